"""A row's spans as they were meant, with afternoons that lack "pm" and ends past midnight.

A time is moved on by the clock, and only then meets its date and zone in the `Timeline`.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from detour.core.times import DAY_S, HOUR_S
from detour.instances.sheets.sheet import Row, RowError
from detour.instances.sheets.times.timeline import HALF_DAY_S, LONGEST_NIGHT_S, Timeline
from detour.instances.sheets.times.written_ranges import End, Span, Spans
from detour.instances.sheets.values.weekly_hours import parse_weekly

_LONGEST_DAY_S = 9 * HOUR_S  # that ends in an afternoon written as 05:00
_UNBROKEN = "runs on through the night; for the same hours each day, write them as 09:00-12:00"
_NO_DATE = "depends on the day of the week, and the shifts have no date; give --date"


class Period(NamedTuple):
    """A span in seconds. None is an open end."""

    start_s: int | None
    end_s: int | None


@dataclass
class PeriodReader:
    spans: Spans
    timeline: Timeline
    omits_pm: bool = field(default=False, init=False)
    """Whether some time so far can only be an afternoon's, and does not say so."""

    def read(
        self, row: Row, length_s: int = 0, settle: Callable[[Span], Span] = lambda span: span
    ) -> list[Period]:
        """Return a row's periods, each as `settle` moves it. An instant lasts `length_s`."""
        periods, sheet = [], self.spans.sheet
        if not (self.spans.calendar and self.spans.of(row)):
            for name in (
                name for name in sheet.fields("date", "time") if parse_weekly(row[name] or "")
            ):
                fault = "has no hours on its dates" if self.spans.calendar else _NO_DATE
                raise RowError(f"{sheet.columns[name]} {row[name][:80]!r} {fault}", fault)
        for schedule in self.spans.of(row):
            common = [Period(None, None)]
            for spans in schedule:
                ordered = map(partial(self._in_order, row), spans, [None, *spans])
                own = [self.period(row, settle(span), length_s) for span in ordered]
                common = [both for a in common for b in own if (both := _overlap(a, b))]
            periods += common
        if not periods:
            ends = (end for span in self.spans.all_of(row) for end in (span.start, span.end))
            names = dict.fromkeys(sheet.column(end.field) for end in ends if end)
            raise RowError(f"its {' and '.join(names)} have no time in common")
        return periods

    def period(self, row: Row, span: Span, length_s: int = 0) -> Period:
        start_s = span.start and self._seconds(row, span.start)
        if span.is_instant and start_s is not None:
            return Period(start_s, start_s + length_s)
        return Period(start_s, span.end and self._seconds(row, span.end, is_end=True))

    def afternoon(self, span: Span) -> Span | None:
        """Return the other reading of such as 1:00 to 3:00, in a table that never counts to 24."""
        times = span.times
        is_open = (
            times and times[0].is_early and all(t.may_be_pm and not t.is_padded for t in times)
        )
        return span.later(HALF_DAY_S) if is_open and not self.spans.counts_to_24 else None

    def _seconds(self, row: Row, end: End, *, is_end: bool = False) -> int:
        with self.spans.sheet.naming_cell(row, end.field):
            return self.timeline.seconds(end.cell, is_end=is_end)

    def _in_order(self, row: Row, span: Span, before: Span | None) -> Span:
        """Return a span whose end follows its start."""
        start, end = span.start, span.end
        if span.is_instant:
            self.spans.sheet.warn(row, "has one time and no range, so it must begin exactly then")
        if start and _starts_after_noon(start, end, before and before.end):
            start = self._as_afternoon(row, start)
        if start and end:
            end = self._after(row, start, end)
        elif end and end.cell.is_clock_time and end.cell.second == 0:
            end = end.later(DAY_S)
        return Span(start, end, span.is_instant)

    def _after(self, row: Row, start: End, end: End) -> End:
        """Return an end as it is or, if it is before its start, after noon or midnight."""
        sheet, cell = self.spans.sheet, end.cell
        start_s = self._seconds(row, start)
        lasts_s = self._seconds(row, end, is_end=True) - start_s
        if cell.is_clock_time and cell.second == 0 and -DAY_S <= lasts_s <= 0:
            return end.later(DAY_S)
        if cell.is_clock_time and start.cell.date != cell.date and lasts_s > DAY_S:
            sheet.warn(row, _UNBROKEN)
        if lasts_s >= 0:
            return end
        if cell.is_clock_time and start.cell.is_clock_time and start.cell.date == cell.date:
            lasts_s = (cell.second or 0) - (start.cell.second or 0)  # even if the clocks change
        is_by_halves = not start.cell._replace(later_s=0).counts_to_24
        is_short = lasts_s + HALF_DAY_S <= _LONGEST_DAY_S and not self.spans.counts_to_24
        is_likely = is_by_halves and (is_short or not cell.is_padded)
        if cell.may_be_pm and is_likely and lasts_s + HALF_DAY_S > 0:
            return self._as_afternoon(row, end)
        first, last = (f"{sheet.column(one.field)} {one.cell.text}" for one in (start, end))
        if cell.is_clock_time and 0 < lasts_s + DAY_S <= LONGEST_NIGHT_S:
            sheet.warn(row, f"{last} was taken as the next day's", kind="next day")
            return end.later(DAY_S)
        raise RowError(f"{last} is before {first}", "ends before it starts")

    def _as_afternoon(self, row: Row, end: End) -> End:
        self.omits_pm, meant, sheet = True, end.later(HALF_DAY_S), self.spans.sheet
        said = f"{sheet.column(end.field)} {end.cell.text} was taken as {meant.cell.shown}"
        sheet.warn(row, said, kind="afternoon")
        return meant


def _starts_after_noon(start: End, end: End | None, before: End | None) -> bool:
    """Tell the start of "2-4 pm" and "10-2 am", and of the second range in "9-12, 2-5"."""
    cell, second = start.cell, start.cell.second or 0
    if not cell.may_be_pm or cell.is_padded:
        return False
    if end and end.cell.has_half:
        is_one_cell, last = start.field == end.field, end.cell.second or 0
        fits = (cell.is_early or is_one_cell) and second + HALF_DAY_S < last
        return fits or (is_one_cell and last < second)
    if not (cell.is_early and before and before.cell.date == cell.date):
        return False
    return second < (before.cell.second or 0) <= 13 * HOUR_S


def _overlap(one: Period, other: Period) -> Period | None:
    start_s = max((p.start_s for p in (one, other) if p.start_s is not None), default=None)
    end_s = min((p.end_s for p in (one, other) if p.end_s is not None), default=None)
    if start_s is not None and end_s is not None and start_s > end_s:
        return None
    return Period(start_s, end_s)
