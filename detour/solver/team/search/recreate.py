"""The recreate step: insert requests, each at its best worker, position and spot."""

import math
from typing import NamedTuple

from detour.solver.jit import Floats, Ints, inline
from detour.solver.preprocessing.reduced_problem import NONE, NUM_DEPOTS
from detour.solver.random_numbers import below, uniform
from detour.solver.search.recreate import first_at_least
from detour.solver.search.route import insert
from detour.solver.team.search.arrays import TeamArrays, problem_of
from detour.solver.team.search.routes import Solution, begin_edit, is_late, measure_gaps, route_of

_MAX_UNSERVED = 30
"""The most unserved requests to try around the centre, and again around a removed request."""
_PATIENCE = 8
"""After so many requests in a row have found no room, only removed ones are still tried."""
_OMIT_RATE, _BLINK_RATE = 0.1, 0.01


class TeamCandidates(NamedTuple):
    requests: Ints
    """Those that were just removed, and then unserved ones nearby."""
    heap: Ints
    """Positions in `requests`, with the highest `score` first."""
    score: Floats
    weight: Floats
    """By position in `requests`: a random number that lowers its score, or 0 to put it last."""
    is_listed: Ints
    """By request."""


class TeamInsertionRule(NamedTuple):
    """How one recreate step orders and places requests. Each step draws its own."""

    time_price: float
    """What a second of added travel costs."""
    wait_weight: float
    """The share of a wait that counts as travel."""
    noise: float
    detour_weight: float
    """How much a request's added travel counts against its turn. At 0, turns are fixed ahead."""
    base_s: float
    """Added to every request's time in its score. The more, the more the reward alone decides."""
    num_others: int
    """How many routes that were not ruined a removed request may try."""


class Insertion(NamedTuple):
    price: float
    worker: int
    position: int
    node: int
    detour_s: float


@inline
def list_candidates(
    team: TeamArrays, solution: Solution, candidates: TeamCandidates, centre: int, rng: Ints
) -> tuple[int, int]:
    """List the removed requests and some unserved ones. Count the removed ones, and all."""
    count, saved = 0, solution.saved
    omit_rate = _OMIT_RATE * uniform(rng) ** 2
    for index in range(solution.edited[0]):
        worker = solution.edited[index + 1]
        for position in range(1, saved.size[worker] - 1):
            request = team.shared.request[saved.nodes[worker, position]]
            if not solution.is_served[request]:
                candidates.requests[count], candidates.is_listed[request] = request, True
                count += 1
    num_removed = count
    for source in range(2):
        if source and num_removed:
            centre = candidates.requests[below(rng, num_removed)]
        left = 1 + below(rng, _MAX_UNSERVED)
        for request in team.neighbours[centre]:
            if not (solution.is_served[request] | candidates.is_listed[request]):
                candidates.requests[count], candidates.is_listed[request] = request, True
                count, left = count + 1, left - 1
                if not left:
                    break
    for index in range(count):
        candidates.is_listed[candidates.requests[index]] = False
        candidates.weight[index] = uniform(rng)
        if index < num_removed and uniform(rng) < omit_rate:
            candidates.weight[index] = 0.0
    return num_removed, count


