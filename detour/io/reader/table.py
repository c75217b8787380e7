"""The one reader of the tables that users bring."""

import errno
import os
import zlib
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, cast

import pandas as pd
import pyarrow as pa

from detour.core.errors import InputError
from detour.core.provenance import ColumnFact, ReadingFact
from detour.core.text import count, some
from detour.io.reader.conversion import IS_A_TOTAL, Conversion
from detour.io.reader.fields import Field, Position, Wanted
from detour.io.reader.findings import Findings
from detour.io.reader.formats.detection import open_grid
from detour.io.reader.formats.grid import MAX_STREAMED_BYTES, Grid, TableFile
from detour.io.reader.headers.matching import (
    Certainty,
    ColumnMatcher,
    FieldColumns,
    missing_column_error,
    score_names,
)
from detour.io.reader.headers.unused import called_off_warnings, unused_columns, warn_of_unused
from detour.io.reader.settings import TableSettings
from detour.io.reader.values.currencies import Currency
from detour.io.reader.values.geometry import LatLon

__all__ = [
    "IS_A_TOTAL",
    "Field",
    "OpenTable",
    "Position",
    "Table",
    "TableSource",
    "describe_reading",
    "open_table",
    "read_table",
]

TableSource = str | os.PathLike[str] | pd.DataFrame
"""A file, or a DataFrame or GeoDataFrame."""

# How Arrow and zlib say, under other classes of error, that they ran out of memory.
_OUT_OF_MEMORY = ("memory", "allocat", "alloc of", "bad_alloc", "failed to launch worker thread")


@dataclass(frozen=True)
class Table:
    """What was read from a user's file."""

    rows: pd.DataFrame
    """A column per field, null where blank or absent from the file, and `line`."""
    skipped: pd.DataFrame
    """The `line` and `reason` of each row left out, and the `value` at fault."""
    warnings: list[str]
    """How the file was read, and a count of the skipped rows by reason. Nothing is logged."""
    columns: dict[str, str]
    """The file's name for each field that it has."""
    unit: str
    """What `line` counts, for messages: "line", "row", "record" or "point"."""
    reading: ReadingFact
    """Which column became which field, and which were not used."""
    currency: Currency | None
    """The currency that its money names, if any."""
    file: TableFile
    names: list[str]
    """All of the file's columns."""
    unnamed_unused: list[str]
    """The unused columns that no warning names."""
    inferred: dict[str, Certainty]
    """The fields whose columns were neither chosen by the user nor named as documented."""
    rivals: dict[str, list[str]]
    """The columns that fit a field equally, so that none was taken."""
    settled: dict[str, Any]
    """The settings by which the table would be read alike."""
    called_off: list[str]
    """Warnings of requests or workers that an unused column calls off."""

    def lacks(self, key: str) -> InputError:
        """Return the error for a table that has no column for a field."""
        part = self.reading["sheet"] or ""
        return missing_column_error(self.file, self.names, key, part, self.rivals.get(key, ()))


@dataclass(frozen=True)
class OpenTable:
    """A table whose columns are known, and whose rows are still to be read."""

    file: TableFile
    fields: Sequence[Wanted]
    grid: Grid
    found: FieldColumns
    unnamed_unused: list[str]
    units: dict[str, str]
    """What columns turned out to be in."""
    matcher: ColumnMatcher

    @property
    def columns(self) -> dict[str, str]:
        return {key: self.grid.names[c] for key, c in self.found.items() if "." not in key}

    @property
    def settled(self) -> dict[str, Any]:
        names, given = [name.strip() for name in self.grid.names], self.file.settings
        columns = {
            key: names[c] if names[c] and names.count(names[c]) == 1 else f"column {c + 1}"
            for key, c in sorted(self.found.items(), key=lambda pair: pair[1])
            if "." not in key
        }
        keys = set(TableSettings.model_fields)
        chosen = given.model_dump(include=keys, exclude_none=True)
        return self.file.detected | chosen | {"columns": columns}

    def reading(self, num_rows: int) -> ReadingFact:
        used = []
        for key, column in sorted(self.found.items(), key=lambda pair: pair[1]):
            name, _, part = key.partition(".")  # such as "lat.hemisphere"
            unit = self.units.get(key) or (part if part.isalpha() else None)
            used.append(ColumnFact(field=name, column=self.grid.names[column].strip(), unit=unit))
        unused = list(unused_columns(self.grid, self.found).values())
        sheet = self.grid.part or None
        return ReadingFact(
            file=self.file.name, sheet=sheet, rows=num_rows, used=used, unused=unused
        )


