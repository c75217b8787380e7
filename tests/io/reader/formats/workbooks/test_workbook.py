import io
from datetime import date, datetime, time

import openpyxl
import pytest
import xlwt

from detour.core.errors import InputError
from detour.io.reader.formats.workbooks import workbook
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
    return ods_of("".join(f"{start}{''.join(map(cell, row))}</table:table-row>" for row in rows))


def ods_of(body):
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


# In each roster, Monday is merged down the rows of A and B, the row of C is hidden, and A's time
# is a whole day.
def roster_xlsx():
    sheet = (book := openpyxl.Workbook()).active
    for row in (["day", "name", "until"], ["Mon", "A", 1], [None, "B", 0.75], [None, "C"]):
        sheet.append(row)
    sheet["C2"].number_format = sheet["C3"].number_format = "h:mm"
    sheet.merge_cells("A2:A3")
    sheet.row_dimensions[4].hidden = True
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def roster_xls():
    sheet = (book := xlwt.Workbook()).add_sheet("Data")
    for at, text in enumerate(["day", "name", "until"]):
        sheet.write(0, at, text)
    for row, name in enumerate("ABC", 1):
        sheet.write(row, 1, name)
    for row, days in ((1, 1), (2, 0.75)):
        sheet.write(row, 2, days, xlwt.easyxf(num_format_str="h:mm"))
    sheet.write_merge(1, 2, 0, 0, "Mon")
    sheet.row(3).hidden = True
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def roster_ods():
    def cell(text, attributes=""):
        note = "<office:annotation><text:p>a note</text:p></office:annotation>"
        return f"<table:table-cell {attributes}>{note}<text:p>{text}</text:p></table:table-cell>"

    rows = [
        ">" + cell("day") + cell("name") + cell("until"),
        ">"
        + cell("Mon", 'table:number-rows-spanned="2"')
        + cell("<text:span>A</text:span>")
        + cell("00:00", 'office:time-value="PT24H00M00S"'),
        "><table:covered-table-cell/>" + cell("B") + cell("6 pm", 'office:time-value="PT18H"'),
        ' table:visibility="filter"><table:table-cell/>' + cell("C"),
        ' table:number-rows-repeated="1048000" table:visibility="collapse"><table:table-cell/>',
    ]
    return ods_of("".join(f"<table:table-row{row}</table:table-row>" for row in rows))


def roster_xml():
    return (
        excel_xml([["day", "name", "until"], ["Mon", "A", "24"], ["B", "18"], ["C"]])
        .replace('"urn:x"', '"urn:x" xmlns:s="urn:schemas-microsoft-com:office:spreadsheet"')
        .replace("<Cell><Data>Mon", '<Cell s:MergeDown="1"><Data>Mon')
        .replace("<Cell><Data>B", '<Cell s:Index="2"><Data>B')
        .replace("<Row><Cell><Data>C", '<Row s:Hidden="1"><Cell s:Index="2"><Data>C')
        .replace("<Data>24", '<Data s:Type="DateTime">1900-01-01T00:00:00')
        .replace("<Data>18", '<Data s:Type="DateTime">1899-12-31T18:00:00')
    )


@pytest.mark.parametrize("save", [roster_xlsx, roster_xls, roster_ods, roster_xml])
def test_merged_cells_hidden_rows_and_24_hours_read_alike_in_every_workbook(path, save):
    table = read(path, save(), [Field("name"), Field("day"), Field("until")])
    assert table.rows.drop(columns="line").fillna("").to_numpy().tolist() == [
        ["A", "Mon", "24:00:00"],
        ["B", "Mon", "18:00:00"],
        ["C", "", ""],
    ]
    (warning,) = table.warnings
    assert "has 1 hidden row (4), read like the rest" in warning


def test_what_a_merged_cell_fills_counts_towards_the_limit(path, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_CELLS", 10_000)
    text = roster_xml().replace('s:MergeDown="1"', 's:Index="5000" s:MergeDown="9"')
    with pytest.raises(InputError, match="10,000 cells"):
        read(path, text)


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
