"""The plans of the greedy baselines, which `team` starts from and so is never worse than."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from detour.core.algorithms import GREEDY
from detour.core.network import Network
from detour.solver.outcome import Limits
from detour.solver.problem import Requests, Visits, Worker
from detour.solver.solve import solve_in_turn


def plan_greedily(
    network: Network,
    requests: Requests,
    workers: Sequence[Worker],
    eligible: NDArray[np.bool_],
    limits: Limits,
) -> Iterator[list[Visits | None]]:
    """Yield the routes of each rule that makes no worker late."""
    requests = replace(requests, required=None)
    departs_s, deadline_s = np.array([(w.departs_s, w.deadline_s) for w in workers]).T[..., None]
    in_shift = eligible & (requests.closes_s >= departs_s) & (requests.opens_s <= deadline_s)
    for rule in GREEDY:
        # A rule that keeps the deadline would pass over the other requests anyway.
        allowed = in_shift if rule.endswith("ot") else eligible
        routes: list[Visits | None] = []
        for plan in solve_in_turn(network, requests, workers, allowed, algorithm=rule):
            if plan.status == "late" or limits.is_stopped():
                break
            routes.append(
                None if plan.status == "infeasible" else [stop[:2] for stop in plan.stops]
            )
        else:
            yield routes
