"""A plain street map from the dataset's own road file, for a page that has no network."""

import logging
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pydantic import ValidationError

from detour.core.arrays import Floats
from detour.core.errors import DetourError
from detour.dataset.routing.maps.choice import road_file_of
from detour.dataset.travel import TravelSettings
from detour.io.storage.tables import read_frame
from detour.output.lineage import Lineage

log = logging.getLogger(__name__)

_LARGEST_FILE_BYTES = 100_000_000
_MOST_POINTS = 120_000
_MARGIN_DEGREES = 0.05
_MAJOR = ("motorway", "trunk", "primary", "secondary")
_MINOR = ("tertiary", "residential", "unclassified", "living_street", "pedestrian")
_KINDS = {
    ("waterway", "river"): "water",
    ("natural", "coastline"): "water",
    **{("highway", road + link): "major" for road in _MAJOR for link in ("", "_link")},
    **{("highway", road): "minor" for road in _MINOR},
}


class _Street(NamedTuple):
    kind: str
    line: Floats


def read_streets(lineage: Lineage) -> dict[str, list[Floats]] | None:
    """Return lines of (lat, lon) around the spots, by kind. Far ones go first if there are many."""
    file = _road_file(lineage)
    spots = read_frame(lineage.folders[0], "spots")[["lat", "lon"]].dropna().to_numpy()
    if not (len(spots) and file and file.stat().st_size <= _LARGEST_FILE_BYTES):
        return None
    try:
        ways = _ways(file, spots.min(axis=0) - _MARGIN_DEGREES, spots.max(axis=0) + _MARGIN_DEGREES)
    except RuntimeError as error:
        log.info("The map has no streets, as %s could not be read (%s).", file, error)
        return None
    centre = np.median(spots, axis=0)
    ways.sort(key=lambda way: (way.kind == "minor", np.hypot(*(way.line[0] - centre))))
    kept = ways[: np.searchsorted(np.cumsum([len(way.line) for way in ways]), _MOST_POINTS)]
    if not kept:
        return None
    kinds = dict.fromkeys(_KINDS.values())
    return {kind: [way.line for way in kept if way.kind == kind] for kind in kinds}


def _road_file(lineage: Lineage) -> Path | None:
    with suppress(KeyError, ValidationError, DetourError, OSError):
        travel = TravelSettings.of(lineage.configuration, lineage.notes.facts)
        return road_file_of(travel.routing, lineage.notes)
    return None


def _ways(file: Path, south_west: Floats, north_east: Floats) -> list[_Street]:
    import osmium

    reader = (
        osmium.FileProcessor(file, osmium.osm.NODE | osmium.osm.WAY)
        .with_locations()
        .with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
        .with_filter(osmium.filter.TagFilter(*_KINDS))
    )
    ways = []
    for way in reader:
        assert isinstance(way, osmium.osm.Way)
        # A clipped extract names nodes that it does not hold.
        line = np.array([(node.lat, node.lon) for node in way.nodes if node.location.valid()])
        if len(line) > 1 and ((south_west <= line) & (line <= north_east)).all(axis=1).any():
            tags = ((key, way.tags.get(key) or "") for key in ("highway", "waterway", "natural"))
            ways.append(_Street(next(_KINDS[tag] for tag in tags if tag in _KINDS), line))
    return ways
