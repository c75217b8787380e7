"""Sheets that have a column for each day, or for each part of the day."""

import re
from collections.abc import Sequence
from functools import lru_cache

from detour.core.numbers import is_blank
from detour.instances.sheets.values.dates import parse_dates
from detour.instances.sheets.values.weekdays import LANGUAGES, mark_days
from detour.instances.sheets.values.weekly_hours import parse_weekly_hours
from detour.io.reader.headers.words import read_header
from detour.io.reader.values.contents import parse_flag
from detour.io.reader.values.years import lacks_year

DAY_FIELDS = tuple(f"day_{number}" for number in range(1, 8))
"""Each has a day's hours, a tick or, beside a field such as `day_1_end`, a start."""


def day_column(number: int, part: str, names: Sequence[str]) -> list[str]:
    """Return the column of the first day, the second and so on, or of its "start" or "end"."""
    return list(_days_by_column(tuple(names), part))[number : number + 1]


def part_of_day_column(number: int, names: Sequence[str]) -> list[str]:
    """Return the first or second of two columns such as "Morning" and "Afternoon"."""
    parts = [
        name
        for name in names
        if name.strip().lower() in ("am", "pm")
        or ((found := parse_weekly_hours(name)) and found.has_part_of_day and found.daily_hours)
    ]
    return parts[number : number + 1] if len(parts) == 2 else []


def days_by_column(names: Sequence[str]) -> dict[str, str]:
    """Return the day that each of these columns names, as a date or in English."""
    return (
        _days_by_column(tuple(names), "")
        or _days_by_column(tuple(names), "start")
        or {name: name for name in names}
    )


def hours_in_day_cell(text: str | None) -> str | None:
    """Return a cell's hours, which are empty for a tick, or None for a day without any."""
    if not text or is_blank(text) or (flag := parse_flag(text)) is False:
        return None
    if flag:
        return ""
    return text if re.search(r"\d", text) or parse_weekly_hours(text) else None


@lru_cache(maxsize=16)
def _days_by_column(names: tuple[str, ...], part: str) -> dict[str, str]:
    days = {name: _without_part(name, part) for name in names if len(name) < 40}
    dated = {name: day for name, day in days.items() if parse_dates(day) or lacks_year(day)}
    best = max(dated, *(_weekdays(days, language) for language in LANGUAGES), key=len)
    # Two short names, such as "To" and "Min", are days in some language or other.
    are_clear = all(
        len(day) > 4 or (len(day) > 2 and "<" in mark_days(day, "en"))
        for day in (days[name] for name in best)
    )
    return best if len(best) > 2 or (len(best) == 2 and are_clear) else {}


def _weekdays(days: dict[str, str], language: str) -> dict[str, str]:
    """Keep those that are one day of the week in this language, as "Mo" to "Su"."""
    marked = {name: mark_days(day, language) for name, day in days.items()}
    return {name: day[1:3] for name, day in marked.items() if re.fullmatch(r"<\w\w>", day)}


def _without_part(name: str, part: str) -> str:
    """Return "Mon" of "Mon start", and nothing if the name does not say that part."""
    if not part:
        return name
    words = re.split(r"[\s_]+", name.strip())
    rest = [word for word in words if not read_header(word).says(part)]
    return " ".join(rest) if len(rest) < len(words) else ""
