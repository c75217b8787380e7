"""When a request can be served: its windows, set beside the shifts and narrowed by the light."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

from detour.core.numbers import is_blank
from detour.core.times import DAY_S
from detour.instances.clock import Clock, format_time
from detour.instances.sheets.sheet import Row, RowError, Sheet
from detour.instances.sheets.times.intervals import Interval, common, merged
from detour.instances.sheets.times.light import lit_intervals, parse_light, why_unlit
from detour.instances.sheets.times.resolved_ranges import Period, PeriodReader
from detour.instances.sheets.times.timeline import HALF_DAY_S, LONGEST_WAIT_S, TimeCell
from detour.instances.sheets.times.written_ranges import End, Span
from detour.instances.sheets.worker_index import Crew
from detour.io.reader.values.geometry import LatLon

_MIDNIGHT = End(TimeCell("00:00"), "")


@dataclass
class WindowReader:
    """Reads the windows of requests, for workers who are under way from `first_s` to `last_s`."""

    periods: PeriodReader
    first_s: int
    last_s: int

    @property
    def _sheet(self) -> Sheet:
        return self.periods.spans.sheet

    def read(
        self, row: Row, crew: Crew, position: LatLon, service_s: int
    ) -> tuple[list[Interval], str | None]:
        """Return a row's windows in order and, if its light leaves it no time, the reason."""
        periods = self.periods.read(row, service_s, lambda span: self._beside(crew, row, span))
        typed = merged(self._closed(period, service_s) for period in periods)
        windows = [(a, b) for a, b in typed if b - a >= service_s]
        if len(windows) < len(typed):
            shortest_s = min(b - a for a, b in typed)
            fault = f"window of {shortest_s} s is shorter than its service of {service_s} s"
            if "service" in self._sheet.table.inferred:
                fault += f" (from {self._sheet.columns['service']!r})"
            if not windows:
                raise RowError(f"its {fault}", "short window")
            self._sheet.warn(row, f"a {fault}, and was dropped", kind="short window")
        windows, unservable = self._in_light(row, windows, position, service_s)
        if unservable:
            self._sheet.warn(row, f"cannot be served: {unservable}", kind="unservable")
        elif not any(crew.meets(*window) for window in windows):
            self._warn_of_no_shift(row, windows, crew)
        return windows, unservable

    def _beside(self, crew: Crew, row: Row, span: Span) -> Span:
        """Move a window that meets no shift past midnight or noon, if it meets one there."""

        def meets(one: Span) -> bool:
            return crew.meets(*self.periods.period(row, one, 1))

        afternoon = self.periods.afternoon(span)
        afternoon = afternoon if afternoon and meets(afternoon) else None
        # "From 1:00" reaches into every shift, and so its first hours alone are judged.
        if afternoon and span.start and span.times == [span.start.cell]:
            if meets(
                Span(span.start, span.start.later(LONGEST_WAIT_S * (not span.is_instant) + 1))
            ):
                return span
        elif meets(span):
            return span
        typed = " to ".join(cell.shown for cell in span.times)
        is_undated = span.times and all(cell.is_clock_time and not cell.date for cell in span.times)
        if is_undated and meets(span._replace(start=span.start or _MIDNIGHT).later(DAY_S)):
            if afternoon:
                said = f"{typed} was taken as the night; for the afternoon, add pm"
                self._sheet.warn(row, said, kind="night window")
            return span.later(DAY_S)
        if afternoon:
            self._sheet.warn(
                row,
                f"{typed} is before the working day and meets no worker's shift, "
                f"so it was taken as {' to '.join(cell.shown for cell in afternoon.times)}",
                kind="afternoon window",
            )
        return afternoon or span

    def _closed(self, period: Period, service_s: int) -> Interval:
        opens_s, closes_s = period.start_s, period.end_s
        if opens_s is None:
            opens_s = self.first_s if closes_s is None else min(self.first_s, closes_s - service_s)
        return opens_s, max(self.last_s, opens_s + service_s) if closes_s is None else closes_s

    def _warn_of_no_shift(self, row: Row, windows: list[Interval], crew: Crew) -> None:
        shown = "; ".join(self._show(*window, is_dated=True) for window in windows[:4])
        span, hint = next(self.periods.spans.all_of(row)), ""
        if span.times and span.times[0].may_be_pm and span.times[0].is_early and not row["light"]:
            later = span.later(HALF_DAY_S)
            if crew.meets(*self.periods.period(row, later, 1)):
                hint = f"; was {later.times[0].shown} meant?"
        if dates := self._sheet.table.inferred.keys() & self._sheet.fields("date"):
            shown += f" by {self._sheet.columns[min(dates)]!r}"
        self._sheet.warn(
            row, f"its window, {shown}, meets no worker's shift{hint}", kind="no shift"
        )

    def _show(self, start_s: int, end_s: int, *, is_dated: bool = False) -> str:
        if not (clock := self.periods.timeline.clock):
            return f"{format_time(None, start_s)} to {format_time(None, end_s)}"
        times = (replace(clock, pattern="%H:%M").format(one)[:5] for one in (start_s, end_s))
        moment = clock.moment(start_s) if is_dated else None
        return (f"{moment.date()} " if moment else "") + " to ".join(times)

    def _in_light(
        self, row: Row, windows: list[Interval], position: LatLon, service_s: int
    ) -> tuple[list[Interval], str | None]:
        text = row["light"]
        if not text or is_blank(text) or (lights := parse_light(text)) == []:
            return windows, None
        column, clock = self._sheet.columns["light"], self.periods.timeline.clock
        if lights is None:
            raise RowError(f"{column} {text[:80]!r} is not daylight, golden or night", "light")
        if not (clock and clock.day):
            raise self._sheet.file.error(
                f"{column} depends on the date, and no time has one; "
                "add a date column, or give --date 2026-05-04"
            )
        days = self._days(windows, clock)
        lit = merged(
            i for one in lights for day in days for i in lit_intervals(one, position, clock, day)
        )
        if narrowed := [(a, b) for a, b in common(windows, lit) if b - a >= max(service_s, 1)]:
            return narrowed, None
        if not lit:
            return windows, why_unlit(lights[0], position, clock, days[0])
        when = " and ".join(self._show(*one) for one in lit[:4])
        names = " or ".join(light.name for light in lights)
        self._sheet.warn(row, f"on {days[0]}, {names} is from {when}", kind="light")
        return windows, f"too little {names} in its window"

    def _days(self, windows: list[Interval], clock: Clock) -> list[date]:
        """Return the days that the windows touch. Of a long window, only the workers' count."""
        days = set[date]()
        for start_s, end_s in windows:
            if end_s - start_s > 2 * DAY_S:
                worked = common([(start_s, end_s)], [(self.first_s, self.last_s)])
                start_s, end_s = worked[0] if worked else (start_s, start_s + DAY_S)
            first, last = clock.moment(start_s), clock.moment(max(start_s, end_s - 1))
            assert first and last
            days |= {
                first.date() + timedelta(n) for n in range((last.date() - first.date()).days + 1)
            }
        return sorted(days)
