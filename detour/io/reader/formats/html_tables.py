"""HTML tables: those of web pages, and those that applications save as a workbook."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from html.parser import HTMLParser
from typing import Generic, TypeVar

from detour.io.reader.formats.grid import MAX_COLUMNS, Grid, NumberedRow, Score, TableFile
from detour.io.reader.formats.workbooks.workbook import Worksheet, best_sheet, check_extent

C = TypeVar("C")
Attributes = Mapping[str, str | None]

_STRUCTURE = ("table", "tr", "td", "th")
_ROW_GROUPS = ("thead", "tbody", "tfoot")
_NOT_SHOWN = ("comment", "script", "style")  # LibreOffice writes a cell's note as a comment
_SPAN = re.compile(r"\s*0*([1-9][0-9]{0,8})")  # browsers read "2px" as 2


class HtmlTable(Generic[C]):
    """A table as it is laid out, built a cell at a time. The caller decides what a cell is.

    Attributes:
        rows: Each cell stands in every place that it spans, and None in a gap.
    """

    def __init__(self, count: Callable[[int], None]) -> None:
        """`count` is told of places before they are added, and raises if there are too many."""
        self.rows: list[list[C | None]] = []
        self._count = count
        self._column = 0  # where the next cell goes, unless one from above is there
        self._from_above: dict[int, tuple[C, int]] = {}  # by column, a cell and its last row

    def add_row(self) -> None:
        self.rows.append([])
        self._column, number = 0, len(self.rows)
        self._from_above = {c: span for c, span in self._from_above.items() if span[1] >= number}
        if self._from_above:
            self._widen(max(self._from_above) + 1)
        for column, (cell, _) in self._from_above.items():
            self.rows[-1][column] = cell

    def end_group(self) -> None:
        """No cell spans rows beyond its `thead`, `tbody` or `tfoot`."""
        self._from_above = {}

    def add_cell(self, cell: C, attributes: Attributes) -> None:
        start = self._column
        while start in self._from_above:
            start += 1
        self._column = start + min(_span(attributes.get("colspan")), MAX_COLUMNS)
        self._widen(self._column)
        last_row = len(self.rows) + _span(attributes.get("rowspan")) - 1
        for column in range(start, self._column):
            if column not in self._from_above:
                self.rows[-1][column] = cell
                if last_row > len(self.rows):
                    self._from_above[column] = cell, last_row

    def _widen(self, width: int) -> None:
        if (more := width - len(self.rows[-1])) > 0:
            self._count(more)
            self.rows[-1] += [None] * more


def _span(text: str | None) -> int:
    return int(found[1]) if text and (found := _SPAN.match(text)) else 1


def read_html(file: TableFile, text: str, score: Score) -> Grid:
    """Return the table that the user chose, or the one that names the most wanted columns."""
    parser = _TextParser(file)
    parser.feed(text)
    parser.end_cell()
    sheets = {
        f"table {number}": Worksheet(partial(_texts, table))
        for number, table in enumerate(parser.tables, 1)
    }
    return best_sheet(file, sheets, score)


@dataclass(slots=True)
class _TextCell:
    first_row: int
    text: str = ""


def _texts(table: HtmlTable[_TextCell]) -> Iterator[NumberedRow]:
    """Yield the rows with text of their own. As in a workbook, a wide cell fills one column."""
    for number, row in enumerate(table.rows, 1):
        if any(cell and cell.text and cell.first_row == number for cell in row):
            pairs = zip([None, *row], row, strict=False)
            yield number, [cell.text if cell and cell is not left else "" for left, cell in pairs]


class _TextParser(HTMLParser):
    """Gathers the texts of cells in one pass and with no tree, so that depth costs nothing."""

    def __init__(self, file: TableFile) -> None:
        super().__init__()
        self.tables: list[HtmlTable[_TextCell]] = []
        self._file, self._num_cells = file, 0
        self._table = HtmlTable[_TextCell](self._count)
        self._outer: list[HtmlTable[_TextCell]] = []  # the tables in whose cells that one lies
        self._cell: _TextCell | None = None
        self._pieces: list[str] = []  # of the open cell's text
        self._is_shown = True

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            if self._cell:
                self._outer.append(self._table)
            self._table = HtmlTable(self._count)
            self.tables.append(self._table)
        if tag in _STRUCTURE:
            self.end_cell()
        if tag == "tr" and self.tables:
            self._table.add_row()
        elif tag in ("td", "th") and self._table.rows:
            self._cell = _TextCell(len(self._table.rows))
            self._table.add_cell(self._cell, dict(attrs))
        elif tag == "br":
            self.handle_data("\n")
        elif tag in _ROW_GROUPS:
            self._table.end_group()
        elif tag in _NOT_SHOWN:
            self._is_shown = False

    def handle_endtag(self, tag: str) -> None:
        if tag in _STRUCTURE:
            self.end_cell()
        elif tag in _ROW_GROUPS:
            self._table.end_group()
        elif tag in _NOT_SHOWN:
            self._is_shown = True
        if tag == "table" and self._outer:
            self._table = self._outer.pop()
            self._cell = _TextCell(0)  # the outer cell goes on, and its further text is dropped

    def handle_data(self, data: str) -> None:
        if self._cell and self._is_shown:
            self._pieces.append(data)

    def end_cell(self) -> None:
        self._is_shown = True
        if self._cell:
            self._cell.text = "".join(self._pieces)
            self._cell, self._pieces = None, []

    def _count(self, num_cells: int) -> None:
        self._num_cells += num_cells
        check_extent(self._file, len(self._table.rows), self._num_cells)
