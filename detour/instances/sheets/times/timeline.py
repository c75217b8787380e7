"""The one place where a wall-clock time meets its date and zone, and becomes seconds."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo

from detour.core.errors import InputError
from detour.core.numbers import parse_plain_number
from detour.core.times import DAY_S, HOUR_S, load_zone, zone_key
from detour.instances.clock import Clock
from detour.io.reader.values.times import (
    ParsedTime,
    UnreadableError,
    parse_either_way,
    parse_time,
    parse_zone,
)

HALF_DAY_S = 12 * HOUR_S
LONGEST_NIGHT_S = 15 * HOUR_S
"""An end before its start is the next day's only if the span is then at most this long."""
LONGEST_WAIT_S = 3 * HOUR_S
"""A time that lies this shortly before a shift is taken as it is written."""

_LATEST_AFTERNOON_S = 7 * HOUR_S  # from here on, a time without "pm" is as likely the morning's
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
    later_s: int = 0
    """How far it was moved on by the clock, into the afternoon or the next day."""

    def later(self, seconds: int) -> "TimeCell":
        return self._replace(later_s=self.later_s + seconds)

    @property
    def second(self) -> int | None:
        """Its second of the day, if it has a time of day."""
        parsed = parse_either_way(self.text)
        return None if not parsed or parsed.second is None else parsed.second + self.later_s

    @property
    def shown(self) -> str:
        return f"{(self.second or 0) // HOUR_S % 24:02}:{(self.second or 0) // 60 % 60:02}"

    @property
    def is_clock_time(self) -> bool:
        """Whether it names no day of its own, so that it may mean the next."""
        parsed = parse_plain_number(self.text) is None and parse_either_way(self.text)
        return bool(parsed and not parsed.day)

    @property
    def has_half(self) -> bool:
        return bool((parsed := parse_either_way(self.text)) and "%p" in parsed.time_pattern)

    @property
    def counts_to_24(self) -> bool:
        is_beyond = self.second is not None and not HOUR_S <= self.second < 13 * HOUR_S
        return is_beyond and not self.has_half

    @property
    def may_be_pm(self) -> bool:
        parsed = parse_plain_number(self.text) is None and parse_either_way(self.text)
        is_open = parsed and not (parsed.zone or self.has_half or "T" in self.text)
        return bool(is_open) and HOUR_S <= (self.second or 0) < HALF_DAY_S

    @property
    def is_early(self) -> bool:
        return (self.second or 0) < _LATEST_AFTERNOON_S

    @property
    def is_padded(self) -> bool:
        return bool(re.search(r"(^|[ T])0\d[:h]|^0\d\.\d\d\b(?!\.)", self.text))


@dataclass
class Timeline:
    """Turns cells into seconds. Without a clock, all times are seconds already."""

    clock: Clock | None
    is_day_first: bool = True
    usual_day: date | None = None
    """The day of a clock time that has no date of its own."""
    has_plain_seconds: bool = True
    has_date_order: bool = False
    """Whether the order of day and month matters to some date."""
    dated_by: str = ""
    """The columns that have dates, for a message."""
    warnings: dict[str, str] = field(default_factory=dict)
    """A warning of each kind."""
    _known: dict[tuple[TimeCell, bool], int] = field(default_factory=dict, init=False)

    def seconds(self, cell: TimeCell, *, is_end: bool = False) -> int:
        """Return a cell's time. A bare date is the start of its day or, for an end, the end."""
        if (cell, is_end) not in self._known:
            self._known[cell, is_end] = self._seconds(cell, is_end)
        return self._known[cell, is_end]

    def _seconds(self, cell: TimeCell, is_end: bool) -> int:
        if (number := parse_plain_number(cell.text)) is None:
            written = _read(cell, self.is_day_first)
        elif (counted := self._counted(number, cell.unit_s)) >= _UNIX_TIMES[0]:
            origin = self.clock and self.clock.origin
            return counted - round(origin.timestamp()) if origin else counted
        elif cell.date:  # a count on a row with a date is that time by the day's clock
            written = _read(TimeCell("00:00", None, cell.date), self.is_day_first)
            written = written._replace(second=counted)
        else:
            return counted
        second = (DAY_S * is_end if written.second is None else written.second) + cell.later_s
        if not (self.clock and self.clock.origin):
            if written.day or written.zone:
                raise UnreadableError("has a date or zone, but the other times have none")
            if cell.zone:
                self.warnings.setdefault("no date", _NOT_CONVERTED.format(cell.zone))
            return second
        if not (day := written.day or self.usual_day):
            raise UnreadableError(
                "has no date, and the other times span several days"
                f"{self.dated_by and f' (in {self.dated_by})'}; add it, or give --date"
            )
        wall = datetime.combine(day, time()) + timedelta(seconds=second)
        named = None if written.second is None else _named_zone(cell.zone, self.clock.zone, day)
        zone = self.clock.zone
        if not isinstance(own := written.zone or named, tzinfo):
            moment = self._place(self._existing(wall, zone, cell), own, zone)
        else:
            moment = wall.replace(tzinfo=own)
        return round((moment - self.clock.origin).total_seconds())

    def _counted(self, number: float, unit_s: float | None) -> int:
        if unit_s is None and not (self.has_plain_seconds and number.is_integer()):
            raise UnreadableError(
                "is a bare number; write it as 09:30, or end the column's name in _s for seconds"
            )
        if abs(seconds := number * (unit_s or 1)) > _UNIX_TIMES[1]:
            raise UnreadableError("is too large for a count of seconds")
        return round(seconds)

    def _existing(self, wall: datetime, city: ZoneInfo, cell: TimeCell) -> datetime:
        """Return a time as it is or, if the clocks skip it, the one at which they go on."""
        real = wall
        while real.replace(tzinfo=city).astimezone(UTC).astimezone(city).time() != real.time():
            real = real.replace(second=0) + timedelta(minutes=1)
        if real != wall and wall.time() != time():
            said = f"does not exist in {city.key}, as the clocks go forward"
            if wall.minute and not cell.is_clock_time:
                raise UnreadableError(said)
            self.warnings.setdefault("skipped", f"{wall} {said}; it was taken as {real:%H:%M}.")
        return real

    def _place(self, wall: datetime, own: str | None, city: ZoneInfo) -> datetime:
        readings = [wall.replace(tzinfo=city, fold=fold) for fold in (0, 1)]
        moments = sorted({one.astimezone(UTC) for one in readings if own in (None, one.tzname())})
        if not moments:
            raise UnreadableError(f"is not in the time of {city.key}; give an offset, as +02:00")
        if len(moments) > 1:
            said = f"{wall} comes twice in {city.key} and the first was taken"
            self.warnings.setdefault("twice", f"{said}; add its offset for the second.")
        return moments[0]


