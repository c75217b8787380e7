"""The clock of time limits and solve times. It stands still while a kernel compiles or loads."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

_pauses: tuple[float, float | None] = (0.0, None)
"""The length of all past pauses, and when the present one began. Threads read both at once."""


def now() -> float:
    """Return the seconds since some fixed moment, less the pauses."""
    paused_s, since = _pauses
    return (time.perf_counter() if since is None else since) - paused_s


def ms_since(began: float) -> float:
    return (now() - began) * 1000


@contextmanager
def paused() -> Iterator[None]:
    """Stop the clock for every thread. Only one thread may do so at a time."""
    global _pauses
    paused_s, since = _pauses = _pauses[0], time.perf_counter()
    try:
        yield
    finally:
        _pauses = paused_s + time.perf_counter() - since, None
