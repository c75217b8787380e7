"""A file on its way to being a table: what every format is given, and what it gives back."""

import gzip
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import BinaryIO, cast

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from detour.errors import InputError
from detour.reader.settings import TableSettings

MAX_STREAMED_BYTES = 4 * 2**30  # CSV, JSON Lines and Parquet
MAX_DOCUMENT_BYTES = 256 * 2**20  # formats that are held in memory whole
MAX_COLUMNS = 16_384
HEADER_ROWS = 100  # how far down a header is looked for
SAMPLE_ROWS = 200
ITEM_SEPARATOR = "\x1f"  # between the items of a cell that the file itself marks as a list
_BATCH_ROWS = 20_000

Row = tuple[int, Sequence[str]]  # its number in the file, and its cells
Score = Callable[[Sequence[str]], int]  # how many of the wanted columns these names offer


@dataclass
class TableFile:
    """A user's file, how to read it, and what there is to say about it so far."""

    path: Path
    settings: TableSettings = field(default_factory=TableSettings)
    section: str | None = None
    warnings: list[str] = field(default_factory=list)

    def open(self) -> BinaryIO:
        return cast(BinaryIO, gzip.open(self.path) if self.is_gzip else self.path.open("rb"))

    @property
    def is_gzip(self) -> bool:
        with self.path.open("rb") as stream:
            return stream.read(2) == b"\x1f\x8b"

    def error(self, message: str) -> InputError:
        return InputError(f"{self.path}: {message}.")

    def warn(self, message: str) -> None:
        self.warnings.append(f"{self.path.name}: {message}.")

    def mend(self, in_file: str, setting: str) -> str:
        """Word a mend that can be made in the file or, if it has a section, by a setting."""
        if self.section is None:
            return in_file
        return f"{in_file}, or set {setting} under [{self.section}] in the configuration"

    def check_size(self, size_bytes: int, limit_bytes: int) -> None:
        if size_bytes > limit_bytes:
            mend = "split it" if limit_bytes > MAX_DOCUMENT_BYTES else "save it as CSV or Parquet"
            raise self.error(f"holds more than the limit of {limit_bytes // 2**20:,} MB; {mend}")


@dataclass
class Cells:
    """Some columns of a file, as text or floats, with each row's number."""

    columns: dict[int, pa.ChunkedArray]
    lines: NDArray[np.int64]
    skipped: dict[int, str] = field(default_factory=dict)


@dataclass
class Grid:
    """A file's column names and first rows, and the means to load chosen columns in full."""

    names: list[str]
    sample: list[Sequence[str]]
    load: Callable[[list[int]], Cells]
    unit: str = "line"

    def sampled(self, column: int) -> list[str]:
        cells = (row[column].strip() for row in self.sample if column < len(row))
        return [cell for cell in cells if cell]


def header_of(rows: Iterable[Row], score: Score) -> tuple[tuple[int, int], Row]:
    """Return the first row that names the most wanted columns, after its merit."""
    best: tuple[tuple[int, int], Row] = ((0, 0), (0, []))
    for row in islice(rows, HEADER_ROWS):
        names = row[1][: MAX_COLUMNS + 1]
        merit = (score(names), min(2, sum(bool(name.strip()) for name in names)))
        if merit > best[0]:
            best = merit, row
    return best


def grid_of(rows: Callable[[], Iterator[Row]], header: Row, unit: str) -> Grid:
    """Return the table below a header. `rows` reads the file anew at each call."""
    line, names = header

    def below() -> Iterator[Row]:
        return (row for row in rows() if row[0] > line and any(map(str.strip, row[1])))

    sample = [cells for _, cells in islice(below(), SAMPLE_ROWS)]
    return Grid(list(names), sample, lambda wanted: _load(below(), len(names), wanted, unit), unit)


def _load(rows: Iterator[Row], width: int, wanted: list[int], unit: str) -> Cells:
    skipped: dict[int, str] = {}

    def picked() -> Iterator[Row]:
        for line, cells in rows:
            if len(cells) < width:
                cells = [*cells, *[""] * (width - len(cells))]
            elif unit == "line" and len(cells) > width and any(map(str.strip, cells[width:])):
                # An unquoted separator has shifted the cells, and which one cannot be told.
                skipped[line] = "has more cells than the header"
                continue
            yield line, [cells[column] for column in wanted]

    return gather(picked(), wanted, skipped)


def gather(rows: Iterator[Row], wanted: list[int], skipped: dict[int, str]) -> Cells:
    """Turn rows of the wanted cells into columns, a batch at a time to spare memory."""
    chunks: list[list[pa.Array]] = [[] for _ in wanted]
    lines: list[NDArray[np.int64]] = []
    while batch := list(islice(rows, _BATCH_ROWS)):
        lines.append(np.array([line for line, _ in batch], dtype=np.int64))
        for chunk, cells in zip(chunks, zip(*(row for _, row in batch), strict=True), strict=True):
            chunk.append(pa.array(cells, pa.string()))
    columns = (pa.chunked_array(chunk, pa.string()) for chunk in chunks)
    every_line = np.concatenate(list(chain([np.empty(0, np.int64)], lines)))
    return Cells(dict(zip(wanted, columns, strict=True)), every_line, skipped)
