"""What was read from users' tables, as the tables and warnings of an instances folder."""

import logging
from collections.abc import Sequence

import pandas as pd

from detour.core.errors import InputError
from detour.core.text import count
from detour.core.times import DAY_S, HOUR_S
from detour.instances.sheets.options import PER_MILE, ReadingOptions
from detour.instances.sheets.sheet import Row, Sheet
from detour.instances.sheets.times.timeline import Timeline
from detour.io.reader.saved import save_columns
from detour.io.reader.table import describe_reading
from detour.io.reader.values.currencies import Currency
from detour.io.storage.schemas import OPTIONAL, column_types

log = logging.getLogger(__name__)

ONLY_INSTANCE = "main"
"""The id of the instance when no row names one."""

_UNIT_SUFFIXES = {0.001: "_ms", 1: "_s", 60: "_min", HOUR_S: "_h", DAY_S: "_days"}


def stored_table(rows: list[Row], name: str) -> pd.DataFrame:
    """Return the columns that a table of that name has, less the optional ones that are empty."""
    table = pd.DataFrame(rows, columns=list(column_types(name)))
    unused = [c for c in OPTIONAL.get(name, ()) if c != "cost_per_km" and table[c].isna().all()]
    return table.drop(columns=unused)


def windows_table(requests: list[Row]) -> pd.DataFrame:
    """Return the windows of the requests that have several."""
    rows = [
        row | {"opens_s": opens_s, "closes_s": closes_s}
        for row in requests
        for opens_s, closes_s in row["windows"]
        if len(row["windows"]) > 1
    ]
    return stored_table(rows, "windows")


def breaks_table(workers: list[Row]) -> pd.DataFrame:
    rows = [row | one._asdict() for row in workers for one in row["breaks"]]
    return stored_table(rows, "breaks")


def rejected_table(sheets: Sequence[Sheet]) -> pd.DataFrame:
    rows = [
        (sheet.file.name, problem.line, problem.id, problem.reason)
        for sheet in sheets
        for problem in sheet.rejected_by_line
    ]
    types = {"file": "str", "line": "int64", "id": "str", "reason": "str"}
    return pd.DataFrame(rows, columns=list(types)).astype(types)


def refuse_rejected_rows(sheets: Sequence[Sheet]) -> None:
    """Raise an error for the first row that was left out, if any was."""
    problems = [sheet.describe(one) for sheet in sheets for one in sheet.rejected_by_line]
    if len(problems) > 1:
        raise InputError(
            f"{problems[0]} There are {len(problems)} such rows; drop --strict to see all."
        )
    if problems:
        raise InputError(problems[0])


def shared_currency(one: Currency | None, other: Currency | None) -> Currency | None:
    """Return what the money of two tables may be in, as far as either tells."""
    return one & other if one and other else one or other


def warnings_of(sheets: Sequence[Sheet], timeline: Timeline, more: Sequence[str] = ()) -> list[str]:
    """Return the rows left out, all that is in doubt, `more`, and last of all any heavy loss."""
    warnings = [
        *(warning for sheet in sheets for warning in sheet.rejection_warnings),
        *timeline.warnings.values(),
        *(warning for sheet in sheets for warning in sheet.warnings),
        *more,
        *(warning for sheet in sheets for warning in sheet.table.called_off),
    ]
    for sheet in sheets:
        if sheet.num_rejected > 1 and 2 * sheet.num_rejected >= sheet.num_rows:
            warnings.append(
                f"{sheet.num_rejected:,} of the {count(sheet.num_rows, sheet.noun)} in "
                f"{sheet.file.name} were left out; rejected.parquet says why."
            )
    return list(dict.fromkeys(warnings))


def save_reading(sheets: Sequence[Sheet], timeline: Timeline, options: ReadingOptions) -> None:
    """Write how the sheets were read, with their units, if the user asked for that."""
    if options.save_columns is None:
        return
    tables = {}
    for sheet in sheets:
        keys = {
            field: field + _UNIT_SUFFIXES[unit_s or 1]
            for field, unit_s in sheet.units_s.items()
            if (unit_s or field == "service") and sheet.numbers(field)
        }
        is_chosen_per_mile = options.chosen_columns(sheet.role).get(PER_MILE)
        if is_chosen_per_mile or "per mile" in sheet.unit("cost_per_km"):
            keys["cost_per_km"] = PER_MILE
        settings = sheet.table.settled
        columns = {keys.get(field, field): name for field, name in settings["columns"].items()}
        tables[sheet.role] = settings | {"columns": columns}
    if timeline.has_date_order:
        tables["requests"]["day_first"] = timeline.is_day_first
    save_columns(options.save_columns, tables)


def log_reading(sheets: Sequence[Sheet], warnings: Sequence[str]) -> None:
    for sheet in sheets:
        reading, used = sheet.table.reading, []
        # To its author, `source` is one field, whether its cells are positions or attractions.
        for one in reading["used"]:
            if (shown := one | {"field": one["field"].removesuffix("_place")}) not in used:
                used.append(shown)
        log.info("%s", describe_reading(reading | {"used": used}))
    for warning in warnings:
        log.warning("%s", warning)
