"""The one reader of the tables that users bring."""

import errno
import os
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd
import pyarrow as pa

from detour.core.errors import InputError
from detour.core.provenance import ColumnFact, ReadingFact
from detour.core.text import count, some
from detour.io.reader.conversion import IS_A_TOTAL, Conversion
from detour.io.reader.fields import Field, Position, Wanted
from detour.io.reader.formats.detection import open_grid
from detour.io.reader.formats.grid import MAX_STREAMED_BYTES, PAIRED_ROLES, TableFile
from detour.io.reader.headers.matching import Matcher, lacks, score_names
from detour.io.reader.headers.unused import unused_columns, warn_of_cancelled, warn_of_unused
from detour.io.reader.settings import TableSettings
from detour.io.reader.values.currencies import Currency
from detour.io.reader.values.geometry import LatLon

__all__ = [
    "IS_A_TOTAL",
    "Field",
    "Position",
    "Table",
    "TableSource",
    "describe_reading",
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
    file_warnings: list[str]
    """What the user should know of how the file was read. Nothing is logged."""
    skipped_warnings: list[str]
    """A count of the skipped rows by reason, if there are any."""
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

    def lacks(self, key: str) -> InputError:
        """Return the error for a table that has no column for a field."""
        return lacks(self.file, self.names, key, self.reading["sheet"] or "")

    @property
    def warnings(self) -> list[str]:
        return self.file_warnings + self.skipped_warnings


def read_table(
    source: TableSource,
    fields: Sequence[Wanted],
    *,
    settings: TableSettings | None = None,
    section: str | None = None,
    role: str | None = None,
    near: LatLon | None = None,
    max_bytes: int = MAX_STREAMED_BYTES,
) -> Table:
    """Read a DataFrame, or a file in any of the formats of `formats.py`, however it was saved.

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
    a position in the city, by which even a file whose every row is swapped is put right.

    Dates and times arrive as ISO text. Blank rows are passed over. A row is skipped if a required
    field is blank, or if a number or position is there but unreadable; 0, 0 counts as blank.
    Raises `InputError` if a required column is missing or if every row is skipped.
    """
    settings = settings or TableSettings()
    source = source if (held := settings.held_table) is None else held.frame
    frame = source if isinstance(source, pd.DataFrame) else None
    path = _path_of(source, role or section or "table")
    file = TableFile(path, settings, section, role=role, max_bytes=max_bytes)
    with file.cleanup, _naming_failures(file):
        grid = open_grid(file, partial(score_names, file, fields), frame)
        found = Matcher(file, fields, grid).match()
        if not found:
            raise file.error(f"has none of the columns needed, only {some(grid.names, 20)}")
        # In a list of sights or photos, spare dates and ids are usual, and change no plan.
        named = warn_of_unused(file, grid, fields, found, is_always=role in PAIRED_ROLES)
        if role in PAIRED_ROLES:
            named += warn_of_cancelled(file, grid, found)
        conversion = Conversion(file, grid, found)
        for one in fields:
            if isinstance(one, Position):
                conversion.add_position(one, near)
            else:
                conversion.add_field(one)
        rows, skipped, skipped_warnings = conversion.finish()
    used = [
        ColumnFact(
            field=key.partition(".")[0], column=grid.names[c].strip(), unit=conversion.unit_of(key)
        )
        for key, c in sorted(found.items(), key=lambda pair: pair[1])
    ]
    unused = list(unused_columns(grid, found).values())
    reading = ReadingFact(
        file=file.name, sheet=grid.part or None, rows=len(rows), used=used, unused=unused
    )
    columns = {key: grid.names[column] for key, column in found.items() if "." not in key}
    return Table(
        *(rows, skipped, file.warnings, skipped_warnings, columns, grid.unit, reading),
        *(conversion.currency, file, grid.names, [name for name in unused if name not in named]),
    )


def describe_reading(reading: ReadingFact, unused: Sequence[str] = ()) -> str:
    """Return a line that says which column became which field, and which were not used."""

    def describe(used: ColumnFact) -> str:
        origin = "" if used["column"] == used["field"] else f" from {used['column'][:60]!r}"
        return used["field"] + origin + (f" ({used['unit']})" if used["unit"] else "")

    where = reading["file"] + (f" ({reading['sheet']})" if reading["sheet"] else "")
    spare = some(map(repr, unused), 40)
    return (
        f"Read {count(reading['rows'], 'row')} of {where}: "
        f"{', '.join(map(describe, reading['used']))}.{spare and f' Not used: {spare}.'}"
    )


def _path_of(source: TableSource, role: str) -> Path:
    if isinstance(source, pd.DataFrame):
        return Path(f"the {role} DataFrame")
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{role} is a {type(source).__name__}; give a path or a DataFrame.")
    return Path(source).expanduser()


@contextmanager
def _naming_failures(file: TableFile) -> Iterator[None]:
    try:
        yield
    except (MemoryError, pa.ArrowException, OSError, UnicodeError, zlib.error) as error:
        if isinstance(error, OSError) and error.errno not in (None, errno.ENOMEM):
            raise  # the system's, and not Arrow's
        said = str(error).lower()
        if isinstance(error, MemoryError) or any(sign in said for sign in _OUT_OF_MEMORY):
            raise MemoryError(f"while reading {file.path}") from error
        if "too deeply nested" in said:
            raise file.error("nests deeper than Parquet's limit of 100; flatten it") from None
        raise file.error("is damaged or cut short; copy or export it again") from None
