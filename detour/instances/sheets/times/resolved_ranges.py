"""A row's ranges in seconds, with afternoons that lack "pm" and ends past midnight put right.

A time is moved on by the clock, and only then meets its date and zone in the `Timeline`.
"""

from collections.abc import Callable
from typing import NamedTuple

from detour.core.times import DAY_S, HOUR_S
from detour.instances.sheets.sheet import Row, RowError
from detour.instances.sheets.times.time_cell import HALF_DAY_S, LONGEST_NIGHT_S
from detour.instances.sheets.times.timeline import Timeline
from detour.instances.sheets.times.written_ranges import Bound, RangeFinder, WrittenRange
from detour.instances.sheets.values.weekly_hours import parse_weekly_hours

_LONGEST_DAY_S = 9 * HOUR_S  # that ends in an afternoon written as 05:00
_OVERNIGHT = "runs on through the night; for the same hours each day, write them as 09:00-12:00"
_NO_DATE = "depends on the day of the week, and the shifts have no date; give --date"


class ResolvedRange(NamedTuple):
    """A range in the instance's seconds. None is an open end."""

    start_s: int | None
    end_s: int | None


class RangeResolver:
    """Turns the ranges that a finder has found into seconds."""

    def __init__(self, finder: RangeFinder, timeline: Timeline) -> None:
        self.finder, self.sheet, self.timeline = finder, finder.sheet, timeline
        self.omits_pm = False
        """Whether some time so far can only be an afternoon's, and does not say so."""

    def resolve(
        self,
        row: Row,
        instant_s: int = 0,
        adjust: Callable[[WrittenRange], WrittenRange] = lambda written: written,
    ) -> list[ResolvedRange]:
        """Return a row's ranges, each as `adjust` moves it. An instant lasts `instant_s`."""
        self._check_weekly_hours(row)
        resolved = []
        for conditions in self.finder.conditions(row):
            shared = [ResolvedRange(None, None)]
            for ranges in conditions:
                own = [
                    self.seconds(row, adjust(self._in_order(row, written, before)), instant_s)
                    for written, before in zip(ranges, [None, *ranges], strict=False)
                ]
                shared = [both for a in shared for b in own if (both := _intersect(a, b))]
            resolved += shared
        if not resolved:
            bounds = (bound for written in self.finder.ranges(row) for bound in written.bounds)
            names = dict.fromkeys(self.sheet.column(bound.field) for bound in bounds)
            raise RowError(f"its {' and '.join(names)} have no time in common")
        return resolved

    def seconds(self, row: Row, written: WrittenRange, instant_s: int = 0) -> ResolvedRange:
        """Return a range exactly as it stands."""
        start_s = self._bound_s(row, written.start) if written.start else None
        if written.is_instant and start_s is not None:
            return ResolvedRange(start_s, start_s + instant_s)
        end_s = self._bound_s(row, written.end, is_end=True) if written.end else None
        return ResolvedRange(start_s, end_s)

    def afternoon_reading(self, written: WrittenRange) -> WrittenRange | None:
        """Return the other reading of such as 1:00 to 3:00, in a table that never counts to 24."""
        times = written.times
        may_be_pm = all(cell.may_be_pm and not cell.has_leading_zero for cell in times)
        if times and times[0].is_early and may_be_pm and not self.finder.is_24_hour:
            return written.later(HALF_DAY_S)
        return None

    def _check_weekly_hours(self, row: Row) -> None:
        """Refuse weekly hours that no calendar has put on any date."""
        if self.finder.calendar and self.finder.conditions(row):
            return
        for field in self.sheet.fields("date", "time"):
            if parse_weekly_hours(row[field] or ""):
                problem = "has no hours on its dates" if self.finder.calendar else _NO_DATE
                raise RowError(f"{self.sheet.quote(row, field)} {problem}", problem)

    def _bound_s(self, row: Row, bound: Bound, *, is_end: bool = False) -> int:
        with self.sheet.reading_cell(row, bound.field):
            return self.timeline.seconds(bound.cell, is_end=is_end)

    def _in_order(
        self, row: Row, written: WrittenRange, before: WrittenRange | None
    ) -> WrittenRange:
        """Return a range whose end follows its start."""
        start, end = written.start, written.end
        if written.is_instant:
            self.sheet.warn(row, "has one time and no range, so it must begin exactly then")
        if start and _starts_after_noon(start, end, before.end if before else None):
            start = self._as_afternoon(row, start)
        if start and end:
            end = self._end_after(row, start, end)
        elif end and end.cell.is_clock_time and end.cell.second == 0:
            end = end.later(DAY_S)
        return WrittenRange(start, end, written.is_instant)

    def _end_after(self, row: Row, start: Bound, end: Bound) -> Bound:
        """Return an end as it is or, if it is before its start, after noon or midnight."""
        first, last = start.cell, end.cell
        start_s = self._bound_s(row, start)
        length_s = self._bound_s(row, end, is_end=True) - start_s
        if last.is_clock_time and last.second == 0 and -DAY_S <= length_s <= 0:
            return end.later(DAY_S)
        if last.is_clock_time and first.date != last.date and length_s > DAY_S:
            self.sheet.warn(row, _OVERNIGHT)
        if length_s >= 0:
            return end
        if last.is_clock_time and first.is_clock_time and first.date == last.date:
            length_s = (last.second or 0) - (first.second or 0)  # even if the clocks change
        is_12_hour = not first._replace(later_s=0).is_24_hour
        is_short = length_s + HALF_DAY_S <= _LONGEST_DAY_S and not self.finder.is_24_hour
        is_pm_likely = is_12_hour and (is_short or not last.has_leading_zero)
        if last.may_be_pm and is_pm_likely and length_s + HALF_DAY_S > 0:
            return self._as_afternoon(row, end)
        if last.is_clock_time and 0 < length_s + DAY_S <= LONGEST_NIGHT_S:
            self.sheet.warn(row, f"{self._quote(end)} was taken as the next day's", kind="next day")
            return end.later(DAY_S)
        raise RowError(
            f"{self._quote(end)} is before {self._quote(start)}", "ends before it starts"
        )

    def _as_afternoon(self, row: Row, bound: Bound) -> Bound:
        self.omits_pm = True
        moved = bound.later(HALF_DAY_S)
        self.sheet.warn(row, f"{self._quote(bound)} was taken as {moved.cell.hh_mm}", "afternoon")
        return moved

    def _quote(self, bound: Bound) -> str:
        return f"{self.sheet.column(bound.field)} {bound.cell.text}"


def _starts_after_noon(start: Bound, end: Bound | None, previous_end: Bound | None) -> bool:
    """Tell the start of "2-4 pm" and "10-2 am", and of the second range in "9-12, 2-5"."""
    cell, start_s = start.cell, start.cell.second or 0
    if not cell.may_be_pm or cell.has_leading_zero:
        return False
    if end and end.cell.has_am_or_pm:
        is_one_cell, end_s = start.field == end.field, end.cell.second or 0
        fits = (cell.is_early or is_one_cell) and start_s + HALF_DAY_S < end_s
        return fits or (is_one_cell and end_s < start_s)
    if not (cell.is_early and previous_end and previous_end.cell.date == cell.date):
        return False
    return start_s < (previous_end.cell.second or 0) <= 13 * HOUR_S


def _intersect(one: ResolvedRange, other: ResolvedRange) -> ResolvedRange | None:
    start_s = max((s for s in (one.start_s, other.start_s) if s is not None), default=None)
    end_s = min((s for s in (one.end_s, other.end_s) if s is not None), default=None)
    if start_s is not None and end_s is not None and start_s > end_s:
        return None
    return ResolvedRange(start_s, end_s)