def infer_timeline(
    cells: Iterable[TimeCell],
    find_zone: Callable[[], str],
    day: date | None = None,
    is_day_first: bool | None = None,
) -> Timeline:
    """Choose the clock that suits all these cells. `find_zone` is asked only if they have dates.

    `day` is the user's choice for clock times that have no date, and `is_day_first` for 04/05/2026.
    """
    uses = Counter(cells)
    numbers = {cell: value for cell in uses if (value := parse_plain_number(cell.text)) is not None}
    others = [cell for cell in uses if cell not in numbers]
    largest = max((n for cell, n in numbers.items() if cell.unit_s is None), default=0)
    are_seconds = not 0 < largest <= _LARGEST_DOUBTFUL_NUMBER
    has_clock_times = any(parse_either_way(cell.text) for cell in others)
    others += [TimeCell(cell.date) for cell in numbers if cell.date]
    others += [TimeCell(day.isoformat())] if day else []
    day_first, month_first = (_readable(others, order) for order in (True, False))
    is_doubtful = is_day_first is None and len(day_first) == len(month_first)
    if is_day_first is None:
        is_day_first = _implausibility(day_first) <= _implausibility(month_first)
    read = day_first if is_day_first else month_first
    if not read:
        return Timeline(None, has_plain_seconds=are_seconds)

    clock, days = _choose_clock(read, uses, find_zone)
    usual_day = day or (clock.day if len(days) == 1 else None)
    timeline = Timeline(clock, is_day_first, usual_day, are_seconds and not has_clock_times)
    timeline.has_date_order = day_first != month_first
    two_ways = (
        c for c in read if c in month_first and day_first.get(c, ())[:1] != month_first[c][:1]
    )
    if is_doubtful and (cell := next(two_ways, None)):
        timeline.warnings["order"] = (
            f"Dates such as {cell.date or cell.text!r} can be read two ways, and this one was "
            f"taken as {read[cell].day:%d %B %Y}; write dates as 2026-05-04 to be sure."
        )
    counts = (n * cell.unit_s for cell, n in numbers.items() if cell.unit_s and not cell.date)
    if any(count < _UNIX_TIMES[0] for count in counts):
        timeline.warnings["counts"] = f"Times given as numbers are counted from {clock.format(0)}."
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

    usual_day = min(days) if len(days) == 1 else None
    return Timeline(clock, min((True, False), key=misfit), usual_day, has_plain_seconds=False)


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
    days = {_local_day(written, load_zone(zone)) for written in dated.values()}
    return Clock(pattern, min(days), zone), days


def _named_zone(name: str | None, city: ZoneInfo, day: date) -> tzinfo | str | None:
    """Over a column, "CET" means the city's time in summer too."""
    seasons = (datetime(day.year, month, 1, tzinfo=city).tzname() for month in (1, 7))
    if not name or (name != "GMT" and name in seasons):
        return None
    return load_zone(key) if "/" in name and (key := zone_key(name)) else parse_zone(name)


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
