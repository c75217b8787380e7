import math

import pytest

from detour.api.generate import generate_instances
from detour.api.plan import plan_instances
from detour.core.algorithms import ALGORITHMS
from detour.output.experiment.figures import CHARTS, draw_chart
from detour.output.experiment.results import Experiment
from detour.output.experiment.run import run_experiment
from tests.instances.towns import write_town

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def experiment(town, tmp_path_factory):
    out = tmp_path_factory.mktemp("experiment")
    return run_experiment(town, out, runs=4, seed=3, time_limit_s=math.inf)


def test_every_algorithm_plans_every_run_of_every_setting(experiment):
    settings = experiment.plans.groupby(["deadline_hours", "attractions", "cost_per_km"]).size()
    assert list(settings) == [4 * len(ALGORITHMS)] * 10
    assert "only 6 routable attractions" in experiment.manifest.warnings[0]
    assert (experiment.table1[["dp", "paper-dp", "hrot", "crot"]] == 100).all(axis=None)
    assert experiment.table1.hr[0] < 100
    on_time = experiment.runs.query("algorithm in ('paper-dp', 'hrot', 'crot')")
    assert on_time.shortfall_percent.min() > -1e-6


def test_a_setting_is_what_the_instances_and_plan_commands_give(experiment, town, tmp_path):
    options = {"count": 4, "seed": 3, "attractions": 6, "deadline_hours": 2, "cost_per_km": 0.12}
    instances = generate_instances(town, tmp_path / "in", **options)
    plans = plan_instances(instances, tmp_path / "out", time_limit_s=math.inf)
    point = "sweep == 'deadline_hours' and value == 2 and algorithm == 'dp' and metric == 'profit'"
    assert experiment.summary.query(point)["mean"].item() == pytest.approx(
        plans.plans.profit.mean()
    )


def test_the_figures_and_the_page_show_the_summary(experiment):
    assert [figure.name for figure in experiment.figures] == [f"figure{n}.png" for n in range(3, 9)]
    axes, _ = draw_chart(CHARTS[-1], experiment.summary, "台北", "").axes
    lines, labels = axes.get_legend_handles_labels()
    profit = experiment.summary.query("sweep == 'cost_per_km' and metric == 'profit'")
    exact = profit[profit.algorithm == "dp"]
    assert labels == ["dp", "paper-dp", "hrot", "crot"]
    assert lines[0].get_xydata().tolist() == exact[["value", "mean"]].to_numpy().tolist()
    assert axes.get_title("left") == "Profit by travel cost"
    page = (experiment.path / "results.md").read_text()
    assert f"| Cost per km | 0.48 | {exact['mean'].iloc[-1]:.1f} (" in page
    assert "Travel times: estimate" in page


def test_the_command_copes_with_one_run_of_a_stream_in_a_city_of_one_sight(tmp_path, detour):
    hamlet = write_town(tmp_path / "town", ["Well", "Island"], city=r"$\oops$ <b>")
    options = ["--runs", 1, "--protocol", "stream", "--time-limit", 0.01, "--workers", 2]
    run = detour("experiment", hamlet.path, "--out", tmp_path / "out", *options)
    assert run.code == 0 and "on-time ratio (%) over 1 run" in run.out
    assert Experiment(tmp_path / "out").summary.low.isna().all()
    assert "Gain of team over dp in turn" in run.out
    assert list(Experiment(tmp_path / "out").gains.workers) == [2]
    assert "## Planning together" in (tmp_path / "out" / "results.md").read_text()
    assert r"\<b\>" in (tmp_path / "out" / "results.md").read_text()


@pytest.mark.parametrize(
    "option", [("--runs", 0), ("--protocol", "x"), ("--time-limit", -1), ("--workers", 0)]
)
def test_a_bad_option_stops_the_command_at_once(town, tmp_path, detour, option):
    run = detour("experiment", town.path, "--out", tmp_path / "out", *option)
    assert run.code == 2 and not (tmp_path / "out").exists()
