"""Fetching and running OSRM's executables."""
