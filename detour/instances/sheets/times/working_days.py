"""The dates that a weekly sheet stands for, and each of its rows as one row for each date."""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

from detour.core.numbers import parse_plain_number
from detour.instances.sheets.columns.common import OPENING_HOURS, TimeFields
from detour.instances.sheets.sheet import Row, Sheet, text_in
from detour.instances.sheets.times.intervals import Interval, local_days
from detour.instances.sheets.times.timeline import Timeline
from detour.instances.sheets.values.dates import MOST_DAYS, date_range, parse_dates, range_ends
from detour.instances.sheets.values.weekly_hours import WeeklyHours, parse_weekly_hours
from detour.io.reader.values.geometry import LatLon
from detour.io.reader.values.ranges import split_ranges
from detour.io.reader.values.times import parse_either_way

_MOST_WEEKS = 8
_NOT_WORKING_DAYS = ("due_date", "closes_date", "closes", "posted")


class DailyRows(NamedTuple):
    """A row as one row for each of its days, and a row of the dates that limit them all."""

    days: list[Row]
    limits: Row


@dataclass(frozen=True)
class Calendar:
    """The days on which weekly hours are looked up, and the place whose holidays they heed."""

    days: tuple[date, ...]
    default_days: tuple[date, ...]
    """Those on which hours without any day hold. With none, they keep their one day."""
    position: LatLon
    is_day_first: bool

    def expand(self, row: Row, fields: TimeFields) -> DailyRows | None:
        """Return a row's days, or None if it needs no calendar."""
        start, end, both = fields
        bounds = (f"{start}_date", f"{end}_date", "due_date")
        filled = [f for f in (*fields, *fields.second_set, OPENING_HOURS) if text_in(row, f)]
        dated = [field for field in filled if not _has_only_times_of_day(row[field])]
        weekly = {f: one for f in ("date", *filled, *bounds) if (one := _weekly_hours(row, f))}
        has_date, listed = bool(text_in(row, "date")), self._dates(row, "date")
        first, last = self._first_and_last(row, bounds)

        has_hours = any(split_ranges(row[field]) for field in filled if field not in dated)
        is_daily = filled and both not in dated and (has_hours or not (dated or last))
        recurs = self.default_days and is_daily and not (has_date or first)
        if not (weekly or len(listed) > 1 or recurs):
            return None
        if has_date and not (listed or "date" in weekly):
            return None

        limiting = [field for field in (start, end) if field in dated and field not in weekly]
        limiting += bounds
        hours = {field: one for field, one in weekly.items() if field not in bounds}
        unlimited = row | dict.fromkeys(limiting)
        known = self.days if hours else self.default_days or self.days
        rows = self._rows_on(listed or _between(first, last, known), unlimited, hours, both)
        if len(listed) == 1:  # one date stays as it was written
            rows = [one | {"date": row["date"]} for one in rows]
        if not (rows or listed) and self.days:
            # Its hours meet no working day, which is worth a warning but is no fault in the row.
            week = _week_from(first or (last - timedelta(6) if last else self.days[0]))
            rows = self._rows_on(_between(first, last, week), unlimited, hours, both)
        limits = {field: row[field] for field in limiting if field in row and field not in weekly}
        return DailyRows(rows, row | dict.fromkeys(("date", *filled, *bounds)) | limits)

    def _rows_on(
        self, days: Iterable[date], row: Row, weekly: dict[str, WeeklyHours], both: str
    ) -> list[Row]:
        """Return the row on each day that all of its weekly cells allow, with that day's hours."""
        rows = []
        for day in days:
            hours = {field: one.on(day, self.position) for field, one in weekly.items()}
            if None in hours.values():
                continue
            if of_date := hours.pop("date", None):  # as in "Tue afternoon"
                hours[OPENING_HOURS if hours.get(both, text_in(row, both)) else both] = of_date
            rows.append(row | hours | {"date": day.isoformat()})
        return rows

    def _first_and_last(self, row: Row, bounds: tuple[str, ...]) -> tuple[date | None, date | None]:
        first, last, due = (self._day(row, field) for field in bounds)
        if (week := self._day(row, "week")) and not (first or last or due):
            return week, week + timedelta(6)
        return first, last or due

    def _day(self, row: Row, field: str) -> date | None:
        """Return a cell's date. A day of the week is that of the calendar's first week."""
        if weekly := _weekly_hours(row, field):
            week = _week_from(self.days[0]) if self.days else []
            named = [day for day in week if weekly.on(day, self.position) is not None]
            is_start = field in ("opens_date", "departs_date")
            return min(named, default=None) if is_start else max(named, default=None)
        return min(self._dates(row, field), default=None)

    def _dates(self, row: Row, field: str) -> tuple[date, ...]:
        return parse_dates(text_in(row, field) or "", self.is_day_first)


