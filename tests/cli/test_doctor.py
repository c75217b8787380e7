import json

import pytest

from detour.dataset.routing.executables import osrm_tools
from tests.cities import write_city
from tests.standins.flickr import ENVIRONMENT, KEY
from tests.standins.site import Site


@pytest.fixture
def doctor(detour, tmp_path):
    """Return the exit code, and the checks that are not `ok`."""

    def run(*arguments):
        outcome = detour("doctor", "--out", tmp_path / "out", "--json", *arguments)
        checks = json.loads(outcome.out)["checks"]
        assert KEY not in outcome.out
        # The machine under test may itself be short of space.
        faults = [one for one in checks if one["status"] != "ok" and "MB free" not in one["detail"]]
        return outcome.code, {one["name"]: f"{one['status']}: {one['detail']}" for one in faults}

    return run


def test_a_city_that_can_run_gets_a_line_for_each_check_and_nothing_is_made(tmp_path, detour):
    outcome = detour("doctor", write_city(tmp_path), "--out", tmp_path / "out")
    names = [line.split()[0] for line in outcome.out.splitlines()]
    assert (outcome.code, names) == (0, ["keys", "contact", "osrm", "caches", "disk", "prefect"])
    assert not (tmp_path / "out").exists()


def test_a_missing_key_and_contact_are_both_named(tmp_path, doctor, monkeypatch):
    config = write_city(tmp_path, photos='source = "flickr"')
    code, faults = doctor(config)
    assert (code, list(faults)) == (1, ["keys", "contact"])
    assert "FLICKR_API_KEY" in faults["keys"] and "api.flickr.com" in faults["contact"]

    for name, value in ENVIRONMENT.items():
        monkeypatch.setenv(name, value)
    config.write_text('contact = "me"' + config.read_text())
    code, faults = doctor(config)
    assert (code, list(faults)) == (0, ["contact"]) and faults["contact"].startswith("warning")


def test_folders_that_cannot_be_written_are_named(tmp_path, doctor, monkeypatch):
    (tmp_path / "out").touch()
    for name in ("DETOUR_CACHE_DIR", "PREFECT_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "out" / "below"))
    code, faults = doctor()
    assert (code, list(faults)) == (1, ["caches", "disk", "prefect"])
    assert "DETOUR_CACHE_DIR" in faults["caches"] and "PREFECT_HOME" in faults["prefect"]


@pytest.mark.slow
def test_osrm_is_started_or_its_platform_is_named(tmp_path, doctor, monkeypatch):
    (tmp_path / "roads.osm").touch()
    config = write_city(tmp_path, routing='provider = "osrm-local"\nosm = "roads.osm"')
    osrm_tools.osrm_home()
    assert doctor(config) == (0, {})
    monkeypatch.setenv("DETOUR_CACHE_DIR", str(tmp_path / "cache"))
    assert doctor(config) == (0, {}) and not (tmp_path / "cache").exists()
    osrm_tools.wheel_folder(osrm_tools.OSRM_WHEEL).mkdir()
    assert "does not start" in doctor(config)[1]["osrm"]
    monkeypatch.setattr(osrm_tools, "platform_tags", lambda: ["win_amd64"])
    assert doctor(config)[1]["osrm"].startswith("failed: osrm-local needs")


@pytest.mark.slow
def test_services_are_called_only_when_asked(tmp_path, doctor):
    with Site({}) as site:
        config = write_city(tmp_path, routing=f'provider = "osrm"\nbase_url = "{site.url}"')
        assert (doctor(config), site.paths) == ((0, {}), [])
        assert (doctor(config, "--online"), site.paths) == ((0, {}), ["/robots.txt"])
    code, faults = doctor(config, "--online")
    assert code == 1 and "the connection failed" in faults["service"]


def test_of_several_cities_each_finding_is_listed_once_and_names_its_own(tmp_path, detour):
    good = [write_city(tmp_path / name, city=name) for name in ("Ash", "Cork")]
    keyless = write_city(tmp_path / "keyless", city="Bree", photos='source = "flickr"')
    outcome = detour("doctor", *good, keyless, tmp_path / "none.toml", "--out", tmp_path / "out")
    lines = [" ".join(line.split()) for line in outcome.out.splitlines()]
    assert outcome.code == 1
    assert "keys ok Ash, Cork: None is needed." in lines
    assert any(line.startswith("keys failed Bree: ") for line in lines)
    assert sum(line.startswith("prefect") for line in lines) == 1
    assert lines[-1].startswith("config failed") and "no such file" in lines[-1]


def test_a_glob_that_matches_nothing_is_a_fault_of_the_files_and_hides_no_key(tmp_path, doctor):
    photos = 'source = "file"\npath = "dumps/*.csv"'
    code, faults = doctor(write_city(tmp_path, photos=photos))
    assert (code, list(faults)) == (1, ["files"]) and "dumps/*.csv" in faults["files"]

    keyless = write_city(tmp_path, photos=photos, routing='provider = "openrouteservice"')
    assert "ORS_API_KEY" in doctor(keyless)[1]["keys"]

    assert doctor(write_city(tmp_path, photos='source = "file"\npath = "phot*.csv"')) == (0, {})


@pytest.mark.slow
def test_a_store_of_photos_is_called_only_when_asked(tmp_path, doctor, monkeypatch):
    config = write_city(tmp_path, photos='source = "file"\npath = "s3://dumps/*.csv"')
    with Site({}) as store:
        monkeypatch.setenv("AWS_ENDPOINT_URL", store.url)
        assert (doctor(config), store.paths) == ((0, {}), [])
