"""From rows of requests and workers to the tables of a folder of plans."""

import threading
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from operator import attrgetter
from typing import Any, NamedTuple

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from detour.core.errors import InputError, describe
from detour.instances.network import SpotIndex, index_spots, with_modes
from detour.io.storage.parquet import from_frame, to_frame
from detour.io.storage.schemas import MODES, REQUIRED
from detour.planning.batch.functions import plan_by_function
from detour.planning.batch.problems import Instance, Problems
from detour.planning.batch.settings import PlanSettings
from detour.planning.batch.teams import Team, add_up, plan_team, prepare_algorithms
from detour.planning.batch.unserved import list_unserved

_CHUNK_ROWS = 262_144


class Outcome(NamedTuple):
    """An instance's rows in each table, as plain values that JSON keeps exactly.

    Rows follow the table's columns, less `instance_id`; a stop has its spot's position for an id.
    """

    instance_id: str
    plans: list[Any]
    stops: list[Any]
    teams: list[Any]
    failures: list[Any]
    breaks_taken: list[Any]

    @classmethod
    def empty(cls, instance_id: str) -> "Outcome":
        return cls(instance_id, [], [], [], [], [])

    def add(self, instance: Instance, algorithm: str, team: Team) -> None:
        request_ids, num_before = instance.request_ids, len(self.stops)
        for worker_id, plan in zip(instance.workers, team.plans, strict=True):
            self.plans.append((worker_id, algorithm, *_figures(plan)))
            self.stops.extend(
                (worker_id, algorithm, position, request_ids[served.request], *served[1:])
                for position, served in enumerate(plan.stops)
            )
            self.breaks_taken.extend((worker_id, algorithm, *taken) for taken in plan.breaks)
        counts = len(self.stops) - num_before, len(request_ids)
        self.teams.append(
            (algorithm, team.status, team.profit, team.upper_bound, *counts, team.solve_ms)
        )


TABLES = (*Outcome._fields[1:], "unserved")
_figures = attrgetter(*list(REQUIRED["plans"])[3:])


def plan_rows(
    problems: Problems,
    settings: PlanSettings,
    stop: threading.Event,
    *,
    skip: Container[str] = (),
    map_instances: Callable[..., Iterable[Outcome]] = map,
) -> Iterator[Outcome]:
    """Yield the outcome of each instance that is not in `skip`; those with bad rows come first."""
    yield from (_failed(key, reason) for key, reason in problems.faults.items() if key not in skip)
    to_plan = (instance for instance in problems.instances() if instance.instance_id not in skip)

    def plan(instance: Instance) -> Outcome:
        outcome = plan_instance(problems.index, instance, settings, stop)
        given = {"time_limit_s": settings.time_limit_s, "seed": settings.seed}
        for name, function in () if outcome.failures else settings.functions.items():
            plans = plan_by_function(problems, instance, name, function, **given)
            outcome.add(instance, name, add_up(plans))
        return outcome

    yield from map_instances(plan, to_plan)


def index_tables(
    tables: Mapping[str, pd.DataFrame | Iterator[pa.Table]], own_mode: str | None = None
) -> SpotIndex:
    """Return the network of instances that are in memory, or whose matrices come in chunks."""

    def chunks(name: str) -> Iterator[pa.Table]:
        if not isinstance(table := tables[name], pd.DataFrame):
            return table
        firsts = range(0, max(len(table), 1), _CHUNK_ROWS)
        return (from_frame(table.iloc[first : first + _CHUNK_ROWS], name) for first in firsts)

    spots = pa.concat_tables(chunks("spots"))
    named = pa.concat_tables(chunks("attractions")) if "attractions" in tables else None
    modes = {mode: chunks(f"matrix_{mode}") for mode in MODES if f"matrix_{mode}" in tables}
    return with_modes(index_spots(spots, chunks("matrix"), "The tables", named), own_mode, modes)


def problems_of(index: SpotIndex, tables: Mapping[str, pd.DataFrame]) -> Problems:
    """Return the problems of instances that are in memory. A bad instance is an error."""
    requests, workers = (from_frame(tables[name], name) for name in ("requests", "workers"))
    optional = (from_frame(tables[n], n) if n in tables else None for n in ("windows", "breaks"))
    problems = Problems(index, requests, workers, *optional)
    for instance_id, reason in problems.faults.items():
        raise InputError(f"Instance {instance_id} cannot be planned: {reason}.")
    return problems


def plan_tables(
    tables: Mapping[str, pd.DataFrame], settings: PlanSettings, jobs: int = 1
) -> dict[str, pd.DataFrame]:
    """Return the tables of plans for instances that are in memory. A bad instance is an error."""
    problems, outcomes = problems_of(index_tables(tables), tables), []
    prepare_algorithms(settings.algorithms)
    stop, pool = threading.Event(), ThreadPoolExecutor(jobs)
    try:
        for outcome in plan_rows(problems, settings, stop, map_instances=pool.map):
            for (reason,) in outcome.failures:
                raise InputError(f"Instance {outcome.instance_id} cannot be planned: {reason}.")
            outcomes.append(outcome)
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
    return {name: to_frame(table) for name, table in tabulate(problems, outcomes).items()}


def _failed(instance_id: str, reason: str) -> Outcome:
    return Outcome.empty(instance_id)._replace(failures=[(reason,)])


def plan_instance(
    index: SpotIndex, instance: Instance, settings: PlanSettings, stop: threading.Event
) -> Outcome:
    """Plan every worker with every algorithm."""
    outcome = Outcome.empty(instance.instance_id)
    try:
        for algorithm in settings.algorithms:
            team = plan_team(index.network, instance, algorithm, settings, stop)
            outcome.add(instance, algorithm, team)
    # Any error is recorded as a failure: otherwise it would stop every attempt to resume too.
    except Exception as error:
        return _failed(instance.instance_id, describe(error))
    return outcome


def tabulate(problems: Problems, outcomes: Iterable[Outcome]) -> dict[str, pa.Table]:
    """Return the tables of a folder of plans, in order of instance."""
    ordered = sorted(outcomes, key=lambda outcome: outcome.instance_id)
    tables = {name: tabulate_one(problems.index, ordered, name) for name in Outcome._fields[1:]}
    return tables | {"unserved": list_unserved(problems, tables["teams"], tables["stops"])}


def tabulate_one(index: SpotIndex, outcomes: Iterable[Outcome], name: str) -> pa.Table:
    types = REQUIRED[name] | {"spot_id": pa.int64()}
    rows = [(one.instance_id, *row) for one in outcomes for row in getattr(one, name)]
    values = zip(*rows, strict=True) if rows else [()] * len(REQUIRED[name])
    columns = {
        column: pa.array(cells, types[column])
        for column, cells in zip(REQUIRED[name], values, strict=True)
    }
    if "spot_id" in columns:
        # An open end comes after the last spot, and has no id.
        spot_ids = pa.concat_arrays([index.spot_ids, pa.nulls(1, pa.string())])
        columns["spot_id"] = pc.take(spot_ids, columns["spot_id"])
    return pa.table(columns)
