"""What a piece of work came to, in words and tables, for the terminal and for Prefect alike."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from detour.core.algorithms import TEAM
from detour.core.text import count, some
from detour.dataset.spots.quality import measure_quality
from detour.io.storage.folders import DatasetFolder, InstancesFolder, PlansFolder
from detour.io.storage.tables import Folder
from detour.planning.batch.summary import summarise_plans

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


def of_dataset(dataset: DatasetFolder) -> Summary:
    from detour.dataset.spots.held_out import describe_held_out  # It imports SciPy.

    totals = ", ".join(_count_rows(dataset, noun) for noun in ("attraction", "photo", "spot"))
    quality = measure_quality(dataset.attractions, dataset.photos, dataset.spots)
    quality = quality.sort_values("photos", ascending=False, kind="stable")
    figures = ["photos", "photographers", "spots", "spread_m", "snap_m"]
    headers = ["attraction", "photos", "people", "spots", "spread m", "snap m"]
    if quality["snap_m"].isna().all():
        del figures[-1], headers[-1]
    rows = [
        [row["name"], *(format_figure(row[name]) for name in figures)]
        for row in quality.head(_MOST_ROWS).to_dict("records")
    ]
    held_out = filter(None, [describe_held_out(dataset.validation)])
    lines = [
        *_warning_lines(quality),
        *held_out,
        f"Dataset: {dataset.path}",
        *_travel_lines(dataset),
    ]
    if len(quality) > _MOST_ROWS:
        lines.insert(0, f"These are the {_MOST_ROWS} most photographed; quality.parquet has all.")
    return Summary(f"{dataset.city}: {totals}", lines, headers, rows, dataset.manifest.warnings)


def of_instances(instances: InstancesFolder) -> Summary:
    totals = " and ".join(_count_rows(instances, noun) for noun in ("request", "worker"))
    lines = [f"Instances: {instances.path}", *_travel_lines(instances)]
    return Summary(totals, lines, warnings=instances.manifest.warnings)


def of_plans(plans: PlansFolder) -> Summary:
    counts = ["plans", "optimal", "feasible", "late", "infeasible"]
    totals = summarise_plans(plans).to_dict("records")
    rows = [
        [
            row["algorithm"],
            *(format_figure(row[name]) for name in counts),
            *(format_figure(row[name], 2) for name in ("mean_profit", "mean_solve_ms")),
        ]
        for row in totals
    ]
    warnings = list(plans.manifest.warnings)
    if not plans.failures.empty:
        first = plans.failures.head(5).to_dict("records")
        warnings += [f"Instance {row['instance_id']}: {row['reason']}" for row in first]
        failed = count(len(plans.failures), "instance")
        warnings.append(f"{failed} could not be planned; failures.parquet has every reason.")
    lines = [f"Plans: {plans.path}", *_travel_lines(plans)]
    if any(row["late"] for row in totals):
        lines.append("Late plans count in the mean profit, though they miss the deadline.")
    if any(row["algorithm"] == TEAM for row in totals):
        lines.append("Under team, a proof is of the whole team, so no single plan is optimal.")
    headers = ["algorithm", *counts, "mean profit", "mean ms"]
    return Summary(_count_rows(plans, "plan"), lines, headers, rows, warnings)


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


def _count_rows(folder: Folder, noun: str) -> str:
    return count(folder.manifest.tables[f"{noun}s"].rows, noun)


def _travel_lines(folder: Folder) -> list[str]:
    routing = folder.manifest.facts.get("routing")
    return [f"Travel times: {routing['label']}"] if routing else []


def format_figure(value: float, decimals: int = 0) -> str:
    return "–" if pd.isna(value) else f"{value:,.{decimals}f}"
