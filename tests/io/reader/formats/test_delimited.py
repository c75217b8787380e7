import csv
import gzip
import io

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from detour.core.errors import InputError
from detour.io.reader.formats import delimited as reader
from detour.io.reader.table import Field, Position
from tests.io.reader.samples import ROWS, delimited, read, rows_of

CLEAN = delimited()
SAVED = {
    "clean": CLEAN,
    "tabs": delimited("\t"),
    "bars": delimited("|"),
    "semicolons and decimal commas": delimited(";", ","),
    "spaces": delimited(" "),
    "aligned by spaces": "  " + delimited("    "),
    "spaces after commas": delimited(", "),
    "spaces around commas": delimited(" , "),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "separator line": "sep=;\n" + delimited(";"),
    "title": 'Sights of Lisbon, by name\n\nTitle,"Export, 2024"\n' + CLEAN,
    "group names above": "place,,position,\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,\n  \n"),
    "last separators": CLEAN.replace("\n", ",\n"),
    "fence and comment": f"```csv\n# exported\n{CLEAN}```\n",
    "capitals": delimited(header=["TITLE", " Id ", "Latitude (°)", "LNG"]),
    "x and y": delimited(header=["name", "id", "Y", "X"]),
    "longer names": delimited(header=["name", "id", "park_latitude", "LongitudeWGS84"]),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": delimited("\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "decomposed accents": CLEAN.replace("é", "e\u0301"),
    "odd spaces": CLEAN.replace("m Tower", "m\xa0 Tower\u200b"),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
}


@pytest.fixture(params=["row by row", "by arrow"])
def either_loader(request, monkeypatch):
    monkeypatch.setattr(reader, "_LARGE_BYTES", 0 if request.param == "by arrow" else 2**30)


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_a_file_gives_the_clean_result_however_it_was_saved(path, content, either_loader):
    table = read(path, content)
    assert (rows_of(table), table.warnings) == (ROWS, [])


@pytest.mark.parametrize("separator", " \t")
def test_r_s_row_numbers_have_no_heading(path, separator, either_loader):
    header, *lines = delimited(separator).splitlines()
    numbered = [f'"{n}"{separator}{line}' for n, line in zip((4, 2, 9), lines, strict=True)]
    table = read(path, "\n".join([header, *numbered]))
    assert rows_of(table) == ROWS and "taken for its number" in table.warnings[0]


def test_line_numbers_count_titles_blank_lines_and_breaks_in_cells(path, either_loader):
    table = read(path, 'Sights\nname,lat,lon\n"Old\nTown",1.5,2.5\n\nPark,1.5,2.5\n')
    assert table.rows[["name", "line"]].to_numpy().tolist() == [["Old Town", 3], ["Park", 6]]


def test_a_stray_quote_does_not_swallow_the_rows_below(path, either_loader):
    table = read(path, 'name,lat,lon\n"Gate,1.5,2.5\nPark,1.6,2.6\n"Old, Town",1.7,2.7\n')
    assert table.rows["lat"].tolist() == [1.5, 1.6, 1.7]


def test_short_rows_are_padded_and_shifted_rows_are_skipped(path, either_loader):
    table = read(path, "name,lat,lon,id\nGate,1.5,2.5\nPark,1,6,2,6\n")
    assert table.rows["name"].tolist() == ["Gate"]
    assert table.skipped.to_numpy().tolist() == [[3, "has more cells than the header", ""]]


def test_a_single_column_is_not_split_at_its_commas(path):
    assert read(path, "name\nMuseum, Old\nPark\n").rows["name"].tolist() == ["Museum, Old", "Park"]


def test_a_list_without_a_header_is_read_with_a_warning(path, either_loader):
    table = read(path, "Landmark,38.71,-9.13\nPark,38.72,-9.14\n")
    assert table.rows[["name", "lon"]].to_numpy().tolist() == [["Landmark", -9.13], ["Park", -9.14]]
    assert "name from column 1, lat from column 2, lon from column 3" in table.warnings[0]
    assert read(path, "Gate\nPark\n").rows["name"].tolist() == ["Gate", "Park"]


def test_a_table_of_several_fields_needs_a_header_or_a_mapping(path):
    fields = [Field("id", required=True), Position(required=True)]
    with pytest.raises(InputError, match="has no header"):
        read(path, "a1,38.71,-9.13\n", fields)
    mapping = {"id": "column 1", "lat": "column 2", "lon": "column 3"}
    assert rows_of(read(path, fields=fields, columns=mapping)) == [["a1", 38.71, -9.13]]


@given(st.lists(st.text('ab ,;"\n\té', min_size=1).map("x{}".format), min_size=1, max_size=6))
@pytest.mark.slow
def test_whatever_a_csv_writer_saves_is_read_back_by_both_loaders(tmp_path_factory, names):
    text = io.StringIO()
    csv.writer(text).writerows([["name", "lat", "lon"], *([name, 1.5, 2.5] for name in names)])
    path = tmp_path_factory.getbasetemp() / "written.csv"
    slowly = read(path, text.getvalue()).rows
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(reader, "_LARGE_BYTES", 0)
        pd.testing.assert_frame_equal(read(path).rows, slowly)
    assert slowly["name"].tolist() == [" ".join(name.split()) for name in names]
