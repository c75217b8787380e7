"""Planning with a user's own function. It chooses the stops, and Detour times and checks them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from detour.core.errors import InputError
from detour.core.network import NO_ROUTE, Network
from detour.core.text import count
from detour.instances.network import SpotIndex
from detour.io.storage.parquet import to_frame
from detour.planning.batch.problems import Instance, Problems
from detour.planning.checker.rules import find_violations
from detour.solver import clock
from detour.solver.outcome import Outcome, make_plan
from detour.solver.problem import Plan, Visits, Worker
from detour.solver.schedule import is_on_time

_STOP = ["worker_id", "request_id", "spot_id"]
_SQUARES = ("duration_s", "distance_m", "cost")
_SQUARES_OF_INDEX = WeakKeyDictionary[SpotIndex, dict[str, dict[str, pd.DataFrame]]]()


@dataclass(frozen=True, eq=False)
class Problem:
    """One instance, as your own algorithm is given it.

    The function returns the stops in order, as rows of `worker_id, request_id, spot_id`: a
    DataFrame, or a list of tuples. A worker with no row goes straight to their destination.

    Attributes:
        instance_id: The instance.
        requests: Its rows of the `requests` table.
        workers: Its rows of the `workers` table, in order of departure.
        windows: Its rows of the `windows` table, for requests that have several.
        spots: `spot_id, attraction_id`. Workers' end points have no attraction.
        duration_s: A square table from spot id to spot id. NaN means no route.
        distance_m: Likewise. A worker with a `cost_per_km` pays by this.
        cost: Likewise. Any other worker pays this.
        time_limit_s: The limit that the other algorithms have. It is not enforced.
        seed: The seed that they have.
        breaks: Its rows of the `breaks` table. Detour places them among the stops.
        modes: The three square tables by name, for each `mode` that does not use those above.

    Examples:
        >>> def stay_on_the_road(problem):
        ...     return []
        >>> plans = detour.plan_instances("data/instances", "own", algorithms=stay_on_the_road)
        >>> plans.teams["served"].tolist()
        [0, 0]
    """

    instance_id: str
    requests: pd.DataFrame
    workers: pd.DataFrame
    windows: pd.DataFrame
    spots: pd.DataFrame
    duration_s: pd.DataFrame
    distance_m: pd.DataFrame
    cost: pd.DataFrame
    time_limit_s: float
    seed: int
    breaks: pd.DataFrame = field(default_factory=pd.DataFrame)
    modes: Mapping[str, Mapping[str, pd.DataFrame]] = field(default_factory=dict)


Function = Callable[[Problem], pd.DataFrame | Iterable[tuple[str, str, str]]]


def plan_by_function(
    problems: Problems,
    instance: Instance,
    name: str,
    function: Function,
    time_limit_s: float,
    seed: int,
) -> list[Plan]:
    """Return a plan for each worker. The function's own errors pass through."""
    workers, requests = problems.spans[instance.instance_id]
    windows, breaks = (
        to_frame(rows.filter(pc.equal(rows["instance_id"], instance.instance_id)))
        for rows in (problems.window_rows, problems.break_rows)
    )
    # A function that changes its copy leaves the others' as they were.
    copies = {
        mode: {name: table.copy(deep=False) for name, table in squares.items()}
        for mode, squares in _squares_by_mode(problems.index).items()
    }
    own_squares = copies.pop("")
    problem = Problem(
        instance.instance_id,
        to_frame(problems.request_rows[requests]),
        to_frame(problems.worker_rows[workers]),
        windows,
        _spots(problems.index),
        **own_squares,
        time_limit_s=time_limit_s,
        seed=seed,
        breaks=breaks,
        modes=copies,
    )
    began = clock.now()
    stops = _as_rows(function(problem), name)
    solve_ms = (clock.now() - began) * 1000 / len(instance.workers)
    routes = _routes(problems.index, instance, stops, name)
    return [
        _timed(problems.index.network, instance, worker, route, solve_ms)
        for worker, route in zip(instance.workers.values(), routes, strict=True)
    ]


