"""The HTML and XML that web applications save under the name of a workbook."""

from collections.abc import Iterator
from functools import partial
from html.parser import HTMLParser
from xml.etree.ElementTree import Element

from detour.io.reader.formats.grid import MAX_COLUMNS, Grid, Number, Row, Score, TableFile
from detour.io.reader.formats.workbook import best_sheet, check_extent

_STRUCTURE = ("table", "tr", "td", "th")
_OFFICE = "{urn:schemas-microsoft-com:office:spreadsheet}"


def read_spreadsheet_xml(file: TableFile, root: Element, score: Score) -> Grid:
    """Read Excel 2003's XML, whose tags have been stripped of their namespace."""
    sheets = {
        sheet.get(f"{_OFFICE}Name", f"sheet {number}"): partial(_xml_rows, file, sheet)
        for number, sheet in enumerate(root.iter("Worksheet"), 1)
    }
    return best_sheet(file, sheets, score)


def _xml_rows(file: TableFile, sheet: Element) -> Iterator[Row]:
    number = num_cells = 0
    for row in sheet.iter("Row"):
        number = _whole(row.get(f"{_OFFICE}Index"), number + 1)
        cells: list[str] = []
        for cell in row.iter("Cell"):
            index = min(_whole(cell.get(f"{_OFFICE}Index"), 0), MAX_COLUMNS)
            across = min(_whole(cell.get(f"{_OFFICE}MergeAcross"), 0), MAX_COLUMNS)
            cells += [*[""] * (index - 1 - len(cells)), _xml_text(cell), *[""] * across]
            check_extent(file, number, num_cells + len(cells))
        num_cells += len(cells)
        yield number, cells


def _xml_text(cell: Element) -> str:
    if (data := cell.find("Data")) is None:
        return ""
    text, kind = "".join(data.itertext()), data.get(f"{_OFFICE}Type")
    if kind == "DateTime":  # a time of day is stored as one on the last day of 1899
        return text.removeprefix("1899-12-31T").removesuffix("T00:00:00.000")
    return Number(text) if kind == "Number" else text


class _Tables(HTMLParser):
    """Gathers the texts of cells in one pass, so that no depth of nesting can slow it."""

    def __init__(self, file: TableFile) -> None:
        super().__init__()
        self.tables: list[list[list[str]]] = []
        self._file, self._num_cells, self._is_in_cell = file, 0, False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.tables.append([])
        elif tag == "tr" and self.tables:
            self.tables[-1].append([])
        elif tag in ("td", "th") and self.tables and self.tables[-1]:
            if _whole(dict(attrs).get("rowspan"), 1) > 1:
                raise self._file.error("has cells that span rows; open it and save it as xlsx")
            span = min(_whole(dict(attrs).get("colspan"), 1) or 1, MAX_COLUMNS)
            self._num_cells += span
            check_extent(self._file, len(self.tables[-1]), self._num_cells)
            self.tables[-1][-1] += [""] * span
        elif tag == "br":
            self.handle_data("\n")
        if tag in _STRUCTURE:
            self._is_in_cell = tag in ("td", "th")

    def handle_endtag(self, tag: str) -> None:
        self._is_in_cell &= tag not in _STRUCTURE

    def handle_data(self, data: str) -> None:
        if self._is_in_cell and self.tables and self.tables[-1] and self.tables[-1][-1]:
            self.tables[-1][-1][-1] += data


def read_html(file: TableFile, text: str, score: Score) -> Grid:
    parser = _Tables(file)
    parser.feed(text)
    numbered = (partial(enumerate, rows, 1) for rows in parser.tables)
    return best_sheet(file, {f"table {n}": rows for n, rows in enumerate(numbered, 1)}, score)


def _whole(text: str | None, default: int) -> int:
    return int(text) if text and text.isascii() and text.isdigit() and len(text) < 10 else default
