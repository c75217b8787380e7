import json
from unittest.mock import Mock

import pyarrow as pa
import pytest

from detour.core.errors import InputError
from detour.io.reader.table import Field, Position
from detour.io.reader.values import texts
from tests.io.reader.samples import FIELDS, delimited, read, rows_of

REWARD = [Field("reward", kind="money")]


def test_skipped_rows_are_counted_with_their_reasons(path):
    text = "name,lat,lon\nA,1.5,2.5\n,1.5,2.5\nB,soon,2.5\nC,1.5,\nD,95,200\nE,0,0\nF,n/a,\n"
    table = read(path, text, [FIELDS[0], Position(required=True)])
    assert table.rows["name"].tolist() == ["A"]
    assert table.skipped.to_numpy().tolist() == [
        [3, "has no name", ""],
        [4, "has a position that cannot be read", "soon 2.5"],
        [5, "has only half a position", "1.5"],
        [6, "has a position that is not in WGS 84 degrees", "95 200"],
        [7, "has no position", ""],
        [8, "has no position", ""],
    ]
    assert "skipped 6 rows" in table.warnings[0]
    assert "lines 7, 8 have no position" in table.warnings[0]


def test_optional_fields_that_the_file_lacks_are_null(path):
    table = read(path, "name,city\nGate,Lisbon\n", [*FIELDS, *REWARD, Field("tags", kind="list")])
    assert table.rows.drop(columns=["name", "line"]).isna().all(axis=None)
    assert table.columns == {"name": "name"}


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("12.5", 12.5),
        ("12,5", 12.5),
        ("1.234", 1.234),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1 234,5", 1234.5),
        ("1,234,567", 1234567),
        ("$12.50", 12.5),
        ("12,50 €", 12.5),
        ("1.234,50 €", 1234.5),
        ("($12)", -12),
        ("(3)", -3),
        ("−３", -3),
        ("1.5E+2", 150),
    ],
)
def test_numbers_are_read_as_typed(path, cell, value):
    assert rows_of(read(path, f"id;reward\na;{cell}\n", REWARD)) == [[value]]


@pytest.mark.parametrize("cell", ["soon", "inf", "1,2,3", "5 min", "5 MIN", "#DIV/0!", "1.2.2024"])
def test_what_is_no_number_skips_its_row(path, cell):
    table = read(path, f"id;reward\na;1\nb;{cell}\n", REWARD)
    assert table.skipped["value"].tolist() == [cell]


def test_a_doubtful_comma_is_settled_by_the_file_or_a_setting_but_never_guessed(path):
    assert rows_of(read(path, "lat;reward\n51,05;1,234\n51,06;1.234\n", REWARD)) == [
        [1.234],
        [1234],
    ]
    assert rows_of(read(path, "lat;reward\n51.05;1,234\n", REWARD)) == [[1234]]
    with pytest.raises(InputError, match=r"'1,234', the comma may mark decimals or thousands"):
        read(path, "id;reward\na;1,234\n", REWARD)
    assert rows_of(read(path, fields=REWARD, decimal=",")) == [[1.234]]


@pytest.mark.parametrize(
    ("cell", "joined"),
    [
        ("old town; bridge;", "old town;bridge"),
        ("old town|bridge", "old town;bridge"),
        ("old town, bridge", "old town;bridge"),
        ("oldtown bridge", "oldtown;bridge"),
        ("['old town', 'bridge']", "old town;bridge"),
        (["old town", "bridge"], "old town;bridge"),
        (["old town"], "old town"),
    ],
)
def test_lists_are_split_at_the_separator_that_the_column_uses(path, cell, joined):
    fields = [Field("tags", kind="list", separators=";|, ")]
    assert rows_of(read(path, json.dumps([{"tags": cell}]), fields)) == [[joined]]


@pytest.mark.parametrize(
    "error",
    [
        pa.ArrowMemoryError("malloc of size 64 failed"),
        pa.ArrowException("Unknown error: Failed to launch worker thread"),
        OSError("zlib inflate failed: insufficient memory"),
    ],
)
def test_running_out_of_memory_is_not_called_damage(path, monkeypatch, error):
    monkeypatch.setattr(texts, "read_texts", Mock(side_effect=error))
    with pytest.raises(MemoryError):
        read(path, delimited())