def check_functions(
    problems: Problems, planned: Mapping[str, pa.Table], names: Iterable[str]
) -> None:
    """Raise if a plan by one of these functions breaks a rule. To be late breaks none."""
    tables = {
        "spots": _spots(problems.index),
        "requests": to_frame(problems.request_rows),
        "workers": to_frame(problems.worker_rows),
        "windows": to_frame(problems.window_rows),
        "breaks": to_frame(problems.break_rows),
        **{name: to_frame(planned[name]) for name in ("plans", "stops", "breaks_taken")},
    }
    for mode, squares in _squares_by_mode(problems.index).items():
        legs = pd.DataFrame({name: square.stack() for name, square in squares.items()})
        name = f"matrix_{mode}" if mode else "matrix"
        tables[name] = legs.rename_axis(["origin", "destination"]).reset_index()
    found = find_violations(tables, own_mode=problems.index.own_mode)
    refuse_violations(found[found["algorithm"].isin(list(names))])


class BrokenRulesError(InputError):
    """A plan that was given to Detour breaks the rules that `violations` lists."""

    violations: pd.DataFrame


def refuse_violations(violations: pd.DataFrame) -> None:
    if violations.empty:
        return
    first = violations.iloc[0]
    request = f", request {first['request_id']}" if pd.notna(first["request_id"]) else ""
    error = BrokenRulesError(
        f"{first['algorithm']} broke {count(len(violations), 'rule')}. In instance "
        f"{first['instance_id']}, worker {first['worker_id']}{request}: {first['message']}; "
        "correct the function."
    )
    error.violations = violations
    raise error


def _as_rows(stops: object, name: str) -> list[tuple[Any, ...]]:
    if isinstance(stops, pd.DataFrame):
        if stops.empty or set(_STOP) <= set(stops.columns):
            return list(stops.reindex(columns=_STOP).itertuples(index=False, name=None))
    elif isinstance(stops, Iterable):
        rows = list(stops)
        if all(isinstance(row, tuple | list) and len(row) == len(_STOP) for row in rows):
            return rows
    raise InputError(
        f"{name} returned no stops that can be read; return rows of {', '.join(_STOP)}, as a "
        "DataFrame or a list of tuples."
    )


def _routes(
    index: SpotIndex, instance: Instance, stops: list[tuple[Any, ...]], name: str
) -> list[Visits]:
    """Return each worker's stops, with positions in place of ids."""
    known = instance.workers, instance.request_ids, index.spot_ids.to_pylist()
    positions = [{key: position for position, key in enumerate(ids)} for ids in known]
    routes: list[list[tuple[int, int]]] = [[] for _ in instance.workers]
    for stop in stops:
        for column, key, ids in zip(_STOP, stop, positions, strict=True):
            if key not in ids:
                raise InputError(
                    f"{name} gave the {column} {key!r}, which instance {instance.instance_id} "
                    f"does not have; return rows of {', '.join(_STOP)}."
                )
        worker, request, spot = (ids[key] for key, ids in zip(stop, positions, strict=True))
        routes[worker].append((request, spot))
    return list(routes)


def _timed(
    network: Network, instance: Instance, worker: Worker, route: Visits, solve_ms: float
) -> Plan:
    has_plan = route or is_on_time(network, instance.requests, worker, ())
    outcome = Outcome(route if has_plan else None)
    plan = make_plan(network, instance.requests, worker, outcome, clock.now())
    return replace(plan, solve_ms=solve_ms)


def _squares_by_mode(index: SpotIndex) -> dict[str, dict[str, pd.DataFrame]]:
    """Return each mode's square tables, made once for a batch. The dataset's mode is ""."""
    if index not in _SQUARES_OF_INDEX:
        ids, networks = index.spot_ids.drop_null(), {"": index.network, **index.network.modes}
        _SQUARES_OF_INDEX[index] = {
            mode: _squares(one, ids.to_pylist()) for mode, one in networks.items()
        }
    return _SQUARES_OF_INDEX[index]


def _spots(index: SpotIndex) -> pd.DataFrame:
    attraction = index.network.attraction
    attraction_ids = index.attraction_ids.take(pa.array(attraction, mask=attraction < 0))
    spots = pa.table({"spot_id": index.spot_ids, "attraction_id": attraction_ids})
    return to_frame(spots.filter(index.spot_ids.is_valid()))


def _squares(network: Network, ids: list[str]) -> dict[str, pd.DataFrame]:
    known = np.s_[: len(ids), : len(ids)]
    is_hole = network.duration_s[known] == NO_ROUTE
    return {
        name: pd.DataFrame(np.where(is_hole, np.nan, getattr(network, name)[known]), ids, ids)
        for name in _SQUARES
    }
