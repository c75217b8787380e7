import bz2
import csv
import gzip
import io
import json
import random

import pandas as pd
import pyarrow as pa
import pytest

from detour.core.errors import InputError
from detour.io.reader.findings import Findings
from detour.io.reader.formats import decoding
from detour.io.reader.scanning import scan_rows, tidy_rows
from detour.io.reader.table import Field, Position, open_table, read_table

FIELDS = [Field("name"), Position(required=True), Field("note")]


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 401)


def scan(path, start=None):
    with open_table(path, FIELDS, max_bytes=2**40) as table:
        findings = Findings(table.grid.unit)
        batches = list(scan_rows(table, findings, start=start))
    return batches, table.file.warnings + findings.of_skipped(path.name)


def rows_of(batches):
    return tidy_rows([rows for rows, _ in batches], FIELDS)


def messy_csv(seed, separator=","):
    """Return quoted cells that hold line breaks and whole rows, among lines that are broken."""
    draw, text = random.Random(seed), io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=draw.choice(["\n", "\r\n", "\r"]))
    writer.writerows([["Sights"], ["name", "lat", "lon", "note"]])
    words = ["é", " ", '"', "\r\n", separator, separator.join(["\r\nx", "1.5", "2.5", "y\r\n"])]
    broken = ["", "short,1.5,2.5", "a,1.5,2.5,b,c", "b,north,2.5,", '5" gun,1.5,2.5,', "c,,,"]
    for number in range(60):
        name, note = ("".join(draw.choices(words, k=draw.randrange(3))) for _ in range(2))
        writer.writerow([f"n{number}{name}", f"1.{number}", 2.5, note])
        if draw.random() < 0.15:
            text.write(draw.choice(broken).replace(",", separator) + writer.dialect.lineterminator)
    return text.getvalue()


@pytest.mark.parametrize("seed", range(12))
def test_blocks_give_the_rows_lines_and_warnings_of_the_whole(path, seed):
    encoding = ["utf-8", "utf-8-sig", "utf-16"][seed % 3]
    path.write_bytes(messy_csv(seed, ",;\t|"[seed % 4]).encode(encoding))
    whole, (batches, warnings) = read_table(path, FIELDS), scan(path)
    assert len(batches) > 2
    pd.testing.assert_frame_equal(rows_of(batches), whole.rows)
    assert warnings == whole.warnings


def test_a_table_with_spaces_between_its_cells_is_streamed_too(path):
    rows = (f'"Old\nGate {number}"  1.{number} 2.5\n' for number in range(99))
    path.write_text("".join(["name lat lon\n", *rows]))
    batches, _ = scan(path)
    assert len(batches) > 2
    assert rows_of(batches)["name"].tolist() == [f"Old Gate {number}" for number in range(99)]


def long_csv():
    draw = random.Random(0)
    rows = (f"{draw.randbytes(400).hex()},1.{number},2.5\n" for number in range(400))
    return "".join(["name,lat,lon\n", *rows]).encode()


LINES = "".join(json.dumps({"name": f"n{n}", "lat": 1.5, "lon": n / 7}) + "\n" for n in range(50))
SAVED = {
    "plain": lambda: messy_csv(0).encode(),
    "utf-16": lambda: messy_csv(0).encode("utf-16"),
    "gzip": lambda: gzip.compress(messy_csv(0).encode()),
    "bzip2": lambda: bz2.compress(long_csv(), 1),
    "json lines": LINES.encode,
}


@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
def test_reading_goes_on_from_any_bookmark(path, save):
    path.write_bytes(save())
    batches, _ = scan(path)
    assert len(batches) > 2
    for number, (_, bookmark) in enumerate(batches[:-1], 1):
        rest = (
            pa.concat_tables(rows for rows, _ in some)
            for some in (scan(path, bookmark)[0], batches[number:])
        )
        assert next(rest) == next(rest)
    assert scan(path, batches[-1][1])[0] == []


def test_a_code_page_that_shows_late_is_still_found(path):
    names = ["Gate"] * 100 + ["Красная площадь", "Большой театр", "Третьяковская галерея"]
    path.write_bytes(
        "".join(["name,lat,lon\n", *(f"{n},1.5,2.5\n" for n in names)]).encode("cp1251")
    )
    batches, (warning,) = scan(path)
    assert rows_of(batches)["name"].tolist() == names
    assert "read as cp1251" in warning


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: bz2.compress(data, 1)])
def test_a_download_that_was_cut_short_is_refused(path, pack, monkeypatch):
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 2**16)
    path.write_bytes(pack(long_csv())[:-100])
    with pytest.raises(InputError, match="cut short"):
        scan(path)
