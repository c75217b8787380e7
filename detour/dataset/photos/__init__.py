"""Geotagged photos of each attraction: read from `sources`, and chosen by `matching`."""
