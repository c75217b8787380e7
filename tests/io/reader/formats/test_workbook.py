import io
from datetime import date, datetime, time

import openpyxl
import pytest
import xlwt

from detour.core.errors import InputError
from detour.io.reader.table import Field, read_table
from tests.io.reader.formats.test_archives import zipped
from tests.io.reader.samples import HEADER, ROWS, read, rows_of

_NAMESPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text")
)
_FORMATS = {datetime: "YYYY-MM-DD hh:mm", date: "YYYY-MM-DD", time: "hh:mm"}


def xls(rows):
    sheet = (book := xlwt.Workbook()).add_sheet("Data")
    for number, row in enumerate(rows):
        for column, value in enumerate(row):
            style = xlwt.easyxf(num_format_str=_FORMATS.get(type(value), "General"))
            sheet.write(number, column, value, style)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def ods(rows, repeated=1):
    def cell(value):
        kind = f'"float" office:value="{value}"' if isinstance(value, float) else '"string"'
        text = f"<text:p>{value}</text:p>"
        return f"<table:table-cell office:value-type={kind}>{text}</table:table-cell>"

    start = f'<table:table-row table:number-rows-repeated="{repeated}">'
    body = "".join(f"{start}{''.join(map(cell, row))}</table:table-row>" for row in rows)
    content = (
        f"<office:document-content {_NAMESPACES}><office:body><office:spreadsheet>"
        f'<table:table table:name="Data">{body}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<m/>", "content.xml": content})


def html(rows):
    cells = ("".join(f"<td><b>{cell}</b></td>" for cell in row) for row in rows)
    return f"<html><table>{''.join(f'<tr>{row}</tr>' for row in cells)}</table></html>"


def excel_xml(rows):
    cells = ("".join(f"<Cell><Data>{cell}</Data></Cell>" for cell in row) for row in rows)
    body = "".join(f"<Row>{row}</Row>" for row in cells)
    return f'<?xml version="1.0"?><Workbook xmlns="urn:x"><Worksheet>{body}</Worksheet></Workbook>'


@pytest.mark.parametrize("save", [xls, ods, html, excel_xml])
def test_other_workbooks_are_read_below_their_title(path, save):
    table = read(path, save([["Sights"], HEADER, *ROWS]))
    assert (rows_of(table), table.rows["line"].tolist(), table.warnings) == (ROWS, [3, 4, 5], [])


def test_midnight_among_the_times_of_an_xls_is_not_a_whole_day(path):
    rows = [[datetime(2026, 3, 1, hour), date(2026, 3, 1), time(9, 30)] for hour in (0, 9)]
    table = read(path, xls([["a", "b", "c"], *rows]), [Field("a"), Field("b"), Field("c")])
    assert rows_of(table)[0] == ["2026-03-01T00:00:00", "2026-03-01", "09:30:00"]


def test_an_ods_that_repeats_its_cells_past_the_limit_is_refused(path):
    with pytest.raises(InputError, match="limit of 1,048,576 rows"):
        read(path, ods([HEADER], repeated=10**9))


@pytest.mark.slow
@pytest.mark.parametrize("save", [xls, ods])
def test_damage_anywhere_is_bad_input_or_harmless(path, save):
    content, refusals = save([HEADER, *ROWS]), 0
    for start in range(8, len(content), len(content) // 40):
        try:
            read(path, content[:start] + b"\xff" * 4 + content[start + 4 :])
        except InputError:
            refusals += 1
    assert refusals > 2


@pytest.mark.slow
def test_a_cell_that_is_merged_down_belongs_to_each_row(path):
    sheet = (book := openpyxl.Workbook()).active
    for row in (["name", "day"], ["A", "Mon"], ["B"], ["C"]):
        sheet.append(row)
    sheet.merge_cells("B2:B3")
    book.save(path)
    days = read(path, fields=[Field("name"), Field("day")]).rows["day"]
    assert days.fillna("").tolist() == ["Mon", "Mon", ""]


@pytest.mark.slow
def test_a_sheets_title_tells_two_like_tables_apart(path):
    book = openpyxl.Workbook()
    for title in ("Jobs", "Drivers"):
        sheet = book.create_sheet(title)
        sheet.append(["name"])
        sheet.append([title])
    book.save(path)
    for role, title in (("requests", "Jobs"), ("workers", "Drivers")):
        table = read_table(path, [Field("name")], role=role)
        assert (table.reading["sheet"], table.warnings) == (title, [])
