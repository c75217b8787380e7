"""The requests visible to a worker, each with its range of spots, in the kernels' array layout."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from detour.core.network import Network
from detour.solver.jit import Floats, Ints
from detour.solver.problem import Requests, find_spots


class VisibleRequests(NamedTuple):
    """Request `r` may be served from `spots[first[r]:end[r]]`, within any one of its windows."""

    spots: Ints
    first: Ints
    end: Ints
    reward: Floats
    service_s: Ints
    first_window: Ints
    """A request's windows run from its `first_window` to the next request's, by opening."""
    # By window.
    opens_s: Ints
    closes_s: Ints


def as_kernel_array(array: NDArray[Any], dtype: type = np.int64) -> NDArray[Any]:
    """Return the array in the one layout that kernels are compiled for, copied only if need be."""
    array = np.ascontiguousarray(array, dtype)
    return array if array.flags.writeable else array.copy()


def index_requests(network: Network, requests: Requests) -> VisibleRequests:
    spots, first, end = find_spots(network, requests)
    request, opens_s, closes_s = requests.list_windows()
    first_window = np.arange(len(requests) + 1)
    return VisibleRequests(
        spots,
        first,
        end,
        as_kernel_array(requests.reward, np.float64),
        as_kernel_array(requests.service_s),
        first_window if requests.windows is None else request.searchsorted(first_window),
        as_kernel_array(opens_s),
        as_kernel_array(closes_s),
    )
