"""GIS formats, GeoDataFrames and map grids."""

import json
import sys

import pandas as pd
import pytest

from detour.core.errors import InputError
from detour.io.reader.table import Field, read_table
from tests.io.reader.formats.test_archives import zipped
from tests.io.reader.samples import FIELDS, RECORDS, ROWS, read, rows_of

pytestmark = pytest.mark.slow

# UTM zone 33 has its false easting of 500 km on the meridian of 15°.
IN_UTM = ("500000", "5538630.7")


@pytest.fixture(scope="module")
def sights():
    import geopandas

    table = pd.DataFrame(RECORDS)
    points = geopandas.points_from_xy(table.pop("lon"), table.pop("lat"), crs=4326)
    return geopandas.GeoDataFrame(table, geometry=points).to_crs(3763)


def assert_are_the_sights(table):
    assert rows_of(table) == [pytest.approx(row, abs=1e-7) for row in ROWS]
    assert table.warnings == []
    assert "Portugal TM06" in table.reading["used"][-1]["unit"]


@pytest.mark.parametrize("name", ["s.shp", "s.gpkg", "s.geojson", "s.parquet"])
def test_a_layer_is_converted_from_the_system_that_it_declares(sights, tmp_path, name):
    (sights.to_parquet if name == "s.parquet" else sights.to_file)(tmp_path / name)
    assert_are_the_sights(read(tmp_path / name))


def test_a_zipped_shapefile_needs_no_code_page(sights, tmp_path):
    sights.to_file(tmp_path / "s.shp")
    parts = {f"x/{p.name}": p.read_bytes() for p in tmp_path.iterdir() if p.suffix != ".cpg"}
    assert_are_the_sights(read(tmp_path / "zip", zipped(parts)))
    (tmp_path / "s.dbf").unlink()
    with pytest.raises(InputError, match=r"its \.dbf file is missing"):
        read(tmp_path / "s.shp")


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Château des Ducs", "Musée d'Été", "Cathédrale Saint-Pierre"]),
        ("cp1251", ["Красная площадь", "Большой театр", "Парк Горького"]),
        ("gb18030", ["故宫博物院", "天坛公园", "北京动物园"]),
    ],
)
def test_a_shapefiles_code_page_is_guessed_as_a_csv_files_is(sights, tmp_path, encoding, names):
    sights.assign(name=names).to_file(tmp_path / "s.shp", encoding=encoding)
    (tmp_path / "s.cpg").unlink()
    table = read(tmp_path / "s.shp")
    assert table.rows["name"].tolist() == names
    assert f"s.shp: not UTF-8, so read as {encoding}" in table.warnings[0]
    chosen = read(tmp_path / "s.shp", encoding=encoding)
    assert (chosen.rows["name"].tolist(), chosen.warnings) == (names, [])
    with pytest.raises(InputError, match=r"s\.shp: is not utf-8 text"):
        read(tmp_path / "s.shp", encoding="utf-8")


def test_a_geopackages_time_has_an_offset_only_if_it_was_given_one(sights, tmp_path):
    local = pd.Timestamp("2026-05-04 10:00")
    sights.assign(local=local, zoned=local.tz_localize("UTC")).to_file(tmp_path / "s.gpkg")
    table = read(tmp_path / "s.gpkg", fields=[Field("local"), Field("zoned")])
    assert rows_of(table)[0] == ["2026-05-04T10:00:00", "2026-05-04T10:00:00Z"]


def test_frames_are_read_as_files_are(sights):
    assert_are_the_sights(read_table(sights, FIELDS))
    assert rows_of(read_table(pd.DataFrame(RECORDS).set_index("name"), FIELDS)) == ROWS
    with pytest.raises(InputError, match="is a list; give a path or a DataFrame"):
        read_table(RECORDS, FIELDS)


@pytest.mark.parametrize(
    ("text", "crs"),
    [
        ("name,x,y\nGate,{},{}", 25833),
        ("name,Easting,Northing\nGate,{},{}", "EPSG:25833"),
        ('name,Easting (m),Northing (m)\nGate,"500,000","5,538,630.7"', 25833),
        ("name,Hochwert,Rechtswert\nGate,{1},{0}", "EPSG:25833"),
        ("name,X_UTM,Y_UTM\nGate,{1},{0}", "EPSG:25833"),  # x is the northing
        ("name,geom\nGate,SRID=25833;POINT ({} {})", None),
    ],
)
def test_a_map_grid_is_converted(path, text, crs):
    table = read(path, text.format(*IN_UTM), crs=crs)
    assert rows_of(table)[0][2:] == pytest.approx([50, 15], abs=1e-5)


def test_arcgis_json_names_its_system(path):
    feature = {"attributes": {"name": "Gate"}, "geometry": {"x": 500000, "y": 5538630.7}}
    text = json.dumps({"spatialReference": {"wkid": 25833}, "features": [feature]})
    assert rows_of(read(path, text))[0][2:] == pytest.approx([50, 15], abs=1e-5)


def test_a_grid_without_a_system_asks_for_one(path):
    assert "set crs" in read(path, "name,Easting,Northing\nGate,{},{}".format(*IN_UTM)).warnings[0]
    with pytest.raises(InputError, match="set crs"):
        read(path, "name,x,y\nGate,{},{}".format(*IN_UTM))
    with pytest.raises(InputError, match="'EPSG:1' is not known"):
        read(path, crs=1)


def test_without_the_extra_the_message_installs_it(path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(InputError, match=r"pip install '\.\[geo\]'$"):
        read(path, b"SQLite format 3\0")
