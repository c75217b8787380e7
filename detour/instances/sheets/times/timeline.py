"""The one place where a wall-clock time meets its date and zone, and becomes seconds."""

from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from detour.core.errors import InputError
from detour.core.numbers import parse_plain_number
from detour.core.times import DAY_S, load_zone, zone_key
from detour.instances.clock import Clock
from detour.instances.sheets.times.time_cell import TimeCell
from detour.io.reader.values.times import (
    ParsedTime,
    UnreadableError,
    parse_either_way,
    parse_time,
    parse_zone,
)

# Up to here a bare number may as well be an hour, or a time such as 0930.
_LARGEST_DOUBTFUL_NUMBER = 2400
_NOT_CONVERTED = "Times in {} have no date, and so were not converted; give --date to convert them."
_FIRST_UNIX_S, _LAST_UNIX_S = 10**9, 7 * 10**9


@dataclass
class Timeline:
    """Turns cells into seconds. Without a clock, all times are seconds already."""

    clock: Clock | None
    is_day_first: bool = True
    default_day: date | None = None
    """The day of a clock time that has no date of its own."""
    accepts_bare_seconds: bool = True
    has_date_order: bool = False
    """Whether the order of day and month matters to some date."""
    date_columns: str = ""
    """The columns that have dates, for a message."""
    warnings: dict[str, str] = field(default_factory=dict)
    """A warning of each kind."""
    _cache: dict[tuple[TimeCell, bool], int] = field(default_factory=dict, init=False)

    def seconds(self, cell: TimeCell, *, is_end: bool = False) -> int:
        """Return a cell's time. A bare date is the start of its day or, for an end, the end."""
        if (cell, is_end) not in self._cache:
            self._cache[cell, is_end] = self._seconds(cell, is_end)
        return self._cache[cell, is_end]

    def _seconds(self, cell: TimeCell, is_end: bool) -> int:
        if (number := parse_plain_number(cell.text)) is None:
            written = _parse_cell(cell, self.is_day_first)
        elif (count_s := self._number_as_seconds(number, cell.unit_s)) >= _FIRST_UNIX_S:
            origin = self.clock and self.clock.origin
            return count_s - round(origin.timestamp()) if origin else count_s
        elif cell.date:  # a count on a row with a date is that time by the day's clock
            written = _parse_cell(TimeCell("00:00", None, cell.date), self.is_day_first)
            written = written._replace(second=count_s)
        else:
            return count_s
        second_of_bare_date = DAY_S if is_end else 0
        second = (second_of_bare_date if written.second is None else written.second) + cell.later_s
        if not (self.clock and self.clock.origin):
            if written.day or written.zone:
                raise UnreadableError("has a date or zone, but the other times have none")
            if cell.zone:
                self.warnings.setdefault("no date", _NOT_CONVERTED.format(cell.zone))
            return second
        if not (day := written.day or self.default_day):
            where = f" (in {self.date_columns})" if self.date_columns else ""
            raise UnreadableError(
                f"has no date, and the other times span several days{where}; add it, or give --date"
            )
        wall, city = datetime.combine(day, time()) + timedelta(seconds=second), self.clock.zone
        named = None if written.second is None else _named_zone(cell.zone, city, day)
        if isinstance(zone := written.zone or named, tzinfo):
            moment = wall.replace(tzinfo=zone)
        else:
            moment = self._localise(self._past_skipped_hour(wall, city, cell), zone, city)
        return round((moment - self.clock.origin).total_seconds())

    def _number_as_seconds(self, number: float, unit_s: float | None) -> int:
        if unit_s is None and not (self.accepts_bare_seconds and number.is_integer()):
            raise UnreadableError(
                "is a bare number; write it as 09:30, or end the column's name in _s for seconds"
            )
        if abs(seconds := number * (unit_s or 1)) > _LAST_UNIX_S:
            raise UnreadableError("is too large for a count of seconds")
        return round(seconds)

    def _past_skipped_hour(self, wall: datetime, city: ZoneInfo, cell: TimeCell) -> datetime:
        """Return a time as it is or, if the clocks skip it, the one at which they go on."""
        real = wall
        while real.replace(tzinfo=city).astimezone(UTC).astimezone(city).time() != real.time():
            real = real.replace(second=0) + timedelta(minutes=1)
        if real != wall and wall.time() != time():
            problem = f"does not exist in {city.key}, as the clocks go forward"
            if wall.minute and not cell.is_clock_time:
                raise UnreadableError(problem)
            self.warnings.setdefault("skipped", f"{wall} {problem}; it was taken as {real:%H:%M}.")
        return real

    def _localise(self, wall: datetime, abbreviation: str | None, city: ZoneInfo) -> datetime:
        """Return a time of the city in UTC. An abbreviation such as CEST must be the city's."""
        readings = [wall.replace(tzinfo=city, fold=fold) for fold in (0, 1)]
        fitting = (one for one in readings if abbreviation in (None, one.tzname()))
        moments = sorted({one.astimezone(UTC) for one in fitting})
        if not moments:
            raise UnreadableError(f"is not in the time of {city.key}; give an offset, as +02:00")
        if len(moments) > 1:
            problem = f"{wall} comes twice in {city.key} and the first was taken"
            self.warnings.setdefault("twice", f"{problem}; add its offset for the second.")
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
    day_first, month_first = (_parse_readable(others, order) for order in (True, False))
    is_doubtful = is_day_first is None and len(day_first) == len(month_first)
    if is_day_first is None:
        is_day_first = _implausibility(day_first) <= _implausibility(month_first)
    read = day_first if is_day_first else month_first
    if not read:
        return Timeline(None, accepts_bare_seconds=are_seconds)

    clock, days = _choose_clock(read, uses, find_zone)
    default_day = day or (clock.day if len(days) == 1 else None)
    timeline = Timeline(clock, is_day_first, default_day, are_seconds and not has_clock_times)
    timeline.has_date_order = day_first != month_first
    ambiguous = (
        cell
        for cell in read
        if cell in month_first
        and (cell not in day_first or day_first[cell].day != month_first[cell].day)
    )
    if is_doubtful and (cell := next(ambiguous, None)):
        timeline.warnings["order"] = (
            f"Dates such as {cell.date or cell.text!r} can be read two ways, and this one was "
            f"taken as {read[cell].day:%d %B %Y}; write dates as 2026-05-04 to be sure."
        )
    counts = (n * cell.unit_s for cell, n in numbers.items() if cell.unit_s and not cell.date)
    if any(count < _FIRST_UNIX_S for count in counts):
        timeline.warnings["counts"] = f"Times given as numbers are counted from {clock.format(0)}."
    return timeline


