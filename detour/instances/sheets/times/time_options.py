"""A time that is given as an option, read as the times of the instance's sheets were."""

import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from numbers import Real

from detour.core.errors import InputError
from detour.core.numbers import parse_plain_number
from detour.core.times import DAY_S, HOUR_S
from detour.instances.clock import Clock
from detour.instances.sheets.times.intervals import Interval
from detour.instances.sheets.times.time_cell import (
    HALF_DAY_S,
    LONGEST_NIGHT_S,
    LONGEST_WAIT_S,
    TimeCell,
)
from detour.instances.sheets.times.timeline import timeline_for_clock
from detour.io.reader.values.bare_times import as_clock_times
from detour.io.reader.values.times import UnreadableError
from detour.io.reader.values.years import with_year

When = float | str | datetime | time | timedelta


def read_time_option(
    when: When,
    option: str,
    clock: Clock | None,
    shifts: Sequence[Interval],
    day: date | None = None,
    *,
    is_end: bool = False,
) -> int:
    """Return a time in an instance's seconds. A time of day is on `day`, or near the `shifts`."""
    if isinstance(when, Real) and float(when).is_integer():
        return int(float(when))
    typed = when.isoformat() if isinstance(when, datetime | time) else str(when).strip()
    first_s, last_s = min(start for start, _ in shifts), max(end for _, end in shifts)
    first_departure = clock.moment(first_s) if clock else None
    try:
        cell = _as_cell(typed, clock, first_s)
        timeline = timeline_for_clock(clock, [cell], [start for start, _ in shifts])
        longest_s = DAY_S + HOUR_S if timeline.default_day else LONGEST_NIGHT_S
        if first_departure and not day and cell.is_clock_time and last_s - first_s > longest_s:
            example = f"{first_departure.date()} {cell.hh_mm}"
            raise UnreadableError(f"may be on any of several days; write it as {example!r}")
        timeline.default_day = first_departure and (day or first_departure.date())
        seconds = timeline.seconds(cell, is_end=is_end)
        if not (clock and cell.is_clock_time) or typed.endswith("d"):  # as in "02:00 +1d"
            return seconds
        if not (first_departure and day):
            tomorrow_s, middle_s = timeline.seconds(cell.later(DAY_S)), (first_s + last_s) / 2
            seconds = min(seconds, tomorrow_s, key=lambda one: abs(one - middle_s))
        wait_s = 0 if is_end else LONGEST_WAIT_S
        is_near = any(a - wait_s <= seconds <= b + LONGEST_WAIT_S for a, b in shifts)
        if cell.may_be_pm and cell.is_early and not (cell.has_leading_zero or is_near):
            return timeline.seconds(cell.later(HALF_DAY_S))
    except UnreadableError as error:
        raise InputError(f"{option} {typed!r} {error}.") from None
    return seconds


def _as_cell(text: str, clock: Clock | None, first_s: int) -> TimeCell:
    """Spell out 1030, and give "4 May 10:30" its year."""
    if clock and parse_plain_number(text) is not None:
        spelt = as_clock_times([text, "0000"]).spelt  # beside 0000, 1037 is a time too
        if text not in spelt:
            raise UnreadableError(f"is a bare number; write it as {clock.format(first_s)}")
        return TimeCell(spelt[text])
    if clock and clock.day and (found := re.fullmatch(r"(.+?),? (\d\d?[:h].*)", text)):
        day = with_year(found[1], clock.day)
        return TimeCell(f"{day} {found[2]}" if day else text)
    return TimeCell(text)
