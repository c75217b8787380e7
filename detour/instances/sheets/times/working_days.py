"""The dates that a weekly sheet stands for, and each of its rows as one row for each date."""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from datetime import date, timedelta

from detour.core.numbers import is_blank, parse_plain_number
from detour.instances.sheets.sheet import Row, Sheet
from detour.instances.sheets.times.intervals import Interval
from detour.instances.sheets.times.timeline import Timeline
from detour.instances.sheets.values.weekly_hours import (
    OPENING_HOURS,
    Weekly,
    listed_days,
    parse_weekly,
)
from detour.io.reader.values.geometry import LatLon
from detour.io.reader.values.ranges import split_ranges
from detour.io.reader.values.times import parse_either_way

_MOST_WEEKS, _MOST_DAYS = 8, 400
_LAST_DAYS = ("due_date", "closes_date", "closes", "posted")


@dataclass(frozen=True)
class Calendar:
    """The days on which weekly hours are looked up, and the place whose holidays they heed."""

    days: tuple[date, ...]
    usual: tuple[date, ...]
    """Those on which hours without any day hold. With none, they keep their one day."""
    position: LatLon
    is_day_first: bool

    def split(self, row: Row, fields: tuple[str, str, str]) -> tuple[list[Row], Row] | None:
        """Return a row for each day of this one, and a row of the dates that limit them all.

        `fields` are those for a start, an end and both. A row that needs no calendar gives None.
        """
        start, end, both = fields
        timed = [
            name
            for name in (*fields, *(f"{f}_2" for f in fields), OPENING_HOURS)
            if _text(row, name)
        ]
        dated = [name for name in timed if not _is_of_any_day(row[name])]
        bounds = (f"{start}_date", f"{end}_date", "due_date")
        weekly = {n: found for n in ("date", *timed, *bounds) if (found := _weekly(row, n))}
        own = listed_days(_text(row, "date"), self.is_day_first)
        first, last = self._first_and_last(row, bounds)
        has_hours = any(split_ranges(row[name]) for name in timed if name not in dated)
        recurs = self.usual and timed and (has_hours or not (dated or last)) and both not in dated
        if not (weekly or own[1:] or (recurs and not (_text(row, "date") or first))):
            return None
        if _text(row, "date") and not (own or "date" in weekly):
            return None

        blank = dict.fromkeys(("date", *timed, *bounds))
        limiting = [name for name in (start, end) if name in dated and name not in weekly]
        hours = {name: one for name, one in weekly.items() if name not in bounds}
        bare = row | dict.fromkeys((*limiting, *bounds))
        days = own or _between(first, last, self.days if hours else self.usual or self.days)
        rows = self._on(days, bare, hours, both, keeps_date=len(own) == 1)
        if not (rows or own) and self.days:
            # Its hours meet no working day, which is worth a warning but is no fault in the row.
            coming = _week_from(first or (last - timedelta(6) if last else self.days[0]))
            rows = self._on(_between(first, last, coming), bare, hours, both, keeps_date=False)
        kept = {name: row[name] for name in (*limiting, *bounds) if name in row.keys() - weekly}
        return rows, row | blank | kept

    def _on(
        self,
        days: Iterable[date],
        row: Row,
        weekly: dict[str, Weekly],
        both: str,
        *,
        keeps_date: bool,
    ) -> list[Row]:
        rows = []
        for day in days:
            hours = {name: one.on(day, self.position) for name, one in weekly.items()}
            if None in hours.values():
                continue
            if said := hours.pop("date", None):  # as in "Tue afternoon"
                hours[OPENING_HOURS if hours.get(both, _text(row, both)) else both] = said
            rows.append(row | hours | {"date": row["date"] if keeps_date else day.isoformat()})
        return rows

    def _first_and_last(self, row: Row, fields: tuple[str, ...]) -> tuple[date | None, date | None]:
        first, last, due = (self._day(row, field) for field in fields)
        if (week := self._day(row, "week")) and not (first or last or due):
            return week, week + timedelta(6)
        return first, last or due

    def _day(self, row: Row, field: str) -> date | None:
        if weekly := _weekly(row, field):
            week = _week_from(self.days[0]) if self.days else []
            named = [day for day in week if weekly.on(day, self.position) is not None]
            return (min if field in ("opens_date", "departs_date") else max)(named, default=None)
        return next(iter(listed_days(_text(row, field), self.is_day_first)), None)


