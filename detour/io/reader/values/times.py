"""Times and lengths of time, as people write them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta, timezone
from functools import lru_cache
from typing import NamedTuple

from detour.core.numbers import (
    DECIMAL,
    is_ambiguous,
    parse_decimal,
    parse_plain_number,
    plain_signs,
)
from detour.core.text import fold, header_words
from detour.core.times import DAY_S, HOUR_S
from detour.io.reader.values import dates

_UNIT_WORDS = {
    0.001: "ms millis milliseconds",
    1: "s sec secs second seconds sek sekunde sekunden seconde secondes seg segundo segundos "
    "secondi сек 秒 초",
    60: "m mn min mins minute minutes minuten minuto minutos minuti minuter minut мин минут dk "
    "minuut minutter minuutti perc λεπτά dakika 分 分鐘 分钟 分間 분",
    HOUR_S: "h hr hrs hour hours std stunde stunden heure heures horas ore uur uren timmar godz ч "
    "час часа часов 小時 小时",
}
_UNITS_S = {fold(word): unit for unit, words in _UNIT_WORDS.items() for word in words.split()}
_DAYS = ("days", "tage", "jours", "dias")
_NAMED_TIMES = {
    re.compile(r"\b(12(:00)? ?)?(noon|midday|mittags?|midi|mediod[ií]a)\b|正午", re.I): "12:00",
    re.compile(r"\b(12(:00)? ?)?(midnight|mitternacht|minuit|medianoche)\b", re.I): "00:00",
}
_AM_PM_WORDS = {"am": "上午|早上|凌晨|午前|오전", "pm": "下午|晚上|傍晚|中午|午後|오후"}
_SERIAL_DAYS = (40_000, 60_000)  # 2009 to 2064
_TIME = re.compile(
    r"""(?P<date>.*?\w\.?(?P<joint>T|,?\ (?:at\ )?))??
    (?P<hour>\d{1,2})
    # Without minutes, a word such as "pm" or "Uhr" must follow.
    (?:(?:[:.hu]|\ h\ )(?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,]\d+)?)?
      |(?=\ ?(?:[ap]\.?\ ?m|[ap]$|h|uhr|uur|o'clock)))
    \ ?(?:(?P<half>[ap])(?:\.?\ ?m\.?|$)|hrs?|hs|h|uhr|uur|o'clock)?
    (?:\ ?(?P<days>[-+]\d{1,3})d)?  # as in "01:30 +1d"
    \ ?(?P<zone>(?:UTC|GMT)?\ ?[-+]\d\d?(?::?\d\d)?|[a-z]{1,5})?(?:\[.*\])?""",
    re.VERBOSE | re.IGNORECASE,
)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)?")  # 20260504T0930
_NOT_A_TIME = "is not a time; write it as 09:30 or 2026-05-04T09:30"
_NUMBER_AND_UNIT = re.compile(rf"(\d{{1,3}}(?:[ ']\d{{3}})+|{DECIMAL}) ?([^\W\d]+)\.? ?")
_SPELT_DURATION = re.compile(f"(pt)?({_NUMBER_AND_UNIT.pattern})+")
_SHORTEST_LIKELY_S, _LONGEST_LIKELY_S = 30, 12 * HOUR_S
_YEARS = range(1970, 2200)


class UnreadableError(ValueError):
    """A cell cannot be read. The message completes a sentence that begins with the cell's value."""


class ParsedTime(NamedTuple):
    """A date, a time of day, or both, with the `strftime` pattern that writes them alike."""

    day: date | None
    second: int | None
    zone: timezone | str | None
    date_pattern: str = ""
    time_pattern: str = "%H:%M:%S"


def unit_of(header: str) -> float | None:
    """Return the seconds in the unit that a name such as "service (min)" ends with."""
    words = header_words(re.sub(r"(?<=[)\]]).*", "", header))  # a unit in brackets ends the name
    if not words:
        return None
    first, last = words[0], words[-1]
    if len(words) > 1 and last in _DAYS:
        return DAY_S
    if last in _UNITS_S:
        return _UNITS_S[last]
    for unit, unit_s in _UNITS_S.items():
        if not unit.isascii() and last.endswith(unit):  # Chinese puts no space before one
            return unit_s
    # "Minutes on site" begins with its unit, and "Min stay" does not.
    return _UNITS_S.get(first) if len(first) > 3 or first == "hrs" else None


def unit_name(unit_s: float) -> str:
    return {0.001: "milliseconds", 1: "seconds", 60: "minutes", HOUR_S: "hours"}.get(unit_s, "days")


def serials_as_iso(texts: Iterable[str]) -> dict[str, str]:
    """Return ISO times for a column's numbers, if they are a spreadsheet's counts of days."""
    days = {text: number for text in texts if (number := parse_plain_number(text)) is not None}
    if all(number.is_integer() for number in days.values()):
        return {}
    first, last = min(days.values()), max(days.values())
    has_dates = _SERIAL_DAYS[0] < first and last < _SERIAL_DAYS[1]
    if not (has_dates or (first >= 0 and last < 1)):
        return {}
    moments = {text: dates.from_serial(n) for text, n in days.items()}
    return {text: (one if has_dates else one.time()).isoformat() for text, one in moments.items()}


@lru_cache(maxsize=2**16)
def parse_time(text: str, is_day_first: bool) -> ParsedTime:
    """Read a date, a time of day or both. `is_day_first` settles dates such as 04/05/2026."""
    text = _normalise_time(text)
    found = None if dates.NUMERIC.fullmatch(text) else _TIME.fullmatch(text)
    if not found:
        day, pattern = _parse_date(text, is_day_first)
        return ParsedTime(day, None, None, pattern + " ")

    hour, minute, second = (int(found[part] or 0) for part in ("hour", "minute", "second"))
    # Rotas write 25:30 for a time after midnight.
    last_hour = 12 if found["half"] else 24 if found["date"] else 47
    if hour > last_hour or minute > 59 or second > 59:
        raise UnreadableError("is not a time of day")
    if found["half"]:
        hour = hour % 12 + (12 if found["half"].lower() == "p" else 0)
    second += HOUR_S * hour + 60 * minute + DAY_S * int(found["days"] or 0)
    time_pattern = "%I:%M:%S %p" if found["half"] else "%H:%M:%S"
    if not found["date"]:
        if (found["zone"] or "").strip().startswith("-") and not found["second"]:
            raise UnreadableError("is a range; give one time")
        return ParsedTime(None, second, parse_zone(found["zone"]), "", time_pattern)
    day, pattern = _parse_date(found["date"].removesuffix(found["joint"]), is_day_first)
    joint = "T" if found["joint"].upper() == "T" else " "
    return ParsedTime(day, second, parse_zone(found["zone"]), pattern + joint, time_pattern)


@lru_cache(maxsize=2**14)
def parse_either_way(text: str, is_day_first: bool = True) -> ParsedTime | None:
    """Return what a text is, if it is a date or time in either order of day and month."""
    for order in (is_day_first, not is_day_first):
        with suppress(UnreadableError):
            return parse_time(text, order)
    return None


def _normalise_time(text: str) -> str:
    """Rewrite "noon", "kl. 9.30" and "下午2點半" as digits, a colon, and am or pm."""
    text = _COMPACT.sub(lambda m: f"{m[1]}-{m[2]}-{m[3]}T{m[4]}:{m[5]}:{m[6] or '00'}", text)
    text = " ".join(plain_signs(text).split())[:100]
    for pattern, digits in _NAMED_TIMES.items():
        text = pattern.sub(digits, text)
    text = re.sub(r"(?i)\b(?:kl\.?|klo|um) (?=\d)", "", text)
    text = re.sub(r"(?i)^(\d\d?)(\d\d ?[ap]m)$", r"\1:\2", text.removeprefix("'"))  # 930pm
    if text.isascii():
        return text

    def with_colon(found: re.Match[str]) -> str:
        hour, minute, is_half_past = found.groups()
        return f" {hour}:{30 if is_half_past else int(minute or 0):02}"

    text = re.sub(r"(\d\d?) ?[時时點点시](?: ?(\d\d?) ?[分분]?|( ?[半반]))?", with_colon, text)
    for half, words in _AM_PM_WORDS.items():
        text = re.sub(rf"(?:{words}) *(\d\d?:\d\d(?::\d\d)?)", rf" \1 {half}", text)
    return " ".join(text.split())


def parse_zone(text: str | None) -> timezone | str | None:
    """Return an offset, or an abbreviation such as "CEST", whose offset depends on the city."""
    if not text:
        return None
    if text.upper() in ("Z", "UTC", "GMT"):
        return timezone(timedelta())
    if not (found := re.search(r"([-+])(\d\d??):?(\d\d)?$", text)):
        return text.upper()
    offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
    if offset > timedelta(hours=14):
        raise UnreadableError("has an offset that no place has")
    return timezone(-offset if found[1] == "-" else offset)


def _parse_date(text: str, is_day_first: bool) -> tuple[date, str]:
    if not re.search(r"\d", text) or re.fullmatch(r"\d\d?\.\d\d?-\d\d?", text):  # 9.5-11
        raise UnreadableError(_NOT_A_TIME)
    if dates.NUMERIC.fullmatch(numeric := dates.without_weekday(text)):
        day, pattern = dates.parse_numeric_date(numeric, is_day_first)
        if day is None:
            raise UnreadableError("is not a date in the calendar")
    else:
        text, pattern = dates.in_english(text), "%d %b %Y"
        is_worded = re.search("[a-z]{3}", text.lower()) and not re.search(r"\d:\d", text)
        if not (day := dates.parse_free_date(text) if is_worded else None):
            raise UnreadableError(_NOT_A_TIME)
    if day.year not in _YEARS:
        raise UnreadableError(f"is in the year {day.year}")
    return day, pattern


def parse_duration_s(text: str, unit_s: float) -> int:
    """Read 180, "3 min", "1h30", "PT3M" or "00:03:00". A bare number counts `unit_s`."""
    text = _normalise_duration(text)
    if is_ambiguous(text) and "," in text:
        seconds = _in_seconds(text, unit_s)
    elif (number := parse_plain_number(text)) is not None:
        seconds = number * unit_s
    elif found := re.fullmatch(r"(\d+):([0-5]\d):([0-5]\d)", text):
        seconds = HOUR_S * int(found[1]) + 60 * int(found[2]) + int(found[3])
    elif re.fullmatch(r"\d+:\d\d", text):
        raise UnreadableError("may be hours or minutes; write it as 00:03:00 or 3 min")
    else:
        parts = _NUMBER_AND_UNIT.findall(text) if _SPELT_DURATION.fullmatch(text) else []
        if not parts or any(fold(unit) not in _UNITS_S for _, unit in parts):
            raise UnreadableError("is not a length of time; write it as 180 s or 3 min")
        seconds = sum(_in_seconds(digits, _UNITS_S[fold(unit)]) for digits, unit in parts)
    if not 0 <= seconds <= 366 * DAY_S:
        raise UnreadableError("is negative" if seconds < 0 else "is longer than a year")
    return round(seconds)


def _normalise_duration(text: str) -> str:
    """Rewrite "1½ h", "1h30" and "1 hour and 30 min" so that each number has a unit."""
    text = re.sub(r"(\d*) ?½", lambda half: f"{half[1] or 0}.5", text)
    text = plain_signs(text).lower()
    text = text.removeprefix("0 days ").replace("p0dt", "pt")  # as pandas writes them
    text = re.sub(r"^(\d+ ?(?:h|hr|hrs) ?[0-5]\d)$", r"\1 min", text).replace("時間", "h")
    return re.sub(r"(?<=[a-z]),? and |(?<=[a-z]), ", " ", text).replace("시간", "h")


def _in_seconds(digits: str, unit_s: float) -> float:
    """Of the two readings of 1,800 or 1.500, only one is likely as a length of time."""
    as_decimal = parse_decimal(re.sub("[ ']", "", digits)) * unit_s
    if not is_ambiguous(digits):
        return as_decimal
    as_thousands = 1000 * as_decimal
    if as_decimal < _SHORTEST_LIKELY_S:
        return as_thousands
    if as_thousands > _LONGEST_LIKELY_S:
        return as_decimal
    if "," in digits:
        return as_thousands
    raise UnreadableError("may have decimals or thousands; write it without the point")
