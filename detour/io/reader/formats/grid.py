"""What each format's reader is given (`TableFile`) and returns (`Grid`)."""

import bz2
import gzip
import lzma
import re
import shlex
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, TypeVar, cast

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from detour.core.errors import InputError
from detour.io.reader.settings import TableSettings
from detour.io.storage.locations import is_local

MAX_STREAMED_BYTES = 4 * 2**30  # CSV, JSON Lines and Parquet
MAX_UNPACKED_BYTES = 2**30  # workbooks, shapefiles and GeoPackages
MAX_DOCUMENT_BYTES = 256 * 2**20  # formats that are held in memory whole
MAX_COLUMNS = 16_384
MAX_DEPTH = 200  # of JSON and XML; it is the JSON parser's own limit
HEADER_ROWS = 100  # how far down a header is looked for
SAMPLE_ROWS = 200
USUAL_NAME_SCORE = 3  # of a column with one of a field's usual names; any other fit scores 1
ITEM_SEPARATOR = "\x1f"  # between the items of a cell that the file itself marks as a list
PAIRED_ROLES = ("requests", "workers")  # read by one command, so that options say whose they are
CRS_SETTING = 'crs = "EPSG:25833" or the like'  # as messages suggest it
_EXAMPLES = {"crs": " EPSG:25833 or the like", "decimal": " with a comma or a point"}
_BATCH_ROWS = 2000
_FETCH_BYTES = 2**22  # from a store at a time
_COORDINATE = re.compile(r"\s*-?\d{1,3}[.,]\d{2,}(\s*$|[,; ]+-?\d)|(?i:point) ?\(-?\d")
_UNPACKERS: dict[bytes, Callable[[Any, str], object]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}

R = TypeVar("R")
NumberedRow = tuple[int, Sequence[str]]  # its number in the file, and its cells
Score = Callable[[Sequence[str]], int]  # how many of the wanted columns these names offer


class Number(str):
    """The text of a value that the file stores as a number, so that its point is a decimal one."""


@dataclass
class TableFile:
    """A user's file, how to read it, and what there is to say about it so far."""

    path: Path
    settings: TableSettings = field(default_factory=TableSettings)
    section: str | None = None
    """Where the configuration has the settings, so that messages can name that mend."""
    warnings: list[str] = field(default_factory=list)
    role: str | None = None
    """What the table is to a command that has the settings as options, such as "requests"."""
    max_bytes: int = MAX_STREAMED_BYTES
    archive: Path | None = None
    """The user's file, if `path` is what was unpacked from it."""
    cleanup: ExitStack = field(default_factory=ExitStack)
    detected: dict[str, str] = field(default_factory=dict)
    """What was found for the settings that the user left open."""
    parts: list[str] = field(default_factory=list)
    """The sheets, layers or lists that there were to choose from."""

    def open(self) -> BinaryIO:
        if not (unpacker := self.unpacker()):
            return self.open_packed()
        packed = self.path if isinstance(self.path, Path) else self.open_packed()
        return cast(BinaryIO, unpacker(packed, "rb"))

    def open_packed(self) -> BinaryIO:
        """Open the file's own bytes, on a disk or a store."""
        options: dict[str, Any] = {} if is_local(self.path) else {"block_size": _FETCH_BYTES}
        return cast(BinaryIO, self.path.open("rb", **options))

    def open_for_arrow(self) -> BinaryIO:
        """Arrow reads a disk faster by itself, and asks a store for exactly what it needs."""
        if isinstance(self.path, Path):
            return cast(BinaryIO, pa.OSFile(str(self.path)))
        return self.path.open("rb", cache_type="none")

    @cached_property
    def magic(self) -> bytes:
        with self.open_packed() as stream:
            return stream.read(16)

    def unpacker(self) -> Callable[[Any, str], object] | None:
        return next((how for mark, how in _UNPACKERS.items() if re.match(mark, self.magic)), None)

    @property
    def is_dump(self) -> bool:
        """Whether the file may be too large to be read twice, or to be held."""
        return self.max_bytes > MAX_STREAMED_BYTES

    @property
    def name(self) -> str:
        return (self.archive or self.path).name

    def error(self, message: str) -> InputError:
        where = f"{self.archive}, {self.path.name}" if self.archive else self.path
        return InputError(f"{where}: {message}.")

    def warn(self, message: str) -> None:
        self.warnings.append(f"{self.name}: {message}.")

    def mend(self, in_file: str, setting: str, value: str = "NAME") -> str:
        """Return advice on what to change: the file or, where the user has one, a setting."""
        if self.section:
            return f"{in_file}, or set {setting} under [{self.section}] in the configuration"
        return f"{in_file}, or give {self._option(setting, value)}" if self.role else in_file

    def _option(self, setting: str, value: str) -> str:
        key, _, field_name = setting.partition(" ")[0].partition(".")
        is_paired = self.role in PAIRED_ROLES
        if key == "columns":
            pair = f"{field_name or 'FIELD'}={value}"
            return "--column " + shlex.quote(f"{self.role}.{pair}" if is_paired else pair)
        if key == "sheet":
            return f"--sheet {self.role}=NAME" if is_paired else "--sheet NAME"
        return f"--{key}{_EXAMPLES.get(key, '')}"

    def check_size(self, size_bytes: int, limit_bytes: int | None = None) -> None:
        if size_bytes > (limit := min(limit_bytes or self.max_bytes, self.max_bytes)):
            mend = "split it" if limit == self.max_bytes else "save it as CSV or Parquet"
            raise self.error(f"holds more than the limit of {limit // 2**20:,} MB; {mend}")


