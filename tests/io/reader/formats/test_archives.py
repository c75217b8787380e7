import bz2
import io
import json
import lzma
import zipfile

import pytest

from detour.core.errors import InputError
from detour.io.reader.formats import archives, decoding
from detour.io.reader.table import Field, Position
from tests.io.reader.formats.test_formats import KML, TEXTS
from tests.io.reader.samples import ROWS, delimited, read, rows_of


def zipped(members):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


LINK = "<NetworkLink><Link><href>{}</href></Link></NetworkLink>"
KMZ = zipped({"doc.kml": TEXTS["kml"], "images/icon-1.png": b"\x89PNG"})
PACKED = {
    "kmz": KMZ,
    "kmz that links its lists": zipped(
        {
            "doc.kml": f"<kml>{LINK.format('files/old%20town.kml')}{LINK.format('b.kml')}</kml>",
            "files/old town.kml": f"<kml>{KML[: KML.index('<Placemark', 1)]}</kml>",
            "b.kml": f"<kml>{KML[KML.index('<Placemark', 1) :]}</kml>",
        }
    ),
    "kmz in a zip": zipped({"My Maps/trip.kmz": KMZ}),
    "zip from a Mac": zipped(
        {"a/sights.csv": delimited(), "__MACOSX/a/._sights.csv": b"\0\5", "README.txt": "Title"}
    ),
    "zip with other tables": zipped({"codes.csv": "code,meaning\n1,park", "b.csv": delimited()}),
    "name that leads outside": zipped({"../../sights.csv": delimited()}),
    "bzip2": bz2.compress(delimited().encode()),
    "xz": lzma.compress(delimited().encode()),
}


@pytest.mark.parametrize("content", PACKED.values(), ids=PACKED)
def test_the_table_in_an_archive_is_read(path, content):
    table = read(path, content)
    assert (rows_of(table), table.warnings) == (ROWS, [])


def test_a_list_that_a_kml_links_from_elsewhere_is_named(path):
    link = LINK.format("https://maps.example/more.kml")
    table = read(path, f"<kml>{link}{KML}</kml>")
    assert rows_of(table) == ROWS
    assert "links to https://maps.example/more.kml, whose places are not" in table.warnings[0]
    with pytest.raises(InputError, match="only links to"):
        read(path, f"<kml>{link}</kml>")


def test_rival_members_are_named_and_one_can_be_chosen(path):
    table = read(path, zipped({"x/west.csv": delimited(), "x/east.csv": "name,id,lat,lon\nGate"}))
    assert "read 'x/west.csv' and not 'x/east.csv'" in table.warnings[0]
    assert read(path, sheet="East").rows["name"].tolist() == ["Gate"]


def test_a_sparse_pair_of_columns_is_filled_from_the_geometry(path):
    def place(title, lon, **more):
        geometry = {"type": "Point", "coordinates": [lon, 47.5]}
        return {"geometry": geometry, "properties": {"Title": title, **more}}

    pin = place("Pin", 5.25, Location={"Latitude": "47.5", "Longitude": "5.25"})
    saved = json.dumps({"features": [place("Tower", 5.5), pin]})
    table = read(path, zipped({"Takeout/Maps (your places)/Saved Places.json": saved}))
    assert table.rows["lon"].tolist() == [5.5, 5.25]


def test_a_saved_list_has_a_position_where_its_link_has_one(path):
    links = (
        "place/Tower/data=!4m2",
        "search/47.5,5.25",
        "place/Mill/@1.5,2.5,9z/data=!3d47.6!4d5.3",
    )
    table = read(path, "Title,URL\n" + "".join(f'A,"https://maps.example/{s}"\n' for s in links))
    assert table.rows["lat"].fillna(0).tolist() == [0, 47.5, 47.6]


def test_the_json_files_beside_photos_are_rows(path):
    files = {
        f"Takeout/Google Photos/{n}.jpg.supplemental-metadata.json": json.dumps(
            {"title": f"{n}.jpg", "geoData": {"latitude": 47.5 + n / 100, "longitude": 5.25}},
            indent=1,
        )
        for n in range(3)
    }
    table = read(path, zipped(files), [Field("title"), Position()])
    assert rows_of(table) == [["0.jpg", 47.5, 5.25], ["1.jpg", 47.51, 5.25], ["2.jpg", 47.52, 5.25]]


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({}, "no table in it"),
        ({"a.png": "", "b.png": ""}, "no table in it"),
        ({"inner.zip": zipped({"sights.csv": delimited()})}, "archive within an archive"),
        ({f"{n}.csv": "name" for n in range(archives.MAX_TABLES + 1)}, "limit of 100 tables"),
        ({"broken.json": "[{"}, "table, broken.json: not valid JSON"),
        ({"xl/workbook.xml": "<a><b/>" * 201}, "nests deeper than the limit of 200"),
    ],
    ids=["empty", "pictures", "nested", "many", "broken member", "deep xlsx"],
)
def test_an_archive_that_cannot_be_read_is_refused(path, members, message):
    with pytest.raises(InputError, match=message):
        read(path, zipped(members))


def test_what_unpacks_to_a_thousand_times_its_size_is_refused_early(path, monkeypatch):
    monkeypatch.setattr(decoding, "MAX_DOCUMENT_BYTES", 2**10)
    with pytest.raises(InputError, match="over 1,000 times its size"):
        read(path, bz2.compress(b"name\n" * 2**15))
