"""The spans of time in a row, as wall-clock times: which cells are their ends, on what dates."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from functools import cached_property
from typing import NamedTuple

from detour.core.numbers import is_blank
from detour.instances.sheets.sheet import Row, Sheet
from detour.instances.sheets.times.timeline import TimeCell
from detour.instances.sheets.times.working_days import Calendar
from detour.instances.sheets.values.weekly_hours import OPENING_HOURS
from detour.io.reader.values.ranges import Range, split_ranges
from detour.io.reader.values.times import parse_either_way

_MOST_DAYS = 400


class End(NamedTuple):
    """One end of a span, and the field that it was in."""

    cell: TimeCell
    field: str

    def later(self, seconds: int) -> "End":
        return End(self.cell.later(seconds), self.field)


class Span(NamedTuple):
    """None is an open end."""

    start: End | None
    end: End | None
    is_instant: bool = False
    """Whether it is the one time at which something is to begin."""

    @property
    def times(self) -> list[TimeCell]:
        """Its ends, but for those that only a date gave."""
        return [end.cell for end in (self.start, self.end) if end and not _is_day(end)]

    def later(self, seconds: int) -> "Span":
        """Move it on by the clock. An end that only a date gave stays where it is."""
        start, end = (
            one.later(seconds) if one and not _is_day(one) else one
            for one in (self.start, self.end)
        )
        return Span(start, end, self.is_instant)


Schedule = list[list[Span]]
"""The time that lies in a span of each list, as in some opening hours and before a deadline."""


@dataclass
class Spans:
    """Finds the spans in a sheet's `fields`: one for a start, one for an end and one for both."""

    sheet: Sheet
    fields: tuple[str, str, str]
    calendar: Calendar | None = None
    """Gives dates to hours that hold on several days. Without it, they have one day or none."""
    _found: dict[int, list[Schedule]] = field(default_factory=dict)

    def of(self, row: Row) -> list[Schedule]:
        """Return a row's schedule, and its second one if it has that, for each of its days."""
        if id(row) not in self._found:
            days, limits = [row], []
            if self.calendar and (split := self.calendar.split(row, self.fields)):
                # A shift may run past the last of its dates, into the night.
                days, is_limited = split[0], self.sheet.noun == "request"
                limits = self._schedule(split[1], *self.fields) if is_limited else []
            self._found[id(row)] = [
                self._schedule(day, *names) + limits for day in days for names in self._sets(day)
            ]
        return self._found[id(row)]

    def recurring(self, row: Row) -> list[str] | None:
        """Return what a row says of its times, if their dates come from the calendar."""
        if not (self.calendar and self.calendar.split(row, self.fields)):
            return None
        return [text for name in self.sheet.fields("date", "time") if (text := row[name])]

    def all_of(self, row: Row) -> Iterator[Span]:
        return (span for schedule in self.of(row) for spans in schedule for span in spans)

    def cells(self) -> Iterator[TimeCell]:
        """Yield every time of the sheet, so that a clock can be chosen for them all."""
        for row in self.sheet.rows:
            for span in self.all_of(row):
                yield from (end.cell for end in (span.start, span.end) if end)
            if posted := self.posted(row):
                yield posted

    def posted(self, row: Row) -> TimeCell | None:
        end = self._end(row, "posted", self._text(row, "date"))
        return end and end.cell

    @cached_property
    def counts_to_24(self) -> bool:
        """Whether the sheet shows that it writes the afternoon as 13:00."""
        spans = (span for row in self.sheet.rows for span in self.all_of(row))
        return any(cell.counts_to_24 for span in spans for cell in span.times)

    def _sets(self, row: Row) -> list[Sequence[str]]:
        """Return the fields of a row's first and second times, whichever it has."""
        sets = (self.fields, [f"{name}_2" for name in self.fields])
        return [names for names in sets if self._filled(row, *names)] or [self.fields]

    def _schedule(self, row: Row, start: str, end: str, both: str) -> Schedule:
        first, last = (f"{name}_date" for name in self.fields[:2])
        starts_on = self._text(row, "date", first, last, "due_date")
        ends_on = self._text(row, last, "date", "due_date", first)

        ranges = {
            name: found
            for name, other in ((start, end), (end, start), (both, ""), (OPENING_HOURS, ""))
            if (found := self._ranges(row, name, is_alone=not self._text(row, other)))
        }
        days = self._days(row, starts_on, ends_on) if ranges else []
        schedule = [
            [span for day in days for span in self._spans(row, name, found, day)]
            for name, found in ranges.items()
        ]
        opening, closing, instant = (
            None if name in ranges else self._end(row, name, day)
            for name, day in ((start, starts_on), (end, ends_on), (both, starts_on))
        )
        if OPENING_HOURS not in ranges:
            instant = instant or self._end(row, OPENING_HOURS, starts_on)
        if not (opening or instant or ranges.keys() - {OPENING_HOURS}):
            dated = self._end(row, "date", None)
            instant = dated if dated and dated.cell.second else None
        if instant and closing and not opening:
            opening = instant
        elif instant:
            schedule.append([Span(instant, None, is_instant=True)])

        if not schedule:  # the dates are limits of their own
            opening = opening or self._end(row, first, None)
            closing = closing or self._end(row, self._filled(row, last, "due_date"), None)
        if opening or closing or not schedule:
            schedule.append([self._within_date(row, Span(opening, closing))])
        return schedule

    def _filled(self, row: Row, *fields: str) -> str:
        return next((name for name in fields if row.get(name) and not is_blank(row[name])), "")

    def _text(self, row: Row, *fields: str) -> str | None:
        return row.get(self._filled(row, *fields))

    def _end(self, row: Row, name: str, day: str | None, text: str | None = None) -> End | None:
        if not (text := text or self._text(row, name)):
            return None
        zone = self.sheet.zones.get(name) or self._text(row, "timezone")
        return End(TimeCell(text, self.sheet.units_s.get(name), day, zone), name)

    def _ranges(self, row: Row, name: str, *, is_alone: bool) -> tuple[Range, ...]:
        """Tell "2026-05-04 09:00-12:00", a range, from "2026-05-04T09:00-05:00", an offset."""
        if not (text := self._text(row, name)):
            return ()
        if (parsed := parse_either_way(text)) and parsed.day and parsed.zone:
            is_offset = re.search(r"T\d\d:\d\d-(0\d|10)(:?\d\d)?$", text) and name != self.fields[2]
            if is_offset or not is_alone:
                return ()
        return split_ranges(text, has_unit=self.sheet.units_s.get(name) in (1, 60))

    def _days(self, row: Row, starts_on: str | None, ends_on: str | None) -> list[str | None]:
        """Return the days on which a row's ranges hold: each from its first date to its last."""
        if self._text(row, "date") or starts_on == ends_on:
            return [starts_on]
        readings = [
            [parse_either_way(text or "", is_day_first) for text in (starts_on, ends_on)]
            for is_day_first in (True, False)
        ]
        days = [(a.day, b.day) for a, b in readings if a and b]
        lengths = [((b - a).days, a) for a, b in days if a and b and a <= b]
        if not lengths:
            return [starts_on]
        length, first = min(lengths)
        if length > _MOST_DAYS:
            self.sheet.warn(row, f"its hours were repeated for the first {_MOST_DAYS} days only")
        return [str(first + timedelta(n)) for n in range(min(length, _MOST_DAYS) + 1)]

    def _spans(
        self, row: Row, name: str, ranges: tuple[Range, ...], day: str | None
    ) -> Iterator[Span]:
        """Yield a cell's ranges. A date in it holds for the times that follow."""
        for texts in ranges:
            ends: list[End | None] = []
            for text in texts:
                parsed = parse_either_way(text or "")
                day = text if parsed and parsed.day else day
                end = self._end(row, name, day, text) if text else None
                if end and end.cell.text.isdigit() and not end.cell.unit_s:  # as [28800, 43200]
                    end = End(end.cell._replace(unit_s=1), name)
                ends.append(end)
            yield self._within_date(row, Span(ends[0], ends[1]))

    def _within_date(self, row: Row, span: Span) -> Span:
        """A request's blank end, on a row with a date, is that end of the day."""
        if self.sheet.noun != "request" or not (day := self._text(row, "date")):
            return span
        start, end = (End(TimeCell(text, None, day), "date") for text in ("00:00", "24:00"))
        return Span(span.start or start, span.end or end)


def _is_day(end: End) -> bool:
    return end.field.endswith("date") and (end.cell.date is not None or end.cell.second is None)
