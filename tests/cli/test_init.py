import json
from types import SimpleNamespace

import pytest

from detour.api.folders import load_dataset, load_plans
from detour.dataset.config import load_config
from detour.dataset.starter import init_config
from detour.output.lineage import find_lineage
from detour.output.report.streets import read_streets
from tests.dataset.routing.town import write_roads
from tests.io.http.clock import install_clock
from tests.standins.commons import Commons
from tests.standins.openstreetmap import TIMED_OUT
from tests.standins.roads import OverpassRoads
from tests.standins.server import HANG_UP, Answer
from tests.standins.wikimedia import MAXLAG, TOO_MANY, Wikidata, Wikivoyage, see


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_configuration_needs_no_key_and_one_line_switches_it_to_flickr(detour, tmp_path):
    assert "detour run lisbon.toml" in detour("init", "Lisbon").out
    path = tmp_path / "lisbon.toml"
    config = load_config(path)
    chosen = (config.attractions.source, config.photos.source, config.routing.provider)
    assert chosen == ("wikivoyage", "commons", "osrm-local")
    path.write_text(path.read_text().replace('source = "commons"', 'source = "flickr"'))
    assert load_config(path).photos.source == "flickr"


def test_each_commented_setting_works_once_uncommented():
    path = init_config("Lisbon")
    lines = path.read_text().splitlines()
    path.write_text(
        "\n".join(s[2:] if s.split()[2:3] == ["="] and s[0] == "#" else s for s in lines)
    )
    config = load_config(path)
    assert config.timezone and config.attractions.title and config.attractions.geocoder


def test_an_existing_file_is_never_replaced(detour, tmp_path):
    (tmp_path / "lisbon.toml").write_text("mine")
    outcome = detour("init", "Lisbon")
    assert (outcome.code, (tmp_path / "lisbon.toml").read_text()) == (2, "mine")
    assert "already exists" in outcome.err


@pytest.mark.parametrize(
    "city", ["São Paulo", "台北", "../../up", 'A "B" \\ $city', "x\n[photos]", "🏰 Town", "y" * 300]
)
def test_any_name_stays_a_name(tmp_path, city):
    path = init_config(city, contact='"me"@example.org')
    config = load_config(path)
    assert path.resolve().parent == tmp_path
    assert (config.city, config.contact) == (city.replace("\n", " "), '"me"@example.org')


@pytest.mark.parametrize(("out", "written"), [("a/b.toml", "a/b.toml"), ("a", "a/lisbon.toml")])
def test_out_is_a_file_or_a_folder(detour, tmp_path, out, written):
    assert detour("init", "Lisbon", "--out", out).code == 0
    assert (tmp_path / written).is_file()


def test_a_blank_name_writes_nothing(detour, tmp_path):
    assert (detour("init", " ").code, list(tmp_path.iterdir())) == (2, [])


def test_nothing_is_called_until_the_contact_is_filled_in(detour):
    outcome = detour("attractions", init_config("Lisbon"))
    assert outcome.code == 2 and "contact is missing" in outcome.err


def test_where_osrm_cannot_run_init_says_so_and_names_a_public_router(detour, monkeypatch):
    monkeypatch.setattr(
        "detour.dataset.routing.executables.osrm_tools.platform_tags", lambda: ["win_amd64"]
    )
    assert "OSRM cannot run here" in detour("init", "Lisbon").err
    assert load_config("lisbon.toml").routing.provider == "osrm"


