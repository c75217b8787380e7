"""Cells that hold several dates, such as "10-14 May 2027" or "10.05.2027, 12.05.2027"."""

import re
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache

from detour.core.numbers import plain_signs
from detour.io.reader.values.ranges import split_ranges
from detour.io.reader.values.times import parse_either_way

MOST_DAYS = 400
"""A range of dates is cut off this many days after its first."""

_MOST_CHARACTERS = 300
# As in "10.-14.05.2027", where the first date leaves out what the last one says.
_SHORTENED_RANGE = re.compile(
    r"(?P<day>\d\d?)(?:\.(?:(?P<month>\d\d?)\.)?)? ?- ?"
    r"(?P<end>\d\d?(?:[./]\d\d?[./]|\.? \D+)\d{2,4})"
)
_BETWEEN_DATES = re.compile(r" ?[;,&+\x1f\n] ?| (?:and|or|und|oder) ")


@lru_cache(maxsize=2**14)
def parse_dates(text: str, is_day_first: bool = True) -> tuple[date, ...]:
    """Return the dates in a cell: one, a list or a range. With anything else in it, it has none."""

    def day_of(part: str | None) -> date | None:
        parsed = parse_either_way(part, is_day_first) if part else None
        return parsed.day if parsed else None

    text = plain_signs(text[:_MOST_CHARACTERS])
    ranges = [(day_of(start), day_of(end)) for start, end in split_ranges(text)]
    if (short := _SHORTENED_RANGE.fullmatch(text)) and (end := day_of(short["end"])):
        with suppress(ValueError):
            start = end.replace(month=int(short["month"] or end.month), day=int(short["day"]))
            ranges = [(start, end)]
    elif day := day_of(text):
        return (day,)
    if not (ranges and all(first and last for first, last in ranges)):
        ranges = [(day, day) for day in map(day_of, _BETWEEN_DATES.split(text))]
    days: set[date] = set()
    for first, last in ranges:
        if not (first and last and first <= last):
            return ()
        days.update(date_range(first, last))
    return tuple(sorted(days))


def date_range(first: date, last: date) -> list[date]:
    """Return every day from the first to the last, as far as `MOST_DAYS` allows."""
    return [first + timedelta(n) for n in range(min((last - first).days, MOST_DAYS) + 1)]


def range_ends(text: str) -> list[str]:
    """Return the starts and ends of a cell's ranges, if it has any."""
    return [end for ends in split_ranges(text) for end in ends if end]
