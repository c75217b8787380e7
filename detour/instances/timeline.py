"""One count of seconds for all the times in a user's files."""

from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo

from detour.core.errors import InputError
from detour.core.numbers import parse_plain_number
from detour.core.times import DAY_S, zone_key
from detour.instances.clock import Clock
from detour.io.reader.values.times import ParsedTime, UnreadableError, parse_time, parse_zone

# Up to here a bare number may as well be an hour, or a time such as 0930.
_LARGEST_DOUBTFUL_NUMBER = 2400
_NOT_CONVERTED = "Times in {} have no date, and so were not converted; give --date to convert them."
_UNIX_TIMES = (10**9, 7 * 10**9)


class TimeCell(NamedTuple):
    """A time as typed, the unit that its column names, and its row's date."""

    text: str
    unit_s: float | None = None
    date: str | None = None
    zone: str | None = None
    """The zone that its column or its row names."""


@dataclass
class Timeline:
    """Turns cells into seconds. Without a clock, all times are seconds already."""

    clock: Clock | None
    is_day_first: bool = True
    usual_day: date | None = None
    """The day of a clock time that has no date of its own."""
    has_plain_seconds: bool = True
    warnings: list[str] = field(default_factory=list)

    def seconds(self, cell: TimeCell, *, is_end: bool = False, days_later: int = 0) -> int:
        """Return a cell's time. A bare date is the start of its day or, for an end, the end."""
        if (number := parse_plain_number(cell.text)) is not None:
            return self._counted(number, cell.unit_s) + self._days_s(cell, number)
        written = _read(cell, self.is_day_first)
        second = DAY_S * is_end if written.second is None else written.second
        second += DAY_S * days_later
        if not (self.clock and self.clock.origin):
            if written.day or written.zone:
                raise UnreadableError("has a date or zone, but the other times have none")
            if cell.zone and (warning := _NOT_CONVERTED.format(cell.zone)) not in self.warnings:
                self.warnings.append(warning)
            return second
        if not (day := written.day or self.usual_day):
            raise UnreadableError(
                "has no date, and the other times span several days; add it, or give --date"
            )
        wall = datetime.combine(day, time()) + timedelta(seconds=second)
        named = None if written.second is None else _named_zone(cell.zone, self.clock.zone, day)
        moment = self._place(wall, written.zone or named, self.clock.zone)
        return round((moment - self.clock.origin).total_seconds())

    def is_time_of_day(self, cell: TimeCell) -> bool:
        """Whether the cell names no day of its own, so that it may mean the next."""
        is_number = parse_plain_number(cell.text) is not None
        return not is_number and parse_time(cell.text, self.is_day_first).day is None

    def _days_s(self, cell: TimeCell, number: float) -> int:
        """A count on a row with a date starts at that day's midnight."""
        if not cell.date or number * (cell.unit_s or 1) >= _UNIX_TIMES[0]:
            return 0
        return self.seconds(TimeCell("00:00", None, cell.date))

    def _counted(self, number: float, unit_s: float | None) -> int:
        if unit_s is None and not (self.has_plain_seconds and number.is_integer()):
            raise UnreadableError(
                "is a bare number; write it as 09:30, or end the column's name in _s for seconds"
            )
        seconds = number * (unit_s or 1)
        if abs(seconds) > _UNIX_TIMES[1]:
            raise UnreadableError("is too large for a count of seconds")
        if self.clock and self.clock.origin and seconds >= _UNIX_TIMES[0]:
            seconds -= self.clock.origin.timestamp()
        return round(seconds)

    def _place(self, wall: datetime, own: tzinfo | str | None, city: ZoneInfo) -> datetime:
        if isinstance(own, tzinfo):
            return wall.replace(tzinfo=own)
        readings = [wall.replace(tzinfo=city, fold=fold) for fold in (0, 1)]
        if readings[0].astimezone(UTC).astimezone(city).replace(tzinfo=None) != wall:
            raise UnreadableError(f"does not exist in {city.key}, as the clocks go forward")
        moments = sorted({one.astimezone(UTC) for one in readings if own in (None, one.tzname())})
        if not moments:
            raise UnreadableError(f"is not in the time of {city.key}; give an offset, as +02:00")
        if len(moments) > 1:
            self.warnings.append(
                f"{wall} comes twice in {city.key} and the first was taken; "
                "add its offset for the second."
            )
        return moments[0]


