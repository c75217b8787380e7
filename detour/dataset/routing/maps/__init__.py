"""The roads that the local OSRM routes on: from an extract or from Overpass."""
