"""Quality gates: a draft is held if its counts fell or its times moved, as when a source fails.

Each manifest carries its own counts and the highest before it, so neither a damaged table nor
retention can take away what a draft is measured against.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from detour.core.text import some
from detour.dataset.diff import compare_legs, is_routable_pair
from detour.dataset.settings import RefreshSettings
from detour.io.storage.folders import DatasetFolder
from detour.io.storage.manifest import MANIFEST, read_manifest
from detour.io.storage.tables import table_checksum
from detour.io.storage.versions import CityFolder, unless_damaged

_TABLES = ("attractions", "photos", "spots")
_PAIRS = "routable_pairs"
_COUNTS = (*_TABLES, _PAIRS)


@dataclass(frozen=True)
class History:
    """The counts of a city's published versions. One that could not be read is left out.

    Attributes:
        latest: Those of the latest version or, where it is damaged, of the newest that is not.
        peaks: The highest since the last build or forced refresh.
        routed: The first version, in the same order, whose spots and matrix are whole.
    """

    latest: dict[str, int] = field(default_factory=dict)
    peaks: dict[str, int] = field(default_factory=dict)
    routed: DatasetFolder | None = None


def count_rows(tables: Mapping[str, pd.DataFrame]) -> dict[str, int]:
    """Return the counts that the gates watch."""
    counts = {name: len(tables[name]) for name in _TABLES}
    return counts | {_PAIRS: int(is_routable_pair(tables["matrix"]).sum())}


def read_history(city: CityFolder) -> History | None:
    """Return what a draft is measured against, or None if nothing was ever published."""
    names = city.by_preference()
    if not names and city.latest_name() is None:
        return None
    latest: dict[str, int] = {}
    peaks: dict[str, int] = {}
    for name in names:
        found = _history_of(city.path / name)
        latest, peaks = found.latest | latest, peaks or found.peaks
        if latest.keys() >= set(_COUNTS):
            break
    peaks = {name: max(n, peaks.get(name, 0)) for name, n in latest.items()}
    routed = next(filter(None, (_open_if_routed(city.path / name) for name in names)), None)
    return History(latest, peaks, routed)


def failed_gates(
    draft: DatasetFolder, history: History | None, settings: RefreshSettings
) -> list[str]:
    """Return a sentence for each figure that moved further than is allowed, or cannot be judged."""
    if history is None:
        return []
    reasons = []
    if unknown := [name.replace("_", " ") for name in _COUNTS if name not in history.latest]:
        reasons.append(
            f"The published versions are damaged, so the draft's {some(unknown)} cannot be "
            "compared with any; restore one, or look the draft over."
        )
    for name, now in draft.manifest.facts["counts"].items():
        if now >= history.latest.get(name, 0):
            continue
        key = f"max_{name}_drop"
        allowed = getattr(settings, key)
        for counts, when in ((history.latest, ""), (history.peaks, " over several refreshes")):
            if (drop := (counts[name] - now) / counts[name]) > allowed:
                reasons.append(
                    f"{name.replace('_', ' ').capitalize()} fell by {drop:.0%}{when}, "
                    f"from {counts[name]:,} to {now:,}; refresh.{key} allows {allowed:.0%}."
                )
                break
    times = history.routed and compare_legs(history.routed, draft)[1]
    if times and abs(times.median_change) > settings.max_duration_change:
        reasons.append(
            f"Travel times {'rose' if times.median_change > 0 else 'fell'} by a median of "
            f"{abs(times.median_change):.0%}, the median leg from {times.median_before_s:,.0f} s "
            f"to {times.median_after_s:,.0f} s; refresh.max_duration_change allows "
            f"{settings.max_duration_change:.0%}."
        )
    return reasons


def _open_if_routed(version: Path) -> DatasetFolder | None:
    with unless_damaged():
        dataset = DatasetFolder(version)
        for table in ("spots", "matrix"):
            table_checksum(dataset, table)
        return dataset
    return None


def _history_of(version: Path) -> History:
    counts: dict[str, int] = {}
    with unless_damaged():
        manifest = read_manifest(version / MANIFEST)
        if "counts" in manifest.facts:
            return History(manifest.facts["counts"], manifest.facts.get("peak_counts", {}))
        counts = {name: manifest.tables[name].rows for name in _TABLES if name in manifest.tables}
    # Release 1 recorded only the numbers of rows.
    with unless_damaged():
        dataset = DatasetFolder(version)
        counts |= {name: len(getattr(dataset, name)) for name in _TABLES if name not in counts}
        counts[_PAIRS] = int(is_routable_pair(dataset.matrix).sum())
    return History(counts)
