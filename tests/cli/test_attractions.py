import csv
import io

import pytest

from tests.standins.openstreetmap import Photon, place
from tests.standins.site import Site
from tests.standins.wikimedia import see

PAGE = "<html><table><tr><th>Name<th>Lat<th>Lon<tr><td>Sé<td>38.7<td>-9.1</table></html>"
PRINTED = "name,lat,lon\nSé,38.7,-9.1\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(
    "content", [PRINTED, PAGE, "<div></div>\n==See==\n" + see("Sé", 38.7, -9.1)]
)
def test_a_files_kind_is_told_by_its_content(detour, tmp_path, content, encoding):
    (tmp_path / "saved.txt").write_text(content, encoding=encoding)
    outcome = detour("attractions", tmp_path / "saved.txt")
    said = "Read 1 row of saved.txt: name, lat, lon.\n" if content == PRINTED else ""
    assert (outcome.code, outcome.out, outcome.err) == (0, PRINTED, said)


@pytest.mark.slow
def test_an_address_is_fetched_with_the_contact(detour):
    with Site({"/sights": PAGE}) as site:
        outcome = detour("attractions", f"{site.url}/sights", "--contact", "me@example.org")
    assert outcome.out == PRINTED
    assert "me@example.org" in site.calls[-1].headers["User-Agent"]


@pytest.mark.slow
def test_positions_stay_blank_unless_a_configuration_names_a_geocoder(detour, tmp_path):
    (tmp_path / "names.csv").write_text("name\nCastle\n")
    blank = detour("attractions", tmp_path / "names.csv")
    assert (blank.code, blank.out) == (0, "name,lat,lon\nCastle,,\n")
    assert "No position for 1 attraction: Castle" in blank.err
    with Photon([place("Lisbon", 38.71, -9.14), place("Castle", 38.7, -9.1)]) as photon:
        (tmp_path / "city.toml").write_text(
            'city = "Lisbon"\n[attractions]\nsource = "file"\npath = "names.csv"\n'
            '[attractions.geocoder]\nprovider = "photon"\nrequests_per_second = 1000\n'
            f'base_url = "{photon.url}"'
        )
        assert (
            detour("attractions", tmp_path / "city.toml").out == "name,lat,lon\nCastle,38.7,-9.1\n"
        )


def test_names_stay_text_in_a_spreadsheet_and_a_terminal(detour, tmp_path):
    (tmp_path / "a.csv").write_text('name,lat,lon\n=1+1,10,0.00001\n"[red]A,\x1b[2J""B""",10,0\n')
    rows = list(csv.reader(io.StringIO(detour("attractions", tmp_path / "a.csv").out)))
    assert rows[1:] == [["'=1+1", "10", "0.00001"], ['[red]A, [2J"B"', "10", "0"]]


@pytest.mark.parametrize("name", ["absent.csv", "absent.toml", "absent.osm.pbf", "."])
def test_a_wrong_path_is_one_line_and_exit_code_2(detour, tmp_path, name):
    outcome = detour("attractions", tmp_path / name)
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (2, "", 1)


@pytest.mark.parametrize(
    ("file", "rows", "name", "lat", "absent"),
    [
        ("attractions/taipei_attractions_58.json", 58, "台北101", 25.033, "景點"),
        ("attractions/vancouver_parks.csv", 216, "Vanier Park", 49.277, "Valley Drive"),
        ("attractions/wikivoyage_Lyon_2014.html", 56, "Place Bellecour", None, "Hôtel Carlton"),
        ("attractions/wikivoyage_Paris_1st_2014.html", 11, "Sainte-Chapelle", 48.855, "Ritz"),
        ("attractions/wikivoyage_en_Boston.txt", 40, "Faneuil Hall", None, "Airport"),
        ("attractions/wikivoyage_en_Roppongi.txt", 10, "Mori Art Museum", 35.661, "Karaoke"),
        ("attractions/wikivoyage_fr_Thouars.txt", 8, "Parc Imbert", 46.978, "Le Hoggar"),
        ("osm/heidelberg.osm.pbf", 33, "Heidelberger Schloss", 49.411, "Hotel"),
        ("osm/helsinki.osm.pbf", 54, "Helsingin tuomiokirkko", 60.170, "Hotel"),
        ("osm/monaco.osm.pbf", 34, "Casino de Monte Carlo", 43.739, "Hôtel de Paris"),
    ],
)
@pytest.mark.slow
def test_real_files_are_read_without_a_mapping(detour, shared, file, rows, name, lat, absent):
    _, *printed = csv.reader(io.StringIO(detour("attractions", shared / "data" / file).out))
    latitudes = {row[0]: round(float(row[1]), 3) if row[1] else None for row in printed}
    assert (len(printed), latitudes[name]) == (rows, lat)
    assert not [one for one in latitudes if absent in one]
