import gzip
import io
import json
import struct
import zipfile
from datetime import date, datetime, time, timedelta

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from detour.core.errors import InputError
from detour.io.reader.formats import detection, grid
from detour.io.reader.table import Field, read_table
from tests.io.reader.samples import HEADER, RECORDS, ROWS, delimited, read, rows_of


def feature(name, key, lat, lon):
    geometry = {"type": "Point", "coordinates": [lon, lat]}
    return {"type": "Feature", "id": key, "properties": {"name": name}, "geometry": geometry}


DOCUMENTS = {
    "array": RECORDS,
    "nested": {"links": [{"title": "next"}], "result": {"name": "Sights", "results": RECORDS}},
    "in groups": [{"name": "West", "sights": RECORDS[:1]}, {"name": "East", "sights": RECORDS[1:]}],
    "keyed by name": {name: {"id": key, "lat": y, "lon": x} for name, key, y, x in ROWS},
    "json-ld": {"@context": {name: f"schema:{name}" for name in HEADER}, "@graph": RECORDS},
    "in a city that has a position": {"name": "Lisbon", "id": 1, "lat": 38, "lon": -9}
    | {"sights": RECORDS},
    "inner position": [{"name": n, "id": i, "at": {"lat": y, "lng": x}} for n, i, y, x in ROWS],
    "arrays": [HEADER, *ROWS],
    "columns and data": {"columns": HEADER, "data": ROWS},
    "socrata": {
        "meta": {"view": {"columns": [{"name": "id", "id": -1}, *({"name": n} for n in HEADER)]}},
        "data": [["row-1", *row] for row in ROWS],
    },
    "socrata with a location": {
        "meta": {
            "view": {
                "columns": [
                    {"name": "name"},
                    {"name": "id"},
                    {"name": "Site", "subColumnTypes": ["human_address", "latitude", "longitude"]},
                ]
            }
        },
        "data": [[n, i, ['{"zip": "1"}', str(y), str(x)]] for n, i, y, x in ROWS],
    },
    "arcgis with lines": {
        "fields": [{"name": name, "alias": name, "id": 1, "x": 1} for name in "abcd"],
        "features": [
            {
                "attributes": {"name": n, "id": i},
                "geometry": {"paths": [[[x - 1, y], [x + 1, y]]]},
            }
            for n, i, y, x in ROWS
        ],
    },
    "overpass with bounds": {
        "osm3s": {},
        "elements": [
            {
                "id": i,
                "bounds": {"minlat": y - 1, "minlon": x - 1, "maxlat": y + 1, "maxlon": x + 1},
                "tags": {"name": n},
            }
            for n, i, y, x in ROWS
        ],
    },
    "geojson": {"name": "Sights", "features": [feature(*row) for row in ROWS]},
    "overpass": [
        {"id": i, "tags": {"name": n}}
        | ({"lat": y, "lon": x} if i == "NA" else {"center": {"lat": y, "lon": x}})
        for n, i, y, x in ROWS
    ],
    "sparql": [
        {"name": {"type": "literal", "value": n}, "id": i, "coord": f"Point({x} {y})"}
        for n, i, y, x in ROWS
    ],
}
GPX = "".join(f'<wpt lat="{y}" lon="{x}"><name>{n}</name><id>{i}</id></wpt>' for n, i, y, x in ROWS)
KML = "".join(
    f'<Placemark id="{i}"><name>{n}</name><Point><coordinates>{x},{y},0</coordinates></Point>'
    "</Placemark>"
    for n, i, y, x in ROWS
)
TEXTS = {name: json.dumps(document, indent=1) for name, document in DOCUMENTS.items()} | {
    "lines": "\n\n".join(map(json.dumps, RECORDS)),
    "lines of pages": "\n".join(json.dumps({"photos": {"photo": [one]}}) for one in RECORDS),
    "edited by hand": "// sights\n" + json.dumps(RECORDS, indent=1).replace("}\n]", "},\n]"),
    "gpx": f'<?xml version="1.0"?><gpx xmlns="urn:gpx"><trk><trkpt lat="1"/></trk>{GPX}</gpx>',
    "kml": f"<kml><Document><name>Sights</name>{KML}</Document></kml>",
}


@pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)
def test_rows_are_found_in_json_and_xml_of_any_layout(path, text):
    assert rows_of(read(path, text)) == ROWS


def test_every_part_of_a_placemark_counts(path):
    parts = "".join(
        f"<LineString><coordinates>{line}</coordinates></LineString>"
        for line in ("10,50 10.1,50", "10.2,50.2 10.4,50.4")
    )
    track = "<gx:Track><gx:coord>11 51 9</gx:coord><gx:coord>11.2 51.2 9</gx:coord></gx:Track>"
    table = read(
        path,
        f'<kml xmlns:gx="urn:gx"><Placemark><name>Wall</name><MultiGeometry>{parts}</MultiGeometry>'
        f"</Placemark><Placemark><name>Trail</name>{track}</Placemark></kml>",
    )
    assert table.rows[["lat", "lon"]].to_numpy().tolist() == [[50.2, 10.2], [51.1, 11.1]]


@pytest.mark.parametrize(
    ("stops", "unread"), [(["Belém Tower", "Pier"], "Pier"), (["Belém Tower"], "")]
)
def test_the_named_points_of_a_route_are_called_out_unless_they_are_waypoints(path, stops, unread):
    route = "".join(f'<rtept lat="38.7" lon="-9.1"><name>{name}</name></rtept>' for name in stops)
    table = read(path, f'<gpx>{GPX}<rte>{route}<rtept lat="38.7" lon="-9.2"/></rte></gpx>')
    warning = f"table: read its waypoints and not its routes' {unread}; make them waypoints."
    assert (rows_of(table), table.warnings) == (ROWS, [warning] if unread else [])


def test_a_broken_json_line_is_skipped_and_counted(path):
    table = read(path, '{"name": "Gate"}\n{"name": "Pa\n{"name": 101}\n')
    assert table.rows["name"].tolist() == ["Gate", "101"]
    assert table.warnings == ["table: skipped 1 row: line 2 is not valid JSON."]


def save_workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)


def test_the_sheet_with_the_table_is_found_below_its_title(path):
    save_workbook(path, Notes=[["About"]], Data=[["Sights"], [], HEADER, *ROWS, ["Total", "", 116]])
    table = read(path)
    assert (rows_of(table), table.rows["line"].tolist()) == (ROWS, [4, 5, 6])
    assert table.warnings == ["table: skipped 1 row: row 7 is a total."]


def test_rival_sheets_are_named_and_one_can_be_chosen(path):
    save_workbook(path, West=[HEADER, ROWS[0]], East=[HEADER, ROWS[1]])
    assert "read 'West' and not 'East'" in read(path).warnings[0]
    assert rows_of(read(path, sheet="east")) == [ROWS[1]]
    with pytest.raises(InputError, match=r"no sheet 'North'; set sheet to one of .*West, East"):
        read(path, sheet="North")


def test_a_workbooks_times_arrive_as_iso_text_and_whole_numbers_without_a_point(path):
    values = [datetime(2026, 3, 1), date(2026, 3, 1), time(9, 30), timedelta(hours=25), 12.0]
    save_workbook(path, Data=[["when"], *([value] for value in values)])
    texts = read(path, fields=[Field("when")]).rows["when"].tolist()
    assert texts == ["2026-03-01T00:00:00", "2026-03-01", "09:30:00", "25:00:00", "12"]


def test_parquet_with_structs_or_with_geometry(path):
    pq.write_table(pa.Table.from_pylist(DOCUMENTS["inner position"]), path)
    assert rows_of(read(path)) == ROWS
    points = [[n, i, struct.pack("<BI2d", 1, 1, x, y)] for n, i, y, x in ROWS]
    pd.DataFrame(points, columns=["name", "id", "geometry"]).to_parquet(path)
    assert rows_of(read(path)) == ROWS