def timeline_for_clock(
    clock: Clock | None, cells: Iterable[TimeCell], departures_s: list[int]
) -> Timeline:
    """Return the timeline for more times of an instance that has its clock, and these workers."""
    if clock is None:
        return Timeline(None)
    days = {moment.date() for second in departures_s if (moment := clock.moment(second))}
    distinct = list(set(cells))

    def misfit(is_day_first: bool) -> tuple[int, int, bool]:
        """The better order reads more cells, then lies nearer the shifts, then is the clock's."""
        read = _parse_readable(distinct, is_day_first).values()
        apart = (abs((one.day - day).days) for one in read for day in days if one.day)
        return -len(read), min(apart, default=0), is_day_first == clock.pattern.startswith("%m")

    default_day = min(days) if len(days) == 1 else None
    is_day_first = min((True, False), key=misfit)
    return Timeline(clock, is_day_first, default_day, accepts_bare_seconds=False)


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


def _parse_cell(cell: TimeCell, is_day_first: bool) -> ParsedTime:
    written = parse_time(cell.text, is_day_first)
    if written.day or not cell.date:
        return written
    try:
        dated = parse_time(cell.date, is_day_first)
    except UnreadableError as error:
        raise UnreadableError(f"is on {cell.date!r}, which {error}") from None
    return written._replace(day=dated.day, date_pattern=dated.date_pattern)


def _parse_readable(cells: list[TimeCell], is_day_first: bool) -> dict[TimeCell, ParsedTime]:
    read = {}
    for cell in cells:
        with suppress(UnreadableError):
            read[cell] = _parse_cell(cell, is_day_first)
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