@pytest.fixture
def services(detour, tmp_path):
    """`init`'s file, in which only the addresses change: to stand-ins for the public services."""
    north = see("Old Mill", 48.116, 11.516, wikidata="Q1") + see("Pond", 48.11, 11.51)
    pages = {
        "Gridtown": "[[Gridtown/North]]\n==See==\n" + see("Clock Tower", 48.104, 11.504),
        "Gridtown/North": "==See==\n" + north,
    }
    items = {"Q1": {"position": ["Point(11.516 48.116)"], "local": ["Alte Mühle@de"]}}
    views = [("Clock Tower", 48.102, 11.502), ("Clock Tower", 48.108, 11.508)]
    views += [("Alte Mühle", 48.116, 11.514)]
    photos = [
        {"lat": lat + n * 1e-4, "lon": lon, "tags": name, "owner": f"Person {n} at {lat}"}
        for name, lat, lon in views
        for n in range(4)
    ]
    detour("init", "Gridtown", "--contact", "me@example.org")
    path = tmp_path / "gridtown.toml"
    with (
        Wikivoyage(pages) as wiki,
        Wikidata(items) as wikidata,
        Commons(photos) as commons,
        OverpassRoads(write_roads(tmp_path / "roads.osm")) as overpass,
    ):
        text = path.read_text() + "[attractions.wikidata]\n[routing.overpass]\n"
        for section, url in {
            "[attractions]\n": wiki.url,
            "[attractions.wikidata]\n": f"{wikidata.url}/w/api.php",
            "[photos]\n": commons.url,
            "[routing.overpass]\n": overpass.url,
        }.items():
            text = text.replace(section, f"{section}base_url = {json.dumps(url)}\n")
        path.write_text(text)
        yield SimpleNamespace(wiki=wiki, wikidata=wikidata, commons=commons, overpass=overpass)


def run_to_plans(detour):
    """Return the dataset, and how many photos each attraction's spots have."""
    outcome = detour("run", "gridtown.toml", "--out", "out", "--count", 3)
    assert outcome.code == 0, outcome.err
    dataset, plans = load_dataset("out/gridtown"), load_plans("out/plans").plans
    assert dataset.manifest.facts["routing"]["label"] == "OSRM, car, run locally"
    assert dataset.matrix["duration_s"].notna().all()
    exact = plans[plans["algorithm"] == "dp"]
    assert set(exact["status"]) == {"optimal"} and exact["profit"].max() > 0
    return dataset, dataset.spots.groupby("attraction_id")["photos"].agg(list).to_dict()


@pytest.mark.slow
def test_the_keyless_path_runs_from_init_to_plans(detour, services, monkeypatch):
    install_clock(monkeypatch)
    dataset, spots = run_to_plans(detour)
    assert spots == {"clock-tower": [4, 4], "old-mill": [4], "pond": [0]}
    assert {"Wikivoyage", "Wikidata"} < {source.name for source in dataset.manifest.sources}
    calls = services.commons.calls + services.overpass.calls
    assert all("me@example.org" in call.headers["User-Agent"] for call in calls)
    assert read_streets(find_lineage("out/plans"))["minor"]


@pytest.mark.slow
def test_the_keyless_path_survives_the_services_faults(detour, services, monkeypatch):
    clock = install_clock(monkeypatch)
    services.wiki.faults.append(MAXLAG)
    services.wikidata.faults.append(TOO_MANY)
    services.commons.timeouts = 2
    services.commons.faults.append(Answer(status=503))
    services.overpass.faults.extend([Answer(status=429), Answer(status=504), HANG_UP, TIMED_OUT])
    dataset, spots = run_to_plans(detour)
    # The mill's photos are tagged with a name that only Wikidata knows.
    assert spots == {"clock-tower": [4, 4], "old-mill": [0], "pond": [0]}
    assert "Wikidata" in " ".join(dataset.manifest.warnings)
    assert not any(server.faults for server in vars(services).values())

    back_at, answer = clock.now + 600, services.wiki.answer
    services.wiki.answer = lambda call: answer(call) if clock.now > back_at else Answer(status=503)
    road_calls = len(services.overpass.calls)
    outcome = detour("refresh", "gridtown.toml", "--out", "out", "--full")
    assert outcome.code == 0, outcome.err
    assert load_dataset("out/gridtown").spots["photos"].sum() == 12
    assert len(services.overpass.calls) == road_calls
