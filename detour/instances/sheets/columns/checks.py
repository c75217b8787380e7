"""Checks of a column's cells, which tell whether it can be a field of requests or workers."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress

from detour.core.numbers import is_blank
from detour.core.text import fold
from detour.core.times import HOUR_S
from detour.instances.sheets.values.breaks import parse_breaks
from detour.instances.sheets.values.dates import parse_dates
from detour.instances.sheets.values.end_points import parse_yes_or_no
from detour.instances.sheets.values.weekly_hours import parse_weekly_hours
from detour.io.reader.headers.words import read_header
from detour.io.reader.values import contents, money
from detour.io.reader.values.contents import is_number, is_range, parse_flag, some_are
from detour.io.reader.values.times import UnreadableError, parse_duration_s, parse_either_way
from detour.io.reader.values.years import lacks_year

CellTest = Callable[[str], object]

_DAY_NUMBER = re.compile(r"[45]\d{4}([.,]\d+)?|20\d\d[01]\d[0-3]\d")  # a serial, or 20260504


def is_time(text: str) -> bool:
    """Whether a cell is one time of day. A date's midnight is how programs write the date."""
    parsed = parse_either_way(text)
    return bool(parsed and (parsed.second if parsed.day else parsed.second is not None))


def is_day(text: str) -> bool:
    return bool(contents.is_date(text) or _DAY_NUMBER.fullmatch(text) or lacks_year(text))


def names_days(text: str) -> bool:
    """Whether a cell names a day, several, or days of the week."""
    weekly = parse_weekly_hours(text)
    return is_day(text) or (not weekly.daily_hours if weekly else bool(parse_dates(text)))


def is_yes_or_no(text: str) -> bool:
    return parse_yes_or_no(text) is not None


def are_working_days(cells: Sequence[str]) -> bool:
    """Birthdays, and the days when people joined or their papers expire, are of many years."""
    years = {year for cell in cells for year in re.findall(r"\b(?:19|20)\d\d\b", cell)}
    return len(years) < 2 and some_are(names_days, 0.8)(cells)


def is_hours(text: str) -> bool:
    return is_range(text) or bool(parse_weekly_hours(text))


def is_length(text: str, longest_clock_s: int = 7 * HOUR_S) -> bool:
    """Under a name such as "Shoot time", 0:30 is a length but 9:30 is a time of day."""
    with suppress(UnreadableError):
        seconds = parse_duration_s(f"{text}:00" if text.count(":") == 1 else text, 1)
        return not is_time(text) or seconds <= longest_clock_s
    return False


def has_unit(text: str, per: str) -> bool:
    found = money.split_amount(text)
    return bool(
        found and money.is_amount(text, per) and (found[1].per if per else found[1].currency)
    )


def says_absent(status: str) -> bool:
    """Tell a status such as "sick", "on leave" or "not available"."""
    said = read_header(status)
    return said.means("absent") or said.means("not available")


def says_required(priority: str) -> bool:
    """Tell a priority of "must" from one of "high", "1" or "yes"."""
    return fold(priority).startswith(("must", "required", "mandatory", "muss", "pflicht", "obli"))


def is_date_or_time(text: str) -> bool:
    return ":" in text or contents.is_date(text) or is_range(text)


def have_no_digits(cells: Sequence[str]) -> bool:
    return not any(re.search(r"\d", cell) for cell in cells)


def are_flags(cells: Sequence[str]) -> bool:
    return all(parse_flag(cell) is not None or is_blank(cell) for cell in cells)


def are_codes(cells: Sequence[str]) -> bool:
    is_code = re.compile(r"#?[A-Za-z]{1,6}[-_#]?\d[\d-]*").fullmatch
    return len(cells) > 1 and contents.are_distinct(cells) and all(map(is_code, cells))


def are_names(cells: Sequence[str]) -> bool:
    is_name = (cell.istitle() and not re.search(r"\d", cell) for cell in cells)
    return len(cells) > 1 and contents.are_distinct(cells) and all(is_name)


ARE_TIMES = some_are(lambda text: is_number(text) or is_time(text) or is_range(text))
ARE_RANGES = some_are(lambda text: is_hours(text) and re.search(r"(?i)[:.h]|[ap]m", text), 0.8)
ARE_FLAGS = some_are(lambda text: parse_flag(text) is not None, 0.5)
ARE_BREAKS = some_are(parse_breaks, 0)