class Bookmark(NamedTuple):
    """A place between two rows, from which a later run can read on."""

    line: int = 0
    """The number of lines or rows before it."""
    anchor: int = 0
    """Where to begin unpacking: a byte, or in bzip2 a bit."""
    offset: int = 0
    """The number of bytes from there."""
    share: float = 0
    """About how much of the file lies before it."""


@dataclass
class Cells:
    """Some columns of a file, as text or floats, with each row's number."""

    columns: dict[int, pa.ChunkedArray]
    lines: NDArray[np.int64]
    skipped: dict[int, str] = field(default_factory=dict)
    short: list[int] = field(default_factory=list)
    """The lines of a dump that have fewer cells than the header, and were padded."""
    end: Bookmark = Bookmark(share=1)  # noqa: RUF009 (it is immutable)


Stream = Callable[[list[int], Bookmark], Iterator[Cells]]
"""Chosen columns in batches, from a bookmark on."""


@dataclass
class Grid:
    """A file's column names and first rows, and the means to load chosen columns in full."""

    names: list[str]
    sample: list[Sequence[str]]
    load: Callable[[list[int]], Cells]
    unit: str = "line"
    part: str = ""
    """The sheet, layer or member of an archive that this is."""
    crs: str | None = None
    """The reference system that the file declares."""
    stream: Stream | None = None
    separator: str = ""

    def batches(self, wanted: list[int], start: Bookmark) -> Iterator[Cells]:
        """Yield columns a batch at a time, or in one if the format cannot be streamed."""
        if self.stream:
            yield from self.stream(wanted, start)
        elif start == Bookmark():
            yield self.load(wanted)

    def is_typed(self, column: int) -> bool:
        """Whether the file stores the column's fractions as numbers, and not as text."""
        return any(isinstance(row[column], Number) for row in self.sample if column < len(row))

    def sampled(self, column: int) -> list[str]:
        cells = (row[column].strip() for row in self.sample if column < len(row))
        return [cell for cell in cells if cell]


class HeaderRow(NamedTuple):
    """A table's column names, the line that they stand on, and how well they fit."""

    line: int
    names: Sequence[str]
    score: int = 0
    num_filled: int = 0
    """Counted only up to two, which tells a row of headings from a title."""

    @property
    def merit(self) -> tuple[int, int]:
        return self.score, self.num_filled


