"""A row's ranges of time as they are written: which cells start and end them, on what dates."""

import re
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from detour.instances.sheets.columns.common import OPENING_HOURS, TimeFields
from detour.instances.sheets.sheet import Row, Sheet, text_in
from detour.instances.sheets.times.time_cell import TimeCell
from detour.instances.sheets.times.working_days import Calendar
from detour.instances.sheets.values.dates import MOST_DAYS, date_range
from detour.io.reader.values.ranges import Range, split_ranges
from detour.io.reader.values.times import parse_either_way


class Bound(NamedTuple):
    """The start or the end of a range, and the field that it was in."""

    cell: TimeCell
    field: str

    @property
    def is_from_date(self) -> bool:
        """Whether only a date gave it, and no time of day."""
        is_whole_day = self.cell.date is not None or self.cell.second is None
        return self.field.endswith("date") and is_whole_day

    def later(self, seconds: int) -> "Bound":
        return Bound(self.cell.later(seconds), self.field)


class WrittenRange(NamedTuple):
    """Two wall-clock times. None is an open end."""

    start: Bound | None
    end: Bound | None
    is_instant: bool = False
    """Whether it is the one time at which something is to begin."""

    @property
    def bounds(self) -> list[Bound]:
        return [bound for bound in (self.start, self.end) if bound]

    @property
    def times(self) -> list[TimeCell]:
        """Its bounds, but for those that only a date gave."""
        return [bound.cell for bound in self.bounds if not bound.is_from_date]

    @property
    def hh_mm(self) -> str:
        return " to ".join(cell.hh_mm for cell in self.times)

    def later(self, seconds: int) -> "WrittenRange":
        """Move it on by the clock. A bound that only a date gave stays where it is."""
        start, end = (
            bound.later(seconds) if bound and not bound.is_from_date else bound
            for bound in (self.start, self.end)
        )
        return WrittenRange(start, end, self.is_instant)


Conditions = list[list[WrittenRange]]
"""The time that lies in a range of each list, as in some opening hours and before a deadline."""