def calendar_of_shifts(
    shifts: Iterable[Interval], timeline: Timeline, position: LatLon, *, recurs: bool
) -> Calendar | None:
    """Return the days on which anyone works. If it `recurs`, hours without a day hold on each."""
    days, clock, is_day_first = set[date](), timeline.clock, timeline.is_day_first
    for start_s, end_s in shifts if clock and clock.day else ():
        first, last = (clock and clock.moment(s) for s in (start_s, max(start_s, end_s - 1)))
        assert first and last
        days.update(_between(first.date(), last.date(), ()))
    ordered = tuple(sorted(days))
    return Calendar(ordered, ordered if recurs else (), position, is_day_first) if days else None


def calendar_of_roster(
    jobs: Sheet, staff: Sheet, day: date | None, position: LatLon, *, is_day_first: bool
) -> Calendar:
    """Return the days that the roster stands for, by both sheets and the user's `day`."""
    worked = _named_days(staff, staff.fields("date", "time"), is_day_first)
    starts = [field for field in jobs.fields("date", "time") if field not in _LAST_DAYS]
    wanted = _named_days(jobs, starts, is_day_first)
    weekly = _weekly_in(staff, staff.fields("date", "time"))
    of_jobs = [] if worked or day else _weekly_in(jobs, jobs.fields("date"))
    if not (weekly or of_jobs):
        known = tuple(sorted(worked or ([day] if day else wanted)))
        is_sure = jobs.table.inferred.get("date") in (None, "sure")
        usual = known if known[1:] and is_sure and not worked else ()
        if usual:
            staff.file.warn(
                f"names no day, so its shifts hold on each of the {len(usual)} days of "
                f"{jobs.file.name}; for one day, give --date"
            )
        return Calendar(known, usual, position, is_day_first)

    due = sorted(_named_days(jobs, jobs.fields("date", "time"), is_day_first))
    weeks = Counter(one - timedelta(one.weekday()) for one in sorted(worked or wanted or due[:1]))
    firsts = [day] if day else sorted(first for first, _ in weeks.most_common(_MOST_WEEKS))
    today = date.today()
    days = [
        one
        for first in firsts or [today + timedelta(-today.weekday() % 7)]
        for one in _week_from(first)
    ]
    if not day:
        said = f"its days of the week were taken as those from {days[0]} to {days[-1]}"
        (staff if weekly else jobs).file.warn(
            f"{said}; for another week, give its first day as --date"
        )
    rules = weekly or of_jobs
    named = (one for one in days if any(rule.on(one, position) is not None for rule in rules))
    calendar = Calendar(tuple(days), (), position, is_day_first)
    return replace(calendar, usual=tuple(sorted({*named, *(worked if weekly else wanted)})))


def has_several_days(sheet: Sheet) -> bool:
    """Whether some cell stands for several days."""
    are_lists = (listed_days(text, True)[1:] for text in sheet.texts("date"))
    return bool(_weekly_in(sheet, sheet.fields("date", "time"))) or any(are_lists)


def _weekly_in(sheet: Sheet, fields: Iterable[str]) -> list[Weekly]:
    return [
        found for field in fields for text in sheet.texts(field) if (found := parse_weekly(text))
    ]


def _named_days(sheet: Sheet, fields: Collection[str], is_day_first: bool) -> set[date]:
    cells = {text for field in fields for text in sheet.texts(field) if not parse_weekly(text)}
    cells |= {end for text in cells for ends in split_ranges(text) for end in ends if end}
    return {day for text in cells for day in listed_days(text, is_day_first)}


def _text(row: Row, field: str) -> str:
    return "" if is_blank(text := row.get(field) or "") else text


def _weekly(row: Row, field: str) -> Weekly | None:
    return parse_weekly(_text(row, field))


def _is_of_any_day(text: str) -> bool:
    """Whether a cell has times of day, and no date or count of seconds."""
    ends = (
        [end for ends in split_ranges(text) for end in ends if end]
        if split_ranges(text)
        else [text]
    )
    return all(
        parse_plain_number(end) is None and (one := parse_either_way(end)) and not one.day
        for end in ends
    )


def _week_from(first: date) -> list[date]:
    return [first + timedelta(n) for n in range(7)]


def _between(first: date | None, last: date | None, known: Iterable[date]) -> list[date]:
    """Return every day from the first to the last or, if either is open, the known ones."""
    if first and last:
        return [first + timedelta(n) for n in range(min((last - first).days, _MOST_DAYS) + 1)]
    return [day for day in known if (first or day) <= day <= (last or day)]