def infer_timeline(
    cells: Iterable[TimeCell], find_zone: Callable[[], str], day: date | None = None
) -> Timeline:
    """Choose the clock that suits all these cells. `find_zone` is asked only if they have dates.

    `day` is the user's choice for clock times that have no date.
    """
    uses = Counter(cells)
    numbers = {cell: value for cell in uses if (value := parse_plain_number(cell.text)) is not None}
    others = [cell for cell in uses if cell not in numbers]
    largest = max((n for cell, n in numbers.items() if cell.unit_s is None), default=0)
    are_seconds = not 0 < largest <= _LARGEST_DOUBTFUL_NUMBER
    has_clock_times = any(_readable(others, is_day_first) for is_day_first in (True, False))
    others += [TimeCell(cell.date) for cell in numbers if cell.date]
    others += [TimeCell(day.isoformat())] if day else []
    day_first, month_first = (_readable(others, is_day_first) for is_day_first in (True, False))
    is_day_first = _implausibility(day_first) <= _implausibility(month_first)
    read = day_first if is_day_first else month_first
    if not read:
        return Timeline(None, has_plain_seconds=are_seconds)

    clock, days = _choose_clock(read, uses, find_zone)
    usual_day = day or (clock.day if len(days) == 1 else None)
    timeline = Timeline(clock, is_day_first, usual_day, are_seconds and not has_clock_times)
    if len(day_first) == len(month_first):
        for cell in [c for c in read if day_first.get(c) != month_first.get(c)][:1]:
            timeline.warnings.append(
                f"Dates such as {cell.date or cell.text!r} can be read two ways, and this one was "
                f"taken as {read[cell].day:%d %B %Y}; write dates as 2026-05-04 to be sure."
            )
    counts = (n * cell.unit_s for cell, n in numbers.items() if cell.unit_s and not cell.date)
    if any(count < _UNIX_TIMES[0] for count in counts):
        timeline.warnings.append(f"Times given as numbers are counted from {clock.format(0)}.")
    return timeline


def timeline_on(
    clock: Clock | None, cells: Iterable[TimeCell], departures_s: list[int]
) -> Timeline:
    """Return the timeline for more times of an instance that has its clock, and these workers."""
    if clock is None:
        return Timeline(None)
    days = {moment.date() for second in departures_s if (moment := clock.moment(second))}
    typed = list(set(cells))

    def misfit(is_day_first: bool) -> tuple[int, int, bool]:
        read = _readable(typed, is_day_first).values()
        apart = (abs((one.day - day).days) for one in read for day in days if one.day)
        return -len(read), min(apart, default=0), is_day_first == clock.pattern.startswith("%m")

    return Timeline(
        clock, min((True, False), key=misfit), min(days) if len(days) == 1 else None, False
    )


def _choose_clock(
    read: dict[TimeCell, ParsedTime], uses: Counter[TimeCell], find_zone: Callable[[], str]
) -> tuple[Clock, set[date]]:
    """Return the clock that writes times as most cells do, and the local days that are named."""
    dated = {cell: written for cell, written in read.items() if written.day}
    patterns: Counter[str] = Counter()
    for cell, written in (dated or read).items():
        offset = "%z" if dated and isinstance(written.zone, timezone) else ""
        patterns[written.date_pattern + written.time_pattern + offset] += uses[cell]
    pattern = max(sorted(patterns), key=patterns.__getitem__)
    if not dated:
        return Clock(pattern), set()
    zone = find_zone()
    days = {_local_day(written, ZoneInfo(zone)) for written in dated.values()}
    return Clock(pattern, min(days), zone), days


def _named_zone(name: str | None, city: ZoneInfo, day: date) -> tzinfo | str | None:
    """Over a column, "CET" means the city's time in summer too."""
    seasons = (datetime(day.year, month, 1, tzinfo=city).tzname() for month in (1, 7))
    if not name or (name != "GMT" and name in seasons):
        return None
    return ZoneInfo(key) if "/" in name and (key := zone_key(name)) else parse_zone(name)


def _local_day(written: ParsedTime, city: ZoneInfo) -> date:
    assert written.day
    if not isinstance(written.zone, timezone):
        return written.day
    midnight = datetime.combine(written.day, time(), written.zone)
    return (midnight + timedelta(seconds=written.second or 0)).astimezone(city).date()


def _read(cell: TimeCell, is_day_first: bool) -> ParsedTime:
    written = parse_time(cell.text, is_day_first)
    if written.day or not cell.date:
        return written
    try:
        dated = parse_time(cell.date, is_day_first)
    except UnreadableError as error:
        raise UnreadableError(f"is on {cell.date!r}, which {error}") from None
    return written._replace(day=dated.day, date_pattern=dated.date_pattern)


def _readable(cells: list[TimeCell], is_day_first: bool) -> dict[TimeCell, ParsedTime]:
    read = {}
    for cell in cells:
        with suppress(UnreadableError):
            read[cell] = _read(cell, is_day_first)
    return read


def _implausibility(read: dict[TimeCell, ParsedTime]) -> tuple[int, timedelta]:
    """The better reading of dates makes sense of more of them, and then keeps them closer."""
    days = [written.day for written in read.values() if written.day]
    return -len(read), max(days) - min(days) if days else timedelta()


def check_zone(name: str) -> str:
    if key := zone_key(name):
        return key
    raise InputError(f"No time zone is called {name!r}; give an IANA name, such as Europe/Lisbon.")


def zone_at(lat: float, lon: float) -> str:
    """Return the time zone of a position."""
    from tzfpy import get_tz

    if not (name := get_tz(lon, lat)):
        raise InputError(f"The time zone at {lat:.4f}, {lon:.4f} is not known; give --timezone.")
    return check_zone(name)
