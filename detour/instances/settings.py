"""What decides seeded instances."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any, Self

from detour.core import limits
from detour.core.errors import InputError

USUAL_SERVICE_S = 180
PROTOCOLS = ("paper", "stream")
_LONGEST_DEADLINE_HOURS = 24 * 366


@dataclass(frozen=True)
class SpotLimits:
    """Which spots are offered. None is no limit."""

    min_confidence: float | None = None
    max_distance_m: float | None = None
    min_share: float | None = None

    def __post_init__(self) -> None:
        if self.min_confidence is not None and not 0 <= self.min_confidence <= 1:
            raise InputError(
                f"The least confidence is {self.min_confidence:g}; give a chance from 0 to 1."
            )
        if self.min_share is not None and not 0 <= self.min_share <= 1:
            raise InputError(f"The least share is {self.min_share:g}; give a share from 0 to 1.")
        if self.max_distance_m is not None and not 0 <= self.max_distance_m < math.inf:
            raise InputError(
                f"The greatest distance is {self.max_distance_m:g} m; give metres from 0 up."
            )

    @classmethod
    def of(cls, configuration: Mapping[str, Any]) -> Self:
        """Return the limits that a folder of instances was made with."""
        return cls(*(configuration.get(field.name) for field in fields(cls)))

    def with_defaults(self, configuration: Mapping[str, Any]) -> Self:
        """Return these limits, filled in from a dataset's `[instances]`."""
        return self.of({**configuration.get("instances", {}), **self.as_configuration()})

    def as_configuration(self) -> dict[str, float]:
        return {name: limit for name, limit in asdict(self).items() if limit is not None}


NO_LIMITS = SpotLimits()


@dataclass(frozen=True)
class InstanceSettings:
    """The arguments of `generate_instances`. Without `cost_per_km`, the dataset's rate holds."""

    count: int = 24
    seed: int = 0
    attractions: int = 10
    deadline_hours: float = 8
    cost_per_km: float | None = None
    protocol: str = "paper"

    def __post_init__(self) -> None:
        if self.count < 1:
            raise InputError(f"The number of instances is {self.count}; give 1 or more.")
        if self.seed < 0:
            raise InputError(f"The seed is {self.seed}; give a whole number from 0 up.")
        if self.attractions < 1:
            raise InputError(f"The number of attractions is {self.attractions}; give 1 or more.")
        limits.INSTANCES.check(self.count, "The batch")
        if not 0 < self.deadline_hours <= _LONGEST_DEADLINE_HOURS:
            raise InputError(
                f"The deadline is {self.deadline_hours:g} hours; give more than 0, up to a year."
            )
        check_rate(self.cost_per_km)
        if self.protocol not in PROTOCOLS:
            raise InputError(
                f"No protocol is called {self.protocol!r}; use {' or '.join(PROTOCOLS)}."
            )


def check_rate(cost_per_km: float | None) -> None:
    if cost_per_km is not None and not 0 <= cost_per_km < math.inf:
        raise InputError(f"The cost per km is {cost_per_km:g}; give a price from 0 up.")
