"""Comparing the places, legs and settings of two datasets."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from detour.core.geo import distance_m
from detour.core.urls import without_secrets
from detour.io.storage.folders import DatasetFolder
from detour.io.storage.tables import read_arrow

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


def compare_tables(
    old: DatasetFolder, new: DatasetFolder
) -> tuple[dict[str, Change], pd.DataFrame, pd.DataFrame]:
    """Return each table's totals, the attractions that differ, and the spots that do."""
    attractions = _compare_places(old.attractions, new.attractions, ["attraction_id"])
    photos = _compare_places(old.photos, new.photos, ["attraction_id", "photo_id"])
    spots = compare_spots(old, new)
    compared = {"attractions": attractions, "photos": photos, "spots": spots}
    return (
        {name: _count(rows["change"]) for name, rows in compared.items()},
        _by_attraction(attractions, photos, spots, _attraction_names(old, new)),
        spots[spots["change"] != "same"].reset_index(drop=True),
    )


def compare_spots(old: DatasetFolder, new: DatasetFolder) -> pd.DataFrame:
    """Return each spot of either dataset, with its `change`, its name and its last position."""
    spots = _compare_places(old.spots, new.spots, ["attraction_id", "spot_id"])
    return spots.assign(name=spots["attraction_id"].map(_attraction_names(old, new)))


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


def compare_settings(old: DatasetFolder, new: DatasetFolder) -> dict[str, tuple[Any, Any]]:
    """Return the two values of each configuration key that differs."""
    before, after = (
        dict(_flatten(without_secrets(dataset.manifest.configuration))) for dataset in (old, new)
    )
    return {
        key: (before.get(key), after.get(key))
        for key in before | after
        if before.get(key) != after.get(key)
    }


def has_same_data(a: DatasetFolder, b: DatasetFolder) -> bool:
    """Say whether two datasets have the same tables and sources."""
    # Instances are made with the stored time zone, routing and limits, so those are data too.
    settings_agree = all(
        a.manifest.configuration.get(key) == b.manifest.configuration.get(key)
        for key in ("timezone", "routing", "instances")
    )
    return (
        settings_agree
        and a.manifest.sources == b.manifest.sources
        and a.manifest.tables.keys() == b.manifest.tables.keys()
        and all(
            record == b.manifest.tables[name] or read_arrow(a, name).equals(read_arrow(b, name))
            for name, record in a.manifest.tables.items()
        )
    )


def is_routable_pair(matrix: pd.DataFrame) -> "pd.Series[bool]":
    return matrix["duration_s"].notna() & (matrix["origin"] != matrix["destination"])


def _legs(matrix: pd.DataFrame, spot_ids: pd.Index) -> tuple[int, np.ndarray]:
    """Return how many pairs are routable, and the time, length and cost between these spots."""
    is_leg = is_routable_pair(matrix).to_numpy()
    start, end = (spot_ids.get_indexer(pd.Index(matrix[it])) for it in ("origin", "destination"))
    rows = is_leg & (start >= 0) & (end >= 0)
    cells = np.full((3, len(spot_ids), len(spot_ids)), np.nan)
    for layer, column in zip(cells, ("duration_s", "distance_m", "cost"), strict=True):
        layer[start[rows], end[rows]] = matrix[column].to_numpy(float, na_value=np.nan)[rows]
    return int(is_leg.sum()), cells.reshape(3, -1)


def _attraction_names(old: DatasetFolder, new: DatasetFolder) -> "pd.Series[str]":
    return pd.concat([new.attractions, old.attractions]).groupby("attraction_id")["name"].first()


def _compare_places(old: pd.DataFrame, new: pd.DataFrame, key: list[str]) -> pd.DataFrame:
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


def _count(change: "pd.Series[str]") -> Change:
    same, added, removed, changed = (
        int((change == word).sum()) for word in ("same", "added", "removed", "changed")
    )
    return Change(same + changed + removed, same + changed + added, added, removed, changed)


def _by_attraction(
    attractions: pd.DataFrame, photos: pd.DataFrame, spots: pd.DataFrame, names: "pd.Series[str]"
) -> pd.DataFrame:
    table = attractions.set_index("attraction_id").assign(name=names)[["name", "change"]]
    for noun, rows in (("photos", photos), ("spots", spots)):
        flags = pd.DataFrame(
            {
                f"{noun}_before": rows["change"] != "added",
                f"{noun}_after": rows["change"] != "removed",
                "differences": rows["change"] != "same",
            }
        )
        sums = flags.groupby(rows["attraction_id"]).sum().reindex(table.index, fill_value=0)
        table.loc[(sums.pop("differences") > 0) & (table["change"] == "same"), "change"] = "changed"
        table = table.join(sums)
    return table[table["change"] != "same"].reset_index()


def _flatten(settings: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
