"""The travel matrix as arrays, which instances are drawn on and the solver plans over."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

NO_ROUTE = -1
NO_ATTRACTION = -1


@dataclass(frozen=True, eq=False)
class Network:
    """The spots and the legs between them, shared by every worker.

    Matrices are indexed [origin, destination]. Where `duration_s` is `NO_ROUTE` the other two mean
    nothing. The diagonal is a leg like any other: zero as a rule, but it is never assumed.
    """

    attraction: NDArray[np.int64]
    duration_s: NDArray[np.int64]
    distance_m: NDArray[np.float64]
    cost: NDArray[np.float64]
    modes: Mapping[str, "Network"] = field(default_factory=dict)
    """The legs between the same spots for those who travel in another way."""

    def for_mode(self, mode: str | None) -> "Network":
        return self if mode is None else self.modes[mode]

    def with_open_end(self) -> "Network":
        """Return the network with one more spot, which is reached from all at once, for nothing."""
        duration_s = np.pad(self.duration_s, (0, 1))
        distance_m, cost = np.pad(self.distance_m, (0, 1)), np.pad(self.cost, (0, 1))
        duration_s[-1, :-1] = NO_ROUTE
        modes = {mode: network.with_open_end() for mode, network in self.modes.items()}
        attraction = np.append(self.attraction, NO_ATTRACTION)
        return Network(attraction, duration_s, distance_m, cost, modes)
