"""Flows that make and refresh cities."""

from functools import partial
from pathlib import Path
from typing import Any

from detour.api.build import build_cities, build_dataset
from detour.api.cities import Refresh
from detour.api.folders import Dataset
from detour.api.refresh import refresh_cities
from detour.api.summaries import describe_cities, describe_refresh, troubles_of
from detour.core import text
from detour.core.algorithms import ALGORITHMS, DEFAULT_TIME_LIMIT_S
from detour.output import summaries
from detour.output.team_text import describe_teams
from detour.pipeline import Run, run_city, run_demo

from .artifacts import leave_summary
from .cluster import run_in_tasks
from .tasks import IncompleteError, as_tasks, named_flow, time_limit_or_inf


@named_flow("detour-build")
def build_flow(config: str | Path, out: str | Path = "data", offline: bool = False) -> Dataset:
    """Build and publish a city's dataset, with a task per batch of attractions.

    Args:
        config: The path of the city's TOML configuration.
        out: The folder that holds a folder for each city, on a disk or at `s3://`.
        offline: Use cached replies alone, and call no service.

    Returns:
        The latest version of the dataset.

    Raises:
        InputError: The configuration, a file that it names or an argument is wrong.
        ServiceError: A service still failed after the task's retries.

    Examples:
        >>> detour.flows.build_flow("taipei.toml").city
        'Taipei'
    """
    with as_tasks():
        dataset = build_dataset(config, out, offline=offline)
    leave_summary("build", summaries.of_dataset(dataset))
    return dataset


@named_flow("detour-refresh")
def refresh_flow(
    configs: list[str | Path],
    out: str | Path = "data",
    force: bool = False,
    full: bool = False,
    jobs: int | None = None,
    dask: str | None = None,
) -> list[Refresh]:
    """Refresh cities' datasets, and publish those that pass their gates.

    Args:
        configs: The paths of the cities' TOML configurations.
        out: The folder that holds a folder for each city, on a disk or at `s3://`.
        force: Publish a draft even if a gate would hold it.
        full: Harvest every photo again, not only the new ones.
        jobs: How many cities to work on at once, each as one task. By default they take turns.
        dask: The address of a Dask scheduler, whose workers then refresh a city each.

    Returns:
        What happened to each city.

    Raises:
        DetourError: A city failed or was held. All the others have been tried first.

    Examples:
        >>> [city.status for city in detour.flows.refresh_flow(["taipei.toml"])]
        ['unchanged']
    """
    refresh = partial(refresh_cities, configs, out, force=force, full=full)
    results = run_in_tasks(refresh, jobs, dask)
    table = [describe_cities(results)] if len(results) > 1 else []
    leave_summary("refresh", *table, *map(describe_refresh, results))
    return _require_all_ok(results)


@named_flow("detour-build-cities")
def build_cities_flow(
    configs: list[str | Path],
    out: str | Path = "data",
    offline: bool = False,
    jobs: int | None = None,
) -> list[Refresh]:
    """Build and publish several cities' datasets.

    Args:
        configs: The paths of the cities' TOML configurations.
        out: The folder that holds a folder for each city, on a disk or at `s3://`.
        offline: Use cached replies alone, and call no service.
        jobs: How many cities to work on at once, each as one task. By default they take turns.

    Returns:
        What happened to each city.

    Raises:
        DetourError: A city failed. All the others have been tried first.

    Examples:
        >>> [city.ok for city in detour.flows.build_cities_flow(["taipei.toml"])]
        [True]
    """
    with as_tasks():
        results = build_cities(configs, out, offline=offline, jobs=jobs)
    leave_summary("build", describe_cities(results))
    return _require_all_ok(results)


def _require_all_ok(results: list[Refresh]) -> list[Refresh]:
    if troubles := troubles_of(results):
        raise IncompleteError(" ".join(troubles), results)
    return results


@named_flow("detour-run")
def run_flow(
    config: str | Path,
    out: str | Path = "data",
    count: int = 24,
    seed: int = 0,
    algorithms: list[str] | None = None,
    time_limit_s: float | None = DEFAULT_TIME_LIMIT_S,
    jobs: int | None = None,
    offline: bool = False,
    requests: str | Path | None = None,
    workers: str | Path | None = None,
    table_options: dict[str, Any] | None = None,
    formats: list[str] | None = None,
    rebuild: bool = True,
) -> Run:
    """Build a city's dataset, draw instances or read your own, plan them, and write the report.

    Args:
        config: The path of the city's TOML configuration.
        out: The folder that gets `<city>/`, `instances/`, `plans/`, `report.html` and `export/`.
        count: How many instances to draw.
        seed: The seed of the instances.
        algorithms: The algorithms to plan with. The default is `dp` and the paper's five or, for
            your own sheets, `team`.
        time_limit_s: The time for each worker's plan. None always proves it.
        jobs: How many instances to plan at once. The default is one for each core.
        offline: Use cached replies alone, and call no service.
        requests: The file of your own requests, which each run reads anew.
        workers: The file of your own workers.
        table_options: Keywords of `instances_from_files`, such as `{"timezone": "Asia/Taipei"}`.
        formats: What to export. For your own sheets, the default is CSV, GeoJSON, GPX and a text
            for each worker; otherwise nothing.
        rebuild: False takes the city's latest version as it is, and builds only if it has none.

    Returns:
        The dataset, the instances, the plans, and the paths of the report and the exports.

    Raises:
        InputError: The configuration, a file that it names or an argument is wrong.
        DetourError: An instance could not be planned. All else is written first.
        ServiceError: A service still failed after the task's retries.

    Examples:
        >>> detour.flows.run_flow("taipei.toml", count=1, algorithms=["dp"]).report.name
        'report.html'
    """
    with as_tasks():
        run = run_city(
            config,
            out,
            count=count,
            seed=seed,
            algorithms=algorithms or ALGORITHMS,
            time_limit_s=time_limit_or_inf(time_limit_s),
            jobs=jobs,
            offline=offline,
            requests=requests,
            workers=workers,
            table_options=table_options,
            formats=formats or (),
            rebuild=rebuild,
        )
    return _finish_run(run)


@named_flow("detour-demo")
def demo_flow(out: str | Path = "data/demo", seed: int = 0) -> Run:
    """Run the whole job on Taipei, with synthetic photos and estimated travel times.

    Args:
        out: The folder that gets the results, and the demo's inputs in `input/`.
        seed: The seed of the photos and of the instances.

    Returns:
        The dataset, the instances, the plans and the report's path.

    Raises:
        InputError: The seed is negative, or `out` holds tables that Detour did not write.

    Examples:
        >>> detour.flows.demo_flow("demo").dataset.city
        'Taipei'
    """
    with as_tasks():
        return _finish_run(run_demo(out, seed=seed))


def _finish_run(run: Run) -> Run:
    leave_summary(
        "run",
        summaries.of_dataset(run.dataset),
        summaries.of_instances(run.instances),
        summaries.of_plans(run.plans),
        *describe_teams(run.plans),
    )
    if failed := run.plans.manifest.tables["failures"].rows:
        raise IncompleteError(f"{text.count(failed, 'instance')} could not be planned.", run)
    return run
