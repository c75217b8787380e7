"""What all kinds of workbook share: the choice of a sheet, merged cells and hidden rows."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from detour.core.text import count, some
from detour.io.reader.formats.cells import as_text
from detour.io.reader.formats.grid import Grid, NumberedRow, Score, TableFile, find_header, grid_of
from detour.io.reader.formats.parts import choose_part

MAX_ROWS = 2**20
MAX_CELLS = 20_000_000
DAMAGED = "is a damaged or password-protected workbook; save it as plain xlsx or CSV"
_LITERALS = re.compile(r'"[^"]*"|\\.|\[[^\]hms][^\]]*\]', re.I)  # in a number format
_DAY_0 = datetime(1899, 12, 31)


@dataclass
class Worksheet:
    rows: Callable[[], Iterable[NumberedRow]]
    """Reads the rows anew at each call."""
    merges: dict[tuple[int, int], int] = field(default_factory=dict)
    """The last row of each merged cell, by its first row and its column."""
    hidden_rows: set[int] = field(default_factory=set)
    is_hidden: bool = False


def best_sheet(file: TableFile, sheets: Mapping[str, Worksheet], score: Score) -> Grid:
    """Return the table on the chosen sheet, or on the sheet that names the most wanted columns."""
    headers = {title: find_header(_unmerged(file, sheet), score) for title, sheet in sheets.items()}
    # Empty and hidden sheets lose a tie.
    titles = sorted(sheets, key=lambda title: (not headers[title].names, sheets[title].is_hidden))
    title = choose_part(file, {title: headers[title].score for title in titles})
    sheet, header = sheets[title], headers[title]
    rows = list(_unmerged(file, sheet))
    if hidden := [str(n) for n, _ in rows if n > header.line and n in sheet.hidden_rows]:
        file.warn(
            f"has {count(len(hidden), 'hidden row')} ({some(hidden)}), read like the rest; "
            "delete any that should not count"
        )
    return replace(grid_of(lambda: iter(rows), header, "row"), part=title)


def _unmerged(file: TableFile, sheet: Worksheet) -> Iterator[NumberedRow]:
    """Give a cell that is merged down several rows, as a date often is, to each filled one."""
    running: dict[int, tuple[int, str]] = {}  # by column, a cell's last row and its text
    num_cells = 0
    for number, row in sheet.rows():
        if not any(row):
            continue
        cells = list(row)
        running = {column: merged for column, merged in running.items() if number <= merged[0]}
        for column, (_, text) in running.items():
            cells += [""] * (column + 1 - len(cells))
            cells[column] = text
        num_cells += len(cells)
        check_extent(file, number, num_cells)
        for column, text in enumerate(cells if sheet.merges else ()):
            if last := sheet.merges.get((number, column)):
                running[column] = last, text
        yield number, cells


def as_shown(value: object, number_format: str) -> str:
    """Return a cell's text. Its format tells 007 from 7, a day from midnight, and 24:00."""
    if isinstance(value, datetime):
        codes = _LITERALS.sub("", number_format).lower()
        if not re.search("[hs]", codes):
            return as_text(value).removesuffix("T00:00:00")
        if not re.search("[dy]", codes) and value - _DAY_0 < timedelta(days=59):
            return as_text(value - _DAY_0)
    elif isinstance(value, int | float):
        if re.fullmatch("00+", number_format) and value % 1 == 0:
            return as_text(value).zfill(len(number_format))
        if unit := re.search(r'" ?(min\w*|h|hours?|s|sec)\.?"$', number_format):
            return f"{as_text(value)} {unit[1]}"
    return as_text(value)


def check_extent(file: TableFile, num_rows: int, num_cells: int) -> None:
    if num_rows > MAX_ROWS or num_cells > MAX_CELLS:
        raise file.error(
            f"has more than the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells; save it as CSV"
        )
