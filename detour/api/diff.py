"""What changed between two datasets."""

import json
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from detour.api.folders import Dataset, load_dataset
from detour.core.arguments import checks_types
from detour.dataset.diff import Change, Durations, compare_legs, compare_settings, compare_tables
from detour.io.storage.locations import PathOrUrl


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
    totals, attractions, spots = compare_tables(old, new)
    totals["routable_pairs"], durations = compare_legs(old, new)
    return Diff(old, new, totals, attractions, spots, compare_settings(old, new), durations)
