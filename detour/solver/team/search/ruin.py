"""The ruin step: take strings of stops out of routes that pass near one request, or move them."""

from detour.solver.jit import Ints, inline
from detour.solver.preprocessing.reduced_problem import NUM_DEPOTS
from detour.solver.random_numbers import below, uniform
from detour.solver.search.ruin import force_in, remove_string, reverse, swap_strings
from detour.solver.team.search.arrays import TeamArrays, problem_of
from detour.solver.team.search.routes import (
    FROZEN,
    Solution,
    TeamRoutes,
    begin_edit,
    mark_served,
    repair_route,
    route_of,
)

# Cumulative probabilities of the moves. Otherwise strings are removed.
_EXCHANGE, _REORDER = 0.08, 0.13
_FORCE_SERVED, _FORCE_UNSERVED = 0.1, 0.4
"""How often the request at the centre is then forced into a route."""
_SECOND_STRING = 0.2
_MAX_ROUTES, _MAX_REMOVED = 3, 12


@inline
def ruin(team: TeamArrays, solution: Solution, centre: int, rng: Ints) -> None:
    """Edit some routes around the request `centre`, and leave them on time."""
    kind, is_served = uniform(rng), solution.is_served[centre]
    if is_served and kind < _EXCHANGE:
        _exchange(team, solution, centre, rng)
    elif is_served and kind < _REORDER:
        _reorder(team, solution, centre, rng)
    else:
        _remove_strings(team, solution, centre, rng)
    for index in range(solution.edited[0]):
        repair_route(team, solution, solution.edited[index + 1])
    force_rate = _FORCE_SERVED if is_served else _FORCE_UNSERVED
    if not solution.edited[0] or (kind > _REORDER and uniform(rng) < force_rate):
        _force(team, solution, centre, rng)
    mark_served(team, solution, solution.saved, solution.routes)


@inline
def _remove_strings(team: TeamArrays, solution: Solution, centre: int, rng: Ints) -> None:
    routes = solution.routes
    num_routes = min(1 + below(rng, _MAX_ROUTES), len(routes.size))
    longest = 1 + below(rng, _MAX_REMOVED)
    for request in team.neighbours[centre]:
        worker = solution.worker[request]
        if not solution.is_served[request] or solution.is_edited[worker]:
            continue
        begin_edit(solution, worker)
        nodes, num_stops = routes.nodes[worker], routes.size[worker] - NUM_DEPOTS
        length = 1 + below(rng, min(longest, num_stops))
        position = _position_of(team, routes, worker, request)
        if uniform(rng) < _SECOND_STRING:
            remove_string(nodes, 1 + below(rng, num_stops), 1 + length // 2, num_stops, rng)
            length = 1 + below(rng, length)
        remove_string(nodes, position, length, num_stops, rng)
        if solution.edited[0] == num_routes:
            break


@inline
def _reorder(team: TeamArrays, solution: Solution, centre: int, rng: Ints) -> None:
    routes, worker = solution.routes, solution.worker[centre]
    begin_edit(solution, worker)
    position = _position_of(team, routes, worker, centre)
    num_stops = routes.size[worker] - NUM_DEPOTS
    if uniform(rng) < 0.35:
        last = min(position + 1 + below(rng, _MAX_REMOVED), num_stops)
        reverse(routes.nodes[worker], position, last)
    else:
        swap_strings(routes.nodes[worker], position, num_stops, rng)


@inline
def _exchange(team: TeamArrays, solution: Solution, centre: int, rng: Ints) -> None:
    """Let two workers exchange the stops of one period, which may reach to either end."""
    routes, one = solution.routes, solution.worker[centre]
    other, skips = _draw_worker(team, centre, rng), below(rng, 3)
    for request in team.neighbours[centre]:
        worker = solution.worker[request]
        is_other = solution.is_served[request] and worker != one and not solution.is_edited[worker]
        if is_other and team.eligible[centre, worker]:
            other, skips = worker, skips - 1
            if skips < 0:
                break
    if other == one or solution.is_edited[other] == FROZEN:
        return
    begin_edit(solution, one)
    begin_edit(solution, other)
    first, size = _position_of(team, routes, one, centre), routes.size[one]
    kind = uniform(rng)
    end = size - 1 if kind < 0.5 else first + 1 + below(rng, size - 1 - first)
    other_first = _position_at(routes, other, routes.start_s[one, first], rng)
    other_end = routes.size[other] - 1
    if kind > 0.85:
        first = other_first = 1
    if end < size - 1:
        other_end = max(_position_at(routes, other, routes.start_s[one, end], rng), other_first)
    _splice(team, solution, one, (first, end), other, (other_first, other_end))
    _splice(team, solution, other, (other_first, other_end), one, (first, end))


@inline
def _splice(
    team: TeamArrays,
    solution: Solution,
    worker: int,
    replaced: tuple[int, int],
    giver: int,
    given: tuple[int, int],
) -> None:
    """Replace a range of a worker's stops with those in a range of the giver's saved route."""
    nodes, saved, size = solution.routes.nodes[worker], solution.saved, replaced[0]
    for position in range(*given):
        node = saved.nodes[giver, position]
        if team.eligible[team.shared.request[node], worker]:
            nodes[size], size = node, size + 1
    for position in range(replaced[1], saved.size[worker]):
        nodes[size], size = saved.nodes[worker, position], size + 1
    solution.routes.size[worker] = size


@inline
def _force(team: TeamArrays, solution: Solution, request: int, rng: Ints) -> None:
    """Give a request to some worker, whatever it displaces, unless it is still in a route."""
    if solution.is_served[request] and not solution.is_edited[solution.worker[request]]:
        return
    worker, first_node = _draw_worker(team, request, rng), team.shared.first_node
    if solution.edited[0] and uniform(rng) < 0.7:
        edited = solution.edited[1 + below(rng, solution.edited[0])]
        worker = edited if team.eligible[request, edited] else worker
    if solution.is_edited[worker] == FROZEN:
        return
    node = first_node[request] + below(rng, first_node[request + 1] - first_node[request])
    begin_edit(solution, worker)
    problem, route = problem_of(team, worker), route_of(solution, worker)
    force_in(problem, route, solution.routes.size[worker], node, rng)
    solution.routes.size[worker] += 1
    repair_route(team, solution, worker)


@inline
def _draw_worker(team: TeamArrays, request: int, rng: Ints) -> int:
    first, end = team.first_worker[request], team.first_worker[request + 1]
    return int(team.workers[first + below(rng, end - first)])


@inline
def _position_of(team: TeamArrays, routes: TeamRoutes, worker: int, request: int) -> int:
    position = 1
    while team.shared.request[routes.nodes[worker, position]] != request:
        position += 1
    return position


@inline
def _position_at(routes: TeamRoutes, worker: int, time_s: int, rng: Ints) -> int:
    """Return the position of the stop that starts just after a time, or just before it."""
    position = 1
    while position < routes.size[worker] - 1 and routes.start_s[worker, position] < time_s:
        position += 1
    return max(position - below(rng, 2), 1)
