"""Telling an island from a gap in the map.

OSRM moves a point off any small, disconnected group of roads and onto the main network. That is
right for a car park behind a barrier, and wrong for an island. A road map shows no water, so ways
of every kind are grouped into land masses: two are on the same one if they come close together.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import osmium
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from detour.core.arrays import Floats
from detour.core.geo import to_cartesian_m, to_degrees

_CELL_M = 40
_WIDEST_GAP_M = 120
_SURROUNDINGS_M = 4000
# Without a street, a land mass needs about 600 m of paths: less is a stray line on the map.
_FEWEST_PATH_CELLS = 20
_STREETS = {"primary", "secondary", "tertiary", "unclassified", "residential", "living_street"}
_WKB_HEADER_BYTES = 9


class RoadCells(NamedTuple):
    """The cubes of space that a road file's ways pass through."""

    cells: NDArray[np.int32]
    is_street: NDArray[np.bool_]

    @property
    def is_at_180(self) -> bool:
        """Whether a way touches the 180th meridian."""
        return bool(((self.cells[:, 0] < 0) & (np.abs(self.cells[:, 1]) <= 1)).any())

    def save(self, path: Path) -> None:
        np.savez(path, **self._asdict())

    @classmethod
    def load(cls, path: Path) -> "RoadCells":
        with np.load(path) as stored:
            return cls(stored["cells"], stored["is_street"])


def read_road_cells(roads: Path) -> RoadCells:
    """Read a road file, whose name must end as its format does."""
    # Nodes are read first, because a file may list them after its ways.
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    with osmium.io.Reader(roads, osmium.osm.NODE) as nodes:
        osmium.apply(nodes, locations)
    ways = osmium.FileProcessor(roads, osmium.osm.WAY)
    ways.with_filter(osmium.filter.KeyFilter("highway")).with_filter(locations)
    streets: list[Floats] = []
    others: list[Floats] = []
    factory = osmium.geom.WKBFactory()
    for way in ways:
        assert isinstance(way, osmium.osm.Way)
        if (kind := way.tags["highway"]) != "proposed" and way.tags.get("route") != "ferry":
            (streets if kind in _STREETS else others).append(_line(way, factory))
    street_cells, other_cells = _cells(streets), _cells(others)
    cells, first = _distinct(np.concatenate([street_cells, other_cells]))
    return RoadCells(cells, first < len(street_cells))


def _line(way: osmium.osm.Way, factory: osmium.geom.WKBFactory) -> Floats:
    """Return a way's longitudes and latitudes, a row for each node."""
    try:
        packed = bytes.fromhex(factory.create_linestring(way))
    except (osmium.InvalidLocationError, RuntimeError):  # cut off by the edge of an extract
        placed = [(node.lon, node.lat) for node in way.nodes if node.location.valid()]
        return np.array(placed, dtype=np.float64).reshape(-1, 2)
    return np.frombuffer(packed, offset=_WKB_HEADER_BYTES).reshape(-1, 2)


def _cells(lines: list[Floats]) -> NDArray[np.int32]:
    """Return the cells along lines, in steps of at most one cell."""
    lon, lat = np.concatenate([np.empty((0, 2)), *lines]).T
    nodes = to_cartesian_m(lat, lon) / _CELL_M
    onwards = np.diff(nodes, axis=0, append=nodes[-1:])
    onwards[np.cumsum([len(line) for line in lines if len(line)], dtype=np.intp) - 1] = 0
    steps = np.linalg.norm(onwards, axis=1).astype(np.intp) + 1
    node = np.arange(len(nodes)).repeat(steps)
    shares = (np.arange(len(node)) - (steps.cumsum() - steps)[node]) / steps[node]
    return np.asarray((nodes[node] + onwards[node] * shares[:, np.newaxis]).round(), np.int32)


def _distinct(cells: NDArray[np.int32]) -> tuple[NDArray[np.int32], NDArray[np.intp]]:
    # One number a cell, which sorts far faster than rows. The Earth is under 2**19 cells wide.
    _, first = np.unique(cells.astype(np.int64) @ [1 << 40, 1 << 20, 1], return_index=True)
    return cells[first], first


class LandMasses:
    """The land masses around some points, each known by a number."""

    def __init__(self, road_cells: RoadCells, points: Floats) -> None:
        cells_m = road_cells.cells * float(_CELL_M)
        away_m, _ = KDTree(to_cartesian_m(*points.T)).query(
            cells_m, distance_upper_bound=_SURROUNDINGS_M
        )
        cells_m, is_street = cells_m[np.isfinite(away_m)], road_cells.is_street[np.isfinite(away_m)]
        pairs = KDTree(cells_m).query_pairs(_WIDEST_GAP_M, output_type="ndarray")
        links = coo_array((np.ones(len(pairs), bool), tuple(pairs.T)), (len(cells_m),) * 2)
        _, land = connected_components(links, directed=False)
        is_land = (np.bincount(land) >= _FEWEST_PATH_CELLS) | (np.bincount(land, is_street) > 0)
        self._tree = KDTree(cells_m[is_land[land]])
        self._land: NDArray[np.intp] = land[is_land[land]]
        self.count = int(is_land.sum())

    def of(self, points: Floats) -> NDArray[np.intp]:
        """Return the land mass whose ways come nearest to each point."""
        _, nearest = self._tree.query(to_cartesian_m(*points.T))
        return np.asarray(self._land[nearest])

    def point_on_largest(self) -> Floats:
        first = np.argmax(self._land == np.bincount(self._land).argmax())
        return np.array(to_degrees(self._tree.data[first]))
