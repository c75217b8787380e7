"""What changed between two datasets."""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from detour.core.arguments import checks_types
from detour.core.geo import distance_m
from detour.core.urls import without_secrets
from detour.io.storage.folders import Dataset, load_dataset
from detour.io.storage.locations import PathOrUrl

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


@dataclass(frozen=True, eq=False)
class Diff:
    """The differences between two datasets, as `diff_datasets` returns them.

    Attributes:
        before: The earlier dataset.
        after: The later dataset.
        totals: For `attractions`, `photos`, `spots` and `routable_pairs`, the number of rows
            `before` and `after`, and how many were `added`, `removed` and `changed`.
        attractions: A row for each attraction that differs, with its counts of photos and spots.
        spots: A row for each spot that was added, removed or moved by over a metre, with its
            attraction's `name`, and its `lat` and `lon` (where it last was, if it was removed).
        settings: The two values of each configuration key that changed.
        durations: Of the `legs` that both have, the `median_before_s` and `median_after_s`, and
            the `median_change`, `least_change` and `greatest_change` as shares of the time before.
            None if they have no leg in common.

    Examples:
        >>> diff = detour.diff_datasets("data/taipei", "data/taipei")
        >>> diff.totals["attractions"]
        Change(before=25, after=25, added=0, removed=0, changed=0)
    """

    before: Dataset
    after: Dataset
    totals: dict[str, Change]
    attractions: pd.DataFrame
    spots: pd.DataFrame
    settings: dict[str, tuple[Any, Any]]
    durations: Durations | None = None

    def to_json(self) -> str:
        """Return the differences as JSON, with the keys that `detour diff --json` has for them."""
        document = {
            "before": str(self.before.path),
            "after": str(self.after.path),
            "totals": {name: asdict(change) for name, change in self.totals.items()},
            "attractions": json.loads(self.attractions.to_json(orient="records")),
            "spots": json.loads(self.spots.to_json(orient="records")),
            "settings": {k: {"before": a, "after": b} for k, (a, b) in self.settings.items()},
            "durations": asdict(self.durations) if self.durations else None,
        }
        return json.dumps(document, indent=2)


@checks_types
def diff_datasets(before: Dataset | PathOrUrl, after: Dataset | PathOrUrl) -> Diff:
    """Compare the attractions, photos, spots, routes and settings of two datasets.

    Args:
        before: The earlier dataset, its folder, or a city's folder for its latest version.
        after: The later dataset, given likewise.

    Returns:
        What was added, removed and changed.

    Raises:
        InputError: A folder holds no dataset, or one in a newer format.
        DetourError: A table is damaged.

    Examples:
        >>> config = detour.load_config("taipei.toml").model_dump()
        >>> config["spots"]["threshold_m"] = 250
        >>> finer = detour.build_dataset(detour.Config(**config), "finer")
        >>> diff = detour.diff_datasets("data/taipei", finer)
        >>> diff.settings["spots.threshold_m"]
        (500.0, 250.0)
        >>> diff.totals["spots"].after > diff.totals["spots"].before
        True
    """
    old, new = load_dataset(before), load_dataset(after)
    attractions = _compare_places(old.attractions, new.attractions, ["attraction_id"])
    photos = _compare_places(old.photos, new.photos, ["attraction_id", "photo_id"])
    spots, (pairs, durations) = compare_spots(old, new), compare_legs(old, new)
    totals = {
        "attractions": _count(attractions["change"]),
        "photos": _count(photos["change"]),
        "spots": _count(spots["change"]),
        "routable_pairs": pairs,
    }
    old_settings, new_settings = (
        dict(_flatten(without_secrets(d.manifest.configuration))) for d in (old, new)
    )
    return Diff(
        old,
        new,
        totals,
        _by_attraction(attractions, photos, spots, _names(old, new)),
        spots[spots["change"] != "same"].reset_index(drop=True),
        {
            key: (old_settings.get(key), new_settings.get(key))
            for key in old_settings | new_settings
            if old_settings.get(key) != new_settings.get(key)
        },
        durations,
    )


def compare_spots(old: Dataset, new: Dataset) -> pd.DataFrame:
    """Return each spot of either dataset, with its `change`, its name and its last position."""
    spots = _compare_places(old.spots, new.spots, ["attraction_id", "spot_id"])
    return spots.assign(name=spots["attraction_id"].map(_names(old, new)))


def compare_legs(old: Dataset, new: Dataset) -> tuple[Change, Durations | None]:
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


def _names(old: Dataset, new: Dataset) -> "pd.Series[str]":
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
