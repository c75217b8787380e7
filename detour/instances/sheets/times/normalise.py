"""Dates and times that only their whole column makes clear, rewritten so that each cell does."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date

from detour.core.times import HOUR_S
from detour.instances.sheets.sheet import Sheet
from detour.instances.sheets.values.dates import range_ends
from detour.instances.sheets.values.weekly_hours import (
    PARTS_OF_DAY_NOTE,
    in_one_language,
    parse_weekly_hours,
)
from detour.io.reader.headers.words import read_header
from detour.io.reader.values.bare_times import as_clock_times
from detour.io.reader.values.dates import from_serial
from detour.io.reader.values.times import parse_either_way, serials_as_iso, unit_name
from detour.io.reader.values.years import with_year

_MIDNIGHT = re.compile(r"(?<=\d)[ T]0?0:00(?P<seconds>:00(\.0+)?)?( AM)?(Z|[-+]\d\d:\d\d)?$")
_END_FIELDS = ("closes", "deadline", "closes_date", "deadline_date", "due_date")
_START_FIELDS = ("opens", "opens_date", "departs", "departs_date")


def normalise_times(sheets: Sequence[Sheet], near: date | None, *, has_clock: bool = True) -> None:
    """Rewrite the sheets' times. A date without a year gets the one of `near`, or of the others."""
    for sheet in sheets:
        for field in sheet.fields("date"):
            _rewrite(sheet, field, {text: _number_as_date(text) for text in sheet.texts(field)})
        for field in sheet.fields("time"):
            if sheet.units_s[field] is None:
                _rewrite(sheet, field, serials_as_iso(sheet.texts(field)))
        _rewrite_weekdays(sheet)
        _rewrite_bare_numbers([sheet], HOUR_S)
        _drop_midnights(sheet)
        _note_units(sheet)
    if has_clock:
        _rewrite_bare_numbers(sheets, None)
    days = (day for sheet in sheets for day in possible_dates(sheet, sheet.fields("date", "time")))
    near = near or min(days, default=date.today())
    for sheet in sheets:
        _add_years(sheet, near)


def possible_dates(sheet: Sheet, fields: Iterable[str]) -> set[date]:
    """Return the days that these fields name, in either order of day and month."""
    cells = {text for field in fields for text in sheet.texts(field)}
    cells |= {end for text in cells for end in range_ends(text)}
    readings = (parse_either_way(text, first) for text in cells for first in (True, False))
    return {parsed.day for parsed in readings if parsed and parsed.day}


def _rewrite(sheet: Sheet, field: str, rewritten: Mapping[str, str]) -> None:
    if not rewritten:
        return
    for row in sheet.rows:
        row[field] = rewritten.get(row[field], row[field])


def _number_as_date(text: str) -> str:
    """Rewrite 46146 and 20260504."""
    if re.fullmatch(r"[45]\d{4}([.,]\d+)?", text):
        return from_serial(float(text.replace(",", "."))).isoformat()
    return re.sub(r"^(20\d\d)(\d\d)(\d\d)$", r"\1-\2-\3", text)


def _rewrite_weekdays(sheet: Sheet) -> None:
    """Rewrite days in the column's language. A request for "any day" needs no days at all."""
    for field in sheet.fields("date", "time"):
        _rewrite(sheet, field, in_one_language(sheet.texts(field)))
        weekly = {text: one for text in sheet.texts(field) if (one := parse_weekly_hours(text))}
        if sheet.noun == "request":
            daily = {text: one.daily_hours for text, one in weekly.items()}
            is_date = field in sheet.fields("date")
            plain = {text: own for text, own in daily.items() if own == "" or (own and not is_date)}
            _rewrite(sheet, field, plain)
        if vague := [text for text, one in weekly.items() if one.has_part_of_day]:
            sheet.file.warn(
                f"in cells such as {min(vague)!r}, {PARTS_OF_DAY_NOTE}; if wrong, give hours"
            )


def _drop_midnights(sheet: Sheet) -> None:
    for field in sheet.fields("date", "time"):
        is_end = field in _END_FIELDS
        are_dates = _are_midnights_dates(sheet, field) if is_end else field.endswith("date")
        if are_dates:
            _rewrite(sheet, field, {text: _MIDNIGHT.sub("", text) for text in sheet.texts(field)})


def _are_midnights_dates(sheet: Sheet, end: str) -> bool:
    """Programs write a date as its midnight. But an evening's work may truly end at midnight."""
    midnights = [_MIDNIGHT.search(text) for text in sheet.texts(end)]
    if not all(midnights):
        return False
    pairs = (
        (parse_either_way(row[start] or ""), parse_either_way(row[end] or ""))
        for row in sheet.rows
        for start in sheet.columns.keys() & _START_FIELDS
    )
    dated = [(first, last) for first, last in pairs if first and first.day and last]
    if any(first.day == last.day for first, last in dated):
        return True
    if any(first.second for first, _ in dated):
        return False
    is_by_program = sheet.noun == "request" and all(one and one["seconds"] for one in midnights)
    return is_by_program or read_header(sheet.columns[end]).says("date")


def _rewrite_bare_numbers(sheets: Sequence[Sheet], unit_s: int | None) -> None:
    """Rewrite times such as 9, 9.30 and 0930, if all the numbers of these sheets are such."""
    fields = [[f for f in one.fields("time") if one.units_s[f] == unit_s] for one in sheets]
    numbers = [
        {text for field in own for text in sheet.numbers(field)}
        for sheet, own in zip(sheets, fields, strict=True)
    ]
    rewritten, doubtful = as_clock_times(set().union(*numbers), are_hours=unit_s is not None)
    for sheet, own, texts in zip(sheets, fields, numbers, strict=True):
        for field in own:
            _rewrite(sheet, field, rewritten)
        if doubtful and texts:
            shown = doubtful if doubtful in texts else min(texts)
            sheet.file.warn(
                f"numbers such as {shown} were taken as times of day ({rewritten[shown]}); "
                "if wrong, write them as 09:30, or end their column's name in _s for seconds"
            )


def _note_units(sheet: Sheet) -> None:
    for used in sheet.table.reading["used"]:
        if (unit_s := sheet.units_s.get(used["field"])) and sheet.numbers(used["field"]):
            used["unit"] = unit_name(unit_s)
        used["unit"] = used["unit"] or sheet.zones.get(used["field"])


def _add_years(sheet: Sheet, near: date) -> None:
    for field in sheet.fields("date"):
        rewritten = {text: full for text in sheet.texts(field) if (full := with_year(text, near))}
        _rewrite(sheet, field, rewritten)
        if rewritten:
            text = min(rewritten)
            sheet.file.warn(f"{text!r} has no year, and was taken as {rewritten[text]!r}")
