"""Finding the spots whose legs are many times their straight line.

A river or a railway can be the reason. So can a spot that met the wrong road, or a gap in the map.
"""

import numpy as np
import pandas as pd

from detour.core.geo import DEGREE_M, distance_m
from detour.core.text import count, some

_TIMES = 10
# One-way streets and walls make shorter detours than these everywhere.
_LEAST_M = {"car": 3000, "bicycle": 2000, "foot": 1000}
_ROWS_AT_ONCE = 256


def detour_warning(spots: pd.DataFrame, matrix: pd.DataFrame, profile: str) -> str | None:
    """Name the spots at which such legs meet, the worst first. The matrix goes origin by origin."""
    size = len(spots)
    lat, lon = spots[["lat", "lon"]].to_numpy(dtype=np.float64).T
    length_m = matrix["distance_m"].to_numpy(dtype=np.float64, na_value=np.nan).reshape(size, size)
    found = [np.empty((0, 4))]
    for start in range(0, size, _ROWS_AT_ONCE):
        origins, ends = np.nonzero(length_m[start : start + _ROWS_AT_ONCE] > _LEAST_M[profile])
        origins += start
        # The difference in latitude alone rules out most pairs, at little cost.
        is_near = np.abs(lat[origins] - lat[ends]) * DEGREE_M * _TIMES < length_m[origins, ends]
        origins, ends = origins[is_near], ends[is_near]
        straight_m = distance_m(lat[origins], lon[origins], lat[ends], lon[ends])
        legs = np.column_stack([origins, ends, length_m[origins, ends], straight_m])
        found.append(legs[legs[:, 2] > _TIMES * straight_m])
    legs = np.concatenate(found)
    if not len(legs):
        return None
    # Of a leg's two ends, the one that has more such legs is the likelier cause.
    pairs = legs[:, :2].astype(np.intp)
    is_second = np.diff(np.bincount(pairs.ravel())[pairs]).ravel() > 0
    table = pd.DataFrame(
        {
            "spot": spots["spot_id"].to_numpy()[np.where(is_second, pairs[:, 1], pairs[:, 0])],
            "other": spots["spot_id"].to_numpy()[np.where(is_second, pairs[:, 0], pairs[:, 1])],
            "length_m": legs[:, 2],
            "straight_m": legs[:, 3],
            "times": legs[:, 2] / np.maximum(legs[:, 3], 1),
        }
    )
    worst = table.sort_values("times", ascending=False, kind="stable").drop_duplicates("spot")
    worst = worst[~pd.DataFrame(np.sort(worst[["spot", "other"]])).duplicated().to_numpy()]
    named = (
        f"{spot} ({route_m / 1000:.1f} km for the {line_m:,.0f} m to {other})"
        for spot, other, route_m, line_m, _ in worst.to_numpy()
    )
    return (
        f"The route is over {_TIMES} times the straight line on {count(len(legs), 'leg')}, at "
        f"{some(named)}. Unless water or a railway lies between, a spot met the wrong road or "
        "the map has a gap; pin or drop the spot."
    )