@inline
def recreate(
    team: TeamArrays,
    solution: Solution,
    candidates: TeamCandidates,
    num_removed: int,
    count: int,
    num_ruined: int,
    rule: TeamInsertionRule,
    rng: Ints,
) -> None:
    """Insert the unserved candidates that pay, best score first.

    A score starts as if no travel were added, and is corrected when its request's turn comes.
    """
    heap, score, size = candidates.heap, candidates.score, 0
    longest_gap_s = _longest_gap(solution, num_ruined)
    for index in range(count):
        request = candidates.requests[index]
        may_fit = index < num_removed or team.service_s[request] <= longest_gap_s
        if may_fit and not solution.is_served[request]:
            heap[size], score[size] = index, _score(team, candidates, index, rule, 0.0)
            size += 1
    for slot in range(size // 2 - 1, -1, -1):
        _sift_down(candidates, slot, size)
    failures = 0
    while size:
        index = heap[0]
        request, num_others = candidates.requests[index], rule.num_others * (index < num_removed)
        best = Insertion(math.inf, NONE, 0, 0, 0.0)
        if failures < _PATIENCE or index < num_removed:
            best = _best_insertion(team, solution, request, num_ruined, num_others, rule, rng)
        failures += 1
        if best.worker != NONE:
            failures = 0
            corrected = _score(team, candidates, index, rule, best.detour_s)
            if corrected < score[0]:
                score[0] = corrected
                _sift_down(candidates, 0, size)
                if heap[0] != index:
                    continue
            _insert(team, solution, request, best)
        size -= 1
        heap[0], score[0] = heap[size], score[size]
        _sift_down(candidates, 0, size)


@inline
def _longest_gap(solution: Solution, num_ruined: int) -> int:
    longest_s = 0
    for index in range(num_ruined):
        longest_s = max(longest_s, solution.routes.longest_gap_s[solution.edited[index + 1]])
    return longest_s


@inline
def _score(
    team: TeamArrays,
    candidates: TeamCandidates,
    index: int,
    rule: TeamInsertionRule,
    detour_s: float,
) -> float:
    request = candidates.requests[index]
    if not candidates.weight[index]:
        return 0.0
    taken_s = team.service_s[request] + rule.base_s + rule.detour_weight * max(detour_s, 0.0)
    return float(team.value[request] * (1 - rule.noise * candidates.weight[index]) / taken_s)


@inline
def _sift_down(candidates: TeamCandidates, slot: int, size: int) -> None:
    heap, score = candidates.heap, candidates.score
    moved, moved_score = heap[slot], score[slot]
    while 2 * slot + 1 < size:
        child = 2 * slot + 1
        child += score[min(child + 1, size - 1)] > score[child]
        if score[child] <= moved_score:
            break
        heap[slot], score[slot], slot = heap[child], score[child], child
    heap[slot], score[slot] = moved, moved_score


@inline
def _best_insertion(
    team: TeamArrays,
    solution: Solution,
    request: int,
    num_ruined: int,
    num_others: int,
    rule: TeamInsertionRule,
    rng: Ints,
) -> Insertion:
    """Try the ruined routes, and some others from a random one on."""
    best = Insertion(math.inf, NONE, 0, 0, 0.0)
    first, end = team.first_worker[request], team.first_worker[request + 1]
    other = first + below(rng, end - first) if num_others < end - first else first
    for turn in range(num_ruined + min(num_others, end - first)):
        if turn < num_ruined:
            worker = solution.edited[turn + 1]
            may_serve = team.eligible[request, worker]
        else:
            worker, other = team.workers[other], other + 1 if other + 1 < end else first
            may_serve = not solution.is_edited[worker]
        if may_serve and team.service_s[request] <= solution.routes.longest_gap_s[worker]:
            best = _try_route(team, solution, worker, request, best, rule, rng)
    return best


@inline
def _try_route(
    team: TeamArrays,
    solution: Solution,
    worker: int,
    request: int,
    best: Insertion,
    rule: TeamInsertionRule,
    rng: Ints,
) -> Insertion:
    """Return the best insertion into this worker's route, or `best` if that is better."""
    problem, route = problem_of(team, worker), route_of(solution, worker)
    size, service_s, rate = solution.routes.size[worker], team.service_s[request], team.rate[worker]
    attraction, last_start_s = team.attraction[request], team.last_start_s[request]
    credit = team.late_penalty if size == NUM_DEPOTS and is_late(solution.routes, worker) else 0.0
    opens_s = team.opens_s[request]
    for position in range(first_at_least(route.latest_s, size, opens_s + service_s), size):
        before = route.nodes[position - 1]
        ready_s = route.start_s[position - 1] + problem.service_s[before]
        if ready_s > last_start_s:
            break
        due_s = route.latest_s[position] - service_s
        if ready_s > due_s:
            continue
        origin, target = problem.place[before], problem.place[route.nodes[position]]
        soonest_s = max(ready_s + team.least_to_s[attraction, origin], opens_s)
        if soonest_s + team.least_from_s[attraction, target] > due_s:
            continue
        direct_s = 0 if credit else problem.duration_s[origin, target]
        for node in range(problem.first_node[request], problem.first_node[request + 1]):
            place = problem.place[node]
            there_s, onward_s = problem.duration_s[origin, place], problem.duration_s[place, target]
            start_s = max(ready_s + there_s, problem.earliest_s[node])
            if start_s + onward_s > due_s or start_s > problem.latest_s[node]:
                continue
            legs = problem.cost[origin, place] + problem.cost[place, target]
            cost = (legs - problem.cost[origin, target]) * rate - credit
            detour_s = (
                there_s + onward_s - direct_s + rule.wait_weight * (start_s - ready_s - there_s)
            )
            price = cost + rule.time_price * detour_s
            if price < best.price and cost < team.value[request] and uniform(rng) > _BLINK_RATE:
                best = Insertion(price, worker, position, node, detour_s)
    return best


@inline
def _insert(team: TeamArrays, solution: Solution, request: int, chosen: Insertion) -> None:
    routes, worker = solution.routes, chosen.worker
    begin_edit(solution, worker)
    problem, route = problem_of(team, worker), route_of(solution, worker)
    insert(problem, route, routes.size[worker], chosen.position, chosen.node)
    routes.size[worker] += 1
    solution.worker[request] = worker
    measure_gaps(team, routes, worker)
