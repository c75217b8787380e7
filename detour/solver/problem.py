"""What a planning algorithm is given and what it returns.

Spots, attractions and requests are positions in arrays; their ids stay with the caller.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from detour.core.network import Network
from detour.solver.ranges import expand_ranges

Status = Literal["optimal", "feasible", "late", "infeasible"]
Visits = Sequence[Sequence[int]]
"""One worker's stops in order, as pairs of a request and a spot."""


class Windows(NamedTuple):
    """A row for each window of the requests that have several, in any order. They may overlap."""

    request: NDArray[np.int64]
    opens_s: NDArray[np.int64]
    closes_s: NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Requests:
    """The requests open to one worker. An attraction without spots cannot be served."""

    attraction: NDArray[np.int64]
    reward: NDArray[np.float64]
    opens_s: NDArray[np.int64]
    closes_s: NDArray[np.int64]
    service_s: NDArray[np.int64]
    required: NDArray[np.bool_] | NDArray[np.int64] | None = None
    """A plan first serves as many of these as it can, and then earns the most. A 3 counts as 3."""
    windows: Windows | None = None
    """A request with rows here is served whole within one of them, and its own times span them."""

    def __len__(self) -> int:
        return len(self.reward)

    def take(self, rows: NDArray[np.intp] | slice) -> "Requests":
        """Return the requests at `rows`, in that order."""
        return Requests(
            self.attraction[rows],
            self.reward[rows],
            self.opens_s[rows],
            self.closes_s[rows],
            self.service_s[rows],
            None if self.required is None else self.required[rows],
            None if self.windows is None else _take_windows(self.windows, len(self), rows),
        )

    def has_required(self) -> bool:
        return self.required is not None and bool(self.required.any())

    def count_required(self, served: Sequence[int]) -> int:
        return 0 if self.required is None else int(self.required[list(served)].sum())

    def list_windows(self) -> Windows:
        """Return one or more windows for every request, by request and then by opening."""
        own = np.arange(len(self))
        if self.windows is None:
            return Windows(own, self.opens_s, self.closes_s)
        listed, opens_s, closes_s = self.windows
        own = np.setdiff1d(own, listed)
        request = np.concatenate([own, listed]).astype(np.int64)
        opens_s = np.concatenate([self.opens_s[own], np.maximum(opens_s, self.opens_s[listed])])
        closes_s = np.concatenate([self.closes_s[own], np.minimum(closes_s, self.closes_s[listed])])
        order = np.lexsort((opens_s, request))
        return Windows(request[order], opens_s[order], closes_s[order])

    def earliest_start_s(self, request: int, arrival_s: int) -> int:
        """Return when service starts after this arrival, even if no window has room for it."""
        start_s: int = max(arrival_s, self.opens_s.item(request))
        later_s = None if self.windows is None else self.start_in_window_s(request, start_s)
        return start_s if later_s is None else later_s

    def start_in_window_s(self, request: int, ready_s: int) -> int | None:
        """Return the first start of a service that lies within a window, if there is one."""
        start_s: int = max(ready_s, self.opens_s.item(request))
        if self.windows is not None and (rows := self.windows.request == request).any():
            starts_s = np.maximum(self.windows.opens_s[rows], start_s)
            fits = starts_s + self.service_s[request] <= self.windows.closes_s[rows]
            if not fits.any():
                return None
            start_s = int(starts_s[fits].min())
        has_room = start_s + self.service_s.item(request) <= self.closes_s.item(request)
        return start_s if has_room else None


def _take_windows(windows: Windows, num_requests: int, rows: NDArray[np.intp] | slice) -> Windows:
    taken = np.arange(num_requests)[rows]
    order = windows.request.argsort(kind="stable")
    listed = windows.request[order]
    request, at = expand_ranges(listed.searchsorted(taken), listed.searchsorted(taken, "right"))
    kept = order[at]
    return Windows(request, windows.opens_s[kept], windows.closes_s[kept])


def find_spots(
    network: Network, requests: Requests
) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.intp]]:
    """Return the spots in order of attraction, and where each request's begin and end."""
    spots = network.attraction.argsort(kind="stable")
    attractions = network.attraction[spots]
    # A request with no attraction must not match the end points, which have none either.
    most = max(attractions.item(-1), 0) + 1
    first = attractions.searchsorted(np.maximum(np.arange(-1, most + 2), 0))
    own = np.maximum(np.minimum(requests.attraction, most), -1) + 1
    return spots, first[own], first[own + 1]


class Break(NamedTuple):
    """A time without travel or service, which lies whole within its window."""

    opens_s: int
    closes_s: int
    duration_s: int


class Worker(NamedTuple):
    """One trip. Without `cost_per_km`, legs cost what the network says."""

    source: int
    destination: int
    departs_s: int
    deadline_s: int
    cost_per_km: float | None = None
    mode: str | None = None
    """Which of the network's `modes` has this worker's legs. None is the network itself."""
    breaks: tuple[Break, ...] = ()
    """Their windows lie between the departure and the deadline."""


class Stop(NamedTuple):
    """One request served at one spot."""

    request: int
    spot: int
    arrival_s: int
    start_s: int
    end_s: int


class BreakTaken(NamedTuple):
    """When and where a break is taken, and its window."""

    position: int
    """How many stops are served before it."""
    spot: int
    start_s: int
    end_s: int
    opens_s: int
    closes_s: int


@dataclass(frozen=True)
class Plan:
    """A worker's detour. An infeasible plan has no stops and no figures but `solve_ms`."""

    status: Status
    stops: tuple[Stop, ...] = ()
    profit: float | None = None
    reward: float | None = None
    cost: float | None = None
    upper_bound: float | None = None
    """No plan that serves at least as many required requests earns more."""
    arrival_s: int | None = None
    late_s: int | None = None
    solve_ms: float = 0.0
    breaks: tuple[BreakTaken, ...] = ()
