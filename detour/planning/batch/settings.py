"""How a batch is to be planned."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from detour.core import limits
from detour.core.algorithms import BATCH_ALGORITHMS, BatchAlgorithm
from detour.core.concurrency.processes import count_cores
from detour.core.errors import InputError
from detour.planning.batch.user_algorithms import Function

Algorithms = str | Function | Sequence[str | Function]


@dataclass(frozen=True)
class PlanSettings:
    """Everything but the instances that decides the plans."""

    algorithms: tuple[BatchAlgorithm, ...]
    time_limit_s: float
    seed: int
    functions: Mapping[str, Function] = field(default_factory=dict)
    """The user's own algorithms, by name."""
    num_threads: int = 1
    """For each instance that `team` plans."""

    @property
    def names(self) -> list[str]:
        return [*self.algorithms, *self.functions]


def plan_settings(algorithms: Algorithms, time_limit_s: float, seed: int) -> PlanSettings:
    """Check what a user asked for."""
    if isinstance(algorithms, str) or callable(algorithms):
        algorithms = [algorithms]
    asked = list(dict.fromkeys(algorithms)) or [""]
    known = {str(algorithm): algorithm for algorithm in BATCH_ALGORITHMS}
    names = [one for one in asked if isinstance(one, str)]
    functions = _by_name([one for one in asked if not isinstance(one, str)])
    for name in names:
        if name not in known:
            raise InputError(f"No algorithm is called {name!r}; use one of {', '.join(known)}.")
    if not time_limit_s >= 0:
        raise InputError(f"The time limit is {time_limit_s}; give seconds, or inf to always prove.")
    if not 0 <= seed < 2**63:
        raise InputError(f"The seed is {seed}; give a whole number from 0 up.")
    return PlanSettings(
        tuple(known[name] for name in names), float(time_limit_s), int(seed), functions
    )


def _by_name(functions: list[Function]) -> dict[str, Function]:
    named: dict[str, Function] = {}
    for function in functions:
        inner = getattr(function, "func", function)  # of a partial
        name = getattr(function, "__name__", getattr(inner, "__name__", type(inner).__name__))
        name = name.strip("<>")
        if name in named or name in BATCH_ALGORITHMS:
            raise InputError(f"Two algorithms are called {name}; give one another __name__.")
        named[name] = function
    return named


def count_jobs(jobs: int | None) -> int:
    """Return how many instances to plan at once: by default, one per core."""
    if jobs is None:
        return count_cores()
    if jobs < 1:
        raise InputError(f"The number of jobs is {jobs}; give 1 or more.")
    limits.JOBS.check(jobs, "The batch")
    return jobs
