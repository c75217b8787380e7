"""Why one worker's plan leaves a request out."""

import numpy as np
import pandas as pd

from detour.core.algorithms import TEAM
from detour.instances.clock import format_time
from detour.instances.network import SpotIndex
from detour.io.storage.parquet import from_frame
from detour.planning.batch.eligibility import Eligibility, split_skills
from detour.planning.batch.problems import request_arrays, workers_of
from detour.planning.batch.unserved import (
    NO_TIME,
    REASONS,
    RELEASED,
    Obstacle,
    break_columns,
    end_of_service_s,
)
from detour.planning.dispatch.planned_instance import PlannedInstance, Row
from detour.solver.preprocessing.reachability import find_reachable_times

TAKEN = "taken by another worker"
ASSIGNED = "assigned to another worker"
UNSERVABLE = "cannot be served"
SKILLS = REASONS[Obstacle.SKILLS]
NO_ROUTE = REASONS[Obstacle.NO_ROUTE]
NOT_POSTED = REASONS[Obstacle.NOT_POSTED]
OUT_OF_REACH = REASONS[Obstacle.OUT_OF_REACH]
NOT_WORTH_IT = REASONS[Obstacle.NONE]


class Reasons:
    """Explains, for one worker, why each request is not in their plan."""

    def __init__(self, planned: PlannedInstance, index: SpotIndex) -> None:
        if planned.has_open_end:
            index = index.with_open_end
        self._planned, self._index = planned, index
        in_turn = list(planned.workers["worker_id"])
        earlier = set(in_turn[: in_turn.index(planned.worker_id)])
        if planned.algorithm == TEAM:
            earlier = set(in_turn)
        self._taken_earlier = {
            request for request, other in planned.taken_by.items() if other in earlier
        }
        requests = from_frame(planned.requests, "requests")
        own = planned.workers[planned.workers["worker_id"] == planned.worker_id]
        trip = from_frame(own, "workers")
        eligibility = Eligibility(requests, trip)
        (is_visible,) = eligibility.table(slice(0, 1), slice(0, len(requests)))
        is_visible &= ~planned.requests["request_id"].isin(self._taken_earlier).to_numpy()
        every = request_arrays(index, requests, from_frame(planned.windows, "windows"))
        arrays, self._windows = every.take(is_visible.nonzero()[0]), every.list_windows()
        self._rows = {name: row for row, name in enumerate(planned.requests["request_id"])}
        (worker,) = workers_of(index, trip, from_frame(planned.breaks, "breaks"))
        self._breaks = break_columns([worker])[..., 0]
        self._earliest_s, self._latest_s = find_reachable_times(index.network, arrays, worker)
        self._has_way_there, self._has_way_on = map(
            np.isfinite, find_reachable_times(index.network, arrays, worker, heed_windows=False)
        )
        self._numbers = {name: n for n, name in enumerate(index.attraction_ids.to_pylist())}

    def explain(self, request: Row) -> tuple[str, str]:
        """Return the reason, and a detail for a person."""
        other = self._planned.taken_by.get(request["request_id"])
        if request["request_id"] in self._taken_earlier:
            return TAKEN, f"in the plan of {other}"
        if obstacle := self._restriction(request) or self._obstacle(request):
            reason, detail = obstacle
            return reason, f"{detail}; {other} serves it" if other else detail
        if other:
            return TAKEN, f"in the plan of {other}"
        if request["request_id"] in self._planned.released_since:
            return RELEASED, "freed or added since this plan was made"
        if pd.notna(request.get("required")) and request["required"]:
            return NO_TIME, "required, but it does not fit beside the others"
        if self._planned.plan["status"] == "optimal":
            return NOT_WORTH_IT, "no plan with it earns more"
        return NOT_WORTH_IT, f"in reach, but {self._planned.algorithm} preferred others"

    def _obstacle(self, request: Row) -> tuple[str, str] | None:
        def shown(seconds: float) -> str:
            return format_time(self._planned.clock, int(seconds))

        worker = self._planned.worker
        is_spot = self._index.network.attraction == self._numbers.get(request["attraction_id"], -2)
        if not (is_spot & self._has_way_there).any():
            return NO_ROUTE, "no road leads there"
        if not (is_spot & self._has_way_there & self._has_way_on).any():
            return NO_ROUTE, "no road leads on to the destination"
        if pd.notna(request.get("posted_s")) and request["posted_s"] > worker["departs_s"]:
            return NOT_POSTED, f"posted at {shown(request['posted_s'])}"
        row = self._rows[request["request_id"]]
        own = slice(*self._windows.request.searchsorted([row, row + 1]))
        opens_s, closes_s = (
            self._windows.opens_s[own, None],
            self._windows.closes_s[own, None],
        )
        earliest_s, service_s = self._earliest_s[is_spot], request["service_s"]
        ends_s = np.maximum(earliest_s, opens_s) + service_s
        is_in_window = ends_s <= closes_s
        if not is_in_window.any():
            return OUT_OF_REACH, f"closes too soon, at {shown(closes_s.max())}"
        last_s = np.minimum(closes_s, self._latest_s[is_spot])
        if (ends_s <= last_s).any():
            rested_s = end_of_service_s(ends_s - service_s, service_s, self._breaks)
            return None if (rested_s <= last_s).any() else (OUT_OF_REACH, "clashes with a break")
        if (next_s := opens_s[is_in_window.any(axis=1)].min()) > earliest_s.min():
            return OUT_OF_REACH, f"opens too late, at {shown(next_s)}"
        return OUT_OF_REACH, "too far to make the deadline"

    def _restriction(self, request: Row) -> tuple[str, str] | None:
        worker = self._planned.worker
        if why := _text(request, "unservable"):
            return UNSERVABLE, why
        own = "", worker["worker_id"], _text(worker, "person")
        if (assignee := _text(request, "assigned_to")) not in own:
            return ASSIGNED, f"only for {assignee}"
        needs, has = (split_skills(_text(row, "skills")) for row in (request, worker))
        return (SKILLS, f"needs {', '.join(sorted(needs - has))}") if needs - has else None


def _text(row: Row, column: str) -> str:
    return "" if pd.isna(row.get(column)) else str(row[column])
