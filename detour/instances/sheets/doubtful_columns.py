"""Columns that may mean something else, judged by what they do to both whole sheets."""

from collections.abc import Callable
from datetime import date
from typing import NamedTuple

from detour.core.errors import InputError
from detour.core.times import DAY_S
from detour.instances.sheets.columns.checks import is_time
from detour.instances.sheets.columns.common import REQUEST_TIMES
from detour.instances.sheets.columns.workers import ENDS
from detour.instances.sheets.sheet import Row, Sheet
from detour.instances.sheets.times.normalise import possible_dates
from detour.instances.sheets.times.timeline import Timeline
from detour.instances.sheets.times.working_days import has_several_days
from detour.instances.sheets.worker_index import WorkerIndex
from detour.instances.sheets.workers import has_rate_without_unit

_MOST_ATTEMPTS = 16
_NEAR_DAYS = 45
_HIGHEST_BARE_RATE = 5  # above this, a rate with no unit is as likely by the hour

Withdrawn = frozenset[tuple[str, str]]
"""Columns that are not to be read, each after the role of its table."""


class ValidRows(NamedTuple):
    """The valid rows, each of one instance, and the sheets that they are from."""

    requests: list[Row]
    workers: list[Row]
    sheets: tuple[Sheet, ...]
    timeline: Timeline


class ReadAttempt(NamedTuple):
    """The sheets, requests first, and their rows or why they have none."""

    sheets: tuple[Sheet, ...]
    result: ValidRows | InputError


class _Penalty(NamedTuple):
    """What speaks against an attempt, gravest first."""

    misses_shifts: bool
    num_rejected: int
    num_implausible: int


def best_attempt(read: Callable[[Withdrawn], ReadAttempt], day: date | None) -> ValidRows:
    """Read the sheets, without any doubtful column that loses rows or leaves them apart.

    The search is breadth first, so of equally good attempts the one with most columns wins.
    """
    queue = [Withdrawn()]
    results: list[tuple[_Penalty, ValidRows]] = []
    errors = []
    for withdrawn in queue:
        try:
            attempt = read(withdrawn)
        except InputError:
            if not withdrawn:
                raise
            continue  # the column is needed
        suspects = _suspect_columns(attempt, day)
        if isinstance(rows := attempt.result, InputError):
            errors.append(rows)
        else:
            num_rejected = sum(sheet.num_rejected for sheet in rows.sheets)
            penalty = _Penalty(_misses_shifts(rows), num_rejected, sum(suspects.values()))
            if not any(penalty):
                return rows
            results.append((penalty, rows))
        further = (withdrawn | {column} for column in suspects)
        queue += [one for one in further if one not in queue][: _MOST_ATTEMPTS - len(queue)]
    if not results:
        raise errors[0]
    return min(results, key=lambda pair: pair[0])[1]


def _misses_shifts(rows: ValidRows) -> bool:
    """Whether no request meets a shift, or half of them close before the first."""
    workers = WorkerIndex(rows.workers)
    any_meets = any(
        workers.is_anyone_working(*window)
        for row in rows.requests
        if (row["posted_s"] or 0) <= workers.last_deadline_s
        for window in row["windows"]
    )
    num_past = sum(row["closes_s"] <= workers.first_departs_s for row in rows.requests)
    return not any_meets or 2 * num_past >= len(rows.requests)


def _suspect_columns(attempt: ReadAttempt, day: date | None) -> dict[tuple[str, str], bool]:
    """Return each column that may be withdrawn, and whether it is implausible."""
    suspects = {}
    for sheet in attempt.sheets:
        for field, certainty in sheet.table.inferred.items():
            is_implausible = _is_implausible(attempt, sheet, field, day)
            has_rival = field == "date" and certainty == "contested"
            loses_rows = field == "service" and 2 * sheet.num_rejected > sheet.num_rows
            if _is_doubtful(sheet, field) or is_implausible or has_rival or loses_rows:
                suspects[sheet.role, sheet.columns[field]] = is_implausible
    return suspects


def _is_doubtful(sheet: Sheet, field: str) -> bool:
    """Whether a column's name leaves room for another meaning."""
    inferred = sheet.table.inferred
    if field.startswith(ENDS) and not field.endswith("_place"):
        return False  # a worker's position has nothing to contradict
    if sheet.noun == "request" and field in ("opens_date", "closes_date") and field in inferred:
        # They say what they mean, unless they would change a column that has its field's name.
        return any(name in sheet.columns and name not in inferred for name in REQUEST_TIMES)
    return inferred.get(field) == "doubtful" or (field == "posted" and field in inferred)


def _is_implausible(attempt: ReadAttempt, sheet: Sheet, field: str, day: date | None) -> bool:
    """Whether a column lacks what it would have if it were the field."""
    if field == "cost_per_km":
        rates = (row[field] or 0 for row in sheet.rows)
        return has_rate_without_unit(sheet) and max(rates, default=0) >= _HIGHEST_BARE_RATE
    if field == "skills" and sheet.noun == "worker":
        return _is_doubtful(sheet, field) and "skills" not in attempt.sheets[0].columns
    if field == "window" and "opens" in sheet.columns:  # a second start contradicts the first
        return all(map(is_time, sheet.texts(field)))
    if field == "posted" and sheet.numbers(field):
        has_clock = isinstance(attempt.result, InputError) or attempt.result.timeline.clock
        return bool(has_clock) and sheet.units_s[field] is None
    shifts = attempt.result.workers if isinstance(attempt.result, ValidRows) else []
    lengths_s = (shift["deadline_s"] - shift["departs_s"] for shift in shifts)
    if field == "deadline_date" and max(lengths_s, default=0) > 2 * DAY_S:
        return True
    has_dates = field in (*sheet.fields("date"), "posted")
    return has_dates and _has_unrelated_dates(attempt, sheet, field, day)


def _has_unrelated_dates(attempt: ReadAttempt, sheet: Sheet, field: str, day: date | None) -> bool:
    """Whether a column's dates have nothing to do with the other dates of the sheets."""
    if not (days := possible_dates(sheet, [field])):
        return False
    known = {day} if day else set[date]()
    for other in attempt.sheets:
        fields = [one for one in other.fields("date", "time") if one != "posted"]
        if other is sheet:
            fields = [one for one in fields if one != field and not _is_doubtful(sheet, one)]
        known |= possible_dates(other, fields)
    if not known:
        # Days of the week need a date to say which week.
        sets_week = field == "due_date" and any(map(has_several_days, attempt.sheets))
        return (_is_doubtful(sheet, field) and not sets_week) or max(days).year > min(days).year + 1
    if field == "posted":  # what was posted before the first day changes nothing
        return max(days) < min(known)
    return all(abs((one - other).days) > _NEAR_DAYS for one in days for other in known)