@pytest.mark.skipif(int(pa.__version__.split(".")[0]) < 26, reason="no limit before Arrow 26")
def test_parquet_that_nests_too_deeply_is_not_called_damaged(path):
    column = pa.array([1])
    for _ in range(150):
        column = pa.StructArray.from_arrays([column], ["a"])
    pq.write_table(pa.table({"name": column}), path, store_schema=False)
    with pytest.raises(InputError, match="limit of 100"):
        read(path)


def test_parquets_typed_columns_arrive_as_text(path):
    columns = {
        "zoned": pd.to_datetime(["2026-03-01 09:30"]).tz_localize("Asia/Taipei"),
        "local": pd.to_datetime(["2026-03-01 09:30"]),
        "clock": [time(9, 30)],
        "long": [2**60 + 1],
        "whole": [12.0],
        "kind": pd.Categorical(["park"]),
        "tags": [["old town", "a, b"]],
    }
    pd.DataFrame(columns).to_parquet(path)
    fields = [Field(name, kind="list" if name == "tags" else "text") for name in columns]
    times = ["2026-03-01T09:30:00+08:00", "2026-03-01T09:30:00", "09:30:00"]
    assert rows_of(read(path, fields=fields)) == [
        [*times, str(2**60 + 1), "12", "park", "old town;a, b"]
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"PAR1 and nothing more", "damaged"),
        (b"PK\x03\x04 and nothing more", "damaged workbook"),
        (gzip.compress(delimited().encode(), mtime=0)[:-20], "damaged"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "save it as plain xlsx"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\x01\0\0\0\x01\0\x08\x06\0\0", "not a kind of file"),
        ('[{"name": "Gate"},\n{"name" "Park"}]', "not valid JSON.* line 2"),
        ("[]", "holds no rows"),
        ("[" * 100_000, "nests deeper than the limit of 200"),
        ("<gpx><wpt>", "not valid XML"),
        ("<a>" * 300 + "</a>" * 300, "nests deeper than the limit of 200"),
        ('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx>&a;</gpx>', "XML entities"),
        ("name" + "," * 20_000, "limit of 16,384 columns"),
        ("name\n" + "x" * 2**24, "line of over 16 million characters"),
    ],
    ids=[
        *("empty", "cut Parquet", "cut xlsx", "cut gzip", "xls", "PNG", "bad JSON", "empty list"),
        *("deep JSON", "cut XML", "deep XML", "XML entity", "wide header", "long line"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused_in_one_line(path, content, message):
    with pytest.raises(InputError, match=message) as refusal:
        read(path, content)
    assert str(refusal.value).startswith(f"{path}: ") and "\n" not in str(refusal.value)


@pytest.mark.parametrize("save", ["to_parquet", "to_excel"])
def test_damage_anywhere_in_a_binary_file_is_bad_input_or_harmless(path, save):
    getattr(pd.DataFrame(RECORDS), save)(saved := io.BytesIO())
    content, refusals = saved.getvalue(), 0
    for start in range(4, len(content), len(content) // 40):
        try:
            read(path, content[:start] + b"\xff" * 4 + content[start + 4 :])
        except InputError:
            refusals += 1
    assert refusals > 5


def test_a_file_past_the_limit_is_refused_by_its_size_alone(path):
    with path.open("wb") as file:
        file.truncate(grid.MAX_STREAMED_BYTES + 1)
    with pytest.raises(InputError, match="limit of 4,096 MB"):
        read(path)


def test_the_limits_apply_to_what_a_file_unpacks_to(path, monkeypatch):
    monkeypatch.setattr(detection, "MAX_UNPACKED_BYTES", 2**20)
    path.write_bytes(gzip.compress(b"name\n" * 2**20))
    with pytest.raises(InputError, match="limit of 1 MB"):
        read_table(path, [Field("name")], max_bytes=2**20)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * 2**21)
    with pytest.raises(InputError, match="limit of 1 MB"):
        read(path)
