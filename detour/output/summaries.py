"""What a piece of work came to, in words and tables, for the terminal and for Prefect alike."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from detour.core.algorithms import TEAM
from detour.core.text import count, slug, some
from detour.dataset.spots.quality import measure_quality
from detour.io.storage.folders import Dataset, Instances, Plans
from detour.io.storage.tables import Folder, read_chunks
from detour.planning.batch.summary import summarise_plans

if TYPE_CHECKING:
    from detour.dataset.diff import Diff
    from detour.dataset.refresh import Refresh

_MOST_ROWS = 30


@dataclass(frozen=True)
class Summary:
    headline: str
    lines: Sequence[str] = ()
    headers: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    warnings: Sequence[str] = ()
    directions: Sequence[str] = ()
    """Lines under the table whose links come from a dataset, and must be shown whole."""


def of_dataset(dataset: Dataset) -> Summary:
    from detour.dataset.spots.held_out import describe_held_out  # It imports SciPy.

    totals = ", ".join(_rows(dataset, noun) for noun in ("attraction", "photo", "spot"))
    quality = measure_quality(dataset.attractions, dataset.photos, dataset.spots)
    quality = quality.sort_values("photos", ascending=False, kind="stable")
    figures = ["photos", "photographers", "spots", "spread_m", "snap_m"]
    headers = ["attraction", "photos", "people", "spots", "spread m", "snap m"]
    if quality["snap_m"].isna().all():
        del figures[-1], headers[-1]
    rows = [
        [row["name"], *(_figure(row[name]) for name in figures)]
        for row in quality.head(_MOST_ROWS).to_dict("records")
    ]
    held_out = filter(None, [describe_held_out(dataset.validation)])
    lines = [*_warning_lines(quality), *held_out, f"Dataset: {dataset.path}", *_routing(dataset)]
    if len(quality) > _MOST_ROWS:
        lines.insert(0, f"These are the {_MOST_ROWS} most photographed; quality.parquet has all.")
    return Summary(f"{dataset.city}: {totals}", lines, headers, rows, dataset.manifest.warnings)


def of_instances(instances: Instances) -> Summary:
    totals = " and ".join(_rows(instances, noun) for noun in ("request", "worker"))
    lines = [f"Instances: {instances.path}", *_routing(instances)]
    return Summary(totals, lines, warnings=instances.manifest.warnings)


def of_plans(plans: Plans) -> Summary:
    counts = ["plans", "optimal", "feasible", "late", "infeasible"]
    rows = [
        [
            row["algorithm"],
            *(_figure(row[name]) for name in counts),
            *(_figure(row[name], 2) for name in ("mean_profit", "mean_solve_ms")),
        ]
        for row in summarise_plans(plans).to_dict("records")
    ]
    warnings = list(plans.manifest.warnings)
    if plans.manifest.tables["failures"].rows:
        first = next(read_chunks(plans, "failures"))[:5].to_pylist()
        warnings += [f"Instance {row['instance_id']}: {row['reason']}" for row in first]
        failed = count(plans.manifest.tables["failures"].rows, "instance")
        warnings.append(f"{failed} could not be planned; failures.parquet has every reason.")
    lines = [f"Plans: {plans.path}", *_routing(plans)]
    if any(row[counts.index("late") + 1] != "0" for row in rows):
        lines.append("Late plans count in the mean profit, though they miss the deadline.")
    if any(row[0] == TEAM for row in rows):
        lines.append("Under team, a proof is of the whole team, so no single plan is optimal.")
    headers = ["algorithm", *counts, "mean profit", "mean ms"]
    return Summary(_rows(plans, "plan"), lines, headers, rows, warnings)


def of_diff(diff: "Diff") -> Summary:
    lines = [
        f"{word.capitalize()}: {some(names, 10)}"
        for word in ("added", "removed", "changed")
        if len(names := diff.attractions.loc[diff.attractions["change"] == word, "name"])
    ]
    spots = diff.spots.sort_values("moved_m", ascending=False, kind="stable")
    for change, word in (("added", "added"), ("removed", "removed"), ("changed", "moved")):
        if named := [
            row["spot_id"]
            + f" of {row['name']}" * (slug(row["name"]) not in row["spot_id"])
            + f" ({row['moved_m']:,.0f} m)" * (word == "moved")
            for row in spots[spots["change"] == change].to_dict("records")
        ]:
            lines.append(f"Spots {word}: {some(named, 10)}")
    if (times := diff.durations) and (times.least_change or times.greatest_change):
        lines.append(
            f"Travel times of {count(times.legs, 'leg')}: median change "
            f"{times.median_change:+z.0%}, from {times.least_change:+z.0%} to "
            f"{times.greatest_change:+z.0%}. The median leg went from "
            f"{times.median_before_s:,.0f} s to {times.median_after_s:,.0f} s."
        )
    lines += [f"Setting {key}: {a!r} to {b!r}" for key, (a, b) in diff.settings.items()]
    headers = ["", "before", "after", "added", "removed", "changed"]
    rows = [
        [name.replace("_", " "), *(_figure(getattr(change, column)) for column in headers[1:])]
        for name, change in diff.totals.items()
    ]
    is_same = not any(c.added or c.removed or c.changed for c in diff.totals.values())
    verdict = ": the same places and legs" if is_same else ""
    return Summary(f"{diff.before.path} to {diff.after.path}{verdict}", lines, headers, rows)


def of_refresh(refresh: "Refresh") -> Summary:
    headline = f"{refresh.city}: {refresh.status}"
    if refresh.dataset is None:
        return Summary(headline, warnings=refresh.reasons)
    kind = "Full harvest" if refresh.is_full else "Incremental"
    lines = [f"{kind}, {count(refresh.service_calls, 'service call')}."]
    if refresh.status == "held":
        lines.append(f"The draft is at {refresh.dataset.path}; --force publishes all the same.")
    else:
        lines.append(f"Dataset: {refresh.dataset.path}")
    if refresh.status == "unchanged":
        return Summary(headline, lines)
    warnings = [*refresh.reasons, *refresh.dataset.manifest.warnings]
    if refresh.diff is None:
        return Summary(headline, [of_dataset(refresh.dataset).headline, *lines], warnings=warnings)
    changes = of_diff(refresh.diff)
    return Summary(headline, [*changes.lines, *lines], changes.headers, changes.rows, warnings)


def _warning_lines(quality: pd.DataFrame) -> list[str]:
    """Return a line for each kind of warning, naming the attractions that have it."""
    names = defaultdict(list)
    for name, warnings in zip(quality["name"], quality["warnings"], strict=True):
        for kind, num_spots in warnings:
            if num_spots is None:
                names[kind].append(name)
            else:
                names[f"{kind}s"].append(f"{name} ({num_spots:,})")
    return [f"{kind.capitalize()}: {some(listed, 3)}" for kind, listed in names.items()]


def _rows(folder: Folder, noun: str) -> str:
    return count(folder.manifest.tables[f"{noun}s"].rows, noun)


def _routing(folder: Folder) -> list[str]:
    routing = folder.manifest.facts.get("routing")
    return [f"Travel times: {routing['label']}"] if routing else []


def _figure(value: float, decimals: int = 0) -> str:
    return "–" if pd.isna(value) else f"{value:,.{decimals}f}"
