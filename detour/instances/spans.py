"""The spans of time in a row, as typed: which of its cells are their ends, and on what dates."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from typing import NamedTuple

from detour.core.numbers import is_blank
from detour.core.times import HOUR_S
from detour.instances.sheets import Row, Sheet
from detour.instances.timeline import TimeCell
from detour.io.reader.values.ranges import Range, split_ranges
from detour.io.reader.values.times import UnreadableError, parse_either_way, parse_time

HALF_DAY_S = 12 * HOUR_S
_MOST_DAYS = 400


class End(NamedTuple):
    """One end of a span as typed, and the field that it was in."""

    cell: TimeCell
    field: str

    @property
    def second(self) -> int | None:
        parsed = parse_either_way(self.cell.text)
        return parsed.second if parsed else None

    @property
    def has_half(self) -> bool:
        return bool((parsed := parse_either_way(self.cell.text)) and "%p" in parsed.time_pattern)

    @property
    def may_be_pm(self) -> bool:
        parsed = parse_either_way(self.cell.text)
        is_open = parsed and not (parsed.zone or self.has_half or "T" in self.cell.text)
        return bool(is_open) and HOUR_S <= (self.second or 0) < HALF_DAY_S

    @property
    def is_padded(self) -> bool:
        return bool(re.search(r"(^|[ T])0\d[:h]|^0\d\.\d\d\b(?!\.)", self.cell.text))


class Span(NamedTuple):
    start: End | None
    end: End | None
    is_instant: bool = False
    """Whether it is the one time at which something is to begin."""


@dataclass
class Spans:
    """Finds the spans in a sheet's `fields`: one for a start, one for an end and one for both."""

    sheet: Sheet
    fields: tuple[str, str, str]

    def cells(self) -> Iterator[TimeCell]:
        """Yield every time of the sheet, so that a clock can be chosen for them all."""
        for row in self.sheet.rows:
            yield from (end.cell for end in self.ends(row))
            if posted := self.posted(row):
                yield posted

    def posted(self, row: Row) -> TimeCell | None:
        text = self._text(row, "posted")
        end = self._end(row, "posted", text, self._filled(row, "date"))
        return end.cell if end else None

    def ends(self, row: Row) -> Iterator[End]:
        spans = (span for some in self.alternatives(row) for one in some for span in one)
        return (end for span in spans for end in span[:2] if isinstance(end, End))

    @cached_property
    def counts_to_24(self) -> bool:
        """Whether the sheet shows that it writes the afternoon as 13:00."""
        typed = (
            end for row in self.sheet.rows for end in self.ends(row) if "date" not in end.field
        )
        hours = (
            end.second // HOUR_S for end in typed if end.second is not None and not end.has_half
        )
        return any(hour == 0 or hour > 12 for hour in hours)

    def _text(self, row: Row, field: str) -> str | None:
        text: str | None = row.get(field)
        return None if text is None or is_blank(text) else text

    def alternatives(self, row: Row) -> list[list[list[Span]]]:
        """Return the row's sets of times. Each has conditions, and each of those has choices."""
        if "spans" not in row:
            second = [f"{field}_2" for field in self.fields]
            sets = [self.fields, *[second] * any(self._text(row, field) for field in second)]
            row["spans"] = [self._conditions(row, *fields) for fields in sets]
        spans: list[list[list[Span]]] = row["spans"]
        return spans

    def _conditions(self, row: Row, start: str, end: str, both: str) -> list[list[Span]]:
        first, last = (f"{field}_date" for field in self.fields[:2])
        starts_on = self._filled(row, "date", first, last, "due_date")
        ends_on = self._filled(row, last, "date", "due_date", first)
        conditions, ends = [], dict[str, End | None]()
        for field, other, on in (
            (start, end, starts_on),
            (end, start, ends_on),
            (both, "", starts_on),
        ):
            text = self._text(row, field)
            if ranges := self._ranges(field, text, is_alone=not self._text(row, other)):
                days = self._days(row, starts_on, ends_on)
                conditions.append(
                    [s for day in days for s in self._of_ranges(row, field, ranges, day)]
                )
            else:
                ends[field] = self._end(row, field, text, on)
        opening, closing, instant = (ends.get(field) for field in (start, end, both))
        dates = {
            f: self._end(row, f, self._text(row, f), None)
            for f in ("date", first, last, "due_date")
        }
        if (day := dates.pop("date")) and day.second and not (opening or instant or conditions):
            instant = day
        # A date is a limit of its own, unless it says on which day a time of that end falls.
        spent = {starts_on} if conditions or instant or (opening and starts_on == first) else set()
        spent |= {ends_on} if closing and ends_on != first else set()
        limits = {f: one for f, one in dates.items() if one and (f not in spent or one.second)}
        if instant and (opening or not closing):
            conditions.append([Span(instant, None, is_instant=True)])
        elif instant:
            opening = instant
        opening = opening or limits.pop(first, None)
        closing = closing or limits.pop(last if day or last in limits else "due_date", None)
        if opening or closing or not conditions:
            conditions.append([self._within_date(row, Span(opening, closing))])
        rest = (Span(one, None) if f == first else Span(None, one) for f, one in limits.items())
        return [*conditions, *([span] for span in rest)]

    def _filled(self, row: Row, *fields: str) -> str | None:
        return next((field for field in fields if self._text(row, field)), None)

    def _end(self, row: Row, field: str, text: str | None, on: str | None) -> End | None:
        if text is None:
            return None
        zone = self.sheet.zones.get(field) or self._text(row, "timezone")
        return End(TimeCell(text, self.sheet.units_s.get(field), on and row[on], zone), field)

    def _ranges(self, field: str, text: str | None, *, is_alone: bool) -> tuple[Range, ...]:
        """Tell "2026-05-04 09:00-12:00", a range, from "2026-05-04T09:00-05:00", an offset."""
        if text is None:
            return ()
        if (parsed := parse_either_way(text)) and parsed.day and parsed.zone:
            is_offset = (
                re.search(r"T\d\d:\d\d-(0\d|10)(:?\d\d)?$", text) and field != self.fields[2]
            )
            if is_offset or not is_alone:
                return ()
        return split_ranges(text, has_unit=self.sheet.units_s.get(field) in (1, 60))

    def _days(self, row: Row, starts_on: str | None, ends_on: str | None) -> list[str | None]:
        """Return the days on which a row's ranges hold: each from its first date to its last."""
        texts = [row[field] if field else None for field in (starts_on, ends_on)]
        if starts_on == "date" or texts[0] == texts[1]:
            return texts[:1]
        lengths = []
        for is_day_first in (True, False):
            with suppress(UnreadableError):
                first, last = (parse_time(text or "", is_day_first).day for text in texts)
                lengths += (
                    [((last - first).days, first)] if first and last and first <= last else []
                )
        if not lengths:
            return texts[:1]
        length, first = min(lengths)
        if length > _MOST_DAYS:
            self.sheet.warn(row, f"its hours were repeated for the first {_MOST_DAYS} days only")
        return [str(first + timedelta(n)) for n in range(min(length, _MOST_DAYS) + 1)]

    def _of_ranges(
        self, row: Row, field: str, ranges: tuple[Range, ...], day: str | None
    ) -> list[Span]:
        spans = []
        for texts in ranges:
            ends: list[End | None] = []
            for text in texts:
                parsed = parse_either_way(text or "")
                day = text if parsed and parsed.day else day
                one = self._end(row, field, text, None)
                ends.append(one and one._replace(cell=one.cell._replace(date=day)))
            spans.append(self._within_date(row, Span(ends[0], ends[1])))
        return spans

    def _within_date(self, row: Row, span: Span) -> Span:
        """A request's blank end, on a row with a date, is that end of the day."""
        if self.sheet.noun != "request" or not (day := self._text(row, "date")):
            return span
        start, end = (End(TimeCell(text, None, day), "date") for text in ("00:00", "24:00"))
        return Span(span.start or start, span.end or end)