def find_header(rows: Iterable[NumberedRow], score: Score) -> HeaderRow:
    """Return the first row that names the most wanted columns.

    If the file has no header, return one that numbers the columns.
    """
    first = list(islice(rows, HEADER_ROWS))
    best, most_filled = HeaderRow(0, []), 0
    for line, row in first:
        cells = row[: MAX_COLUMNS + 1]
        fit = 0 if _is_data(cells) else score(cells)
        num_filled = sum(bool(cell.strip()) for cell in cells)
        # Below rows like itself, a row is no header for the sake of one word such as "Monument".
        if fit < USUAL_NAME_SCORE and num_filled <= most_filled:
            fit = 0
        most_filled = max(most_filled, num_filled)
        if (header := HeaderRow(line, row, fit, min(2, num_filled))).merit > best.merit:
            best = header
    width = max((len(row) for _, row in first), default=0)
    # The user's mapping may call the columns by their numbers.
    if best.score < USUAL_NAME_SCORE and (fit := score(numbered(min(width, MAX_COLUMNS)))):
        return HeaderRow(0, numbered(width), fit, best.num_filled)
    if best.names and not best.score and (len(best.names) == 1 or _is_data(best.names)):
        return best._replace(line=best.line - 1, names=numbered(len(best.names)))
    return best


def numbered(width: int) -> list[str]:
    return [f"column {number}" for number in range(1, width + 1)]


def _is_data(cells: Sequence[str]) -> bool:
    """Tell a row with a coordinate, whose other cells ("Y", "Landmark") may pass for headings."""
    return any(_COORDINATE.match(cell) for cell in cells)


def grid_of(rows: Callable[[], Iterator[NumberedRow]], header: HeaderRow, unit: str) -> Grid:
    """Return the table below a header. `rows` reads the file anew at each call."""
    line, names = header.line, header.names

    def below() -> Iterator[NumberedRow]:
        return (row for row in rows() if row[0] > line and any(map(str.strip, row[1])))

    sample = [cells for _, cells in islice(below(), SAMPLE_ROWS)]
    if names and unit != "line":  # a column may have cells and no heading
        names = [*names, *[""] * (max(map(len, sample), default=0) - len(names))]
    return Grid(
        list(names), sample, lambda wanted: load_rows(below(), len(names), wanted, unit), unit
    )


def load_rows(rows: Iterator[NumberedRow], width: int, wanted: list[int], unit: str) -> Cells:
    skipped: dict[int, str] = {}

    def columns_of(batch: Sequence[Sequence[str]]) -> Iterator[pa.Array]:
        return (pa.array([cells[column] for cells in batch], pa.string()) for column in wanted)

    def aligned() -> Iterator[NumberedRow]:
        for line, cells in rows:
            if len(cells) < width:
                cells = [*cells, *[""] * (width - len(cells))]
            elif unit == "line" and len(cells) > width and any(map(str.strip, cells[width:])):
                # An unquoted separator has shifted the cells, and which one cannot be told.
                skipped[line] = "has more cells than the header"
                continue
            yield line, cells

    return gather(aligned(), columns_of, wanted, skipped)


def gather(
    rows: Iterator[tuple[int, R]],
    columns_of: Callable[[Sequence[R]], Iterable[pa.Array]],
    wanted: list[int],
    skipped: dict[int, str],
) -> Cells:
    """Turn numbered rows into the wanted columns, a batch at a time to spare memory."""
    chunks: list[list[pa.Array]] = [[] for _ in wanted]
    lines = [np.empty(0, np.int64)]
    while batch := list(islice(rows, _BATCH_ROWS)):
        numbers, contents = zip(*batch, strict=True)
        lines.append(np.array(numbers, dtype=np.int64))
        for chunk, cells in zip(chunks, columns_of(contents), strict=True):
            chunk.append(cells)
    columns = (pa.chunked_array(chunk, pa.string()) for chunk in chunks)
    return Cells(dict(zip(wanted, columns, strict=True)), np.concatenate(lines), skipped)


def load_stream(stream: Stream, wanted: list[int]) -> Cells:
    """Return all of a stream's batches as one."""
    batches = list(stream(wanted, Bookmark()))
    columns = {
        column: pa.chunked_array(
            [chunk for cells in batches for chunk in cells.columns[column].chunks]
            or [pa.array([], pa.string())]
        )
        for column in wanted
    }
    lines = np.concatenate([np.empty(0, np.int64), *(cells.lines for cells in batches)])
    return Cells(columns, lines, {n: why for one in batches for n, why in one.skipped.items()})
