"""Many cities in one run."""

import json
import logging
import os
import signal
from types import SimpleNamespace

import pytest

from detour.api.build import build_cities
from detour.api.cities import Refresh, each_city
from detour.api.folders import load_dataset
from detour.core import steps
from detour.core.errors import InputError
from detour.dataset.config import load_config
from tests.cities import assert_same_tables, write_city


def write_cities(folder, *names):
    return [write_city(folder / name, city=name) for name in names]


@pytest.mark.slow
def test_side_by_side_gives_the_same_tables_and_ends_with_one_table(tmp_path, out, detour):
    configs = write_cities(tmp_path, "Ash", "Bad", "Cork")
    (tmp_path / "Bad" / "sights.csv").write_text("colour\nred\n")
    outcome = detour("build", *configs, "--out", out, "--jobs", 2)
    headline, _, *rows = outcome.out.splitlines()
    assert (outcome.code, headline) == (2, "3 cities: 2 published, 1 failed")
    assert [row.split()[:2] + row.split()[-2:] for row in rows] == [
        ["Ash", "published", "100", "10"],
        ["Bad", "failed", "–", "–"],
        ["Cork", "published", "100", "10"],
    ]
    assert outcome.err.splitlines()[-1].startswith("Error: Bad: ")
    (alone,) = build_cities(configs[2], tmp_path / "alone")
    assert_same_tables(load_dataset(out / "cork"), alone.dataset)


@pytest.mark.slow
def test_cities_in_turn_are_listed_in_json(tmp_path, out, detour):
    configs = write_cities(tmp_path, "Ash", "Cork")
    build_cities(configs[0], out)
    document = json.loads(detour("build", *configs, "--out", out, "--json").out)
    assert [city["status"] for city in document["cities"]] == ["unchanged", "published"]


def die_or_warn(config, out):
    if config.city == "Ash":
        os.kill(os.getpid(), signal.SIGKILL)
    logging.getLogger("detour.city").warning("%d%% of its photos are odd.", 5)
    return Refresh(config.city, "unchanged")


@pytest.mark.slow
def test_a_killed_process_fails_one_city_and_warnings_name_theirs(tmp_path, out, caplog):
    killed, other = each_city(die_or_warn, write_cities(tmp_path, "Ash", "Cork"), out, jobs=1)
    assert (killed.status, other.status) == ("failed", "unchanged")
    assert "process was killed" in killed.reasons[0]
    assert caplog.messages == ["Cork: 5% of its photos are odd."]


def test_a_dataset_left_on_another_machine_fails_its_city(config, out, tmp_path):
    def on_another_machine(name, label, work):
        return Refresh(label, "published", SimpleNamespace(path=tmp_path / "elsewhere"))

    with steps.using(steps.RUNNER, on_another_machine):
        (result,) = build_cities(config, out, jobs=1)
    assert result.status == "failed"
    assert "elsewhere was written, but is not here" in result.reasons[0]


def test_no_jobs_is_refused(config, out):
    with pytest.raises(InputError, match="1 or more"):
        build_cities(config, out, jobs=0)


MODEL = """\
# Ours.
city = "São Paulo"
timezone = "America/Sao_Paulo"
[attractions]
source = "file"
path = "sao-paulo-sights.csv"
bbox = [-24, -47, -23, -46]
[photos]
source = "file"
path = "photos.csv"  # the dump
radius_m = 700
[[spots.pin]]
attraction = "Sé"
lat = -23.55
lon = -46.63
"""


def test_init_like_copies_what_is_not_one_citys_own(tmp_path, detour):
    (tmp_path / "model.toml").write_text(MODEL, encoding="utf-16")
    for name in ("sao-paulo-sights.csv", "new-york-sights.csv", "photos.csv"):
        (tmp_path / name).touch()
    folder, cities = tmp_path / "cities", ["New York", 'L"Aquila']
    outcome = detour("init", *cities, "--like", tmp_path / "model.toml", "--out", folder)
    aquila, york = (load_config(file) for file in sorted(folder.iterdir()))
    assert [york.city, aquila.city] == cities
    assert (york.timezone, york.attractions.bbox, len(york.spots.pin)) == (None, None, 0)
    assert york.photos == load_config(tmp_path / "model.toml").photos
    assert york.attractions.path == tmp_path / "new-york-sights.csv"
    assert "# the dump" in (folder / "new-york.toml").read_text()
    assert outcome.err.splitlines() == [
        "Warning: Not copied, being São Paulo's own: timezone, attractions.bbox, spots.pin.",
        "Warning: attractions.path may still name São Paulo's data; change it in each new file.",
    ]


def test_init_writes_no_city_if_one_exists(tmp_path, detour):
    (tmp_path / "cork.toml").touch()
    outcome = detour("init", "Ash", "Cork", "--out", tmp_path)
    assert (outcome.code, [file.name for file in tmp_path.iterdir()]) == (2, ["cork.toml"])
