"""Which squares of the map hold the roads between some points.

The squares are those of a fixed grid, so that what was fetched stays useful as spots come and go.
"""

import numpy as np
from scipy.spatial import KDTree

from detour.core.geo import DEGREE_M, Box, Floats, to_cartesian_m, to_degrees

# A point further than this from all others gets the roads around it, and none that lead there.
_LONGEST_LINK_M = 50_000
_STEP_M = 2000

Square = tuple[int, int]
"""The row and column, counted north from the equator and east from Greenwich."""


def box_of(square: Square, per_degree: int) -> Box:
    row, column = square
    return Box(*(edge / per_degree for edge in (row, column, row + 1, column + 1)))


def squares_around(points: Floats, margin_m: float, per_degree: int) -> set[Square]:
    """Return the squares within a margin of the points and of the straight lines between them."""
    return squares_near(np.concatenate([points, _between(points)]), margin_m, per_degree)


def squares_near(points: Floats, margin_m: float, per_degree: int) -> set[Square]:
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


def _between(points: Floats) -> Floats:
    """Return points along the lines that join each to the others."""
    points_m = to_cartesian_m(*points.T)
    ends = points_m[_one_to_a_step(points_m)]
    pairs = KDTree(ends).query_pairs(_LONGEST_LINK_M, output_type="ndarray")
    starts, onwards = ends[pairs[:, 0]], ends[pairs[:, 1]] - ends[pairs[:, 0]]
    along = []
    for share in np.linspace(0, 1, _LONGEST_LINK_M // _STEP_M + 1):
        reached = starts + share * onwards
        along.append(reached[_one_to_a_step(reached)])
    return np.column_stack(to_degrees(np.concatenate(along)))


def _one_to_a_step(points_m: Floats) -> list[int]:
    _, kept = np.unique((points_m / _STEP_M).round(), axis=0, return_index=True)
    return list(kept)
