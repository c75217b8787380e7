"""Comparing the places and legs of two datasets."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from detour.core.geo import distance_m
from detour.io.storage.folders import DatasetFolder

_MOVED_M = 1.0


@dataclass(frozen=True)
class Change:
    """How the rows of one kind differ. A changed row is in both, but moved or retimed."""

    before: int
    after: int
    added: int
    removed: int
    changed: int


@dataclass(frozen=True)
class Durations:
    """How the legs that both datasets have differ in time. Any that took none is left out."""

    legs: int
    median_before_s: float
    median_after_s: float
    median_change: float
    least_change: float
    greatest_change: float


def compare_spots(old: DatasetFolder, new: DatasetFolder) -> pd.DataFrame:
    """Return each spot of either dataset, with its `change`, its name and its last position."""
    spots = compare_places(old.spots, new.spots, ["attraction_id", "spot_id"])
    return spots.assign(name=spots["attraction_id"].map(attraction_names(old, new)))


def compare_legs(old: DatasetFolder, new: DatasetFolder) -> tuple[Change, Durations | None]:
    """Return how the routable pairs of spots differ, and how their times do."""
    shared = pd.Index(old.spots["spot_id"]).intersection(pd.Index(new.spots["spot_id"]))
    (num_before, before), (num_after, after) = (_legs(it.matrix, shared) for it in (old, new))
    in_both = ~np.isnan(before[0] + after[0])
    before, after = before[:, in_both], after[:, in_both]
    is_same = np.isclose(before, after, rtol=0, atol=0, equal_nan=True).all(axis=0)
    kept = len(is_same)
    pairs = Change(
        num_before, num_after, num_after - kept, num_before - kept, int((~is_same).sum())
    )
    before_s, after_s = (legs[0][before[0] > 0] for legs in (before, after))
    if not len(before_s):
        return pairs, None
    changes = after_s / before_s - 1
    figures = [*map(np.median, (before_s, after_s, changes)), changes.min(), changes.max()]
    return pairs, Durations(len(changes), *(round(float(figure), 4) for figure in figures))


def _legs(matrix: pd.DataFrame, spot_ids: pd.Index) -> tuple[int, np.ndarray]:
    """Return how many pairs are routable, and the time, length and cost between these spots."""
    is_leg = (matrix["duration_s"].notna() & (matrix["origin"] != matrix["destination"])).to_numpy()
    start, end = (spot_ids.get_indexer(pd.Index(matrix[it])) for it in ("origin", "destination"))
    rows = is_leg & (start >= 0) & (end >= 0)
    cells = np.full((3, len(spot_ids), len(spot_ids)), np.nan)
    for layer, column in zip(cells, ("duration_s", "distance_m", "cost"), strict=True):
        layer[start[rows], end[rows]] = matrix[column].to_numpy(float, na_value=np.nan)[rows]
    return int(is_leg.sum()), cells.reshape(3, -1)


def attraction_names(old: DatasetFolder, new: DatasetFolder) -> "pd.Series[str]":
    return pd.concat([new.attractions, old.attractions]).groupby("attraction_id")["name"].first()


def compare_places(old: pd.DataFrame, new: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    columns = [*key, "lat", "lon"]
    both = old[columns].merge(new[columns], "outer", key, suffixes=("_old", ""), indicator=True)
    words = {"left_only": "removed", "right_only": "added", "both": "same"}
    change = both["_merge"].cat.rename_categories(words).astype("str")
    moved_m = distance_m(both["lat_old"], both["lon_old"], both["lat"], both["lon"])
    return both[key].assign(
        change=change.mask(moved_m > _MOVED_M, "changed"),
        moved_m=moved_m.round(1),
        **{axis: both[axis].fillna(both[f"{axis}_old"]) for axis in ("lat", "lon")},
    )
