"""Each instance's result, and the tables of a folder of plans that results make."""

import threading
from collections.abc import Callable, Container, Iterable, Iterator
from operator import attrgetter
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from detour.core.errors import describe
from detour.instances.network import SpotIndex
from detour.io.storage.schemas import REQUIRED
from detour.planning.batch.problems import Instance, Problems
from detour.planning.batch.settings import PlanSettings
from detour.planning.batch.teams import TeamResult, add_up, plan_team
from detour.planning.batch.unserved import list_unserved
from detour.planning.batch.user_algorithms import plan_by_function


class InstanceResult(NamedTuple):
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
    def empty(cls, instance_id: str) -> "InstanceResult":
        return cls(instance_id, [], [], [], [], [])

    def add(self, instance: Instance, algorithm: str, team: TeamResult) -> None:
        request_ids = instance.request_ids
        for worker_id, plan in zip(instance.workers, team.plans, strict=True):
            self.plans.append((worker_id, algorithm, *_plan_figures(plan)))
            self.stops.extend(
                (worker_id, algorithm, position, request_ids[served.request], *served[1:])
                for position, served in enumerate(plan.stops)
            )
            self.breaks_taken.extend((worker_id, algorithm, *taken) for taken in plan.breaks)
        counts = sum(len(plan.stops) for plan in team.plans), len(request_ids)
        self.teams.append(
            (algorithm, team.status, team.profit, team.upper_bound, *counts, team.solve_ms)
        )


TABLES = (*InstanceResult._fields[1:], "unserved")
# The columns after the instance, the worker and the algorithm are attributes of a `Plan`.
_plan_figures = attrgetter(*list(REQUIRED["plans"])[3:])


def plan_problems(
    problems: Problems,
    settings: PlanSettings,
    stop: threading.Event,
    *,
    skip: Container[str] = (),
    map_instances: Callable[..., Iterable[InstanceResult]] = map,
) -> Iterator[InstanceResult]:
    """Yield the result of each instance that is not in `skip`; those with bad rows come first."""
    yield from (_failed(key, reason) for key, reason in problems.faults.items() if key not in skip)
    to_plan = (instance for instance in problems.instances() if instance.instance_id not in skip)

    def plan(instance: Instance) -> InstanceResult:
        result = plan_instance(problems.index, instance, settings, stop)
        if result.failures:
            return result
        for name, function in settings.functions.items():
            plans = plan_by_function(
                problems, instance, name, function, settings.time_limit_s, settings.seed
            )
            result.add(instance, name, add_up(plans))
        return result

    yield from map_instances(plan, to_plan)


def _failed(instance_id: str, reason: str) -> InstanceResult:
    return InstanceResult.empty(instance_id)._replace(failures=[(reason,)])


def plan_instance(
    index: SpotIndex, instance: Instance, settings: PlanSettings, stop: threading.Event
) -> InstanceResult:
    """Plan every worker with each of Detour's own algorithms."""
    result = InstanceResult.empty(instance.instance_id)
    try:
        for algorithm in settings.algorithms:
            team = plan_team(index.network, instance, algorithm, settings, stop)
            result.add(instance, algorithm, team)
    # Any error is recorded as a failure: otherwise it would stop every attempt to resume too.
    except Exception as error:
        return _failed(instance.instance_id, describe(error))
    return result


def tabulate(problems: Problems, results: Iterable[InstanceResult]) -> dict[str, pa.Table]:
    """Return the tables of a folder of plans, in order of instance."""
    ordered = sorted(results, key=lambda result: result.instance_id)
    tables = {
        name: tabulate_one(problems.index, ordered, name) for name in InstanceResult._fields[1:]
    }
    return tables | {"unserved": list_unserved(problems, tables["teams"], tables["stops"])}


def tabulate_one(index: SpotIndex, results: Iterable[InstanceResult], name: str) -> pa.Table:
    types = REQUIRED[name] | {"spot_id": pa.int64()}
    rows = [(one.instance_id, *row) for one in results for row in getattr(one, name)]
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
