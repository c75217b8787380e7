"""Finding the spots whose legs are circuitous: many times their straight line.

A river or a railway can be the reason. So can a spot that met the wrong road, or a gap in the map.
"""

import numpy as np
import pandas as pd

from detour.core.arrays import Floats, Indices
from detour.core.geo import DEGREE_M, distance_m
from detour.core.text import count, some

_TIMES = 10
# One-way streets and walls make shorter detours than these everywhere.
_SHORTEST_M = {"car": 3000, "bicycle": 2000, "foot": 1000}
_ROWS_AT_ONCE = 256


def circuity_warning(spots: pd.DataFrame, matrix: pd.DataFrame, profile: str) -> str | None:
    """Name the spots at which such legs meet, the worst first. The matrix goes origin by origin."""
    size = len(spots)
    lat, lon = spots[["lat", "lon"]].to_numpy(dtype=np.float64).T
    length_m = matrix["distance_m"].to_numpy(dtype=np.float64, na_value=np.nan).reshape(size, size)
    origins, ends = _circuitous_legs(lat, lon, length_m, _SHORTEST_M[profile]).T
    if not len(origins):
        return None
    # Of a leg's two ends, the one that has more such legs is the likelier cause.
    legs_at = np.bincount(np.concatenate([origins, ends]))
    is_at_end = legs_at[ends] > legs_at[origins]
    ids = spots["spot_id"].to_numpy()
    legs = pd.DataFrame(
        {
            "spot": ids[np.where(is_at_end, ends, origins)],
            "other": ids[np.where(is_at_end, origins, ends)],
            "route_m": length_m[origins, ends],
            "line_m": distance_m(lat[origins], lon[origins], lat[ends], lon[ends]),
        }
    )
    legs["circuity"] = legs["route_m"] / legs["line_m"].clip(lower=1)
    worst = legs.sort_values("circuity", ascending=False, kind="stable").drop_duplicates("spot")
    is_way_back = pd.DataFrame(np.sort(worst[["spot", "other"]])).duplicated().to_numpy()
    named = (
        f"{spot} ({route_m / 1000:.1f} km for the {line_m:,.0f} m to {other})"
        for spot, other, route_m, line_m, _ in worst[~is_way_back].to_numpy()
    )
    return (
        f"The route is over {_TIMES} times the straight line on {count(len(legs), 'leg')}, at "
        f"{some(named)}. Unless water or a railway lies between, a spot met the wrong road or "
        "the map has a gap; pin or drop the spot."
    )


def _circuitous_legs(lat: Floats, lon: Floats, length_m: Floats, shortest_m: float) -> Indices:
    """Return a row of origin and destination for each."""
    found = [np.empty((0, 2), dtype=np.intp)]
    for start in range(0, len(lat), _ROWS_AT_ONCE):
        origins, ends = np.nonzero(length_m[start : start + _ROWS_AT_ONCE] > shortest_m)
        origins += start
        # The difference in latitude alone rules out most pairs, at little cost.
        is_near = np.abs(lat[origins] - lat[ends]) * DEGREE_M * _TIMES < length_m[origins, ends]
        origins, ends = origins[is_near], ends[is_near]
        line_m = distance_m(lat[origins], lon[origins], lat[ends], lon[ends])
        found.append(np.column_stack([origins, ends])[length_m[origins, ends] > _TIMES * line_m])
    return np.concatenate(found)
