"""When a request can be served: its windows, set beside the shifts and narrowed by the light."""

from dataclasses import replace
from datetime import date
from functools import partial

from detour.core.times import DAY_S
from detour.instances.clock import Clock, format_time
from detour.instances.sheets.sheet import Row, RowError, text_in
from detour.instances.sheets.times.intervals import Interval, intersection, local_days, union
from detour.instances.sheets.times.light import lit_intervals, parse_light, why_unlit
from detour.instances.sheets.times.resolved_ranges import RangeResolver, ResolvedRange
from detour.instances.sheets.times.time_cell import HALF_DAY_S, LONGEST_WAIT_S, TimeCell
from detour.instances.sheets.times.written_ranges import Bound, WrittenRange
from detour.instances.sheets.worker_index import WorkerIndex
from detour.io.reader.values.geometry import LatLon

_MIDNIGHT = Bound(TimeCell("00:00"), "")


class WindowReader:
    """Reads the windows of requests. An open end is the first departure, or the last deadline."""

    def __init__(self, resolver: RangeResolver, workers: WorkerIndex) -> None:
        self._resolver, self._sheet, self._workers = resolver, resolver.sheet, workers
        self._first_s, self._last_s = workers.first_departs_s, workers.last_deadline_s

    def read(self, row: Row, position: LatLon, service_s: int) -> tuple[list[Interval], str | None]:
        """Return a row's windows in order and, if its light leaves it no time, the reason."""
        ranges = self._resolver.resolve(row, service_s, partial(self._move_to_a_shift, row))
        windows = union(self._fill_open_ends(one, service_s) for one in ranges)
        windows = self._drop_short(row, windows, service_s)
        windows, unservable = self._narrow_to_light(row, windows, position, service_s)
        workers = self._workers.of_instance(row["instance_id"])
        if unservable:
            self._sheet.warn(row, f"cannot be served: {unservable}", kind="unservable")
        elif not any(workers.is_anyone_working(*window) for window in windows):
            self._warn_of_no_shift(row, windows)
        return windows, unservable

    def _meets_a_shift(self, row: Row, written: WrittenRange) -> bool:
        workers = self._workers.of_instance(row["instance_id"])
        return workers.is_anyone_working(*self._resolver.seconds(row, written, instant_s=1))

    def _move_to_a_shift(self, row: Row, written: WrittenRange) -> WrittenRange:
        """Move a window that meets no shift past midnight or noon, if it meets one there."""
        afternoon = self._resolver.afternoon_reading(written)
        if afternoon and not self._meets_a_shift(row, afternoon):
            afternoon = None
        start, times, judged = written.start, written.times, written
        if afternoon and start and times == [start.cell]:
            # "From 1:00" reaches into every shift, and so its first hours alone are judged.
            wait_s = 0 if written.is_instant else LONGEST_WAIT_S
            judged = WrittenRange(start, start.later(wait_s + 1))
        if self._meets_a_shift(row, judged):
            return written
        is_undated = times and all(cell.is_clock_time and not cell.date for cell in times)
        next_day = written._replace(start=start or _MIDNIGHT).later(DAY_S)
        if is_undated and self._meets_a_shift(row, next_day):
            if afternoon:
                reason = f"{written.hh_mm} was taken as the night; for the afternoon, add pm"
                self._sheet.warn(row, reason, kind="night window")
            return written.later(DAY_S)
        if afternoon:
            self._sheet.warn(
                row,
                f"{written.hh_mm} is before the working day and meets no worker's shift, "
                f"so it was taken as {afternoon.hh_mm}",
                kind="afternoon window",
            )
        return afternoon or written

    def _fill_open_ends(self, resolved: ResolvedRange, service_s: int) -> Interval:
        opens_s, closes_s = resolved
        if opens_s is None:
            opens_s = self._first_s
            if closes_s is not None:
                opens_s = min(opens_s, closes_s - service_s)
        if closes_s is None:
            closes_s = max(self._last_s, opens_s + service_s)
        return opens_s, closes_s

    def _drop_short(self, row: Row, windows: list[Interval], service_s: int) -> list[Interval]:
        kept = [(a, b) for a, b in windows if b - a >= service_s]
        if len(kept) < len(windows):
            shortest_s = min(b - a for a, b in windows)
            problem = f"window of {shortest_s} s is shorter than its service of {service_s} s"
            if "service" in self._sheet.table.inferred:
                problem += f" (from {self._sheet.columns['service']!r})"
            if not kept:
                raise RowError(f"its {problem}", "short window")
            self._sheet.warn(row, f"a {problem}, and was dropped", kind="short window")
        return kept

    def _warn_of_no_shift(self, row: Row, windows: list[Interval]) -> None:
        shown = "; ".join(self._format(*window, with_date=True) for window in windows[:4])
        written, hint = next(self._resolver.finder.ranges(row)), ""
        if (times := written.times) and times[0].may_be_pm and times[0].is_early:
            later = written.later(HALF_DAY_S)
            if not row["light"] and self._meets_a_shift(row, later):
                hint = f"; was {later.times[0].hh_mm} meant?"
        if dates := self._sheet.table.inferred.keys() & self._sheet.fields("date"):
            shown += f" by {self._sheet.columns[min(dates)]!r}"
        reason = f"its window, {shown}, meets no worker's shift{hint}"
        self._sheet.warn(row, reason, kind="no shift")

    def _format(self, start_s: int, end_s: int, *, with_date: bool = False) -> str:
        if not (clock := self._resolver.timeline.clock):
            return f"{format_time(None, start_s)} to {format_time(None, end_s)}"
        times = (replace(clock, pattern="%H:%M").format(one)[:5] for one in (start_s, end_s))
        moment = clock.moment(start_s) if with_date else None
        return (f"{moment.date()} " if moment else "") + " to ".join(times)

    def _narrow_to_light(
        self, row: Row, windows: list[Interval], position: LatLon, service_s: int
    ) -> tuple[list[Interval], str | None]:
        if not (text := text_in(row, "light")) or (lights := parse_light(text)) == []:
            return windows, None
        if lights is None:
            cell = self._sheet.quote(row, "light")
            raise RowError(f"{cell} is not daylight, golden or night", "light")
        if not ((clock := self._resolver.timeline.clock) and clock.day):
            raise self._sheet.file.error(
                f"{self._sheet.columns['light']} depends on the date, and no time has one; "
                "add a date column, or give --date 2026-05-04"
            )
        days = self._days(windows, clock)
        lit = union(
            interval
            for light in lights
            for day in days
            for interval in lit_intervals(light, position, clock, day)
        )
        shortest_s = max(service_s, 1)
        if narrowed := [(a, b) for a, b in intersection(windows, lit) if b - a >= shortest_s]:
            return narrowed, None
        if not lit:
            return windows, why_unlit(lights[0], position, clock, days[0])
        when = " and ".join(self._format(*one) for one in lit[:4])
        names = " or ".join(light.name for light in lights)
        self._sheet.warn(row, f"on {days[0]}, {names} is from {when}", kind="light")
        return windows, f"too little {names} in its window"

    def _days(self, windows: list[Interval], clock: Clock) -> list[date]:
        """Return the days that the windows touch. Of a long window, only the workers' count."""
        days: set[date] = set()
        for start_s, end_s in windows:
            if end_s - start_s > 2 * DAY_S:
                worked = intersection([(start_s, end_s)], [(self._first_s, self._last_s)])
                start_s, end_s = worked[0] if worked else (start_s, start_s + DAY_S)
            days.update(local_days(start_s, end_s, clock))
        return sorted(days)
