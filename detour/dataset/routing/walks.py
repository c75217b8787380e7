"""The walk between a spot and its road, which routers leave out of their times."""

import numpy as np
import pandas as pd

from detour.core.arrays import Floats
from detour.core.provenance import Facts
from detour.core.text import count, some

LONG_WALK_S = 200
"""One way. At the default pace this is 250 m, beyond which a spot is "far from a road"."""


def walk_times_s(snap_m: Floats, walk_kmh: float) -> Floats:
    """Return each walk, rounded up so that a plan stays on time. An unknown one takes no time."""
    return np.ceil((np.nan_to_num(snap_m) * 3.6 / walk_kmh).round(6))


def add_walks(duration_s: Floats, walk_s: Floats) -> None:
    """Add the walks at both ends to a square array of legs between distinct positions."""
    staying_s = duration_s.diagonal().copy()
    duration_s += walk_s[:, np.newaxis]
    duration_s += walk_s
    np.fill_diagonal(duration_s, staying_s)


def walks_in_leg(duration_s: int, origin_walk_s: int, destination_walk_s: int) -> tuple[int, int]:
    """Return the walks that a counted leg holds: none if both ends are at one position."""
    has_walks = duration_s >= origin_walk_s + destination_walk_s
    return (origin_walk_s, destination_walk_s) if has_walks else (0, 0)


def counts_walk(facts: Facts) -> bool:
    """Say whether a folder's `duration_s` includes its spots' `walk_s`."""
    return "routing" in facts and facts["routing"].get("counts_walk", False)


def older_dataset_warning(facts: Facts) -> str | None:
    """Warn if a folder was routed on roads before walks were counted."""
    routing = facts.get("routing")
    if not routing or "provider" not in routing:  # as with a matrix of the user's own
        return None
    if routing.get("is_estimate") or "counts_walk" in routing:
        return None
    return (
        "The walks between spots and their roads are not counted, as the dataset is from an "
        "earlier release, so plans may be late; build or refresh it to count them."
    )


def long_walk_warning(spots: pd.DataFrame, *, is_counted: bool) -> str | None:
    """Name the places with a long walk, the longest first. A column `name` is used if present."""
    if "walk_s" not in spots:
        return None
    far = spots[spots["walk_s"].fillna(0) > LONG_WALK_S]
    if far.empty:
        return None
    longest_s = far["walk_s"].groupby(place_names(far)).max().sort_values(ascending=False)
    places = some(f"{name} {walk_s / 60:.0f} min" for name, walk_s in longest_s.items())
    effect = (
        "It is counted as a straight line, which may cross water or a cliff"
        if is_counted
        else "It is not counted, so a plan that stops there may be late"
    )
    return f"A long walk from the road, each way, at {count(len(far), 'spot')}: {places}. {effect}."


def place_names(spots: pd.DataFrame) -> "pd.Series[str]":
    """Return what to call each spot in a warning. Workers' end points belong to no attraction."""
    ids = spots.get("attraction_id", spots["spot_id"]).fillna(spots["spot_id"])
    return spots.get("name", ids).fillna(ids)