def calendar_of_shifts(
    shifts: Iterable[Interval], timeline: Timeline, position: LatLon, *, recurs: bool
) -> Calendar | None:
    """Return the days on which anyone works. If it `recurs`, hours without a day hold on each."""
    if not ((clock := timeline.clock) and clock.day):
        return None
    worked = {day for shift in shifts for day in local_days(*shift, clock)[: MOST_DAYS + 1]}
    days = tuple(sorted(worked))
    return Calendar(days, days if recurs else (), position, timeline.is_day_first)


def calendar_of_roster(
    requests: Sheet, workers: Sheet, day: date | None, position: LatLon, *, is_day_first: bool
) -> Calendar:
    """Return the days that the roster stands for, by both sheets and the user's `day`."""
    request_fields, worker_fields = requests.fields("date", "time"), workers.fields("date", "time")
    worked = _dates_in(workers, worker_fields, is_day_first)
    starts = [field for field in request_fields if field not in _NOT_WORKING_DAYS]
    wanted = _dates_in(requests, starts, is_day_first)
    of_workers = _weekly_hours_in(workers, worker_fields)
    of_requests = [] if worked or day else _weekly_hours_in(requests, requests.fields("date"))
    if not (weekly := of_workers or of_requests):
        known = tuple(sorted(worked or ([day] if day else wanted)))
        is_sure = requests.table.inferred.get("date") in (None, "sure")
        recurs = len(known) > 1 and is_sure and not worked
        if recurs:
            workers.file.warn(
                f"names no day, so its shifts hold on each of the {len(known)} days of "
                f"{requests.file.name}; for one day, give --date"
            )
        return Calendar(known, known if recurs else (), position, is_day_first)

    if day:
        days = _week_from(day)
    else:
        due = sorted(_dates_in(requests, request_fields, is_day_first))
        days = _weeks_around(worked or wanted or due[:1])
        (workers if of_workers else requests).file.warn(
            f"its days of the week were taken as those from {days[0]} to {days[-1]}; "
            "for another week, give its first day as --date"
        )
    named = {one for one in days if any(hours.on(one, position) is not None for hours in weekly)}
    default_days = sorted(named | (worked if of_workers else wanted))
    return Calendar(tuple(days), tuple(default_days), position, is_day_first)


def has_several_days(sheet: Sheet) -> bool:
    """Whether some cell stands for several days."""
    has_lists = any(len(parse_dates(text)) > 1 for text in sheet.texts("date"))
    return has_lists or bool(_weekly_hours_in(sheet, sheet.fields("date", "time")))


def _weekly_hours_in(sheet: Sheet, fields: Iterable[str]) -> list[WeeklyHours]:
    texts = (text for field in fields for text in sheet.texts(field))
    return [hours for text in texts if (hours := parse_weekly_hours(text))]


def _dates_in(sheet: Sheet, fields: Iterable[str], is_day_first: bool) -> set[date]:
    texts = {text for f in fields for text in sheet.texts(f) if not parse_weekly_hours(text)}
    texts |= {end for text in texts for end in range_ends(text)}
    return {day for text in texts for day in parse_dates(text, is_day_first)}


def _weekly_hours(row: Row, field: str) -> WeeklyHours | None:
    return parse_weekly_hours(text_in(row, field) or "")


def _has_only_times_of_day(text: str) -> bool:
    """Whether a cell has times of day, and no date or count of seconds."""
    return all(
        parse_plain_number(end) is None and (parsed := parse_either_way(end)) and not parsed.day
        for end in (range_ends(text) if split_ranges(text) else [text])
    )


def _weeks_around(dates: Collection[date]) -> list[date]:
    """Return the days of the weeks that have most of these dates, or else of the coming week."""
    counts = Counter(day - timedelta(day.weekday()) for day in sorted(dates))
    mondays = sorted(monday for monday, _ in counts.most_common(_MOST_WEEKS))
    today = date.today()
    coming = today + timedelta(-today.weekday() % 7)
    return [day for monday in mondays or [coming] for day in _week_from(monday)]


def _week_from(first: date) -> list[date]:
    return date_range(first, first + timedelta(6))


def _between(first: date | None, last: date | None, known: Iterable[date]) -> list[date]:
    """Return every day from the first to the last or, if either is open, the known ones."""
    if first and last:
        return date_range(first, last)
    return [day for day in known if (first or day) <= day <= (last or day)]
