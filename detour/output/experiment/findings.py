"""What an experiment shows, in words and tables."""

import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from detour.core.algorithms import ALGORITHMS
from detour.core.text import count
from detour.output.experiment.results import Experiment
from detour.output.experiment.statistics import RUN_COLUMNS
from detour.output.summaries import Summary

SWEEP_NAMES = {
    "deadline_hours": "Deadline (h)",
    "attractions": "Attractions",
    "cost_per_km": "Cost per km",
}
ON_TIME = ("dp", "paper-dp", "hrot", "crot")
_SAME_PERCENT = 1e-4
_SECTIONS = (
    ("Table 1. On-time ratio (%)", "on_time_percent", ALGORITHMS, 0),
    ("Late time (h)", "late_hours", ("hr", "cr"), 2),
    ("Profit", "profit", ON_TIME, 1),
    ("Profit below that of dp (%)", "shortfall_percent", ON_TIME[1:], 1),
    ("Running time (ms)", "solve_ms", ON_TIME, 2),
)


def own_algorithms(table: pd.DataFrame) -> list[str]:
    """Return the names of the user's functions among a table's algorithms."""
    return [name for name in table["algorithm"].unique() if name not in ALGORITHMS]


def make_table1(summary: pd.DataFrame) -> pd.DataFrame:
    """Return the on-time ratios by deadline and by number of attractions."""
    rows = summary[(summary["metric"] == "on_time_percent") & (summary["sweep"] != "cost_per_km")]
    table = rows.pivot_table("mean", ["sweep", "value"], "algorithm", sort=False)
    return table[[*ALGORITHMS, *own_algorithms(summary)]].rename_axis(columns=None).reset_index()


def describe_findings(plans: pd.DataFrame, runs: pd.DataFrame, summary: pd.DataFrame) -> list[str]:
    """Return a line on each of the paper's claims."""
    exact = plans[plans["algorithm"] == "dp"]
    on_time = runs.groupby("algorithm")["on_time_percent"].mean()
    late_hours = summary.loc[summary["metric"] == "late_hours", "mean"].max()
    return [
        f"On time: dp {on_time['dp']:.0f}% of workers, hr {on_time['hr']:.0f}%, "
        f"cr {on_time['cr']:.0f}%; mean late time up to {late_hours:.2f} h.",
        _describe_gain(summary),
        *(_describe_shortfall(runs, name) for name in ["paper-dp", *own_algorithms(runs)]),
        f"dp proved {(exact['status'] == 'optimal').sum():,} of {count(len(exact), 'plan')} "
        f"optimal, in a median of {exact['solve_ms'].median():,.1f} ms "
        f"and at most {exact['solve_ms'].max():,.0f} ms.",
    ]


def _describe_gain(summary: pd.DataFrame) -> str:
    rows = summary[(summary["metric"] == "profit") & (summary["sweep"] == "deadline_hours")]
    profit = rows.pivot_table("mean", "value", "algorithm")
    rival = profit[["hrot", "crot"]].max(axis=1)
    gains = (profit["dp"] / rival[rival > 0] - 1).dropna()
    listed = ", ".join(f"{gain:+.0%} at {hours:g} h" for hours, gain in gains.items())
    return f"Profit of dp over the better of hrot and crot: {listed or 'neither makes any'}."


def _describe_shortfall(runs: pd.DataFrame, algorithm: str) -> str:
    proven = runs.loc[(runs["algorithm"] == "dp") & (runs["proven_percent"] == 100), RUN_COLUMNS]
    shortfall = runs[runs["algorithm"] == algorithm].merge(proven)["shortfall_percent"].dropna()
    if shortfall.empty:
        return f"No profitable run was proven, so {algorithm} is not compared with the optimum."
    return (
        f"{algorithm} earns less than dp in {(shortfall > _SAME_PERCENT).sum():,} of "
        f"{count(len(shortfall), 'proven run')}: {shortfall.mean():z.1f}% less on average, "
        f"{shortfall.max():z.1f}% at worst."
    )


def describe_gains(gains: pd.DataFrame) -> list[str]:
    """Return a line on what `team` earns over `dp` in turn, if teams were planned."""
    listed = [f"{_format_gain(row)} with {row['workers']}" for row in gains.to_dict("records")]
    line = f"Gain of team over dp in turn (%), by workers: {', '.join(listed)}."
    return [line] if listed else []


def summary_of(experiment: Experiment) -> Summary:
    """Return Table 1 and the findings, for the terminal or a flow's artifact."""
    manifest, names = experiment.manifest, list(experiment.table1.columns[2:])
    rows = [
        [SWEEP_NAMES[row["sweep"]], f"{row['value']:g}", *(f"{row[a]:.0f}" for a in names)]
        for row in experiment.table1.to_dict("records")
    ]
    lines = describe_findings(experiment.plans, experiment.runs, experiment.summary)
    lines += describe_gains(experiment.gains)
    if routing := manifest.facts.get("routing"):
        lines.append(f"Travel times: {routing['label']}")
    lines.append(f"Tables, figures 3 to 8 and results.md: {experiment.path}")
    settings = manifest.configuration
    headline = f"{settings['city']}: on-time ratio (%) over {count(settings['runs'], 'run')}"
    return Summary(headline, lines, ["varying", "", *names], rows, manifest.warnings)


def to_markdown(
    city: str,
    remarks: Sequence[str],
    summary: pd.DataFrame,
    gains: pd.DataFrame,
    captions: dict[str, str],
) -> str:
    """Return a page with every table and figure."""
    lines = [f"# Evaluation on {_escape(city)}", "", *(f"- {_escape(line)}" for line in remarks)]
    for title, metric, usual, decimals in _SECTIONS:
        algorithms = [*usual, *own_algorithms(summary)]
        lines += ["", f"## {title}", "", f"| Varying | | {' | '.join(map(_escape, algorithms))} |"]
        lines.append("|---" + "|--:" * (1 + len(algorithms)) + "|")
        rows = summary[summary["metric"] == metric].set_index("algorithm")
        for (sweep, value), point in rows.groupby(["sweep", "value"], sort=False):
            estimates = point.loc[list(algorithms), ["mean", "low", "high"]].to_numpy()
            cells = " | ".join(
                _format_interval(*estimate, decimals=decimals) for estimate in estimates
            )
            lines.append(f"| {SWEEP_NAMES[str(sweep)]} | {value:g} | {cells} |")
    if len(gains):
        lines += ["", "## Planning together", ""]
        lines += ["| Workers | dp in turn | team | Gain (%) | No plan gains more than (%) |"]
        lines.append("|--:" * 5 + "|")
    for row in gains.to_dict("records"):
        gain = _format_gain(row)
        profits = f"{row['dp']:,.1f} | {row['team']:,.1f}"
        lines.append(f"| {row['workers']} | {profits} | {gain} | {row['most_percent']:z.1f} |")
    lines += ["", "## Figures"]
    for name, caption in captions.items():
        lines += ["", f"![{caption}]({name}.png)"]
    return "\n".join(lines) + "\n"


def _format_gain(row: dict[Any, Any]) -> str:
    return _format_interval(row["gain_percent"], row["low"], row["high"], decimals=1)


def _format_interval(*estimate: float, decimals: int) -> str:
    mean, low, high = (f"{value:z,.{decimals}f}" for value in estimate)
    if mean == "nan":
        return "–"
    return mean if low == "nan" else f"{mean} ({low} to {high})"


def _escape(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&])", r"\\\1", " ".join(text.split()))
