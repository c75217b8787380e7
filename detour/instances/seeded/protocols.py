"""Random requests and workers, under the `paper` and `stream` protocols.

Instances are drawn a block at a time, and each quantity of a block has a random stream of its own.
So an instance is the same whatever the count, deadline or cost, and under `paper` one with more
attractions only adds requests: comparisons across settings are paired.
"""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum, auto

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from detour.core import limits, steps
from detour.core.network import NO_ROUTE
from detour.core.text import count
from detour.core.times import HOUR_S
from detour.instances.seeded.study_area import StudyArea
from detour.instances.settings import USUAL_SERVICE_S, InstanceSettings

log = logging.getLogger(__name__)

_MEAN_GAP_S = HOUR_S / 4
_WINDOW_S = (1 * HOUR_S, 6 * HOUR_S)
_REWARD = (1, 40)
_STREAM_HOURS = 25
_USUAL_STREAM_REQUESTS = 100
# Ten standard deviations above the usual number.
_MOST_STREAM_REQUESTS = 200
_BLOCK = 1024
_BYTES_PER_REQUEST = 14
_ANNOUNCED_MB = 50


class _Quantity(IntEnum):
    ATTRACTIONS = auto()
    PICKS = auto()
    GAPS = auto()
    WINDOWS = auto()
    REWARDS = auto()
    TRIPS = auto()


@dataclass(frozen=True)
class _Block:
    settings: InstanceSettings
    first: int

    @property
    def size(self) -> int:
        return min(_BLOCK, self.settings.count - self.first)

    @property
    def ids(self) -> pa.Array:
        return _numbered("i", range(self.first, self.first + self.size), 6, self.settings.count)

    def uniform(self, quantity: _Quantity, each: int) -> NDArray[np.float64]:
        """Return a row per instance, with `each` numbers from 0 up to 1."""
        random = np.random.default_rng([self.settings.seed, self.first, quantity])
        return random.random((each, _BLOCK)).T[: self.size]


def draw_requests(area: StudyArea, settings: InstanceSettings) -> Iterator[pa.Table]:
    """Yield the requests table, a block of instances at a time."""
    is_stream = settings.protocol == "stream"
    attraction_ids = pa.array(area.attraction_ids, pa.string())
    usual = _USUAL_STREAM_REQUESTS if is_stream else min(settings.attractions, len(attraction_ids))
    _announce(settings.count, settings.count * usual)
    for block in _blocks(settings, "Drawing requests"):
        ranks = block.uniform(_Quantity.ATTRACTIONS, len(attraction_ids))
        places = ranks.argsort(axis=1)[:, : settings.attractions]
        if is_stream:
            picks = block.uniform(_Quantity.PICKS, _MOST_STREAM_REQUESTS) * places.shape[1]
            places = np.take_along_axis(places, picks.astype(np.intp), axis=1)
        each = places.shape[1]
        gaps_s = -_MEAN_GAP_S * np.log1p(-block.uniform(_Quantity.GAPS, each))
        opens_s = gaps_s.cumsum(axis=1).astype(np.int64)
        windows_s = np.interp(block.uniform(_Quantity.WINDOWS, each), (0, 1), _WINDOW_S)
        rewards = np.interp(block.uniform(_Quantity.REWARDS, each), (0, 1), _REWARD)
        kept = np.nonzero(opens_s < (_STREAM_HOURS * HOUR_S if is_stream else np.inf))
        columns = {
            "instance_id": block.ids.take(kept[0]),
            "request_id": _numbered("r", range(each), 2, each).take(kept[1]),
            "attraction_id": attraction_ids.take(places[kept]),
            "reward": rewards[kept].round(2),
            "opens_s": opens_s[kept],
            "closes_s": opens_s[kept] + windows_s[kept].round().astype(np.int64),
            "service_s": np.full(len(kept[0]), USUAL_SERVICE_S),
        }
        yield pa.table(columns | ({"posted_s": opens_s[kept]} if is_stream else {}))


def draw_workers(area: StudyArea, settings: InstanceSettings) -> Iterator[pa.Table]:
    """Yield the workers table, a block of instances at a time."""
    each = _STREAM_HOURS if settings.protocol == "stream" else 1
    allowed_s = round(settings.deadline_hours * HOUR_S)
    trips, end_ids = _trips(area, allowed_s), pa.array(area.end_ids, pa.string())
    rate = area.cost_per_km if settings.cost_per_km is None else settings.cost_per_km
    for block in _blocks(settings, "Drawing workers"):
        picks = block.uniform(_Quantity.TRIPS, each).ravel() * len(trips)
        sources, destinations = trips[picks.astype(np.intp)].T
        instances, hours = np.divmod(np.arange(len(picks)), each)
        yield pa.table(
            {
                "instance_id": block.ids.take(instances),
                "worker_id": _numbered("w", range(each), 2, each).take(hours),
                "source": end_ids.take(sources),
                "destination": end_ids.take(destinations),
                "departs_s": hours * HOUR_S,
                "deadline_s": hours * HOUR_S + allowed_s,
                "cost_per_km": pa.repeat(pa.scalar(rate, pa.float64()), len(picks)),
            }
        )


def _trips(area: StudyArea, allowed_s: int) -> NDArray[np.intp]:
    """Return the pairs of end points that a worker can travel in time, or else round trips.

    No trip takes over an hour, so that every deadline from an hour up has the same workers.
    """
    durations_s = area.end_durations_s()
    is_round_trip = np.eye(len(durations_s), dtype=bool)
    fits = (durations_s != NO_ROUTE) & (durations_s <= min(allowed_s, HOUR_S)) & ~is_round_trip
    return np.argwhere(fits if fits.any() else is_round_trip)


def _announce(num_instances: int, num_requests: int) -> None:
    """Refuse a batch past the limit, and say how much of the disk a large one will take."""
    limits.DRAWN_REQUESTS.check(num_requests, "The batch")
    if (size_mb := num_requests * _BYTES_PER_REQUEST / 1e6) >= _ANNOUNCED_MB:
        log.info("Drawing %s, which take about %.0f MB.", count(num_instances, "instance"), size_mb)


def _blocks(settings: InstanceSettings, title: str) -> Iterator[_Block]:
    with steps.progress(title, settings.count) as advance:
        for first in range(0, settings.count, _BLOCK):
            yield (block := _Block(settings, first))
            advance(block.size)


def _numbered(prefix: str, numbers: range, fewest_digits: int, total: int) -> pa.Array:
    """Return ids that sort in the order of their numbers."""
    digits = max(fewest_digits, len(str(total - 1)))
    return pa.array([f"{prefix}{number:0{digits}}" for number in numbers], pa.string())
