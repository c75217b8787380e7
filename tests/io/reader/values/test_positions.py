import json
import struct

import pytest

from detour.core.errors import InputError
from detour.io.reader.table import Position
from detour.io.reader.values.positions import parse_position
from tests.io.reader.samples import read, rows_of

SQUARE = [[-9.5, 38.0], [-9.0, 38.0], [-9.0, 39.0], [-9.5, 39.0], [-9.5, 38.0]]


@pytest.mark.parametrize(
    "cell",
    [
        "38.5,-9.25",
        "(38.5, -9.25)",
        "38.5 −9.25",
        "38,5; -9,25",
        "38,5, -9,25",
        "38,5,-9,25",
        "38.5, -9.25, 12",
        "38.5°N 9.25°W",
        "9.25 W, 38.5 N",
        "38°30′00″N 9°15′00″W",
        "N 38° 30.000 W 009° 15.000",
        "POINT (-9.25 38.5)",
        "SRID=4326;Point Z(-9.25 38.5 10)",
        "POLYGON ((-9.5 38, -9 38, -9 39, -9.5 39, -9.5 38))",
        '{"type": "Point", "coordinates": [-9.25, 38.5]}',
        json.dumps({"type": "MultiPolygon", "coordinates": [[SQUARE]]}),
        '{"lon": -9.25, "lat": 38.5}',
        struct.pack("<BII2d", 1, 0x20000001, 4326, -9.25, 38.5).hex(),
        struct.pack(">BIIBII4d", 0, 5, 1, 0, 2, 2, -9.5, 38, -9, 39).hex(),
        "geo:38.5,-9.25",
        "https://maps.example/place/@38.5,-9.25,17z",
    ],
)
def test_a_position_in_one_cell_is_found_in_a_column_of_any_name(path, cell):
    table = read(path, f"name\twhere\nGate\t{cell}\n")
    assert table.rows[["lat", "lon"]].to_numpy().tolist() == [[38.5, -9.25]]


@pytest.mark.parametrize("cell", ["38,5", "12 34", "2020-06-01", "Rua 12, 3", "1.5", "38°75′ 9°0′"])
def test_other_cells_are_not_positions(cell):
    assert parse_position(cell) is None


def test_a_shape_across_the_180th_meridian_stays_there():
    lat, lon = parse_position("LINESTRING (179.8 -16.5, -179.6 -16.5)")
    assert (lat, lon) == pytest.approx((-16.5, -179.9))


def test_the_columns_name_can_put_the_longitude_first(path):
    fields = [Position()]
    assert rows_of(read(path, 'id,lon_lat\n1,"13.7,51.0"\n', fields)) == [[51.0, 13.7]]
    assert rows_of(read(path, '[{"coordinates": [13.7, 51.0]}]', fields)) == [[51.0, 13.7]]


def test_degrees_are_preferred_to_a_map_grid(path):
    table = read(path, 'name,x,y,geometry\nGate,411234.5,5656123.5,"POINT (13.7 51.0)"\n')
    assert table.rows["lat"].tolist() == [51.0]
    with pytest.raises(InputError, match=r"line 2 has a position that is not in WGS 84 degrees"):
        read(path, "name,x,y\nGate,411234.5,5656123.5\n")


def test_a_table_may_have_two_positions(path):
    fields = [Position("source", ("from",)), Position("destination", ("to",))]
    table = read(path, 'From lng,lat_from,To\n2.5,1.5,"1.6,2.6"\n', fields)
    assert table.rows.iloc[0].to_dict() == {
        "source_lat": 1.5,
        "source_lon": 2.5,
        "destination_lat": 1.6,
        "destination_lon": 2.6,
        "line": 2,
    }


@pytest.mark.parametrize(
    ("slipped", "said"),
    [
        ("-9.14,38.72", "latitude and longitude are swapped"),
        ("38.72,9.14", "the longitude has the wrong sign"),
        ("-38.72,-9.14", "the latitude has the wrong sign"),
        ("-38.72,9.14", "both coordinates have the wrong sign"),
    ],
)
def test_a_slip_is_put_right_and_called_out(path, slipped, said):
    table = read(path, f"lat,lon\n38.70,-9.13\n{slipped}\n38.71,-9.20\n", [Position()])
    assert rows_of(table)[1] == [38.72, -9.14]
    assert table.warnings == [f"table: {said} on line 3; read as if put right."]
    alone = read(path, f"lat,lon\n{slipped}\n", [Position()], near=(38.7, -9.1))
    assert rows_of(alone) == [[38.72, -9.14]]
    assert "check that the city's own position is right" in alone.warnings[0]


