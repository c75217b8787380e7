import pytest

from detour.core.errors import InputError
from detour.io.reader.formats.workbooks import workbook
from detour.io.reader.table import Field
from tests.io.reader.samples import read, rows_of

FIELDS = [Field("name"), Field("day"), Field("team")]
HEADER = "<table><tr><th>day<th>name<th>team"


def test_a_cell_that_spans_rows_belongs_to_each(path):
    rows = "<tr><td rowspan=2>Mon<td>A<td rowspan=3>red<tr><td>B<tr><td>Tue<td>C"
    table = read(path, f"{HEADER}{rows}</table>", FIELDS)
    assert rows_of(table) == [["A", "Mon", "red"], ["B", "Mon", "red"], ["C", "Tue", "red"]]


def test_a_wide_cell_fills_its_first_column_and_a_row_without_text_is_none(path):
    table = read(
        path, f"{HEADER}<tr><td colspan=2 rowspan=3>Mon<td>red<tr><td><tr><td>blue", FIELDS
    )
    assert table.rows.fillna("").to_numpy().tolist() == [
        ["", "Mon", "red", 2],
        ["", "Mon", "blue", 4],
    ]


def test_rows_go_on_after_a_table_within_a_cell(path):
    icon = "<table><tr><td>!</table>"
    table = read(
        path, f"{HEADER}<tr><td>Mon<td>A{icon}{icon}<td>red<tr><td>Tue<td>B<td>red", FIELDS
    )
    assert rows_of(table) == [["A", "Mon", "red"], ["B", "Tue", "red"]]


def test_the_footer_of_a_layout_is_no_row_of_the_table_within_it(path):
    text = f"<table><tr><td>{HEADER}<tr><td>Mon<td>A<td>red</table><tr><td>Page 1</table>"
    assert rows_of(read(path, text, FIELDS)) == [["A", "Mon", "red"]]


def test_xhtml_and_tags_that_are_never_closed_do_no_harm(path):
    text = f"<html><title/>{'<div>' * 6000}{HEADER}<tr><td>Mon<td>A<td>red</table>"
    assert rows_of(read(path, text, FIELDS)) == [["A", "Mon", "red"]]


@pytest.mark.parametrize(
    "rows", ["<tr><td colspan=999>x" * 20, "<tr><td colspan=999 rowspan=999>x" + "<tr>" * 20]
)
def test_spans_count_towards_the_limit_of_cells(path, monkeypatch, rows):
    monkeypatch.setattr(workbook, "MAX_CELLS", 10_000)
    with pytest.raises(InputError, match="10,000 cells"):
        read(path, HEADER + rows, FIELDS)


def test_a_span_ends_with_its_group_of_rows(path):
    head = "<thead><tr><th rowspan=2>day<th>name<th>team</thead>"
    table = read(path, f"<table>{head}<tbody><tr><td>Mon<td>A<td>red</table>", FIELDS)
    assert rows_of(table) == [["A", "Mon", "red"]]


def test_a_span_is_read_as_a_browser_reads_it(path):
    rows = "<tr><td rowspan='2px'>Mon<td>A<td>red<tr><td>B<td>red"
    assert rows_of(read(path, HEADER + rows, FIELDS)) == [["A", "Mon", "red"], ["B", "Mon", "red"]]


@pytest.mark.parametrize("tag", ["comment", "script", "style"])
def test_text_that_is_not_shown_is_no_part_of_a_cell(path, tag):
    rows = f"<tr><td>Mon<td><{tag}>ring first</{tag}>A<td>red"
    assert rows_of(read(path, HEADER + rows, FIELDS)) == [["A", "Mon", "red"]]
