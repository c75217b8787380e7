"""The exact planner: labelling over sets of served requests."""

from detour.planning.outcome import Limits, Outcome
from detour.planning.problem import Algorithm, Network, Requests, Worker
from detour.planning.reduction import reduce


def plan(
    network: Network, requests: Requests, worker: Worker, algorithm: Algorithm, limits: Limits
) -> Outcome:
    reduction = reduce(network, requests, worker)
    legs_s, costs, place, request, earliest, latest, service, reward, first, entry = (
        array.tolist() for array in reduction.trip
    )
    gains = {request[node]: max(0, reward[node] - entry[request[node]]) for node in first[2:-1]}
    best, best_path = reduction.floor, None
    stack = [(0, 0, 0, 0, sum(gains.values()), [0])]
    seen: dict[tuple[int, int], list[tuple[int, int]]] = {}
    while stack and (best_path is None or not limits.is_over()):
        profit, node, served, start_s, left, path = stack.pop()
        children = []
        for to in range(1, len(place)):
            then_s = max(start_s + service[node] + legs_s[place[node]][place[to]], earliest[to])
            if served >> request[to] & 1 or then_s > latest[to]:
                continue
            value = profit + reward[to] - costs[place[node]][place[to]]
            if to == 1:
                if value > best:
                    best, best_path = value, path[1:]
                continue
            rest, key = left - gains[request[to]], (to, served | 1 << request[to])
            front = seen.setdefault(key, [])
            if value + rest > best and not any(t <= then_s and v >= value for t, v in front):
                front.append((then_s, value))
                children.append((value, *key, then_s, rest, [*path, to]))
        stack += sorted(children, key=lambda child: -child[3])
    if best_path is None:
        return Outcome(None)
    return Outcome(reduction.visits(best_path), not stack, sum(gains.values()) / reduction.scale)
