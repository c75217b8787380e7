"""OpenDocument spreadsheets."""

import re
import zipfile
from collections.abc import Iterator
from datetime import timedelta
from xml.etree.ElementTree import Element

from defusedxml import ElementTree

from detour.core.errors import InputError
from detour.io.reader.formats.cells import as_text
from detour.io.reader.formats.grid import MAX_COLUMNS, Grid, NumberedRow, Score, TableFile
from detour.io.reader.formats.workbooks.workbook import DAMAGED, Worksheet, best_sheet, check_extent

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "style", "table", "text")
)
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_NOT_DISPLAYED = f"*[@{_TABLE}display='false']"
_SPACES = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}


def read_ods(file: TableFile, archive: zipfile.ZipFile, score: Score) -> Grid:
    book = _Book(file)
    try:
        with archive.open("content.xml") as content:
            for _, element in ElementTree.iterparse(content):
                book.add(element)
    except InputError:
        raise
    except (LookupError, OverflowError, SyntaxError, ValueError):
        raise file.error(DAMAGED) from None
    return best_sheet(file, book.sheets, score)


class _Book:
    """Gathers sheets as their XML ends. A few bytes can repeat a cell a billion times."""

    def __init__(self, file: TableFile) -> None:
        self.sheets: dict[str, Worksheet] = {}
        self._file, self._num_cells = file, 0
        self._hidden_styles: set[str | None] = set()
        self._start_sheet()

    def _start_sheet(self) -> None:
        self._rows: list[NumberedRow] = []
        self._sheet, self._number = Worksheet(self._rows.copy), 0

    def add(self, element: Element) -> None:
        if element.tag == f"{_TABLE}table-row":
            self._add_row(element)
            element.clear()
        elif element.tag == f"{_TABLE}table":
            self._sheet.is_hidden = element.get(f"{_TABLE}style-name") in self._hidden_styles
            self.sheets[element.get(f"{_TABLE}name", "")] = self._sheet
            self._start_sheet()
        elif element.tag == f"{_STYLE}style" and element.find(_NOT_DISPLAYED) is not None:
            self._hidden_styles.add(element.get(f"{_STYLE}name"))

    def _add_row(self, row: Element) -> None:
        first = self._number + 1
        self._number += _count(row, "rows-repeated")
        cells: list[str] = []
        width = 0
        for cell in row:
            start, width = width, min(width + _count(cell, "columns-repeated"), MAX_COLUMNS + 1)
            # What a merged cell covers is not shown.
            if cell.tag == f"{_TABLE}table-cell" and (text := _cell_text(cell)):
                cells += [""] * (start - len(cells)) + [text] * (width - start)
                if (span := _count(cell, "rows-spanned")) > 1:
                    self._sheet.merges[first, start] = first + span - 1
        if cells:
            numbers = range(first, self._number + 1)
            self._num_cells += len(numbers) * len(cells)
            check_extent(self._file, self._number, self._num_cells)
            self._rows += [(number, cells) for number in numbers]
            if row.get(f"{_TABLE}visibility", "visible") != "visible":
                self._sheet.hidden_rows.update(numbers)


def _count(element: Element, name: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{name}", 1)))


def _cell_text(cell: Element) -> str:
    if (number := cell.get(f"{_OFFICE}value")) is not None:
        return as_text(float(number))
    if found := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", "")):
        days, hours, minutes, seconds = (float(part or 0) for part in found.groups()[1:])
        return found[1] + as_text(timedelta(days, seconds, hours=hours, minutes=minutes))
    for kind in ("date", "boolean", "string"):
        if value := cell.get(f"{_OFFICE}{kind}-value"):
            return value
    return "\n".join("".join(_pieces(line)) for line in cell if line.tag.startswith(_TEXT))


def _pieces(element: Element) -> Iterator[str]:
    yield element.text or _SPACES.get(element.tag, "") * min(int(element.get(f"{_TEXT}c", 1)), 99)
    for inner in element:
        yield from _pieces(inner)
        yield inner.tail or ""