def read_table(
    source: TableSource,
    fields: Sequence[Wanted],
    *,
    settings: TableSettings | None = None,
    section: str | None = None,
    role: str | None = None,
    near: LatLon | None = None,
    max_bytes: int = MAX_STREAMED_BYTES,
    withdrawn: Collection[str] = (),
) -> Table:
    """Read a DataFrame, or a file in any of the `formats`, however it was saved.

        table = read_table(
            path,
            [
                Field("photo_id", ("id", "guid"), required=True),
                Field("tags", ("hashtags",), kind="list", separators=";|, "),
                Field("views", kind="number"),
                Position(required=True),
            ],
            settings=photo_settings,
            section="photos",
        )
        table.rows  # photo_id, tags, views, lat, lon, line

    `settings` holds the user's `columns`, `encoding`, `sheet`, `decimal` and `crs`. Messages name
    them under the configuration's `section`, or as options for the table of that `role`. `near` is
    a position in the city, by which even a file whose every row is swapped is put right. The
    columns that are `withdrawn` are taken for no field.

    Dates and times arrive as ISO text. Blank rows are passed over. A row is skipped if a required
    field is blank, or if a number or position is there but unreadable; 0, 0 counts as blank.
    Raises `InputError` if a required column is missing or if every row is skipped.
    """
    with open_table(
        source,
        fields,
        settings=settings,
        section=section,
        role=role,
        max_bytes=max_bytes,
        withdrawn=withdrawn,
    ) as table:
        file, grid, findings = table.file, table.grid, Findings(table.grid.unit)
        cells = grid.load(sorted(set(table.found.values())))
        conversion = Conversion(file, grid, table.found, cells, findings)
        del cells
        for one in fields:
            if isinstance(one, Position):
                conversion.add_position(one, near)
            else:
                conversion.add_field(one)
        rows, skipped = conversion.finish()
    table.units.update(conversion.units)
    file.warnings += findings.of_corrected(file.name)
    return Table(
        rows=rows,
        skipped=skipped,
        warnings=file.warnings + findings.of_skipped(file.name),
        columns=table.columns,
        unit=grid.unit,
        reading=table.reading(len(rows)),
        currency=conversion.currency,
        file=file,
        names=grid.names,
        unnamed_unused=table.unnamed_unused,
        inferred=table.matcher.inferred,
        rivals=table.matcher.rivals,
        settled=table.settled,
        called_off=called_off_warnings(file, grid, table.found),
    )


@contextmanager
def open_table(
    source: TableSource,
    fields: Sequence[Wanted],
    *,
    settings: TableSettings | None = None,
    section: str | None = None,
    role: str | None = None,
    max_bytes: int = MAX_STREAMED_BYTES,
    withdrawn: Collection[str] = (),
) -> Iterator[OpenTable]:
    """Find a table's format and columns, for `read_table` and for `scanning.py`."""
    settings = settings or TableSettings()
    source = source if (held := settings.held_table) is None else held.frame
    frame = source if isinstance(source, pd.DataFrame) else None
    path = _path_of(source, role or section or "table")
    file = TableFile(path, settings, section, role=role, max_bytes=max_bytes)
    with file.cleanup, _naming_failures(file):
        grid = open_grid(file, partial(score_names, file, fields), frame)
        matcher = ColumnMatcher(file, fields, grid, withdrawn)
        if not (found := matcher.match()):
            raise file.error(f"has none of the columns needed, only {some(grid.names, 20)}")
        named = warn_of_unused(file, grid, fields, found, withdrawn)
        unused = [name for name in unused_columns(grid, found).values() if name not in named]
        yield OpenTable(file, fields, grid, found, unused, {}, matcher)


def describe_reading(reading: ReadingFact, unused: Sequence[str] = ()) -> str:
    """Return a line that says which column became which field, and which were not used."""

    def describe(used: ColumnFact) -> str:
        origin = "" if used["column"] == used["field"] else f" from {used['column'][:60]!r}"
        return used["field"] + origin + (f" ({used['unit']})" if used["unit"] else "")

    where = reading["file"] + (f" ({reading['sheet']})" if reading["sheet"] else "")
    fields = ", ".join(map(describe, reading["used"]))
    line = f"Read {count(reading['rows'], 'row')} of {where}: {fields}."
    return f"{line} Not used: {some(map(repr, unused), 40)}." if unused else line


def _path_of(source: TableSource, role: str) -> Path:
    if isinstance(source, pd.DataFrame):
        return Path(f"the {role} DataFrame")
    if hasattr(source, "open") and not isinstance(source, Path):  # on a store, or in a zip
        return cast(Path, source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{role} is a {type(source).__name__}; give a path or a DataFrame.")
    return Path(source).expanduser()


@contextmanager
def _naming_failures(file: TableFile) -> Iterator[None]:
    try:
        yield
    except (MemoryError, pa.ArrowException, OSError, UnicodeError, EOFError, zlib.error) as error:
        if isinstance(error, OSError) and error.errno not in (None, errno.ENOMEM):
            raise  # the system's, and not Arrow's
        said = str(error).lower()
        if isinstance(error, MemoryError) or any(sign in said for sign in _OUT_OF_MEMORY):
            raise MemoryError(f"while reading {file.path}") from error
        if "too deeply nested" in said:
            raise file.error("nests deeper than Parquet's limit of 100; flatten it") from None
        raise file.error("is damaged or cut short; copy or export it again") from None
