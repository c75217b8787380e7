"""Small awkward teams as tables, and what each worker could serve, by trying every route."""

from itertools import permutations, product
from types import SimpleNamespace

import numpy as np
import pandas as pd

ALWAYS = SimpleNamespace(opens_s=0, closes_s=np.inf)


def awkward_teams(seed, count=25, *, has_required=True):
    """Instances on one matrix with holes and no triangle inequality, using every restriction."""
    random = np.random.default_rng(seed)
    spots = pd.DataFrame({"spot_id": list("abcdefyz"), "attraction_id": [*"AABCDE", None, None]})
    matrix = pd.DataFrame(product(spots.spot_id, repeat=2), columns=["origin", "destination"])
    matrix["duration_s"], matrix["distance_m"] = random.integers(0, 40, (2, len(matrix)))
    matrix = matrix.assign(cost=matrix.distance_m / 10)[random.random(len(matrix)) > 0.35]

    def rows(noun, each):
        ids = product(range(count), range(each))
        return pd.DataFrame(
            [(f"i{i:02}", f"{noun[0]}{n}") for i, n in ids], columns=["instance_id", f"{noun}_id"]
        )

    def pick(table, *values):
        return [values[n] for n in random.integers(0, len(values), len(table))]

    requests, workers = rows("request", 4), rows("worker", 2)
    windows = requests.loc[requests.index.repeat(pick(requests, 1, 1, 2, 3))]
    windows["opens_s"] = random.integers(0, 70, len(windows))
    windows["closes_s"] = windows.opens_s + random.integers(2, 30, len(windows))
    requests = requests.assign(
        attraction_id=pick(requests, *"ABCDE"),
        reward=random.integers(0, 12, len(requests)).astype(float),
        opens_s=windows.opens_s.groupby(level=0).min(),
        closes_s=windows.closes_s.groupby(level=0).max(),
        service_s=pick(requests, 0, 2, 5),
        posted_s=pick(requests, None, None, None, 0, 5, 11),
        required=pick(requests, False, None, has_required),
        skills=pick(requests, None, None, None, "", "drone", "Drone; macro"),
        assigned_to=pick(requests, *[None] * 6, "w0", "w1", "nobody"),
        unservable=pick(requests, *[None] * 20, "no night on that day"),
    )
    workers = workers.assign(
        source=pick(workers, "y", "z", "a"),
        destination=pick(workers, "y", "z"),
        departs_s=pick(workers, 0, 5, 10),
        deadline_s=pick(workers, 50, 80, 110),
        cost_per_km=pick(workers, np.nan, 50.0),
        skills=pick(workers, None, "drone", "macro;drone"),
    )
    return {
        "spots": spots.assign(lat=0.0, lon=0.0),
        "matrix": matrix,
        "requests": requests,
        "workers": workers,
        "windows": windows[windows.index.duplicated(keep=False)].reset_index(drop=True),
    }


def awkward_people(seed, count=25, **options):
    """The same, with walkers, breaks, open ends, and shifts of one person."""
    tables, random = awkward_teams(seed, count, **options), np.random.default_rng([seed, 1])
    workers, size = tables["workers"], 2 * count
    workers["mode"] = random.choice([None, "foot"], size)
    workers["person"] = random.choice([None, "w0", "nobody"], size)
    workers["destination"] = workers.destination.mask(random.random(size) < 0.3)
    walks = awkward_teams(seed + 1000, 1)["matrix"]
    breaks = workers.loc[workers.index.repeat(random.choice([0, 1, 1, 2], size))]
    opens_s, duration_s = random.integers(10, 40, len(breaks)), random.integers(1, 10, len(breaks))
    breaks = breaks[["instance_id", "worker_id"]].assign(
        opens_s=opens_s,
        closes_s=opens_s + duration_s + random.choice([0, 0, 30], len(breaks)),
        duration_s=duration_s,
    )
    return tables | {"matrix_foot": walks, "breaks": breaks.reset_index(drop=True)}


def may_serve(worker, request):
    needs, has = (
        set() if pd.isna(text) else set(text.lower().replace(";", " ").split())
        for text in (request.skills, worker.skills)
    )
    names = worker.worker_id, getattr(worker, "person", None)
    is_theirs = pd.isna(request.assigned_to) or request.assigned_to in names
    is_seen = not request.posted_s > worker.departs_s
    return needs <= has and is_theirs and is_seen and pd.isna(request.unservable)


def every_route(tables):
    """Return for each (instance, worker) the best profit of each set of requests they can serve."""
    legs = {
        (name, leg.origin, leg.destination): leg
        for name in tables.keys() & {"matrix", "matrix_foot"}
        for leg in tables[name].itertuples()
    }
    breaks = list(tables["breaks"].itertuples()) if "breaks" in tables else []
    spots_of = tables["spots"].groupby("attraction_id").spot_id.agg(list).to_dict()
    windows, requests, found = {}, list(tables["requests"].itertuples()), {}
    for row in tables["windows"].itertuples():
        windows.setdefault((row.instance_id, row.request_id), []).append(row)

    def end_s(clock_s, tasks, owed):
        """Return the earliest end of the tasks, each a length and windows, with breaks between."""
        if clock_s == np.inf or not (tasks or owed):
            return clock_s
        ways = [(*tasks[0], tasks[1:], owed)] if tasks else []
        ways += [(one.duration_s, [one], tasks, owed - {one}) for one in owed]
        return min(
            end_s(ended_s if ended_s <= window.closes_s else np.inf, *rest)
            for length_s, own, *rest in ways
            for window in own
            for ended_s in [max(clock_s, window.opens_s) + length_s]
        )

    def profit_of(worker, order, spots):
        at, tasks, profit = worker.source, [], sum(r.reward for r in order)
        matrix = "matrix_foot" if getattr(worker, "mode", None) == "foot" else "matrix"
        last = [] if pd.isna(worker.destination) else [(None, worker.destination)]
        for request, to in [*zip(order, spots, strict=True), *last]:
            if (leg := legs.get((matrix, at, to))) is None:
                return None
            at, rate = to, worker.cost_per_km
            profit -= leg.cost if np.isnan(rate) else leg.distance_m * rate / 1000
            tasks.append((leg.duration_s, [ALWAYS]))
            if request:
                own = windows.get((request.instance_id, request.request_id), [request])
                tasks.append((request.service_s, own))
        whose = worker.instance_id, worker.worker_id
        owed = {one for one in breaks if (one.instance_id, one.worker_id) == whose}
        return profit if end_s(worker.departs_s, tasks, owed) <= worker.deadline_s else None

    for worker in tables["workers"].itertuples():
        own = [r for r in requests if r.instance_id == worker.instance_id and may_serve(worker, r)]
        best = found[worker.instance_id, worker.worker_id] = {}
        for order in (o for size in range(len(own) + 1) for o in permutations(own, size)):
            served = frozenset(request.request_id for request in order)
            for spots in product(*(spots_of[request.attraction_id] for request in order)):
                if (profit := profit_of(worker, order, spots)) is not None:
                    best[served] = max(profit, best.get(served, profit))
    return found
