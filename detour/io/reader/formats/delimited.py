"""CSV and its kin."""

import csv
import io
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice, pairwise
from typing import NamedTuple, TextIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from numpy.typing import NDArray

from detour.core.concurrency.threads import map_ahead
from detour.io.reader.formats.blocks import after_last_line, line_blocks
from detour.io.reader.formats.decoding import open_text
from detour.io.reader.formats.grid import (
    USUAL_NAME_SCORE,
    Bookmark,
    Cells,
    Grid,
    HeaderRow,
    NumberedRow,
    Score,
    TableFile,
    find_header,
    grid_of,
    load_rows,
    load_stream,
)

MAX_LINE_CHARACTERS = 2**24
_TOO_LONG = "has a line of over 16 million characters; check its format"
_MOST_RAGGED_ROWS = 200  # in a block that Arrow reads
_MOST_THREADS = 6  # each holds several copies of a block
_SEPARATORS = ",;\t|"
_SURE_SCORE = 3 * USUAL_NAME_SCORE
_NO_SEPARATOR = "\x1e"
_LARGE_BYTES = 2**20


class _ArrowRows(NamedTuple):
    """A block's regular rows with their lines, and by its line the text of each ragged one."""

    table: pa.Table
    lines: NDArray[np.int64]
    ragged: dict[int, str]
    num_lines: int


def read_delimited(file: TableFile, encoding: str, score: Score) -> Grid:
    """Return the table under whichever separator and header row name the most wanted columns."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_CHARACTERS))
    # A dump may be thousands of files, whose first lines leave no doubt.
    for depth in (1, None) if file.is_dump else (None,):
        headers = {
            mark: find_header(islice(_rows(file, encoding, mark), depth), score)
            for mark in _SEPARATORS
        }
        if any(header.score >= _SURE_SCORE and header.line for header in headers.values()):
            break
    separator = max(headers, key=lambda mark: (headers[mark].merit, len(headers[mark].names)))
    header = headers[separator]
    if header.score < 2 * USUAL_NAME_SCORE:
        # Any sentence has spaces, so they separate only what is then plainly a header.
        spaced = find_header(_rows(file, encoding, " "), score)
        if spaced.score >= header.score + 2 * USUAL_NAME_SCORE:
            separator, header = " ", spaced
    if len(header.names) == 1:
        separator = _NO_SEPARATOR
    rows = partial(_rows, file, encoding, separator)
    grid = grid_of(rows, header, "line")
    if separator in " \t" and _has_row_numbers(grid):
        file.warn("has one heading too few, so each row's first cell is taken for its number")
        header = header._replace(names=["", *header.names])
        grid = grid_of(rows, header, "line")
    stream = partial(_stream, file, encoding, separator, header)
    is_large = file.path.stat().st_size >= _LARGE_BYTES
    load = partial(load_stream, stream) if is_large else grid.load
    return replace(grid, load=load, stream=stream, separator=separator)


def _has_row_numbers(grid: Grid) -> bool:
    """Tell R's way of writing a table: each row begins with its number, which has no heading."""
    return bool(grid.sample) and all(
        len(row) == len(grid.names) + 1 and row[0].isdigit() and row[-1].strip()
        for row in grid.sample
    )


def _rows(file: TableFile, encoding: str, separator: str) -> Iterator[NumberedRow]:
    with open_text(file, encoding) as stream:
        yield from _records(file, stream, separator)


def _records(
    file: TableFile, stream: TextIO, separator: str, line: int = 1
) -> Iterator[NumberedRow]:
    """Yield each record with its first line. A stray quote never swallows the lines below it."""
    again: deque[str] = deque()  # lines that a broken record took, and gave back
    taken: list[str] = []  # the lines of the record being read

    def lines() -> Iterator[str]:
        while text := again.popleft() if again else stream.readline(MAX_LINE_CHARACTERS):
            if len(text) == MAX_LINE_CHARACTERS:
                raise file.error(_TOO_LONG)
            taken.append(text)
            yield text.rstrip(" \n") + "\n"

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
            yield line, _split_loosely(taken[0], separator)
            line += 1
            again.extendleft(reversed(taken[1:]))
            taken.clear()


def _split_loosely(text: str, separator: str) -> list[str]:
    if text.count('"') % 2:
        return text.rstrip("\n").split(separator)
    return next(csv.reader([text], delimiter=separator, skipinitialspace=True))


def _stream(
    file: TableFile,
    encoding: str,
    separator: str,
    header: HeaderRow,
    wanted: list[int],
    start: Bookmark,
) -> Iterator[Cells]:
    """Yield the rows below the header, a block at a time."""
    width, line = len(header.names), start.line

    def cut(data: bytearray) -> int:
        end = _after_last_record(data, separator)
        if len(data) - end > MAX_LINE_CHARACTERS:  # a quote was never closed
            end = after_last_line(data)
        if len(data) - end > MAX_LINE_CHARACTERS:
            raise file.error(_TOO_LONG)
        return end

    def parse(block: tuple[bytearray, Bookmark]) -> Cells:
        data, end = block
        cells, num_lines = _parse(file, data, separator, width, wanted)
        return replace(cells, end=end._replace(line=num_lines))

    for cells in map_ahead(parse, line_blocks(file, encoding, start, cut), _MOST_THREADS):
        first = int(np.searchsorted(cells.lines, header.line - line, side="right"))
        yield Cells(
            {column: values[first:] for column, values in cells.columns.items()},
            cells.lines[first:] + line,
            {line + n: why for n, why in cells.skipped.items() if line + n > header.line},
            [line + n for n in cells.short],
            cells.end._replace(line=line + cells.end.line),
        )
        line += cells.end.line


