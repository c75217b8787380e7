"""What was read from users' tables, as the tables and warnings of an instances folder."""

import logging
from collections.abc import Sequence

import pandas as pd

from detour.core.text import count
from detour.core.times import DAY_S, HOUR_S
from detour.instances.sheets.options import PER_MILE, ReadingOptions
from detour.instances.sheets.sheet import REJECTED_COLUMNS, Row, Sheet
from detour.instances.sheets.times.timeline import Timeline
from detour.io.reader.saved import save_columns
from detour.io.reader.table import describe_reading
from detour.io.storage.schemas import OPTIONAL, column_types

log = logging.getLogger(__name__)

ONLY_INSTANCE = "main"
"""The id of the instance when no row names one."""

_UNIT_KEYS = {0.001: "_ms", 1: "_s", 60: "_min", HOUR_S: "_h", DAY_S: "_days"}


def table_of(rows: list[Row], name: str) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=list(column_types(name)))
    unused = [c for c in OPTIONAL.get(name, ()) if c != "cost_per_km" and table[c].isna().all()]
    return table.drop(columns=unused)


def windows_of(requests: list[Row]) -> pd.DataFrame:
    """Return the windows of the requests that have several."""
    rows = [
        row | {"opens_s": opens_s, "closes_s": closes_s}
        for row in requests
        for opens_s, closes_s in row["windows"]
        if len(row["windows"]) > 1
    ]
    return table_of(rows, "windows")


def breaks_of(workers: list[Row]) -> pd.DataFrame:
    names = ("opens_s", "closes_s", "duration_s")
    rows = [row | dict(zip(names, one, strict=True)) for row in workers for one in row["breaks"]]
    return table_of(rows, "breaks")


def rejected_in(sheets: Sequence[Sheet]) -> tuple[pd.DataFrame, list[str]]:
    """Return the rows that were left out, as a table and as sentences."""
    found = [
        (sheet, finding)
        for sheet in sheets
        for finding in sorted(sheet.rejected, key=lambda finding: finding["line"])
    ]
    table = pd.DataFrame([finding for _, finding in found], columns=REJECTED_COLUMNS)
    types = dict.fromkeys(REJECTED_COLUMNS, "str") | {"line": "int64"}
    return table.astype(types), [sheet.describe(finding) for sheet, finding in found]


def warnings_of(sheets: Sequence[Sheet], timeline: Timeline, more: Sequence[str] = ()) -> list[str]:
    """Return the rows left out, all that is in doubt, `more`, and last of all any heavy loss."""
    warnings = [
        *(loss for sheet in sheets for loss in sheet.losses),
        *timeline.warnings.values(),
        *(warning for sheet in sheets for warning in sheet.warnings),
        *more,
        *(warning for sheet in sheets for warning in sheet.table.called_off),
    ]
    for sheet in sheets:
        if sheet.num_lost > 1 and 2 * sheet.num_lost >= sheet.num_rows:
            warnings.append(
                f"{sheet.num_lost:,} of the {count(sheet.num_rows, sheet.noun)} in "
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
            field: field + _UNIT_KEYS[unit_s or 1]
            for field, unit_s in sheet.units_s.items()
            if (unit_s or field == "service") and sheet.numbers(field)
        }
        if "per mile" in sheet.unit("cost_per_km") or options.chosen(sheet.role).get(PER_MILE):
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
