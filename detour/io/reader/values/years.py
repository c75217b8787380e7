"""Dates that are typed without their year."""

import re
from datetime import date

from detour.io.reader.values.times import parse_either_way

_FORMS = {
    re.compile(r"([^\W\d]+\.?,? )?\d\d?/\d\d?"): "{text}/{year}",
    re.compile(r"([^\W\d]+\.?,? )?\d\d?\.\d\d?\."): "{text}{year}",
    re.compile(r"\d\d?[月월] ?\d\d?[日일]"): "{year}年{text}",
    re.compile(r"(?=.*[^\W\d]{3})\D*\d\d?\D*"): "{text} {year}",
}


def with_year(text: str, near: date) -> str | None:
    """Return a date such as "4 May" or "4.5." in the year that brings it nearest to a day."""
    form = next((form for pattern, form in _FORMS.items() if pattern.fullmatch(text)), None)
    if form is None:
        return None
    days_away = {}
    for year in (near.year, near.year + 1, near.year - 1):
        dated = form.format(text=text, year=year)
        if (parsed := parse_either_way(dated)) and parsed.day:
            if "/" in dated:  # day and month of 4/5 may yet change places, so its year stays
                return dated
            days_away[dated] = abs((parsed.day - near).days)
    return min(days_away, key=days_away.__getitem__, default=None)


def lacks_year(text: str) -> bool:
    return with_year(text, date(2000, 1, 1)) is not None