def test_swapped_columns_show_by_latitudes_beyond_the_pole(path):
    table = read(path, "lat,lon\n121.5,25.03\n121.6,25.04\n", [Position()])
    assert rows_of(table) == [[25.03, 121.5], [25.04, 121.6]]
    assert "swapped on lines 2, 3" in table.warnings[0]


@pytest.mark.parametrize(
    "rows",
    [
        "51.50,-0.12\n51.51,-0.10\n51.48,0.11",  # either side of Greenwich
        "-16.8,179.9\n-16.7,179.95\n-16.8,-179.9",
        "38.7,-9.1\n38.7,9.1\n25.0,121.5\n49.2,-123.1",  # no one city
    ],
)
def test_true_positions_are_left_alone(path, rows):
    table = read(path, f"lat,lon\n{rows}\n", [Position()])
    assert rows_of(table) == [json.loads(f"[{row}]") for row in rows.split()]
    assert table.warnings == []


@pytest.mark.parametrize(
    "text",
    [
        "GPSLatitudeRef,GPSLatitude,GPSLongitudeRef,GPSLongitude\nNorth,38.5,West,9.25",
        "EXIF:GPSLatitude,EXIF:GPSLatitudeRef,EXIF:GPSLongitude,EXIF:GPSLongitudeRef\n38.5,N,-9.25,W",
        "lat,N/S,lon,E/W\n38.5,N,9.25,W",
        "lat_deg,lat_min,lat_sec,lon_deg,lon_min,lon_sec\n38,30,0,-9,15,0",
        "Breite,Länge,Ost/West\n38.5,9.25,West",
        'lat,lon\n"38,30.0N","9,15,0W"',
        "latitudeE7,longitudeE7\n385000000,-92500000",
        "X_WGS84,Y_WGS84\n-9.2500,38.5000",
        "poilat,poilng\n38.5,-9.25",
    ],
)
def test_an_axis_may_be_spread_over_columns_or_scaled(path, text):
    assert rows_of(read(path, text, [Position()])) == [[38.5, -9.25]]


def test_a_hemisphere_is_found_below_many_rows_without_a_position(path):
    text = "id,lat,lon,lon_ref\n" + "1,,,\n" * 250 + "2,38.5,9.25,W"
    assert rows_of(read(path, text, [Position(required=True)])) == [[38.5, -9.25]]


def test_a_row_with_a_point_is_not_the_header(path):
    table = read(path, "museum,museumName,coord\nQ1,Gate,Point(2.5 1.5)\n")
    assert table.rows[["name", "lat"]].to_numpy().tolist() == [["Gate", 1.5]]


def test_collections_nested_past_the_limit_are_no_position():
    collection, point = struct.pack("<BII", 1, 7, 1), struct.pack("<BI2d", 1, 1, 2.5, 1.5)
    assert parse_position((collection * 3 + point).hex()) == (1.5, 2.5)
    assert parse_position((collection * 300 + point).hex()) is None


@pytest.mark.parametrize(
    ("text", "position"),
    [
        ("45° 30′ nord, 4° 45′ ouest", (45.5, -4.75)),
        ("33.5 sur, 70.75 oeste", (-33.5, -70.75)),
        ("55.5 с. ш., 49.25 в.д.", (55.5, 49.25)),
        ("北緯35度30分00秒 東経135度45分00秒", (35.5, 135.75)),
        ("Lat. : 45,5 Long. : -4,75", (45.5, -4.75)),
        ("longitude=4.75, latitude=45.5", (45.5, 4.75)),
        ("50°30′ N 6°45′ O", None),
        ("5 North 10 West", None),
    ],
)
def test_hemispheres_and_axes_may_be_written_as_words(text, position):
    assert parse_position(text) == position
