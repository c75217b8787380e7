"""Means over runs, with 95% confidence intervals."""

import math
from collections.abc import Sequence

import pandas as pd
from scipy import stats

from detour.core.times import HOUR_S
from detour.output.experiment.sweeps import Setting, SweepPoint

_CONFIDENCE = 0.95
_ROUNDING_PERCENT = 1e-6
RUN_COLUMNS = [*Setting._fields, "instance_id"]
_SHARES = ("on_time_percent", "proven_percent")
_METRICS = ("profit", "late_hours", "solve_ms", "shortfall_percent", *_SHARES)


def measure_runs(plans: pd.DataFrame) -> pd.DataFrame:
    """Return a row per run and algorithm, with the mean over the run's workers of each metric.

    `shortfall_percent` is how far the profit is below that of `dp` on the same instance.
    """
    runs = (
        plans.assign(
            profit=plans["profit"].fillna(0),
            late_hours=plans["late_s"].astype(float) / HOUR_S,
            on_time_percent=100.0 * plans["status"].isin(["optimal", "feasible"]),
            proven_percent=100.0 * (plans["status"] == "optimal"),
        )
        .groupby([*RUN_COLUMNS, "algorithm"], sort=False)[
            ["profit", "late_hours", "solve_ms", *_SHARES]
        ]
        .mean()
        .reset_index()
    )
    exact = runs.loc[runs["algorithm"] == "dp", [*RUN_COLUMNS, "profit"]]
    best = runs[RUN_COLUMNS].merge(exact, on=RUN_COLUMNS, how="left")["profit"]
    shortfall = 100 * (1 - runs["profit"] / best.where(best > 0))
    return runs.assign(shortfall_percent=shortfall.mask(shortfall.abs() < _ROUNDING_PERCENT, 0))


def summarise(runs: pd.DataFrame, points: Sequence[SweepPoint]) -> pd.DataFrame:
    """Return `sweep, value, algorithm, metric, mean, low, high, runs`."""
    by_setting = dict(list(runs.groupby(list(Setting._fields))))
    rows = [
        (point.sweep, point.value, algorithm, metric, *_estimate(metric, own_runs))
        for point in points
        for algorithm, own_runs in by_setting[point.setting].groupby("algorithm", sort=False)
        for metric in _METRICS
    ]
    columns = ["sweep", "value", "algorithm", "metric", "mean", "low", "high", "runs"]
    return pd.DataFrame(rows, columns=columns)


def _estimate(metric: str, runs: pd.DataFrame) -> tuple[float, float, float, int]:
    values = runs[metric].dropna()
    if metric in _SHARES and len(values) > 1:
        low, high = wilson_interval(values.mean() / 100, len(values))
        return float(values.mean()), 100 * low, 100 * high, len(values)
    return mean_interval(values, is_never_negative=_is_never_negative(metric, runs))


def _is_never_negative(metric: str, runs: pd.DataFrame) -> bool:
    if metric == "profit":
        return bool((runs["cost_per_km"] == 0).all())
    if metric == "shortfall_percent":
        # Only a late plan beats `dp`, unless `dp` was cut short or its workers get in each
        # other's way, and then some run shows it.
        return not ((runs["late_hours"] > 0) | (runs[metric] < 0)).any()
    return True


def mean_interval(
    values: "pd.Series[float]", *, is_never_negative: bool
) -> tuple[float, float, float, int]:
    """Return the mean, Student's interval and the number of runs.

    To cut the interval at zero loses no coverage, if the true mean cannot lie below that.
    """
    mean, runs = float(values.mean()), len(values)
    if runs < 2:
        return mean, math.nan, math.nan, runs
    margin = float(stats.t.ppf((1 + _CONFIDENCE) / 2, runs - 1) * values.std() / math.sqrt(runs))
    return mean, max(mean - margin, 0.0 if is_never_negative else -math.inf), mean + margin, runs


def wilson_interval(share: float, runs: int) -> tuple[float, float]:
    """Return a share's interval. Unlike Student's, it keeps a width at 0 and 1."""
    z = float(stats.norm.ppf((1 + _CONFIDENCE) / 2))
    centre = share + z**2 / (2 * runs)
    margin = z * math.sqrt(share * (1 - share) / runs + z**2 / (4 * runs**2))
    low, high = ((centre + side * margin) / (1 + z**2 / runs) for side in (-1, 1))
    return min(max(low, 0), share), max(min(high, 1), share)
