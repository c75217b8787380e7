"""Which squares of the map hold the roads between some points.

The squares are those of a fixed grid, so that what was fetched stays useful as spots come and go.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from detour.core.arrays import Floats
from detour.core.geo import DEGREE_M, Box, distance_m, to_cartesian_m, to_degrees

# A point further than this from all others gets the roads around it, and none that lead there.
_LONGEST_LINK_M = 50_000
_STEP_M = 2000

Square = tuple[int, int]
"""The row and column, counted north from the equator and east from Greenwich."""


def box_of(square: Square, per_degree: int) -> Box:
    row, column = square
    return Box(*(edge / per_degree for edge in (row, column, row + 1, column + 1)))


def as_stored(squares: Iterable[Square]) -> list[list[int]]:
    """Return squares as a manifest holds them. `squares_of` reads them again."""
    return [list(square) for square in sorted(squares)]


def squares_of(stored: Iterable[Sequence[int]]) -> set[Square]:
    return {(row, column) for row, column in stored}


def are_near(box: Box, points: Floats, margin_m: float) -> NDArray[np.bool_]:
    """Say of each point whether it is within a margin of a box that stops at the meridian."""
    lat, lon = points.T
    # To the west or the east, whichever is nearer on the globe.
    gap = np.minimum((box.west - lon) % 360, (lon - box.east) % 360)
    gap[(box.west <= lon) & (lon <= box.east)] = 0
    return distance_m(lat, 0, np.clip(lat, box.south, box.north), gap) <= margin_m


def are_covered(
    squares: set[Square], points: Floats, margin_m: float, per_degree: int
) -> NDArray[np.bool_]:
    """Say of each point whether the squares hold everything within a margin of it."""
    if _squares_near(points, margin_m, per_degree) <= squares:
        return np.ones(len(points), dtype=bool)
    return np.array([_squares_near(one[None], margin_m, per_degree) <= squares for one in points])


def squares_around(points: Floats, margin_m: float, per_degree: int) -> set[Square]:
    """Return the squares within a margin of the points and of the straight lines between them."""
    return _squares_near(np.concatenate([points, _between(points)]), margin_m, per_degree)


def _squares_near(points: Floats, margin_m: float, per_degree: int) -> set[Square]:
    """Return the squares within a margin of the points."""
    lat, lon = points.T
    lat_margin = margin_m / DEGREE_M
    lon_margin = np.minimum(lat_margin / np.cos(np.radians(lat)), 180)
    edges = [lat - lat_margin, lon - lon_margin, lat + lat_margin, lon + lon_margin]
    spans = np.unique(np.floor(np.column_stack(edges) * per_degree).astype(int), axis=0)
    half_turn = 180 * per_degree
    return {
        (row, (column + half_turn) % (2 * half_turn) - half_turn)
        for south, west, north, east in spans.tolist()
        for row in range(max(south, -half_turn // 2), min(north + 1, half_turn // 2))
        for column in range(west, east + 1)
    }


def with_points_on_the_way(points: Floats) -> Floats:
    """Add points on the way to those that are too far from all others for `squares_around`."""
    ends = _thinned(to_cartesian_m(*points.T))
    tree = minimum_spanning_tree(cdist(ends, ends)).tocoo()
    steps = [
        np.linspace(ends[start], ends[end], int(length_m * 1.1 // _LONGEST_LINK_M) + 2)[1:-1]
        for start, end, length_m in zip(tree.row, tree.col, tree.data, strict=True)
    ]
    return np.concatenate([points, *(np.column_stack(to_degrees(some)) for some in steps)])


def _between(points: Floats) -> Floats:
    """Return points along the lines that join each to the others."""
    ends = _thinned(to_cartesian_m(*points.T))
    pairs = KDTree(ends).query_pairs(_LONGEST_LINK_M, output_type="ndarray")
    starts, onwards = ends[pairs[:, 0]], ends[pairs[:, 1]] - ends[pairs[:, 0]]
    shares = np.linspace(0, 1, _LONGEST_LINK_M // _STEP_M + 1)
    along = [_thinned(starts + share * onwards) for share in shares]
    return np.column_stack(to_degrees(np.concatenate(along)))


def _thinned(points_m: Floats) -> Floats:
    """Return one of the earth-centred points in each cube whose side is a step."""
    _, kept = np.unique((points_m / _STEP_M).round(), axis=0, return_index=True)
    return points_m[kept]
