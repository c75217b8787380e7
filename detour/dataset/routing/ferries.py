"""Finding the legs that take a ferry. A table of times does not say how each was travelled."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from detour.core.arrays import Indices
from detour.core.text import count, some
from detour.dataset.routing.point_matrix import PointMatrix
from detour.dataset.routing.providers.provider import Provider
from detour.dataset.routing.walks import place_names

# More than rounding, or a choice between equally good routes, would explain.
_CHANGE_S = 2


def mark_ferries(
    provider: Provider, legs: PointMatrix, tiles: Sequence[tuple[Indices, Indices]]
) -> None:
    """Ask for the same tiles with ferries avoided: a leg that changes took one.

    A remote server is asked for the first row of tiles, and for the rest only if a ferry shows.
    """
    for origins, destinations in tiles:
        is_first_row = origins[0] == tiles[0][0][0]
        if not (is_first_row or provider.is_local or legs.has_ferry.any()):
            continue
        by_land_s = provider.durations_avoiding_ferries(
            legs.points[origins], legs.points[destinations]
        )
        if by_land_s is None:
            return
        where = np.ix_(origins, destinations)
        is_same = np.abs(by_land_s - legs.duration_s[where]) <= _CHANGE_S
        is_timed = ~np.isnan(legs.duration_s[where]) & ~legs.is_clamped[where]
        legs.has_ferry[where] = is_timed & ~is_same


def ferry_warning(spots: pd.DataFrame, legs_from: "pd.Series[int]") -> str | None:
    """Warn of ferries, given how many legs from each spot id take one."""
    legs = spots["spot_id"].map(legs_from).fillna(0)
    if not legs.any():
        return None
    # The few spots on the far shore have the most such legs.
    places = place_names(spots)[legs == legs.max()].unique()
    return (
        f"A ferry is taken on {count(int(legs.sum()), 'leg')}, such as those from {some(places)}. "
        "The crossing is counted, but not the wait for it; check the timetable."
    )


def count_ferry_legs(matrix: pd.DataFrame) -> "pd.Series[int]":
    """Return how many legs from each spot id take a ferry."""
    origins = matrix["origin"]
    by_ferry = origins[matrix["has_ferry"]] if "has_ferry" in matrix else origins[:0]
    return by_ferry.astype("str").value_counts()
