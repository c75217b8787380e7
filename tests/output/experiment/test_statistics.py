import pandas as pd
import pytest
from scipy import stats

from detour.output.experiment.statistics import measure_runs, summarise, wilson_interval
from detour.output.experiment.sweeps import Setting, SweepPoint, sweep_points

SETTING = Setting(8.0, 10, 0.12)


def test_the_sweeps_are_the_papers():
    points = sweep_points(40)
    values = [1, 2, 4, 8, 16, 5, 10, 15, 20, 25, 0, 0.06, 0.12, 0.24, 0.48]
    assert [point.value for point in points] == values
    assert [point.setting for point in points].count(SETTING) == 3
    assert [point.value for point in sweep_points(12) if point.sweep == "attractions"] == [
        5,
        10,
        12,
    ]


@pytest.mark.parametrize("successes", [0, 1, 12, 24])
def test_a_shares_interval_is_wilsons(successes):
    expected = stats.binomtest(successes, 24).proportion_ci(method="wilson")
    assert wilson_interval(successes / 24, 24) == pytest.approx(tuple(expected))


def test_metrics_are_means_over_runs_with_students_interval():
    plans = pd.DataFrame(
        {
            "instance_id": ["a", "b", "c"] * 2,
            "algorithm": ["dp"] * 3 + ["hr"] * 3,
            "status": ["optimal", "optimal", "feasible", "late", "late", "feasible"],
            "profit": [10.0, 20, 30, 5, 20, 27],
            "late_s": [0, 0, 0, 3600, 7200, 0],
            "solve_ms": 1.0,
        }
    ).assign(**SETTING._asdict())
    summary = summarise(measure_runs(plans), [SweepPoint("attractions", SETTING)])
    found = summary.set_index(["algorithm", "metric"])
    profit = found.loc[("dp", "profit"), ["mean", "low", "high", "runs"]].tolist()
    assert profit == pytest.approx([20, -4.841, 44.841, 3], abs=1e-3)
    means = found["mean"]
    assert means["dp"][["on_time_percent", "proven_percent"]].tolist() == pytest.approx(
        [100, 200 / 3]
    )
    careless = means["hr"][["on_time_percent", "late_hours", "shortfall_percent"]].tolist()
    assert careless == pytest.approx([100 / 3, 1, 20])


def test_no_interval_goes_below_zero_for_what_cannot():
    free = SETTING._replace(cost_per_km=0.0)
    plans = pd.DataFrame(
        {
            "instance_id": ["a", "b", "c"] * 3,
            "algorithm": ["dp"] * 3 + ["hrot"] * 3 + ["hr"] * 3,
            "status": ["optimal"] * 3 + ["feasible"] * 5 + ["late"],
            "profit": [1.0, 1, 30, 1 + 1e-13, 1, 20, 1, 1, 40],
            "late_s": [0] * 8 + [3600],
            "solve_ms": [1.0, 1, 90] * 3,
        }
    ).assign(**free._asdict())
    summary = summarise(measure_runs(plans), [SweepPoint("cost_per_km", free)])
    below = summary.loc[summary["low"] < 0, ["algorithm", "metric"]]
    assert below.to_numpy().tolist() == [["hr", "shortfall_percent"]]
    late = summary.set_index(["algorithm", "metric"]).loc["hr", "late_hours"]
    assert late[["mean", "low", "high"]].tolist() == pytest.approx([1 / 3, 0, 1.768], abs=1e-3)
