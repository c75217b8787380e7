"""Flows that make instances and plan them."""

from functools import partial
from pathlib import Path
from typing import Any

from detour.api.folders import Instances, Plans
from detour.api.from_files import instances_from_files
from detour.api.generate import generate_instances
from detour.api.plan import plan_instances
from detour.core import steps
from detour.core.algorithms import DEFAULT_TIME_LIMIT_S
from detour.core.text import count
from detour.output import summaries
from detour.output.experiment.findings import summary_of
from detour.output.experiment.results import Experiment
from detour.output.experiment.run import run_experiment
from detour.pipeline import check_sheets

from .artifacts import leave_summary
from .cluster import run_in_tasks
from .tasks import IncompleteError, as_tasks, named_flow, time_limit_or_inf


@named_flow("detour-instances")
def instances_flow(
    dataset: str | Path,
    out: str | Path = "data/instances",
    count: int = 24,
    seed: int = 0,
    attractions: int = 10,
    deadline_hours: float = 8,
    cost_per_km: float | None = None,
    protocol: str = "paper",
    min_confidence: float | None = None,
    max_distance_m: float | None = None,
    requests: str | Path | None = None,
    workers: str | Path | None = None,
    table_options: dict[str, Any] | None = None,
    min_share: float | None = None,
) -> Instances:
    """Draw seeded instances from a dataset, or read your own requests and workers.

    Args:
        dataset: The folder of a city, or of one version of its dataset.
        out: The folder to write.
        count: How many instances to draw.
        seed: The seed of the draws.
        attractions: How many attractions each instance has.
        deadline_hours: The time from each worker's departure to their deadline.
        cost_per_km: The workers' cost of travel. The default is the dataset's.
        protocol: How requests and workers are drawn: `paper` or `stream`.
        min_confidence: Offer only spots with at least this confidence, from 0 to 1. Pinned spots
            stay, and an attraction that would have none keeps its best.
        max_distance_m: Likewise, only spots at most this far from their attraction.
        requests: The file of your own requests, to read in the place of any draw.
        workers: The file of your own workers.
        table_options: Keywords of `instances_from_files`, such as `{"timezone": "Asia/Taipei"}`.
        min_share: Offer only spots where this share of their attraction's photographers stood.

    Returns:
        The instances.

    Raises:
        InputError: The dataset is missing, or an argument is wrong.

    Examples:
        >>> len(detour.flows.instances_flow("data/taipei", count=3).workers)
        3
    """
    common: dict[str, Any] = {"out": out, "cost_per_km": cost_per_km, "min_share": min_share}
    common |= {"min_confidence": min_confidence, "max_distance_m": max_distance_m}
    if check_sheets(requests, workers, table_options) and requests and workers:
        common |= table_options or {}
        make = partial(instances_from_files, dataset, requests, workers, **common)
    else:
        common |= {"count": count, "seed": seed, "attractions": attractions, "protocol": protocol}
        make = partial(generate_instances, dataset, deadline_hours=deadline_hours, **common)
    with as_tasks():
        instances = steps.run("Instances", make)
    leave_summary("instances", summaries.of_instances(instances))
    return instances


@named_flow("detour-plan")
def plan_flow(
    instances: str | Path,
    out: str | Path = "data/plans",
    algorithms: list[str] | None = None,
    time_limit_s: float | None = DEFAULT_TIME_LIMIT_S,
    jobs: int | None = None,
    seed: int = 0,
    shard_size: int | None = None,
    dask: str | None = None,
) -> Plans:
    """Plan a folder of instances, with a task per shard.

    Args:
        instances: The folder of instances, or its fsspec URL.
        out: The folder to write.
        algorithms: The algorithms to plan with. The default is `dp`.
        time_limit_s: The time for each worker's plan. None always proves it.
        jobs: How many instances to plan at once. The default is one for each core.
        seed: The seed of the search.
        shard_size: How many workers go into one task. The default is up to 500.
        dask: The address of a Dask scheduler, whose workers then do the planning.

    Returns:
        The plans.

    Raises:
        InputError: The folder is missing, or an argument is wrong.
        DetourError: An instance could not be planned. The other plans are written first.

    Examples:
        >>> set(detour.flows.plan_flow("data/instances").plans["status"])
        {'optimal'}
    """
    plan = partial(
        plan_instances,
        instances,
        out,
        algorithms=algorithms or ["dp"],
        time_limit_s=time_limit_or_inf(time_limit_s),
        seed=seed,
        shard_size=shard_size,
    )
    plans = run_in_tasks(plan, jobs, dask)
    leave_summary("plan", summaries.of_plans(plans))
    if failed := plans.manifest.tables["failures"].rows:
        raise IncompleteError(f"{count(failed, 'instance')} could not be planned.", plans)
    return plans


@named_flow("detour-experiment")
def experiment_flow(
    dataset: str | Path,
    out: str | Path = "data/experiment",
    runs: int = 24,
    seed: int = 0,
    protocol: str = "paper",
    time_limit_s: float | None = DEFAULT_TIME_LIMIT_S,
    jobs: int | None = None,
    workers: list[int] | None = None,
) -> Experiment:
    """Repeat the paper's evaluation on a city, with a task per setting.

    Args:
        dataset: The folder of a city, or of one version of its dataset.
        out: The folder to write.
        runs: How many instances each setting has.
        seed: The seed of the instances.
        protocol: How requests and workers are drawn: `paper` or `stream`.
        time_limit_s: The time for each worker's plan. None always proves it.
        jobs: How many instances to plan at once. The default is one for each core.
        workers: Sizes of team, for which to show what planning together gains.

    Returns:
        The experiment's tables and figures.

    Raises:
        InputError: The dataset is missing, or an argument is wrong.

    Examples:
        >>> result = detour.flows.experiment_flow("data/taipei", runs=1, time_limit_s=0.05)
        >>> result.plans["algorithm"].nunique()
        6
    """
    with as_tasks():
        experiment = run_experiment(
            dataset,
            out,
            runs=runs,
            seed=seed,
            protocol=protocol,
            time_limit_s=time_limit_or_inf(time_limit_s),
            jobs=jobs,
            workers=workers or (),
        )
    leave_summary("experiment", summary_of(experiment))
    return experiment
