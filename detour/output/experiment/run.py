"""The evaluation of Liao and Hsu's paper, on any city."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial

import pandas as pd
import pyarrow as pa

from detour.core import limits, steps
from detour.core.algorithms import ALGORITHMS, DEFAULT_TIME_LIMIT_S
from detour.core.arguments import checks_types
from detour.core.errors import DetourError, InputError
from detour.core.text import count
from detour.instances.provenance import inherited_notes
from detour.instances.seeded.protocols import draw_requests, draw_workers
from detour.instances.seeded.study_area import StudyArea, make_study_area, too_few_attractions
from detour.instances.settings import InstanceSettings
from detour.io.storage.folders import DatasetFolder, open_dataset
from detour.io.storage.locations import PathOrUrl, locate
from detour.io.storage.parquet import to_frame
from detour.io.storage.publishing import refuse_other_contents
from detour.io.storage.tables import write_folder
from detour.output.experiment import teams
from detour.output.experiment.findings import (
    describe_findings,
    describe_gains,
    make_table1,
    to_markdown,
)
from detour.output.experiment.results import Experiment
from detour.output.experiment.statistics import measure_runs, summarise
from detour.output.experiment.sweeps import MOST_ATTRACTIONS, Setting, base_setting, sweep_points
from detour.planning.batch.in_memory import plan_tables
from detour.planning.batch.settings import count_jobs, plan_settings
from detour.planning.batch.user_algorithms import Function, refuse_violations
from detour.planning.checker.rules import find_violations

_MOST_WORKERS = 200
_Planner = Callable[[dict[str, pd.DataFrame]], dict[str, pd.DataFrame]]


@checks_types
def run_experiment(
    dataset: DatasetFolder | PathOrUrl,
    out: PathOrUrl = "data/experiment",
    *,
    runs: int = 24,
    seed: int = 0,
    protocol: str = "paper",
    time_limit_s: float = DEFAULT_TIME_LIMIT_S,
    jobs: int | None = None,
    workers: int | Sequence[int] = (),
    algorithms: Function | Sequence[Function] = (),
) -> Experiment:
    """Vary the deadline, the attractions and the cost, and plan `runs` instances of each setting.

    The algorithms other than `team` plan the same instances, and every plan is checked.

    Args:
        dataset: A dataset, or the path of one or of its city.
        out: The folder for the Parquet tables, figures 3 to 8 and `results.md`.
        runs: How many instances of each setting to plan.
        seed: The seed of the instances and of the search.
        protocol: How instances are drawn, as in `generate_instances`.
        time_limit_s: The seconds that `dp` may spend on each worker; `math.inf` always proves.
        jobs: How many instances to plan at once; by default one per core. Running times are
            steadiest with 1.
        workers: Sizes of team. For each, `runs` teams are also planned by `dp` in turn and by
            `team`, which has `time_limit_s` for each, to show what planning together gains.
        algorithms: Functions of a `Problem`: your own algorithms, to be compared with the six.
            `jobs` is then 1.

    Returns:
        The folder of results.

    Raises:
        InputError: An argument is wrong, `out` holds something else, or your function's plan
            breaks a rule.
        DetourError: The dataset is damaged, or a plan fails the check.

    Examples:
        >>> experiment = detour.run_experiment("data/taipei", runs=1, time_limit_s=0.05)
        >>> [figure.name for figure in experiment.figures]
        ['figure3.png', ..., 'figure8.png']
    """
    from detour.output.experiment.figures import CHARTS, draw_figures

    if runs < 1:
        raise InputError(f"The number of runs is {runs}; give 1 or more.")
    limits.RUNS.check(runs, "The experiment")
    sizes = sorted(set(map(int, workers if isinstance(workers, Iterable) else [workers])))
    if not all(1 <= size <= _MOST_WORKERS for size in sizes):
        raise InputError(f"A team has 1 to {_MOST_WORKERS} workers; correct --workers.")
    sampling = InstanceSettings(runs, seed, protocol=protocol)
    own = [algorithms] if callable(algorithms) else algorithms
    planning = plan_settings([*ALGORITHMS, *own], time_limit_s, seed)
    jobs = 1 if planning.functions else count_jobs(jobs)
    dataset = open_dataset(dataset)
    refuse_other_contents(locate(out), "experiment")

    area = make_study_area(dataset, seed)
    points = sweep_points(len(area.attraction_ids))
    settings = list(dict.fromkeys(point.setting for point in points))
    planner = partial(plan_tables, settings=planning, jobs=jobs)
    matrix = to_frame(pa.concat_tables(area.matrix()))
    work = partial(_plan_setting, area, matrix, sampling, planner)
    plans = pd.concat(steps.each("Setting", work, settings, str), ignore_index=True)
    measured = measure_runs(plans)
    summary = summarise(measured, points)
    tables = {"plans": plans, "runs": measured, "summary": summary, "table1": make_table1(summary)}
    if sizes:
        compared = partial(planner, settings=plan_settings(teams.COMPARED, time_limit_s, seed))
        per_size = partial(_plan_teams, area, matrix, sampling, compared)
        tables["teams"] = pd.concat(steps.each("Team", per_size, sizes, str), ignore_index=True)
        tables["gains"] = teams.summarise_gains(tables["teams"])
    gains = tables.get("gains", pd.DataFrame())

    notes = inherited_notes(dataset, out)
    notes.warnings += too_few_attractions(area, MOST_ATTRACTIONS)
    method = _describe_method(dataset, sampling, base_setting(len(area.attraction_ids)))
    remarks = [*describe_findings(plans, measured, summary), *describe_gains(gains), *method]
    if sizes:
        remarks.append(teams.METHOD)
    remarks += notes.warnings
    captions = {chart.name: f"Figure {chart.number}. {chart.title}" for chart in CHARTS}
    files = steps.run("Figures", lambda: draw_figures(summary, dataset.city, "\n".join(method)))
    files["results.md"] = to_markdown(dataset.city, remarks, summary, gains, captions).encode()
    configuration = {
        "city": dataset.city,
        "runs": runs,
        "seed": seed,
        "protocol": protocol,
        "time_limit_s": time_limit_s if math.isfinite(time_limit_s) else None,
        "jobs": jobs,
        "workers": sizes,
    }
    return write_folder(
        Experiment, out, tables, configuration=configuration, notes=notes, files=files
    )


def _plan_setting(
    area: StudyArea,
    matrix: pd.DataFrame,
    sampling: InstanceSettings,
    planner: _Planner,
    setting: Setting,
) -> pd.DataFrame:
    sampling = replace(sampling, **setting._asdict())
    tables = {
        "spots": area.spots,
        "matrix": matrix,
        "requests": to_frame(pa.concat_tables(draw_requests(area, sampling))),
        "workers": to_frame(pa.concat_tables(draw_workers(area, sampling))),
    }
    planned = planner(tables)
    _check_plans(tables | planned, ALGORITHMS, str(setting))
    return planned["plans"].assign(**setting._asdict())


def _plan_teams(
    area: StudyArea, matrix: pd.DataFrame, sampling: InstanceSettings, planner: _Planner, size: int
) -> pd.DataFrame:
    sampling = replace(sampling, cost_per_km=base_setting(len(area.attraction_ids)).cost_per_km)
    tables = {"spots": area.spots, "matrix": matrix} | teams.draw_teams(area, sampling, size)
    planned = planner(tables)
    _check_plans(tables | planned, teams.COMPARED, count(size, "worker"))
    return planned["teams"].assign(workers=size)


def _check_plans(tables: dict[str, pd.DataFrame], algorithms: Sequence[str], setting: str) -> None:
    faults = find_violations(tables, algorithms)
    refuse_violations(faults[faults["algorithm"].notna() & ~faults["algorithm"].isin(algorithms)])
    if not faults.empty:
        fault = faults.iloc[0]
        raise DetourError(
            f"At {setting}, the {fault['algorithm']} plan of {fault['instance_id']} is wrong: "
            f"{fault['message']}; please report this fault in Detour."
        )


def _describe_method(
    dataset: DatasetFolder, sampling: InstanceSettings, base: Setting
) -> list[str]:
    routing = dataset.manifest.facts.get("routing")
    travel = [f"Travel times: {routing['label']}."] if routing else []
    return [
        f"Means of {count(sampling.count, 'run')} ({sampling.protocol} protocol) "
        "with 95% intervals.",
        f"Unless varied: {base}.",
        *travel,
    ]
