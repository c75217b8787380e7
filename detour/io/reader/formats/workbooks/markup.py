"""The HTML and XML that web applications save under the name of a workbook."""

from functools import partial
from html.parser import HTMLParser
from xml.etree.ElementTree import Element

from detour.io.reader.formats.grid import MAX_COLUMNS, Grid, Number, Row, Score, TableFile
from detour.io.reader.formats.workbooks.workbook import Worksheet, best_sheet, check_extent

_STRUCTURE = ("table", "tr", "td", "th")
_OFFICE = "{urn:schemas-microsoft-com:office:spreadsheet}"


def read_spreadsheet_xml(file: TableFile, root: Element, score: Score) -> Grid:
    """Read Excel 2003's XML, whose tags have been stripped of their namespace."""
    sheets = {
        sheet.get(f"{_OFFICE}Name", f"sheet {number}"): _xml_sheet(file, sheet)
        for number, sheet in enumerate(root.iter("Worksheet"), 1)
    }
    return best_sheet(file, sheets, score)


def _xml_sheet(file: TableFile, source: Element) -> Worksheet:
    rows: list[Row] = []
    sheet, number, num_cells = Worksheet(lambda: rows), 0, 0
    for row in source.iter("Row"):
        number = _whole(row.get(f"{_OFFICE}Index"), number + 1)
        cells: list[str] = []
        for cell in row.iter("Cell"):
            index = min(_whole(cell.get(f"{_OFFICE}Index"), 0), MAX_COLUMNS)
            across = min(_whole(cell.get(f"{_OFFICE}MergeAcross"), 0), MAX_COLUMNS)
            cells += [""] * (index - 1 - len(cells))
            if down := _whole(cell.get(f"{_OFFICE}MergeDown"), 0):
                sheet.merges[number, len(cells)] = number + down
            cells += [_xml_text(cell), *[""] * across]
            check_extent(file, number, num_cells + len(cells))
        num_cells += len(cells)
        rows.append((number, cells))
        if row.get(f"{_OFFICE}Hidden") == "1":
            sheet.hidden_rows.add(number)
    return sheet


def _xml_text(cell: Element) -> str:
    if (data := cell.find("Data")) is None:
        return ""
    text, kind = "".join(data.itertext()), data.get(f"{_OFFICE}Type")
    if kind == "DateTime":  # a time of day is stored as one on the last day of 1899
        text = text.replace("1900-01-01T00:00", "24:00")
        return text.removeprefix("1899-12-31T").removesuffix("T00:00:00.000")
    return Number(text) if kind == "Number" else text


class _Tables(HTMLParser):
    """Gathers the texts of cells in one pass, so that no depth of nesting can slow it."""

    def __init__(self, file: TableFile) -> None:
        super().__init__()
        self.tables: list[Worksheet] = []
        self._file, self._num_cells = file, 0
        self._rows: list[list[str]] = []
        self._covered: dict[int, int] = {}  # the last row that a cell above fills, by column
        self._column: int | None = None  # of the open cell

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in _STRUCTURE:
            self._column = None
        if tag == "table":
            self._rows, self._covered = [], {}
            self.tables.append(Worksheet(partial(enumerate, self._rows, 1)))
        elif tag == "tr" and self.tables:
            self._rows.append([])
        elif tag in ("td", "th") and self._rows:
            self._open_cell(dict(attrs))
        elif tag == "br":
            self.handle_data("\n")

    def _open_cell(self, attributes: dict[str, str | None]) -> None:
        number, cells = len(self._rows), self._rows[-1]
        start = column = len(cells)
        while self._covered.get(column, 0) >= number:
            column += 1
        end = column + min(_whole(attributes.get("colspan"), 1) or 1, MAX_COLUMNS)
        self._num_cells += end - start
        check_extent(self._file, number, self._num_cells)
        cells += [""] * (end - start)
        if (last := number + _whole(attributes.get("rowspan"), 1) - 1) > number:
            self.tables[-1].merges[number, column] = last
            self._covered |= dict.fromkeys(range(column, end), last)
        self._column = column

    def handle_endtag(self, tag: str) -> None:
        if tag in _STRUCTURE:
            self._column = None

    def handle_data(self, data: str) -> None:
        if self._column is not None:
            self._rows[-1][self._column] += data


def read_html(file: TableFile, text: str, score: Score) -> Grid:
    parser = _Tables(file)
    parser.feed(text)
    return best_sheet(file, {f"table {n}": one for n, one in enumerate(parser.tables, 1)}, score)


def _whole(text: str | None, default: int) -> int:
    return int(text) if text and text.isascii() and text.isdigit() and len(text) < 10 else default
