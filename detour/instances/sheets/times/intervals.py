"""Sets of time, as lists of intervals in seconds."""

from collections.abc import Iterable
from datetime import date, timedelta

from detour.instances.clock import Clock

Interval = tuple[int, int]


def union(intervals: Iterable[Interval]) -> list[Interval]:
    """Return the same time in order, with intervals that touch joined."""
    joined: list[Interval] = []
    for start, end in sorted(intervals):
        if joined and start <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(end, joined[-1][1]))
        else:
            joined.append((start, end))
    return joined


def intersection(some: Iterable[Interval], others: list[Interval]) -> list[Interval]:
    """Return the time that lies in both."""
    pairs = ((max(a, c), min(b, d)) for a, b in some for c, d in others)
    return sorted((start, end) for start, end in pairs if start <= end)


def overlaps(one: tuple[int | None, int | None], other: Interval) -> bool:
    """Whether they share more than an instant. None is an open end."""
    start_s, end_s = one
    return (start_s is None or start_s < other[1]) and (end_s is None or other[0] < end_s)


def local_days(start_s: int, end_s: int, clock: Clock) -> list[date]:
    """Return the days that an interval touches, on a clock that has dates."""
    first, last = clock.moment(start_s), clock.moment(max(start_s, end_s - 1))
    assert first and last
    return [first.date() + timedelta(n) for n in range((last.date() - first.date()).days + 1)]
