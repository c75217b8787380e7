"""Inputs past a limit are refused, in a process with little memory and time."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from detour.api.build import build_dataset
from detour.core import limits
from detour.core.errors import InputError
from detour.dataset.attractions.sources.nesting import check_nesting
from detour.dataset.find_attractions import find_attractions
from tests.cities import SIGHTS, instance_tables, write_city, write_tables
from tests.conftest import ROOT

# One process runs them all, since starting it takes longer than any refusal.
CAPPED = """
import json, resource, sys
from detour.cli.main import main
resource.setrlimit(resource.RLIMIT_AS, (2**32, 2**32))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
for words in json.loads(sys.argv[1]):
    try:
        main([*words, "--json"])
    except SystemExit:
        print("\\0")
"""


def under_caps(commands, folder):
    words = json.dumps([[str(word) for word in command] for command in commands])
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, words], capture_output=True, text=True, cwd=folder
    )
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr
    return [json.loads(document) for document in done.stdout.split("\0")[:-1]]


def with_spots(folder, number):
    tables = instance_tables(1)
    more = pd.DataFrame({"spot_id": np.arange(number).astype(str), "attraction_id": "a0"})
    tables["spots"] = pd.concat([tables["spots"], more.assign(lat=48.0, lon=11.0)])
    tables["requests"]["attraction_id"] = "a0"
    return write_tables(folder, tables)


def test_the_manual_lists_every_limit():
    manual = (ROOT / "docs/limits.md").read_text(encoding="utf-8")
    stated = [one for one in vars(limits).values() if isinstance(one, limits.Limit)]
    assert [one for one in stated if f"| {one.most:,} {one.unit} |" not in manual] == []


@pytest.mark.slow
def test_every_input_past_its_limit_is_refused_under_caps(tmp_path):
    def file(name, text="", size_mb=0):
        (path := tmp_path / name).parent.mkdir(exist_ok=True)
        with path.open("w") as stream:
            stream.write(text)
            stream.truncate(max(size_mb * 10**6, len(text)))  # a hole, which takes no space
        return path

    def instances(table, rows):
        tables = instance_tables(1)
        ids = {f"{table[:-1]}_id": np.arange(rows).astype(str)}
        tables[table] = tables[table].iloc[np.zeros(rows, int)].assign(**ids)
        return ["plan", write_tables(tmp_path / table, tables), "--algorithm", "cr"]

    dataset = build_dataset(write_city(tmp_path / "city"), tmp_path / "built").path
    crowded = write_city(tmp_path / "crowded")
    rows, columns = np.divmod(np.arange(20_001), 150)
    sights = {"name": [f"Sight {n}" for n in range(20_001)], "lat": 48 + rows / 999}
    pd.DataFrame(sights | {"lon": 11 + columns / 999}).to_csv(crowded.parent / "sights.csv")
    file("roads/big.osm.pbf", size_mb=16_001)
    roads = write_city(tmp_path / "roads", routing='provider = "osrm-local"\nosm = "big.osm.pbf"')
    cases = [
        (limits.CONFIG_MB, ["build", file("big.toml", size_mb=5000)]),
        (limits.CONFIG_DEPTH, ["build", file("deep.toml", "a = " + "[" * 100_000)]),
        (limits.CONFIG_DEPTH, ["build", file("dots.toml", "a." * 400_000 + "a = 1")]),
        (limits.CONFIG_DEPTH, ["build", file("lists.toml", "a = " + "[" * 40 + "]" * 40)]),
        (limits.MANIFEST_MB, ["plan", file("big/manifest.json", size_mb=5000).parent]),
        (limits.MANIFEST_DEPTH, ["plan", file("deep/manifest.json", "[" * 10**6).parent]),
        (limits.PAGE_MB, ["attractions", file("big.html", "<html>" + "a" * 10**6, size_mb=101)]),
        (limits.PAGE_DEPTH, ["attractions", file("deep.html", "<html>" + "<div>" * 10**6)]),
        (
            limits.WIKITEXT_MB,
            ["attractions", file("big.wiki", "==See==\n" + "{{a}}\n" * 2 * 10**6)],
        ),
        (limits.OSM_MB, ["build", roads]),
        (limits.ATTRACTIONS, ["build", crowded]),
        (limits.INSTANCES, ["instances", dataset, "--count", 10**9]),
        (limits.DRAWN_REQUESTS, ["instances", dataset, "--count", 10**7, "--protocol", "stream"]),
        (limits.RUNS, ["experiment", dataset, "--runs", 10**6]),
        (limits.JOBS, ["run", crowded, "--jobs", 10**6]),
        (limits.PLACES, ["plan", with_spots(tmp_path / "spots", 25_001)]),
        (limits.REQUESTS, instances("requests", 100_001)),
        (limits.WORKERS, instances("workers", 100_001)),
    ]
    documents = under_caps([command for _, command in cases], tmp_path)
    for (limit, command), document in zip(cases, documents, strict=True):
        assert document["exit_code"] == 2, (command, document)
        assert f"{limit.unit}, and the limit is {limit.most:,};" in document["error"]["message"]
    assert list(tmp_path.glob("data/**/*.parquet")) == []


@pytest.mark.slow
def test_a_folder_too_large_for_memory_is_not_called_damaged(tmp_path):
    (document,) = under_caps([["plan", with_spots(tmp_path / "in", 24_000)]], tmp_path)
    assert (document["exit_code"], document["error"]["kind"]) == (1, "memory")
    assert document["error"]["message"].startswith("Out of memory")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["LISTINGS", "ATTRACTIONS", "SPOTS"])
def test_a_build_stops_at_too_many_places(tmp_path, monkeypatch, name):
    monkeypatch.setattr(limits, name, replace(getattr(limits, name), most=4))
    with pytest.raises(InputError, match="and the limit is 4;"):
        build_dataset(write_city(tmp_path), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_column_that_gives_all_places_one_name_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "NAMESAKES", replace(limits.NAMESAKES, most=3))
    SIGHTS.assign(name="Bench").to_csv(tmp_path / "sights.csv", index=False)
    with pytest.raises(InputError, match="Bench: 4 places of one name"):
        find_attractions(tmp_path / "sights.csv")


@pytest.mark.parametrize(
    "row", ["<tr><td><font><b>x<td><a href=y>z", "<li><span>x<br>", "<p>x", "<svg><g/></svg>"]
)
def test_a_long_page_with_tags_left_open_is_not_too_deep(row):
    check_nesting("<table>" + row * 5100, "page")
    with pytest.raises(InputError):
        check_nesting(f"<table>{row}<div>" * 2600 + "<div>" * 2600, "page")


def test_a_cache_that_cannot_be_written_is_named_with_its_setting(tmp_path, monkeypatch, detour):
    (tmp_path / "home").touch()
    monkeypatch.setenv("DETOUR_CACHE_DIR", str(tmp_path / "home" / ".cache"))
    config = write_city(tmp_path, routing='provider = "osrm-local"\nosm = "sights.csv"')
    outcome = detour("build", config, "--out", tmp_path / "out")
    assert (outcome.code, outcome.err.count("\n")) == (2, 1)
    assert "cannot be written" in outcome.err and "set DETOUR_CACHE_DIR" in outcome.err
