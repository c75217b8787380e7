"""Excel 2003's XML, which web applications save under the name of a workbook."""

from xml.etree.ElementTree import Element

from detour.io.reader.formats.grid import MAX_COLUMNS, Grid, Number, NumberedRow, Score, TableFile
from detour.io.reader.formats.workbooks.workbook import Worksheet, best_sheet, check_extent

_OFFICE = "{urn:schemas-microsoft-com:office:spreadsheet}"


def read_excel_xml(file: TableFile, root: Element, score: Score) -> Grid:
    """Read a workbook whose tags have been stripped of their namespace."""
    sheets = {
        sheet.get(f"{_OFFICE}Name", f"sheet {number}"): _xml_sheet(file, sheet)
        for number, sheet in enumerate(root.iter("Worksheet"), 1)
    }
    return best_sheet(file, sheets, score)


def _xml_sheet(file: TableFile, source: Element) -> Worksheet:
    rows: list[NumberedRow] = []
    sheet, number, num_cells = Worksheet(lambda: rows), 0, 0
    for row in source.iter("Row"):
        number = _whole_number(row.get(f"{_OFFICE}Index"), number + 1)
        cells: list[str] = []
        for cell in row.iter("Cell"):
            index = min(_whole_number(cell.get(f"{_OFFICE}Index"), 0), MAX_COLUMNS)
            across = min(_whole_number(cell.get(f"{_OFFICE}MergeAcross"), 0), MAX_COLUMNS)
            cells += [""] * (index - 1 - len(cells))
            if down := _whole_number(cell.get(f"{_OFFICE}MergeDown"), 0):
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


def _whole_number(text: str | None, default: int) -> int:
    return int(text) if text and text.isascii() and text.isdigit() and len(text) < 10 else default
