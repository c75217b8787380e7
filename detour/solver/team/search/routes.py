"""Every worker's route, edited in place. A route is saved before its first edit, to be restored."""

from typing import NamedTuple

from detour.solver.jit import Floats, IntGrid, Ints, inline
from detour.solver.preprocessing.reduced_problem import NUM_DEPOTS, step_cost, step_s
from detour.solver.search.route import Route, reschedule
from detour.solver.team.search.arrays import TeamArrays, problem_of

FROZEN = 2


class TeamRoutes(NamedTuple):
    """By worker, and then by position. A late worker's route has no stops."""

    nodes: IntGrid
    start_s: IntGrid
    latest_s: IntGrid
    size: Ints
    longest_gap_s: Ints
    """The most time between two stops that could go to travel and another service."""
    value: Floats
    travel_s: Floats


class Solution(NamedTuple):
    routes: TeamRoutes
    saved: TeamRoutes
    edited: Ints
    """How many routes this iteration has edited, and then their workers."""
    is_edited: Ints
    """By worker, and one beyond. It is `FROZEN` for a route that another thread is searching."""
    # By request.
    is_served: Ints
    worker: Ints


@inline
def route_of(solution: Solution, worker: int) -> Route:
    routes = solution.routes
    return Route(
        routes.nodes[worker], routes.start_s[worker], routes.latest_s[worker], solution.is_served
    )


@inline
def is_late(routes: TeamRoutes, worker: int) -> bool:
    return bool(routes.start_s[worker, 0] > routes.latest_s[worker, 0])


@inline
def begin_edit(solution: Solution, worker: int) -> None:
    if not solution.is_edited[worker]:
        solution.is_edited[worker] = True
        solution.edited[0] += 1
        solution.edited[solution.edited[0]] = worker
        _copy(solution.routes, solution.saved, worker)


@inline
def keep_edits(solution: Solution) -> None:
    for index in range(solution.edited[0]):
        solution.is_edited[solution.edited[index + 1]] = False
    solution.edited[0] = 0


@inline
def undo_edits(team: TeamArrays, solution: Solution) -> None:
    mark_served(team, solution, solution.routes, solution.saved)
    for index in range(solution.edited[0]):
        _copy(solution.saved, solution.routes, solution.edited[index + 1])
    keep_edits(solution)


@inline
def mark_served(team: TeamArrays, solution: Solution, old: TeamRoutes, new: TeamRoutes) -> None:
    """Note who serves each request, now that the edited routes are `new` and not `old`."""
    for index in range(solution.edited[0]):
        worker = solution.edited[index + 1]
        for position in range(1, old.size[worker] - 1):
            solution.is_served[team.shared.request[old.nodes[worker, position]]] = False
    for index in range(solution.edited[0]):
        worker = solution.edited[index + 1]
        for position in range(1, new.size[worker] - 1):
            request = team.shared.request[new.nodes[worker, position]]
            solution.is_served[request], solution.worker[request] = True, worker


@inline
def repair_route(team: TeamArrays, solution: Solution, worker: int) -> None:
    """Close the gaps of removed stops, and drop the late ones."""
    routes, problem = solution.routes, problem_of(team, worker)
    routes.size[worker] = reschedule(problem, route_of(solution, worker), routes.size[worker])
    measure_gaps(team, routes, worker)


@inline
def move_breaks(team: TeamArrays, solution: Solution, worker: int) -> None:
    """Move each break that is at neither of the stops beside it to one of them, if time allows."""
    problem, route = problem_of(team, worker), route_of(solution, worker)
    nodes, size = route.nodes, solution.routes.size[worker]
    for position in range(1, size - 1):
        request = problem.request[nodes[position]]
        if request < team.first_break or _is_beside_a_stop(team, nodes, position):
            continue
        before, after = nodes[position - 1], nodes[position + 1]
        for place in (problem.place[before], _next_stop_place(team, nodes, position)):
            node = problem.first_node[request] + place
            arrival_s = route.start_s[position - 1] + step_s(problem, before, node)
            start_s = max(arrival_s, problem.earliest_s[node])
            due_s = route.latest_s[position + 1] - step_s(problem, node, after)
            if start_s <= min(due_s, problem.latest_s[node]):
                nodes[position] = node
                # No stop is late, so none is dropped.
                repair_route(team, solution, worker)
                break


@inline
def _is_beside_a_stop(team: TeamArrays, nodes: Ints, position: int) -> bool:
    place = team.shared.place
    spot, before = team.spot[place[nodes[position]]], team.spot[place[nodes[position - 1]]]
    return bool(spot == before or spot == team.spot[_next_stop_place(team, nodes, position)])


@inline
def _next_stop_place(team: TeamArrays, nodes: Ints, position: int) -> int:
    while team.first_break <= team.shared.request[nodes[position]] < len(team.value):
        position += 1
    return int(team.shared.place[nodes[position]])


@inline
def measure_gaps(team: TeamArrays, routes: TeamRoutes, worker: int) -> None:
    longest_s = 0
    for position in range(1, routes.size[worker]):
        service_s = team.shared.service_s[routes.nodes[worker, position - 1]]
        ready_s = routes.start_s[worker, position - 1] + service_s
        longest_s = max(longest_s, routes.latest_s[worker, position] - ready_s)
    routes.longest_gap_s[worker] = longest_s


@inline
def evaluate(team: TeamArrays, routes: TeamRoutes, worker: int) -> None:
    """Compute the route's value and its time of travel. To miss a break is to be late."""
    problem, nodes, size = problem_of(team, worker), routes.nodes[worker], routes.size[worker]
    value, cost, travel_s, breaks_missed = 0.0, 0.0, 0, team.num_breaks[worker]
    for position in range(1, size):
        before = nodes[position - 1]
        cost += step_cost(problem, before, nodes[position])
        travel_s += step_s(problem, before, nodes[position]) - problem.service_s[before]
    for position in range(1, size - 1):
        request = problem.request[nodes[position]]
        if request < team.first_break:
            value += team.value[request]
        else:
            breaks_missed -= _is_beside_a_stop(team, nodes, position)
    if breaks_missed or (size == NUM_DEPOTS and is_late(routes, worker)):
        routes.value[worker], routes.travel_s[worker] = -team.late_penalty, 0
    else:
        routes.value[worker] = value - cost * team.rate[worker]
        routes.travel_s[worker] = travel_s


@inline
def _copy(source: TeamRoutes, target: TeamRoutes, worker: int) -> None:
    size = target.size[worker] = source.size[worker]
    for position in range(size):
        target.nodes[worker, position] = source.nodes[worker, position]
        target.start_s[worker, position] = source.start_s[worker, position]
        target.latest_s[worker, position] = source.latest_s[worker, position]
    target.longest_gap_s[worker] = source.longest_gap_s[worker]
    target.value[worker], target.travel_s[worker] = source.value[worker], source.travel_s[worker]
