"""What programs written against each release rely on. They are versions 0.1.0, 0.2.0 and 0.3.0.

Each numbered folder was written by that release: never write it again. Its `surface.json` is the
output of `surface.py`, and `replies/` is a reply cache of one synthetic page.
"""

import json
import runpy
import shutil
from pathlib import Path

import pytest
import yaml
from prefect.flows import load_flow_from_entrypoint

import detour
from tests.conftest import ROOT
from tests.releases.surface import REQUIRED, public_surface

RELEASES = sorted(Path(__file__).parent.glob("[0-9]*"))


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture
def released(release):
    return json.loads((release / "surface.json").read_text(encoding="utf-8"))


def test_every_name_parameter_flag_and_key_keeps_its_default_and_position(released):
    today = public_surface()

    def is_kept(name, then):
        now = today.get(name)
        may_be_omitted_now = now and then.get("default") == REQUIRED
        return now == then or (may_be_omitted_now and now | {"default": REQUIRED} == then)

    assert {name: today.get(name) for name, it in released.items() if not is_kept(name, it)} == {}


def test_nothing_released_has_gained_a_required_part(released):
    def owner(name):
        if name.startswith("key "):
            return name.rpartition(".")[0] or "detour.Config"
        return name.rpartition(" " if name.startswith("$") else "(")[0]

    required = [name for name, it in public_surface().items() if it.get("default") == REQUIRED]
    assert [name for name in required if name not in released and owner(name) in released] == []


def test_cached_replies_are_still_found(release, tmp_path, monkeypatch):
    cache = shutil.copytree(release / "replies", tmp_path / "replies")
    monkeypatch.setenv("DETOUR_HTTP_CACHE_DIR", str(cache))
    page = "http://127.0.0.1:48731/sights.html?city=Testville&lang=en"
    found = detour.find_attractions(page, offline=True)
    assert found.table["name"].tolist() == ["Amber Tower", "Birch Hall"]


def test_the_deployments_entry_points_load(released):
    deployments = yaml.safe_load((ROOT / "prefect.yaml").read_text())["deployments"]
    flows = {one["entrypoint"]: load_flow_from_entrypoint(one["entrypoint"]) for one in deployments}
    assert len(flows) >= 6
    for entry_point, flow in flows.items():
        assert entry_point not in released or f"{entry_point} is the flow {flow.name}" in released


def test_osrm_is_fetched_by_the_released_module(monkeypatch):
    calls = []
    monkeypatch.setattr(
        "detour.dataset.routing.executables.osrm_tools.main", lambda: calls.append("main")
    )
    runpy.run_module("detour.routing.osrm_tools", run_name="__main__")
    assert calls == ["main"]
