import bz2
import gzip
import os
import subprocess
import sys

import osmium
import psutil
import pytest

from detour.core.errors import DetourError, InputError
from detour.dataset.routing.executables.osrm_tools import build_graph, osrm_home
from tests.dataset.routing.town import (
    OFF_THE_MAP,
    assert_same,
    osrm_server,
    route,
    town_spots,
)
from tests.io.http.clients import quick_client
from tests.processes import is_gone, started, wait_for

pytestmark = pytest.mark.slow

SERVE = """
import logging, pathlib, sys
from tests.dataset.routing.town import osrm_server
logging.basicConfig(level=logging.INFO)
with osrm_server(pathlib.Path(sys.argv[1])) as url:
    print(url, flush=True)
    sys.stdin.read()
"""
BUILD = """
import pathlib, sys
from detour.dataset.routing.executables.osrm_tools import build_graph
build_graph(*map(pathlib.Path, sys.argv[1:]), "car")
"""
PIPES = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE) | {"text": True}


def local(roads, spots=None, **options):
    return route(
        town_spots(4) if spots is None else spots, provider="osrm-local", osm=roads, **options
    )


def running(name, parent=None):
    children = psutil.Process(parent).children(recursive=True)
    return [child for child in children if not is_gone(child) and _name(child) == name]


def _name(process):
    try:
        return process.name()
    except psutil.NoSuchProcess:
        return None


def folders(graphs):
    return [folder for folder in graphs.iterdir() if folder.is_dir()]


def test_the_graph_is_built_once_and_works_offline(roads, graphs, caplog):
    caplog.set_level("INFO")
    assert_same(local(roads), local(roads, client=quick_client(offline=True)))
    assert caplog.text.count("Building the car graph") == 1


def test_nothing_starts_when_every_cell_is_known(roads, graphs, monkeypatch):
    spots = town_spots(4, OFF_THE_MAP)
    earlier = local(roads, spots)
    monkeypatch.setattr(subprocess, "Popen", None)
    assert_same(local(roads, spots, known=earlier), earlier)


def test_the_server_listens_on_loopback_only_and_stops_after_an_error(roads):
    before = running("osrm-routed")
    with pytest.raises(KeyboardInterrupt), osrm_server(roads):
        (server,) = set(running("osrm-routed")) - set(before)
        addresses = {connection.laddr.ip for connection in server.net_connections()}
        raise KeyboardInterrupt
    assert addresses == {"127.0.0.1"}
    assert not server.is_running()


def test_no_process_is_left_after_kill_9(roads, pytestconfig):
    with started(sys.executable, "-c", SERVE, roads, cwd=pytestconfig.rootpath, **PIPES) as parent:
        assert parent.stdout.readline().startswith("http://127.0.0.1:")
        family = psutil.Process(parent.pid).children(recursive=True)
        assert "osrm-routed" in map(_name, family)
        parent.kill()
    wait_for(lambda: all(map(is_gone, family)))


def test_a_build_killed_half_way_leaves_no_process_and_needs_no_cleaning(roads, graphs, tmp_path):
    # The real osrm-extract runs a profile that says so, then waits on a pipe that nobody opens.
    home, begun, pipe = tmp_path / "osrm", tmp_path / "begun", tmp_path / "pipe"
    (home / "share/profiles").mkdir(parents=True)
    (home / "bin").symlink_to(osrm_home() / "bin")
    (home / "share/profiles/car.lua").write_text(f'io.open([[{begun}]], "w") io.open([[{pipe}]])')
    os.mkfifo(pipe)
    with started(sys.executable, "-c", BUILD, home, roads) as parent:
        wait_for(lambda: begun.exists() or parent.poll() is not None)
        (builder,) = running("osrm-extract", parent.pid)
        parent.kill()
    wait_for(lambda: is_gone(builder))
    assert ["draft" in folder.name for folder in folders(graphs)] == [True]
    assert build_graph(osrm_home(), roads, "car").with_suffix(".osrm.cells").exists()
    assert ["draft" in folder.name for folder in folders(graphs)] == [False]


def test_two_builders_at_once_share_one_graph(roads, graphs, pytestconfig):
    command, options = [sys.executable, "-c", SERVE, roads], {"cwd": pytestconfig.rootpath, **PIPES}
    with started(*command, **options) as first, started(*command, **options) as second:
        urls = {first.stdout.readline(), second.stdout.readline()}
        logs = first.communicate()[1] + second.communicate()[1]
    assert (first.returncode, second.returncode, len(urls)) == (0, 0, 2)
    assert logs.count("Building") == len(folders(graphs)) == 1


def test_a_road_file_is_read_by_its_content_whatever_its_name(roads, graphs, tmp_path):
    with osmium.SimpleWriter(tmp_path / "made.osm.pbf") as writer:
        for item in osmium.FileProcessor(roads):
            writer.add(item)
    xml = roads.read_bytes()
    contents = [gzip.compress(xml), bz2.compress(xml), (tmp_path / "made.osm.pbf").read_bytes()]
    for content in contents:
        (odd := tmp_path / "-it's $my roads (1)").write_bytes(content)
        assert_same(local(odd), local(roads))


@pytest.mark.parametrize("content", [b"", b"name,lat,lon\n", b'<osm version="0.6"></osm>'])
def test_a_file_without_roads_is_bad_input_and_leaves_no_graph(graphs, tmp_path, content):
    (path := tmp_path / "roads.osm.pbf").write_bytes(content)
    with pytest.raises(
        InputError, match=r"roads\.osm\.pbf: (not an OpenStreetMap|holds no roads)"
    ) as error:
        local(path)
    assert "\n" not in str(error.value)
    assert not folders(graphs.with_name("extracts"))


def test_a_damaged_graph_names_the_folder_to_delete(roads, graphs):
    local(roads)
    (graph := folders(graphs)[0] / "roads.osrm").with_suffix(".osrm.cells").unlink()
    with pytest.raises(DetourError, match=f"did not start .* delete {graph.parent}"):
        local(roads)


def test_graphs_unused_for_long_are_deleted(roads, graphs):
    os.utime(build_graph(osrm_home(), roads, "foot").parent, (0, 0))
    assert [build_graph(osrm_home(), roads, "car").parent] == folders(graphs)


def test_offline_fetches_no_executables(roads, tmp_path, monkeypatch):
    monkeypatch.setenv("DETOUR_CACHE_DIR", str(tmp_path))
    with pytest.raises(DetourError, match="without --offline"):
        local(roads, client=quick_client(offline=True))


def test_an_editors_negative_ids_are_named_as_the_cause(roads, graphs, tmp_path):
    (edited := tmp_path / "edited.osm").write_text(roads.read_text().replace('"5"', '"-5"'))
    with pytest.raises(InputError, match=r"negative ids.*osmium renumber"):
        local(edited)
