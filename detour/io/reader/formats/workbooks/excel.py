"""Excel's workbooks: xlsx and xls."""

import io
import re
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

from detour.core.errors import InputError
from detour.io.reader.formats.grid import Grid, NumberedRow, Score, TableFile
from detour.io.reader.formats.workbooks.workbook import (
    DAMAGED,
    Worksheet,
    as_shown,
    best_sheet,
    check_extent,
)

_DAMAGE = (LookupError, OSError, RecursionError, SyntaxError, TypeError, ValueError)
_MERGE = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]+(\d{1,7})"')
_HIDDEN_ROW = re.compile(rb'row (?=[^<>]*hidden="[1t])[^<>]*?\br="(\d{1,7})"')


def read_xlsx(file: TableFile, score: Score) -> Grid:
    import openpyxl

    try:
        # The library warns of styles and extensions, which do not bear on the cells.
        with file.path.open("rb") as stream, warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
            return best_sheet(file, {s.title: _xlsx_sheet(file, s) for s in book.worksheets}, score)
    except InputError:
        raise
    except _DAMAGE:
        raise file.error(DAMAGED) from None


def _xlsx_sheet(file: TableFile, source: Any) -> Worksheet:
    from openpyxl.utils import column_index_from_string

    source.reset_dimensions()  # some programs record them wrongly
    sheet = Worksheet(partial(_xlsx_rows, file, source), is_hidden=source.sheet_state != "visible")
    # When it streams, openpyxl passes over merged cells and hidden rows.
    with source._get_source() as xml:
        text = b""
        while block := xml.read(2**22):
            text = text[-500:] + block
            for letters, top, bottom in _MERGE.findall(text):
                sheet.merges[int(top), column_index_from_string(letters.decode()) - 1] = int(bottom)
            if b" hidden=" in text:
                sheet.hidden_rows.update(map(int, _HIDDEN_ROW.findall(text)))
    return sheet


def _xlsx_rows(file: TableFile, source: Any) -> Iterator[NumberedRow]:
    num_cells = 0
    for number, cells in enumerate(source.iter_rows(), 1):
        num_cells += len(cells)
        check_extent(file, number, num_cells)
        yield number, ["" if c.value is None else as_shown(c.value, c.number_format) for c in cells]


def read_xls(file: TableFile, score: Score) -> Grid:
    import xlrd

    content = file.path.read_bytes()
    try:
        book = xlrd.open_workbook(
            file_contents=content,
            formatting_info=True,
            ragged_rows=True,
            ignore_workbook_corruption=True,  # as Excel does, for what some libraries write
            logfile=io.StringIO(),
        )
        sheets = {sheet.name: _xls_sheet(file, book, sheet) for sheet in book.sheets()}
    except (InputError, MemoryError):
        raise
    except Exception:  # xlrd meets damage with errors of every kind, assertions included
        raise file.error(DAMAGED) from None
    return best_sheet(file, sheets, score)


def _xls_sheet(file: TableFile, book: Any, source: Any) -> Worksheet:
    check_extent(file, source.nrows, source.nrows * source.ncols)
    rows = [(n, [_xls_text(book, c) for c in row]) for n, row in enumerate(source.get_rows(), 1)]
    return Worksheet(
        lambda: rows,
        {(top + 1, column): bottom for top, bottom, column, _ in source.merged_cells},
        {index + 1 for index, row in source.rowinfo_map.items() if row.hidden},
        bool(source.visibility),
    )


def _xls_text(book: Any, cell: Any) -> str:
    import xlrd

    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return as_shown(bool(cell.value), "")
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return ""
    if cell.ctype not in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        return str(cell.value)
    found = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    # The built-in dates and times of Asian locales have no text.
    value, number_format = cell.value, (found and found.format_str) or ""
    if cell.ctype == xlrd.XL_CELL_DATE and 0 <= value < 2_900_000:
        is_time = value < 1 or (bool(re.match(r"(?i)\[?[hm]+\]?:", number_format)) and value < 59)
        value = xlrd.xldate_as_datetime(value, 0 if is_time else book.datemode)
        number_format = "h" if is_time else number_format
    return as_shown(value, number_format)
