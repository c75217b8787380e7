"""No part of an address that can hold a secret is written or shown."""

import json
import os
import zlib
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest

from detour.api.build import build_dataset
from detour.core import urls
from detour.dataset.find_attractions import find_attractions
from tests.cities import SIGHTS, write_city
from tests.standins.server import Answer, StandIn
from tests.standins.site import Site

pytestmark = pytest.mark.slow

IN_PATH, IN_QUERY, IN_FRAGMENT, SIGNED = "k7Qx92LmZp4w", "plainquery", "plainfragment", "signedby"


@pytest.fixture(autouse=True)
def new_process(monkeypatch):
    """Return a function that forgets the configurations read so far."""
    monkeypatch.setattr(urls, "_configured", {})
    return urls._configured.clear


def contents(file):
    if file.suffix == ".parquet":
        return pd.read_parquet(file).to_csv()
    data = file.read_bytes()
    with suppress(zlib.error):
        data = zlib.decompress(data)
    return data.decode(errors="replace")


def assert_no_secret(out, *outcomes):
    folders = (out, Path(os.environ["DETOUR_HTTP_CACHE_DIR"]))
    texts = {file: contents(file) for one in folders for file in one.rglob("*") if file.is_file()}
    texts |= {number: one.out + one.err for number, one in enumerate(outcomes)}
    secrets = (IN_PATH.lower(), IN_QUERY, IN_FRAGMENT, SIGNED)
    assert [name for name, text in texts.items() if any(s in text.lower() for s in secrets)] == []


def city_from(folder, site, source):
    config = write_city(folder)
    address = f"{site.url}/{IN_PATH}?t={IN_QUERY}#{IN_FRAGMENT}"
    listed = f'{source}\nurl = "{address}"\nrequests_per_second = 1000'
    config.write_text(config.read_text().replace('source = "file"\npath = "sights.csv"', listed))
    return config


TABLE = SIGHTS.to_csv(index=False).encode() + b"Bad,row,of,five,cells\n"
PAGE = f"<html>{SIGHTS.to_html(index=False)}<a rel=next href='?t={IN_QUERY}&page=2'>More</a>"


@pytest.mark.parametrize(
    ("source", "body"),
    [
        ('source = "file"', TABLE),
        ('source = "page"\nmax_pages = 1\nselectors.next = "a[rel=next]"', PAGE),
    ],
    ids=["file", "page"],
)
def test_a_sources_address_is_credited_without_its_secrets(tmp_path, detour, source, body):
    moved = Answer(status=302, headers={"Location": f"/sights?by={SIGNED}"})
    out = tmp_path / "out"
    with Site({f"/{IN_PATH}": moved, "/sights": body}) as site:
        config = city_from(tmp_path / "city", site, source)
        built = detour("build", config, "--out", out, "--json")
    city = out / "testville"
    outcomes = [
        built,
        detour("attractions", config, "--offline", "--json"),
        detour("instances", city, "--out", out / "instances", "--count", 1),
        detour("report", city, "--out", out, "--tiles", "none"),
        detour("export", city, "--out", out / "export"),
    ]
    assert [outcome.code for outcome in outcomes] == [0] * 5
    assert site.calls[1].params == {"t": IN_QUERY}
    assert json.loads(built.out)["warnings"]
    assert json.loads(outcomes[1].out)["sources"][0]["url"] == f"{site.url}/[hidden]?[hidden]"
    assert_no_secret(out, *outcomes)


@pytest.mark.parametrize(
    "pages",
    [
        {f"/{IN_PATH}": Answer(f"Cannot find {IN_PATH} for {IN_QUERY}", 403)},
        {f"/{IN_PATH}": b"colour,size\n"},
        {"/robots.txt": b"User-agent: *\nDisallow: /"},
    ],
)
def test_errors_hide_them_even_if_the_server_repeats_them(tmp_path, detour, pages):
    with Site(pages) as site:
        config = city_from(tmp_path / "city", site, 'source = "file"')
        outcome = detour("build", config, "--out", tmp_path / "out", "--json")
    assert outcome.code and site.url.removeprefix("http://") in outcome.err
    assert_no_secret(tmp_path / "out", outcome)


def test_a_redirected_page_is_read_from_the_cache_as_it_was_live():
    moved = Answer(status=302, headers={"Location": f"/sights?by={SIGNED}"})
    with Site({"/": moved, "/sights": PAGE}) as site:
        live = find_attractions(site.url)
    assert find_attractions(site.url, offline=True).table.equals(live.table)
    assert_no_secret(Path(os.environ["DETOUR_HTTP_CACHE_DIR"]))


def test_a_routers_hidden_address_is_asked_for_when_a_matrix_is_extended(
    tmp_path, detour, monkeypatch, new_process
):
    def answer(call):
        if not call.path.startswith(f"/{IN_PATH}/table/"):
            return Answer(status=403)
        points = [[*map(float, one.split(","))] for one in call.path.split("/")[-1].split(";")]
        ends = {
            side: [
                {"location": points[int(n)], "distance": 0}
                for n in (
                    call.params[side].split(";") if side in call.params else range(len(points))
                )
            ]
            for side in ("sources", "destinations")
        }
        legs = [[600 * (a != b) for b in ends["destinations"]] for a in ends["sources"]]
        return {"code": "Ok", "durations": legs, "distances": legs, **ends}

    out = tmp_path / "out"
    requests, workers = tmp_path / "requests.csv", tmp_path / "workers.csv"
    requests.write_text("request_id,attraction,reward,opens,closes\nr,Amber Tower,9,09:00,12:00\n")
    workers.write_text(
        "worker_id,source_lat,source_lon,destination_lat,destination_lon,departs,deadline\n"
        "w,48.11,11.51,48.125,11.55,09:00,12:00\n"
    )
    command = ["instances", out / "testville", "--out", out / "instances"]
    command += ["--requests", requests, "--workers", workers]
    with StandIn(answer) as router:
        routing = f'provider = "osrm"\nbase_url = "{router.url}/{IN_PATH}"'
        build_dataset(write_city(tmp_path / "city", routing=routing), out)
        in_same_process = detour(*command)
        new_process()
        monkeypatch.setenv("DETOUR_ROUTING_URL", f"http://127.0.0.1:1/{IN_PATH}")
        without = detour(*command)
        monkeypatch.setenv("DETOUR_ROUTING_URL", f"{router.url}/{IN_PATH}")
        given = detour(*command)
    assert (in_same_process.code, without.code, given.code) == (0, 2, 0)
    assert "set DETOUR_ROUTING_URL to the whole address" in without.err
    assert_no_secret(out, in_same_process, without, given)


def test_what_is_made_from_a_dataset_of_release_1_hides_its_addresses(tmp_path, detour):
    dataset = build_dataset(write_city(tmp_path / "city"), tmp_path / "old")
    manifest = json.loads((dataset.path / "manifest.json").read_text())
    address = f"https://example.org/a.csv?t={IN_QUERY}"
    manifest["sources"][0] |= {"name": address, "url": address}
    manifest["configuration"]["attractions"]["url"] = address
    (dataset.path / "manifest.json").write_text(json.dumps(manifest))
    out = tmp_path / "out"
    outcomes = [
        detour("instances", dataset.path, "--out", out / "instances", "--count", 1),
        detour("report", dataset.path, "--out", out, "--tiles", "none"),
        detour(
            "diff", dataset.path, build_dataset(tmp_path / "city/city.toml", out).path, "--json"
        ),
    ]
    assert "a.csv?[hidden]" in (out / "report.html").read_text(encoding="utf-8")
    assert_no_secret(out, *outcomes)