def _after_last_record(data: bytearray, separator: str) -> int:
    """Return the last line end that is not within quotes, by looking back from there."""
    end = at = after_last_line(data)
    unmatched, padding = None, b"" if separator == " " else b" "
    while (last := data.rfind(b'"', 0, at)) >= 0:
        at = last
        while data[at - 1 : at] == b'"':
            at -= 1
        if (last - at) % 2:  # quotes in pairs change nothing
            continue
        if data[max(at - 100, 0) : at].rstrip(padding)[-1:] not in separator.encode() + b"\r\n":
            # After a cell's text a quote cannot open, so what follows it is outside quotes.
            if unmatched is None:
                break
            end = at = after_last_line(data, unmatched)
            unmatched = None
        else:
            unmatched = at if unmatched is None else None
    return end if unmatched is None else after_last_line(data, unmatched)


def _parse(
    file: TableFile, data: bytearray, separator: str, width: int, wanted: list[int]
) -> tuple[Cells, int]:
    """Return a block's cells and its number of lines. Python reads the rows that Arrow cannot."""

    def parse_in_python(texts: dict[int, str]) -> Cells:
        rows = [
            row
            for line, text in texts.items()
            for row in _records(file, io.StringIO(text), separator, line)
            if any(map(str.strip, row[1]))
        ]
        short = [line for line, cells in rows if len(cells) < width and file.is_dump]
        return replace(load_rows(iter(rows), width, wanted, "line"), short=short)

    # Arrow cannot take a run of spaces for one.
    if separator == " " or not (regular := _parse_in_arrow(data, separator, width, wanted)):
        return parse_in_python({1: data.decode()}), data.count(b"\n")
    table, lines, ragged, num_lines = regular
    others = parse_in_python(ragged)
    # Put each of those rows back in its place among Arrow's.
    columns, cuts = {}, [0, *np.searchsorted(lines, others.lines).tolist(), len(lines)]
    for column, values in zip(wanted, table.columns, strict=True):
        pieces = (
            piece
            for n, (first, end) in enumerate(pairwise(cuts))
            for piece in (values[first:end], others.columns[column][n : n + 1])
        )
        columns[column] = pa.chunked_array(
            [c for one in pieces for c in one.chunks if len(c)], pa.string()
        )
    lines = np.insert(lines, cuts[1:-1], others.lines)
    return replace(others, columns=columns, lines=lines), num_lines


def _parse_in_arrow(
    data: bytearray, separator: str, width: int, wanted: list[int]
) -> _ArrowRows | None:
    """Return None for a block that Arrow may misread."""
    has_quotes, kept = b'"' in data, [str(column) for column in wanted]
    ragged: dict[int, str] = {}

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        ragged[row.number - 1] = row.text
        return "skip" if len(ragged) <= _MOST_RAGGED_ROWS else "error"

    if has_quotes and f'{separator} "'.encode() in data and not _is_well_quoted(data, separator):
        return None
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)),
            pyarrow.csv.ReadOptions(
                column_names=list(map(str, range(width))),
                use_threads=False,
                block_size=len(data) + 1,
            ),
            pyarrow.csv.ParseOptions(
                delimiter=separator,
                quote_char='"' if has_quotes else False,
                newlines_in_values=has_quotes,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            pyarrow.csv.ConvertOptions(
                include_columns=kept,
                column_types=dict.fromkeys(kept, pa.string()),
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    num_records = len(table) + len(ragged)
    ends = _last_lines(data, separator, num_records) if has_quotes else np.arange(num_records) + 1
    if len(ends) != num_records or not num_records:
        return None
    starts = np.append(0, ends[:-1]) + 1
    lines = np.delete(starts, list(ragged))
    is_blank = np.ones(len(table), dtype=bool)
    for column in table.columns:
        if is_blank.any():
            is_blank &= pc.binary_length(column).to_numpy() == 0
    if is_blank.any():
        table, lines = table.filter(~is_blank), lines[~is_blank]
    texts = {int(starts[n]): text for n, text in ragged.items()}
    return _ArrowRows(table, lines, texts, int(ends[-1]))


def _last_lines(data: bytearray, separator: str, num_records: int) -> NDArray[np.int64]:
    """Return the line on which each record ends, or nothing if stray quotes leave that unclear."""
    codes = np.frombuffer(data, np.uint8)
    breaks = np.flatnonzero(codes == ord("\n"))
    last_line = data[after_last_line(data, len(data) - 1) :]
    if len(breaks) == num_records and last_line.count(b'"') % 2 == 0:
        return np.arange(num_records) + 1
    if not _is_well_quoted(data, separator):
        return np.empty(0, np.int64)
    return np.flatnonzero(np.searchsorted(np.flatnonzero(codes == ord('"')), breaks) % 2 == 0) + 1


def _is_well_quoted(data: bytearray, separator: str) -> bool:
    mark = rf"\x{ord(separator):02x}\n"
    pattern = rf'^(?:(?:"(?:[^"]|"")*"|[^"{mark}]*)[{mark}])*$'
    return bool(pc.match_substring_regex(pa.scalar(bytes(data)), pattern).as_py())
