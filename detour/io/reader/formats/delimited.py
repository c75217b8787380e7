"""CSV and its kin."""

import csv
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from detour.io.reader.formats.decoding import BLOCK_BYTES, open_text
from detour.io.reader.formats.grid import Cells, Grid, Row, Score, TableFile, grid_of, header_of

MAX_LINE_CHARACTERS = 2**24
_SEPARATORS = ",;\t|"
_NO_SEPARATOR = "\x1e"
_LARGE_BYTES = 2**20


def read_delimited(file: TableFile, encoding: str, score: Score) -> Grid:
    """Return the table under whichever separator and header row name the most wanted columns."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_CHARACTERS))
    headers = {mark: header_of(_rows(file, encoding, mark), score) for mark in _SEPARATORS}
    separator = max(headers, key=lambda mark: (headers[mark][0], len(headers[mark][1][1])))
    header = headers[separator][1]
    if len(header[1]) == 1:
        separator = _NO_SEPARATOR
    grid = grid_of(partial(_rows, file, encoding, separator), header, "line")
    if file.path.stat().st_size < _LARGE_BYTES:
        return grid
    quickly = partial(_load_regular, file, encoding, separator, header)
    return replace(grid, load=lambda wanted: quickly(wanted) or grid.load(wanted))


def _rows(file: TableFile, encoding: str, separator: str) -> Iterator[Row]:
    """Yield each record with its first line. A stray quote never swallows the lines below it."""
    again: deque[str] = deque()
    taken: list[str] = []
    with open_text(file, encoding) as stream:

        def lines() -> Iterator[str]:
            while text := again.popleft() if again else stream.readline(MAX_LINE_CHARACTERS):
                if len(text) == MAX_LINE_CHARACTERS:
                    raise file.error("has a line of over 16 million characters; check its format")
                taken.append(text)
                yield text.rstrip(" \n") + "\n"

        line = 1
        while True:
            try:
                for cells in csv.reader(
                    lines(), delimiter=separator, skipinitialspace=True, strict=True
                ):
                    if not taken[0].startswith(("```", "# ")) or len(cells) > 2:
                        yield line, cells
                    line += len(taken)
                    taken.clear()
                return
            except csv.Error:
                yield line, _loosely(taken[0], separator)
                line += 1
                again.extendleft(reversed(taken[1:]))
                taken.clear()


def _loosely(text: str, separator: str) -> list[str]:
    if text.count('"') % 2:
        return text.rstrip("\n").split(separator)
    return next(csv.reader([text], delimiter=separator, skipinitialspace=True))


def _load_regular(
    file: TableFile, encoding: str, separator: str, header: Row, wanted: list[int]
) -> Cells | None:
    """Load a file by Arrow, several times faster, if it has one whole record on each line."""
    header_line, names = header
    with open_text(file, encoding) as text:
        if any(f'{separator} "' in line for line in islice(text, 1000)):
            return None
    kept = [str(column) for column in wanted]
    try:
        with file.open() as stream:
            table = pyarrow.csv.open_csv(
                stream,
                pyarrow.csv.ReadOptions(
                    column_names=[str(column) for column in range(len(names))],
                    skip_rows=header_line,
                    encoding=encoding.removesuffix("-sig"),
                    use_threads=False,
                ),
                pyarrow.csv.ParseOptions(
                    delimiter=separator, newlines_in_values=True, ignore_empty_lines=False
                ),
                pyarrow.csv.ConvertOptions(
                    include_columns=kept, column_types=dict.fromkeys(kept, pa.string())
                ),
            ).read_all()
    except (pa.ArrowInvalid, UnicodeError):
        return None
    if header_line + len(table) != _count_lines(file, encoding):
        return None
    lines = np.arange(len(table)) + header_line + 1
    is_filled = np.zeros(len(table), dtype=bool)
    for column in table.columns:
        is_filled |= pc.not_equal(column, "").to_numpy()
    if not is_filled.all():
        table, lines = table.filter(is_filled), lines[is_filled]
    return Cells(dict(zip(wanted, table.columns, strict=True)), lines)


def _count_lines(file: TableFile, encoding: str) -> int:
    ends, last = 0, "\n"
    with open_text(file, encoding) as stream:
        while text := stream.read(BLOCK_BYTES):
            ends, last = ends + text.count("\n"), text[-1]
    return ends + (last != "\n")
