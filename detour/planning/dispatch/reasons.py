"""Why one worker's plan leaves a request out."""

import numpy as np
import pandas as pd

from detour.core.algorithms import TEAM
from detour.instances.clock import format_time
from detour.instances.network import SpotIndex, positions_in
from detour.io.storage.parquet import from_frame
from detour.planning.batch.columns import is_filled
from detour.planning.batch.eligibility import Eligibility, split_skills
from detour.planning.batch.problems import request_arrays, workers_of
from detour.planning.batch.reachability import Obstacle, Reachability
from detour.planning.batch.unserved import REASONS, RELEASED, ObstacleFinder
from detour.planning.dispatch.planned_instance import PlannedInstance, Row

_TAKEN = "taken by another worker"
_ASSIGNED = "assigned to another worker"
_UNSERVABLE = "cannot be served"
_DETAILS = {
    Obstacle.NO_WAY_THERE: "no road leads there",
    Obstacle.NO_WAY_ON: "no road leads on to the destination",
    Obstacle.TOO_FAR: "too far to make the deadline",
    Obstacle.BREAK: "clashes with a break",
    Obstacle.NO_WAY_IN_TIME: "only other stops lead there or on, and not in time",
    Obstacle.NO_DIRECT_WAY: "the ways through other stops were too many to try",
}


class Reasons:
    """Explains, for one worker, each request that is not in their plan."""

    def __init__(self, planned: PlannedInstance, index: SpotIndex) -> None:
        if planned.has_open_end:
            index = index.with_open_end
        self._planned = planned
        in_turn = list(planned.workers["worker_id"])
        earlier = set(in_turn[: in_turn.index(planned.worker_id)])
        if planned.algorithm == TEAM:
            earlier = set(in_turn)
        self._taken_earlier = {
            request for request, other in planned.taken_by.items() if other in earlier
        }
        requests, stops = from_frame(planned.requests, "requests"), planned.own_stops
        own = planned.workers[planned.workers["worker_id"] == planned.worker_id]
        trip = from_frame(own, "workers")
        self._reach = Reachability(
            index.network,
            request_arrays(index, requests, from_frame(planned.windows, "windows")),
            workers_of(index, trip, from_frame(planned.breaks, "breaks")),
        )
        ids = planned.requests["request_id"]
        self._rows = {name: row for row, name in enumerate(ids)}
        is_settled = ids.isin([*self._taken_earlier, *stops["request_id"]]).to_numpy()
        spans = [(slice(0, 1), slice(0, len(requests)))]
        self._obstacles = ObstacleFinder(self._reach, Eligibility(requests, trip), spans).find(
            ~is_settled & ~is_filled(requests, "unservable"),
            np.array([0, len(stops)]),
            positions_in(index.spot_ids, from_frame(stops, "stops")["spot_id"]),
        )

    def explain(self, request: Row) -> tuple[str, str]:
        """Return the reason, and a detail for a person."""
        name = request["request_id"]
        other = self._planned.taken_by.get(name)
        obstacle = Obstacle(self._obstacles[self._rows[name]])
        is_in_reach = obstacle >= Obstacle.DOES_NOT_PAY
        if name in self._taken_earlier or (other and is_in_reach):
            return _TAKEN, f"in the plan of {other}"
        if is_in_reach and name in self._planned.released_since:
            return RELEASED, "freed or added since this plan was made"
        if why := _text(request, "unservable"):
            return _UNSERVABLE, why
        reason = _ASSIGNED if obstacle == Obstacle.ASSIGNED else REASONS[obstacle]
        detail = _DETAILS.get(obstacle) or self._describe(obstacle, request)
        return reason, f"{detail}; {other} serves it" if other else detail

    def _describe(self, obstacle: Obstacle, request: Row) -> str:
        planned = self._planned
        is_proven = planned.plan["status"] == "optimal"
        match obstacle:
            case Obstacle.ASSIGNED:
                return f"only for {request['assigned_to']}"
            case Obstacle.SKILLS:
                needs = split_skills(_text(request, "skills"))
                has = split_skills(_text(planned.worker, "skills"))
                return f"needs {', '.join(sorted(needs - has))}"
            case Obstacle.NOT_POSTED:
                return f"posted at {format_time(planned.clock, int(request['posted_s']))}"
            case Obstacle.CLOSES_TOO_SOON:
                return f"closes too soon, at {format_time(planned.clock, int(request['closes_s']))}"
            case Obstacle.OPENS_TOO_LATE:
                row = self._rows[request["request_id"]]
                options = self._reach.list_options(np.array([0]), np.array([row]))
                opens_s = options.opens_s[self._reach.judge_directly(options) == obstacle].min()
                return f"opens too late, at {format_time(planned.clock, int(opens_s))}"
            case Obstacle.DOES_NOT_PAY:
                return "no plan with it earns more" if is_proven else "the detour costs too much"
        if pd.notna(request.get("required")) and request["required"]:
            return "required, but it does not fit beside the others"
        why = "the others pay more" if is_proven else f"{planned.algorithm} preferred others"
        return f"it pays, but {why}"


def _text(row: Row, column: str) -> str:
    return "" if pd.isna(row.get(column)) else str(row[column])
