"""When a request can be served: its windows, set beside the shifts and narrowed by the light."""

from dataclasses import dataclass
from datetime import date, timedelta

from detour.core.numbers import is_blank
from detour.core.text import fold
from detour.core.times import DAY_S, HOUR_S
from detour.instances.clock import Clock, format_time
from detour.instances.crew import Crew
from detour.instances.intervals import Interval, common, merged
from detour.instances.light import lit_intervals, parse_light, why_unlit
from detour.instances.periods import Period, PeriodReader, clock_time
from detour.instances.sheets import Row, RowError, Sheet
from detour.instances.spans import HALF_DAY_S
from detour.io.reader.values.geometry import LatLon

_EARLIEST_OPENING_S = 5 * HOUR_S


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
        self, row: Row, periods: list[Period], crew: Crew, position: LatLon, service_s: int
    ) -> tuple[list[Interval], str | None]:
        """Return a row's windows in order and, if its light leaves it no time, the reason."""
        periods = [self._as_meant(row, one, crew) for one in periods]
        typed = merged(self._closed(period, service_s) for period in periods)
        windows = [(a, b) for a, b in typed if b - a >= service_s]
        if len(windows) < len(typed):
            shortest_s = min(b - a for a, b in typed)
            fault = f"window of {shortest_s} s is shorter than its service of {service_s} s"
            if not windows:
                raise RowError(f"its {fault}")
            self._sheet.warn(row, f"a {fault}, and was dropped", kind="short window")
        windows, unservable = self._in_light(row, windows, position, service_s)
        if unservable:
            self._sheet.warn(row, f"cannot be served: {unservable}")
        elif not any(crew.meets(*window) for window in windows):
            self._warn_of_no_shift(row, windows, crew)
        return windows, unservable

    def _as_meant(self, row: Row, period: Period, crew: Crew) -> Period:
        """Move a window that meets no shift past midnight or noon, if it meets one there."""
        tomorrow, afternoon = period.later(DAY_S), period.afternoon
        if afternoon and not crew.meets(afternoon.start_s, afternoon.end_s):
            afternoon = None
        # "From 1:00" reaches into every shift, and so its start alone is judged.
        is_open = afternoon and afternoon.end_s == period.end_s and period.start_s is not None
        is_night = is_open and (period.start_s or 0) % DAY_S < _EARLIEST_OPENING_S
        if crew.meets(period.start_s, period.start_s if is_night else period.end_s):
            return period
        typed = self._show(period.start_s, None if is_open else period.end_s)
        if period.is_undated and crew.meets(tomorrow.start_s or DAY_S, tomorrow.end_s):
            if afternoon:
                self._sheet.warn(row, f"{typed} was taken as the night; for the afternoon, add pm")
            return tomorrow
        if afternoon:
            meant = self._show(afternoon.start_s, None if is_open else afternoon.end_s)
            self._sheet.warn(
                row,
                f"{typed} is before the working day and meets no worker's shift, "
                f"so it was taken as {meant}",
                kind="afternoon window",
            )
        return afternoon or period

    def _closed(self, period: Period, service_s: int) -> Interval:
        opens_s, closes_s = period.start_s, period.end_s
        if opens_s is None:
            opens_s = self.first_s if closes_s is None else min(self.first_s, closes_s - service_s)
        return opens_s, max(self.last_s, opens_s + service_s) if closes_s is None else closes_s

    def _warn_of_no_shift(self, row: Row, windows: list[Interval], crew: Crew) -> None:
        shown = "; ".join(self._show(*window, is_dated=True) for window in windows[:4])
        (start_s, end_s), hint = windows[0], ""
        is_night = self.periods.timeline.clock and start_s % DAY_S < HALF_DAY_S / 2
        if is_night and not row["light"] and crew.meets(start_s + HALF_DAY_S, end_s + HALF_DAY_S):
            hint = f"; was {clock_time(start_s + HALF_DAY_S)} meant?"
        self._sheet.warn(
            row, f"its window, {shown}, meets no worker's shift{hint}", kind="no shift"
        )

    def _show(self, start_s: int | None, end_s: int | None, *, is_dated: bool = False) -> str:
        clock = self.periods.timeline.clock

        def show(seconds: int) -> str:
            if not clock:
                return format_time(None, seconds)
            return f"{moment:%H:%M}" if (moment := clock.moment(seconds)) else clock_time(seconds)

        ends = [show(seconds) for seconds in (start_s, end_s) if seconds is not None]
        moment = clock.moment(start_s or 0) if clock and is_dated else None
        return (f"{moment.date()} " if moment else "") + " to ".join(ends)

    def _in_light(
        self, row: Row, windows: list[Interval], position: LatLon, service_s: int
    ) -> tuple[list[Interval], str | None]:
        text = row["light"]
        if not text or is_blank(text) or fold(text) in ("any", "anytime", "either"):
            return windows, None
        column, clock = self._sheet.columns["light"], self.periods.timeline.clock
        if not (lights := parse_light(text)):
            raise RowError(f"{column} {text[:80]!r} is not daylight, golden or night")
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
