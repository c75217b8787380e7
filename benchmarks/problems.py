"""Synthetic cities, with requests drawn as in the paper."""

from collections.abc import Iterator

import numpy as np

from detour.core.network import NO_ATTRACTION, Network
from detour.solver.problem import Requests, Worker

Problem = tuple[Network, Requests, Worker]
KINDS = ("paper", "many", "huge")
TeamProblem = tuple[Network, Requests, list[Worker], np.ndarray]
TEAM_KINDS = {
    "pair": (3, 30, 2, 24, 119),
    "crew": (8, 150, 7, 24, 119),
    "fleet": (30, 600, 9, 24, 119),
    "city": (200, 5000, 9, 300, 2000),
}
"""Workers, requests, the hours over which they begin, attractions and spots."""
_END_POINTS = 8


def draw_problems(kind: str, seed: int) -> Iterator[tuple[str, Problem]]:
    """Yield 48 problems of the paper's size, 6 with up to 100 requests, or 2 with 1,000."""
    rng = np.random.default_rng(seed)
    if kind == "paper":
        for num_spots in (49, 162):
            city = draw_city(rng, 25, num_spots)
            for count, hours in 4 * [(10, 8), (25, 1), (25, 2), (25, 4), (25, 8), (25, 16)]:
                yield draw_as_in_paper(rng, city, count, hours)
        return
    num_attractions, num_spots = (25, 162) if kind == "many" else (300, 2000)
    city = draw_city(rng, num_attractions, num_spots)
    for hours in (8, 8, 16, 16, 25, 25) if kind == "many" else (25, 250):
        count = 4 * hours if kind == "many" else 1000
        yield draw_with_windows(rng, city, count, hours)


def draw_as_in_paper(
    rng: np.random.Generator, city: Network, count: int, hours: int
) -> tuple[str, Problem]:
    """Draw a request for each of some attractions, opening four to the hour."""
    count = min(count, city.attraction.max() + 1)
    opens_s = np.cumsum([0, *rng.exponential(900, count - 1)])
    attraction = rng.permutation(city.attraction.max() + 1)[:count]
    return _draw_problem(rng, city, attraction, opens_s, hours)


def draw_with_windows(
    rng: np.random.Generator, city: Network, count: int, hours: int
) -> tuple[str, Problem]:
    """Draw requests that open at any time before the deadline, and may share attractions."""
    opens_s = np.sort(rng.uniform(0, 3600 * hours, count))
    attraction = rng.integers(0, city.attraction.max() + 1, count)
    return _draw_problem(rng, city, attraction, opens_s, hours)


def draw_city(
    rng: np.random.Generator, num_attractions: int, num_spots: int, side_m: int = 12_000
) -> Network:
    """Spots lie around their attractions in a square. Roads wind, unevenly, at 25 km/h."""
    more = rng.integers(0, num_attractions, num_spots - num_attractions)
    attraction = np.array([*range(num_attractions), *more, *[NO_ATTRACTION] * _END_POINTS])
    xy_m = rng.uniform(0, side_m, (num_attractions + 1, 2))[attraction]
    xy_m += rng.normal(0, 450, xy_m.shape)
    xy_m[num_spots:] = rng.uniform(0, side_m, (_END_POINTS, 2))
    distance_m = np.linalg.norm(xy_m[:, None] - xy_m, axis=2)
    distance_m = (distance_m * rng.uniform(1.2, 1.5, distance_m.shape)).round()
    return Network(attraction, (distance_m / 7).astype(np.int64), distance_m, distance_m * 0.00012)


def _draw_problem(
    rng: np.random.Generator,
    city: Network,
    attraction: np.ndarray,
    opens_s: np.ndarray,
    hours: int,
) -> tuple[str, Problem]:
    count, opens_s = len(attraction), opens_s.astype(np.int64)
    closes_s = opens_s + rng.integers(3600, 6 * 3600, count)
    reward = rng.uniform(1, 40, count).round(2)
    requests = Requests(attraction, reward, opens_s, closes_s, np.full(count, 180))
    ends = rng.choice(np.flatnonzero(city.attraction == NO_ATTRACTION), 2, replace=False)
    name = f"s{len(city.attraction) - _END_POINTS}-n{count}-t{hours}-{rng.integers(16**6):06x}"
    return name, (city, requests, Worker(int(ends[0]), int(ends[1]), 0, 3600 * hours))


def draw_team(rng: np.random.Generator, kind: str, city: Network | None = None) -> TeamProblem:
    """Return commuters with 45 to 120 minutes to spare, and requests spread over their day."""
    num_workers, count, hours, *city_size = TEAM_KINDS[kind]
    city = city or draw_city(rng, *city_size, side_m=5000)
    opens_s = rng.integers(0, 3600 * hours, count)
    requests = Requests(
        rng.integers(0, city.attraction.max() + 1, count),
        rng.uniform(1, 40, count).round(2),
        opens_s,
        opens_s + rng.integers(3600, 3 * 3600, count),
        60 * rng.integers(3, 11, count),
    )
    workers = []
    for departs_s in rng.integers(0, 3600 * hours - 1800, num_workers).tolist():
        ends = rng.choice(np.flatnonzero(city.attraction == NO_ATTRACTION), 2, replace=False)
        deadline_s = departs_s + city.duration_s[*ends] + rng.integers(2700, 7200)
        rate = rng.choice([0.12, 0.24, 0.48])
        workers.append(Worker(*ends.tolist(), departs_s, int(deadline_s), float(rate)))
    return city, requests, workers, np.ones((num_workers, count), bool)
