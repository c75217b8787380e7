"""Calendar dates, as people, cameras and spreadsheets write them."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta

from detour.core.text import fold

NUMERIC = re.compile(r"(\d{1,4})([-/.年년]) ?(\d\d?)[-/.月월] ?(\d{1,4})[.日일]?")
TIME_SUFFIX = r"[ T,]+\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([AaPp][Mm])? ?(Z|UTC|GMT|[-+]\d\d:?(\d\d)?)?$"

_YEAR_FIRST = re.compile(r"(\d{4})\D ?(\d\d?)\D ?(\d\d?)(?:\D|$)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/](\d\d?)[-/]\d\d")
_UNIX = re.compile(r"(\d{9,10})(?:\d{3}|\.\d+)?")
_SERIAL = re.compile(r"([2-5]\d{4})(?:[.,]\d+)?")  # from 1954 to 2064
_DEFAULTS = datetime(1900, 1, 1), datetime(2100, 12, 28)
_MONTHS = {
    "Jan": "januar janner janvier janv enero ene gennaio janeiro januari",
    "Feb": "februar fevrier fevr febrero febbraio fevereiro fev februari",
    "Mar": "marz mrz mars marzo marco maart mrt marts",
    "Apr": "avril avr abril abr aprile",
    "May": "mai mayo maggio maio mei maj",
    "Jun": "juni juin junio giugno junho",
    "Jul": "juli juillet juil julio luglio julho",
    "Aug": "aout agosto ago augustus augusti",
    "Sep": "septembre septiembre settembre setembro",
    "Oct": "oktober okt octobre octubre ottobre outubro",
    "Nov": "novembre noviembre novembro",
    "Dec": "dezember dez decembre diciembre dic dicembre dezembro desember",
}
_MONTH_OF = {word: month for month, words in _MONTHS.items() for word in words.split()}
_WORDED = re.compile(
    r"(?:[^\W\d][\w-]*\.?,? )?(\d\d?)(?:\.|er)? (?:de )?([^\W\d]+)\.? (?:de )?(\d{4})"
)

Orders = tuple[bool, bool]
"""For each of two readings of a date, whether the day comes before the month."""


def from_serial(days: float) -> datetime:
    """Return the moment that a spreadsheet's serial number stands for, to the second."""
    return datetime(1899, 12, 30) + timedelta(seconds=round(timedelta(days).total_seconds()))


def parse_numeric_date(text: str, is_day_first: bool) -> tuple[date | None, str]:
    """Return the day in a `NUMERIC` text, if the calendar has it, and its `strftime` pattern."""
    ((first, mark, middle, last),) = NUMERIC.findall(text)
    order = "Ymd" if len(first) == 4 else "dmY" if is_day_first or mark == "." else "mdY"
    parts = dict(zip(order, (first, middle, last), strict=True))
    year = int(parts["Y"]) + (2000 if len(parts["Y"]) == 2 else 0)
    pattern = (mark if mark.isascii() else "-").join(f"%{part}" for part in order)
    try:
        return date(year, int(parts["m"]), int(parts["d"])), pattern
    except ValueError:
        return None, pattern


def without_weekday(text: str) -> str:
    """Return the numbers of "Mo, 04.05.2026" or "2026/5/4 (月)"."""
    return re.sub(r"^[^\W\d]{2,10}\.?,? (?=\d)| ?\([^\W\d]{1,10}\)$", "", text)


def in_english(text: str) -> str:
    """Return "4 May 2026" for "lundi 4 mai 2026" or "4 de mayo de 2026", and any other as it is."""
    if found := _WORDED.fullmatch(text):
        return f"{found[1]} {_MONTH_OF.get(fold(found[2]), found[2])} {found[3]}"
    return text


def parse_free_date(text: str, orders: Orders = (False, False)) -> date | None:
    """Return a date such as "5 May 2019", unless a part is missing or the readings differ."""
    from dateutil import parser

    # A missing part is taken from the default, and the two defaults differ in every part.
    try:
        one, other = (
            parser.parse(text, default=default, dayfirst=is_day_first, ignoretz=True).date()
            for is_day_first, default in zip(orders, _DEFAULTS, strict=True)
        )
    except (ValueError, OverflowError):
        return None
    return one if one == other else None


def parse_day(text: str, orders: Orders = (True, False)) -> str | None:
    """Return a date in any form as YYYY-MM-DD, or None if it is partial, invalid or ambiguous."""
    try:
        if match := _UNIX.fullmatch(text):
            return datetime.fromtimestamp(int(match[1]), UTC).date().isoformat()
        if match := _SERIAL.fullmatch(text):
            return from_serial(int(match[1])).date().isoformat()
        if match := _YEAR_FIRST.match(text):
            return date(*map(int, match.groups())).isoformat()
        if text[:4].isdigit():
            return date.fromisoformat(text[:8]).isoformat()
    except ValueError:
        return None
    day = parse_free_date(in_english(text), (True, True) if "." in text[:3] else orders)
    return day.isoformat() if day else None


def parse_days(texts: Sequence[str]) -> list[str | None]:
    """Return `parse_day` of a column, in which a date such as 31/12/2021 shows the order of all."""
    numbers = [match for match in map(_YEAR_LAST.match, texts) if match]
    is_day_first = any(int(pair[1]) > 12 for pair in numbers)
    is_day_second = any(int(pair[2]) > 12 for pair in numbers)
    orders = (True, False) if is_day_first == is_day_second else (is_day_first, is_day_first)
    return [parse_day(text, orders) for text in texts]


def find_day(text: str) -> str | None:
    """Return `parse_day` of a date in a longer text: an Exif stamp, or "Taken on 5 May 2019"."""
    if found := re.search(r"\b\d{4}[-:]\d\d[-:]\d\d", text):
        return parse_day(found[0])
    found = re.search(r"\b(\d\d?) ([A-Z][a-z]{2})[a-z]* (\d{4})", text)
    return parse_day(" ".join(found.groups())) if found else None