class RangeFinder:
    """Finds the ranges in a sheet's rows.

    A `calendar` gives dates to hours that hold on several days. Without it, they have one or none.
    """

    def __init__(self, sheet: Sheet, calendar: Calendar | None = None) -> None:
        self.sheet, self.calendar, self._fields = sheet, calendar, sheet.time_fields
        self._cache: dict[int, list[Conditions]] = {}

    def conditions(self, row: Row) -> list[Conditions]:
        """Return those of a row's first times, and of any second ones, on each of its days."""
        if id(row) not in self._cache:
            days, limits = [row], []
            if self.calendar and (daily := self.calendar.expand(row, self._fields)):
                days = daily.days
                # A shift has no such limits: it may run past the last of its dates, into the night.
                if self.sheet.noun == "request":
                    limits = self._conditions(daily.limits, self._fields)
            self._cache[id(row)] = [
                self._conditions(day, fields) + limits
                for day in days
                for fields in self._filled_sets(day)
            ]
        return self._cache[id(row)]

    def ranges(self, row: Row) -> Iterator[WrittenRange]:
        for conditions in self.conditions(row):
            for ranges in conditions:
                yield from ranges

    def recurring_texts(self, row: Row) -> list[str] | None:
        """Return what a row says of its times, if their dates come from the calendar."""
        if not (self.calendar and self.calendar.expand(row, self._fields)):
            return None
        return [text for field in self.sheet.fields("date", "time") if (text := row[field])]

    def cells(self) -> Iterator[TimeCell]:
        """Yield every time of the sheet, so that a clock can be chosen for them all."""
        for row in self.sheet.rows:
            for written in self.ranges(row):
                yield from (bound.cell for bound in written.bounds)
            if posted := self.posted(row):
                yield posted

    def posted(self, row: Row) -> TimeCell | None:
        bound = self._bound(row, "posted", text_in(row, "date"))
        return bound.cell if bound else None

    @cached_property
    def is_24_hour(self) -> bool:
        """Whether the sheet shows that it writes the afternoon as 13:00."""
        ranges = (written for row in self.sheet.rows for written in self.ranges(row))
        return any(cell.is_24_hour for written in ranges for cell in written.times)

    def _filled_sets(self, row: Row) -> list[TimeFields]:
        """Return the fields of a row's first and second times, whichever it has."""
        sets = (self._fields, self._fields.second_set)
        return [fields for fields in sets if text_in(row, *fields)] or [self._fields]

    def _conditions(self, row: Row, fields: TimeFields) -> Conditions:
        start, end, both = fields
        start_date, end_date = f"{self._fields.start}_date", f"{self._fields.end}_date"
        starts_on = text_in(row, "date", start_date, end_date, "due_date")
        ends_on = text_in(row, end_date, "date", "due_date", start_date)

        # A cell that holds whole ranges is a condition of its own.
        whole = {
            field: texts
            for field, partner in ((start, end), (end, start), (both, ""), (OPENING_HOURS, ""))
            if (texts := self._split(row, field, is_alone=not text_in(row, partner)))
        }
        days = self._days(row, starts_on, ends_on) if whole else []
        conditions = [
            [written for day in days for written in self._on_day(row, field, texts, day)]
            for field, texts in whole.items()
        ]

        # The other cells hold single times.
        def single(field: str, day: str | None) -> Bound | None:
            return None if field in whole else self._bound(row, field, day)

        opening, closing = single(start, starts_on), single(end, ends_on)
        instant = single(both, starts_on) or single(OPENING_HOURS, starts_on)
        if not (opening or instant or whole.keys() - {OPENING_HOURS}):
            dated = self._bound(row, "date", None)
            instant = dated if dated and dated.cell.second else None
        if instant and closing and not opening:
            opening = instant
        elif instant:
            conditions.append([WrittenRange(instant, None, is_instant=True)])

        if not conditions:  # the dates are limits of their own
            opening = opening or self._bound(row, start_date, None)
            closing = closing or self._bound(row, end_date, None)
            closing = closing or self._bound(row, "due_date", None)
        if opening or closing or not conditions:
            conditions.append([self._within_date(row, opening, closing)])
        return conditions

    def _bound(self, row: Row, field: str, day: str | None) -> Bound | None:
        text = text_in(row, field)
        return Bound(self._cell(row, field, text, day), field) if text else None

    def _cell(self, row: Row, field: str, text: str, day: str | None) -> TimeCell:
        zone = self.sheet.zones.get(field) or text_in(row, "timezone")
        return TimeCell(text, self.sheet.units_s.get(field), day, zone)

    def _split(self, row: Row, field: str, *, is_alone: bool) -> tuple[Range, ...]:
        """Tell "2026-05-04 09:00-12:00", a range, from "2026-05-04T09:00-05:00", an offset."""
        if not (text := text_in(row, field)):
            return ()
        if (parsed := parse_either_way(text)) and parsed.day and parsed.zone:
            is_like_offset = re.search(r"T\d\d:\d\d-(0\d|10)(:?\d\d)?$", text)
            if (is_like_offset and field != self._fields.both) or not is_alone:
                return ()
        return split_ranges(text, has_unit=self.sheet.units_s.get(field) in (1, 60))

    def _days(self, row: Row, starts_on: str | None, ends_on: str | None) -> list[str | None]:
        """Return the days on which a row's ranges hold: each from its first date to its last."""
        if text_in(row, "date") or starts_on == ends_on:
            return [starts_on]
        readings = []
        for is_day_first in (True, False):
            start, end = (parse_either_way(t or "", is_day_first) for t in (starts_on, ends_on))
            if start and start.day and end and end.day and start.day <= end.day:
                readings.append((end.day - start.day, start.day))
        if not readings:
            return [starts_on]
        length, first = min(readings)
        if length.days > MOST_DAYS:
            self.sheet.warn(row, f"its hours were repeated for the first {MOST_DAYS} days only")
        return [str(day) for day in date_range(first, first + length)]

    def _on_day(
        self, row: Row, field: str, ranges: tuple[Range, ...], day: str | None
    ) -> Iterator[WrittenRange]:
        """Yield a cell's ranges. A date in it holds for the times that follow."""

        def bound(text: str | None) -> Bound | None:
            nonlocal day
            if not text:
                return None
            if (parsed := parse_either_way(text)) and parsed.day:
                day = text
            cell = self._cell(row, field, text, day)
            if text.isdigit() and not cell.unit_s:  # as in [28800, 43200]
                cell = cell._replace(unit_s=1)
            return Bound(cell, field)

        for start, end in ranges:
            yield self._within_date(row, bound(start), bound(end))

    def _within_date(self, row: Row, start: Bound | None, end: Bound | None) -> WrittenRange:
        """A request's blank bound, on a row with a date, is that end of the day."""
        if self.sheet.noun == "request" and (day := text_in(row, "date")):
            start = start or Bound(TimeCell("00:00", date=day), "date")
            end = end or Bound(TimeCell("24:00", date=day), "date")
        return WrittenRange(start, end)
