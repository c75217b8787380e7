"""Workbooks: xlsx, xls and ods."""

import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from datetime import date, datetime, time
from functools import partial
from typing import Any
from xml.parsers import expat

from detour.core.errors import InputError
from detour.io.reader.formats.cells import as_text
from detour.io.reader.formats.grid import Grid, Row, Score, TableFile, grid_of, header_of
from detour.io.reader.formats.parts import choose_part

MAX_ROWS = 2**20
MAX_CELLS = 20_000_000
_DAMAGED = "is a damaged or password-protected workbook; save it as plain xlsx or CSV"
_DAMAGE = (LookupError, OSError, RecursionError, SyntaxError, TypeError, ValueError)
_MERGE = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]+(\d{1,7})"')

Merges = dict[tuple[int, int], int]
"""The last row of each merged cell, by its first row and its column."""


def read_xlsx(file: TableFile, score: Score) -> Grid:
    """Read by openpyxl, as calamine gives no number formats: they tell 007 from 7."""
    import openpyxl

    try:
        # The library warns of styles and extensions, which do not bear on the cells.
        with file.path.open("rb") as stream, warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
            sheets = sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
            rows = {sheet.title: partial(_xlsx_rows, file, sheet) for sheet in sheets}
            return best_sheet(file, rows, score)
    except InputError:
        raise
    except _DAMAGE:
        raise file.error(_DAMAGED) from None


def read_xls_or_ods(file: TableFile, score: Score) -> Grid:
    import python_calamine as calamine

    try:
        with file.path.open("rb") as stream:
            book = calamine.load_workbook(stream)
        sheets = [s for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
        sheets.sort(key=lambda sheet: sheet.visible != calamine.SheetVisibleEnum.Visible)
        rows = {sheet.name: partial(_calamine_rows, book, sheet.name) for sheet in sheets}
        return best_sheet(file, rows, score)
    except calamine.CalamineError:
        raise file.error(_DAMAGED) from None
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # Rust's, which cannot be imported
            raise
        raise file.error(_DAMAGED) from None


def best_sheet(
    file: TableFile, sheets: Mapping[str, Callable[[], Iterator[Row]]], score: Score
) -> Grid:
    """Return the table on the chosen sheet, or on the sheet that names the most wanted columns."""
    headers = {title: header_of(rows(), score) for title, rows in sheets.items()}
    titles = sorted(headers, key=lambda title: not headers[title][1][1])  # empty ones last
    title = choose_part(file, {title: headers[title][0][0] for title in titles})
    rows = list(sheets[title]())
    return replace(grid_of(lambda: iter(rows), headers[title][1], "row"), part=title)


def _xlsx_rows(file: TableFile, sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs record them wrongly

    def rows() -> Iterator[tuple[int, list[str]]]:
        num_cells = 0
        for number, cells in enumerate(sheet.iter_rows(), 1):
            num_cells += len(cells)
            check_extent(file, number, num_cells)
            if any(cell.value is not None for cell in cells):
                yield number, ["" if cell.value is None else _shown(cell) for cell in cells]

    return _unmerged(rows(), _xlsx_merges(sheet))


def _xlsx_merges(sheet: Any) -> Merges:
    """Find them in the sheet's XML, since openpyxl passes them over when it streams."""
    from openpyxl.utils import column_index_from_string

    found, tail = {}, b""
    with sheet._get_source() as source:
        while block := source.read(2**22):
            for letters, top, bottom in _MERGE.findall(tail + block):
                found[int(top), column_index_from_string(letters.decode()) - 1] = int(bottom)
            tail = block[-100:]
    return found


def _unmerged(rows: Iterator[tuple[int, list[str]]], merges: Merges) -> Iterator[Row]:
    """Give a cell that is merged down several rows, as a date often is, to each of them."""
    running: dict[int, tuple[int, str]] = {}
    for number, cells in rows:
        for column, (bottom, text) in running.items():
            if number <= bottom:
                cells += [""] * (column + 1 - len(cells))
                cells[column] = text
        for column, text in enumerate(cells if merges else ()):
            if last := merges.get((number, column)):
                running[column] = last, text
        yield number, cells


def _shown(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime) and not re.search("[hs]", cell.number_format, re.I):
        return as_text(value).removesuffix("T00:00:00")
    if isinstance(value, int) and re.fullmatch("00+", cell.number_format):
        return str(value).zfill(len(cell.number_format))
    is_number = isinstance(value, int | float)
    if is_number and (unit := re.search(r'" ?(min\w*|h|hours?|s|sec)\.?"$', cell.number_format)):
        return f"{as_text(value)} {unit[1]}"
    return as_text(value)


def _calamine_rows(book: Any, title: str) -> Iterator[Row]:
    sheet = book.get_sheet_by_name(title)
    rows = sheet.to_python(skip_empty_area=False)
    merges = {(top + 1, at): end + 1 for (top, at), (end, _) in sheet.merged_cell_ranges or ()}
    # Midnight arrives as a bare date, which as a deadline would be a day too late.
    timed = {at for row in rows for at, value in enumerate(row) if isinstance(value, datetime)}
    for row in rows:
        for at in timed:
            if type(row[at]) is date:
                row[at] = datetime.combine(row[at], time())
    filled = ((n, row) for n, row in enumerate(rows, 1) if any(value != "" for value in row))
    return _unmerged(((number, list(map(as_text, row))) for number, row in filled), merges)


def check_extent(file: TableFile, num_rows: int, num_cells: int) -> None:
    if num_rows > MAX_ROWS or num_cells > MAX_CELLS:
        raise file.error(
            f"has more than the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells; save it as CSV"
        )


class _OdsExtent:
    """Counts the cells of an ods file, in which a few bytes can repeat one a billion times."""

    def __init__(self, file: TableFile) -> None:
        self._file = file
        self._row = self._column = self._width = self._cells = self._earlier = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self._earlier, self._row, self._width = self._cells, 0, 0
        elif tag == "table:table-row":
            self._row += abs(int(attributes.get("table:number-rows-repeated", 1)))
            self._column = 0
        elif tag.endswith("table-cell"):
            self._column += abs(int(attributes.get("table:number-columns-repeated", 1)))
            if any(name.startswith("office:") or "formula" in name for name in attributes):
                self._width = max(self._width, self._column)
                self._cells = self._earlier + self._row * self._width
                check_extent(self._file, self._row, self._cells)


def check_ods(file: TableFile, archive: zipfile.ZipFile) -> None:
    extent, parser = _OdsExtent(file), expat.ParserCreate()
    parser.StartElementHandler = extent.start
    try:
        with archive.open("content.xml") as content:
            parser.ParseFile(content)
    except InputError:
        raise
    except (expat.ExpatError, LookupError, ValueError):
        raise file.error(_DAMAGED) from None
