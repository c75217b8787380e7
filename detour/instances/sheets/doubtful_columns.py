"""Columns that may mean something else, judged by what they do to both whole sheets."""

from collections.abc import Callable, Iterator
from datetime import date
from typing import NamedTuple

from detour.core.errors import InputError
from detour.core.times import DAY_S
from detour.instances.sheets.columns.checks import is_time
from detour.instances.sheets.columns.common import REQUEST_TIMES
from detour.instances.sheets.sheet import Row, Sheet
from detour.instances.sheets.times.normalise import days_in
from detour.instances.sheets.times.timeline import Timeline
from detour.instances.sheets.times.working_days import has_several_days
from detour.instances.sheets.worker_index import Crew
from detour.instances.sheets.workers import ENDS, has_bare_rate

_MOST_READINGS = 16
_NEAR_DAYS = 45
_HIGHEST_BARE_RATE = 5  # above this, a rate with no unit is as likely by the hour


class Rows(NamedTuple):
    """The valid rows, each of one instance, and the sheets that they are from."""

    requests: list[Row]
    workers: list[Row]
    sheets: tuple[Sheet, ...]
    timeline: Timeline


class Reading(NamedTuple):
    """The sheets, requests first, and their rows or why they have none."""

    sheets: tuple[Sheet, ...]
    rows: Rows | InputError


Withdrawn = frozenset[tuple[str, str]]
"""The role of a table, and a column of it that is not to be read."""


def best_reading(read: Callable[[Withdrawn], Reading], day: date | None) -> Rows:
    """Read the sheets, without any doubtful column that loses rows or leaves them apart."""
    queue, tried = [Withdrawn()], []
    for withdrawn in queue:
        try:
            reading = read(withdrawn)
        except InputError:
            if not withdrawn:
                raise
            continue  # the column is needed
        guesses = dict(_guesses(reading, day))
        faults = (*_faults(reading), sum(guesses.values()))
        tried.append((faults, reading.rows))
        if not any(faults):
            break
        fewer = (withdrawn | {guess} for guess in guesses)
        queue += [one for one in fewer if one not in queue][: _MOST_READINGS - len(queue)]
    usable = [(faults, rows) for faults, rows in tried if isinstance(rows, Rows)]
    best = min(usable, key=lambda pair: pair[0], default=tried[0])[1]
    if isinstance(best, InputError):
        raise best
    return best


def _faults(reading: Reading) -> tuple[bool, int]:
    """Return whether requests and shifts are apart, and the number of rows lost."""
    if isinstance(rows := reading.rows, InputError):
        return True, 1
    crew = Crew(rows.workers)
    first_s, last_s = crew.shifts[0][0], crew.shifts[-1][1]
    meets = (
        any(crew.meets(*window) for window in row["windows"]) and (row["posted_s"] or 0) <= last_s
        for row in rows.requests
    )
    num_past = sum(row["closes_s"] <= first_s for row in rows.requests)
    is_apart = not any(meets) or 2 * num_past >= len(rows.requests)
    return is_apart, sum(sheet.num_lost for sheet in rows.sheets)


def _guesses(reading: Reading, day: date | None) -> Iterator[tuple[tuple[str, str], bool]]:
    """Yield each column that may be withdrawn, and whether nothing else bears it out."""
    for sheet in reading.sheets:
        for field, certainty in sheet.table.inferred.items():
            is_doubtful = _is_doubtful(sheet, field)
            is_unfounded = _is_unfounded(reading, sheet, field, day)
            is_rivalled = field == "date" and certainty == "contested"
            is_costly = field == "service" and 2 * sheet.num_lost > sheet.num_rows
            if is_doubtful or is_unfounded or is_rivalled or is_costly:
                yield (sheet.role, sheet.columns[field]), is_unfounded


def _is_doubtful(sheet: Sheet, field: str) -> bool:
    inferred = sheet.table.inferred
    if field.startswith(ENDS) and not field.endswith("_place"):
        return False  # a worker's position has nothing to contradict
    if sheet.noun == "request" and field in ("opens_date", "closes_date") and field in inferred:
        # They say what they mean, unless they would change a column that has its field's name.
        return any(name in sheet.columns and name not in inferred for name in REQUEST_TIMES)
    return inferred.get(field) == "doubtful" or (field == "posted" and field in inferred)


def _is_unfounded(reading: Reading, sheet: Sheet, field: str, day: date | None) -> bool:
    """Whether a column lacks what it would have if it were the field."""
    if field == "cost_per_km":
        rates = (row[field] or 0 for row in sheet.rows)
        return has_bare_rate(sheet) and max(rates, default=0) >= _HIGHEST_BARE_RATE
    if field == "skills" and sheet.noun == "worker":
        return _is_doubtful(sheet, field) and "skills" not in reading.sheets[0].columns
    if field == "window" and "opens" in sheet.columns:  # a second start contradicts the first
        return all(map(is_time, sheet.texts(field)))
    if field == "posted" and sheet.numbers(field):
        has_clock = isinstance(reading.rows, InputError) or reading.rows.timeline.clock
        return bool(has_clock) and sheet.units_s[field] is None
    shifts = reading.rows.workers if isinstance(reading.rows, Rows) else []
    lengths_s = (shift["deadline_s"] - shift["departs_s"] for shift in shifts)
    if field == "deadline_date" and max(lengths_s, default=0) > 2 * DAY_S:
        return True
    return field in (*sheet.fields("date"), "posted") and _are_remote(reading, sheet, field, day)


def _are_remote(reading: Reading, sheet: Sheet, field: str, day: date | None) -> bool:
    """Whether a column's dates have nothing to do with the other dates of the sheets."""
    if not (days := days_in(sheet, [field])):
        return False
    known = {day} if day else set[date]()
    for other in reading.sheets:
        fields = (one for one in other.fields("date", "time") if one != "posted")
        own = (one for one in fields if one != field and not _is_doubtful(sheet, one))
        known |= days_in(other, own if other is sheet else fields)
    if not known:
        # Days of the week need a date to say which week.
        sets_week = field == "due_date" and any(map(has_several_days, reading.sheets))
        return (_is_doubtful(sheet, field) and not sets_week) or max(days).year > min(days).year + 1
    if field == "posted":  # what was posted before the first day changes nothing
        return max(days) < min(known)
    return all(abs((one - other).days) > _NEAR_DAYS for one in days for other in known)
