"""Kills, full disks and rivals, with real processes."""

import resource
import shutil
import subprocess
import sys

import psutil
import pytest

from detour.api.folders import load_dataset
from detour.api.refresh import refresh_cities
from detour.io.storage.cities import open_city
from detour.io.storage.tables import read_arrow
from tests.cities import complaints, synthetic_photos, write_city, write_photos
from tests.dataset.routing.town import write_roads
from tests.processes import DETOUR, is_gone, started, wait_for, was_killed_at

pytestmark = pytest.mark.slow


def photos_by_version(out):
    """Read every table of every version, which verifies them."""
    city, counts = open_city(out, "Testville"), []
    for version in city.versions():
        dataset = load_dataset(city.path / version)
        tables = {name: read_arrow(dataset, name) for name in dataset.manifest.tables}
        counts.append(len(tables["photos"]))
    return counts


def assert_recovers(config, out, counts):
    assert refresh_cities(config, out)[0].ok
    assert photos_by_version(out) == counts
    assert len(load_dataset(out / "testville").photos) == counts[-1]
    assert {entry.name for entry in out.rglob(".*")} == {".state"}


def test_a_kill_at_any_moment_loses_nothing_and_needs_no_cleaning(tmp_path, out):
    config = write_city(tmp_path / "city", refresh="keep_versions = 2")
    for per_sight in (20, 22):
        write_photos(config.parent, synthetic_photos(per_sight))
        refresh_cities(config, tmp_path / "start")
    write_photos(config.parent, synthetic_photos(24))

    seen = []
    while shutil.copytree(tmp_path / "start", out):
        if not was_killed_at(len(seen), out, refresh_cities, config, out):
            break
        seen.append((*photos_by_version(out), len(load_dataset(out / "testville").photos)))
        assert_recovers(config, out, [110, 120])
        shutil.rmtree(out)
    # The versions on disk, then the one that LATEST names.
    assert set(seen) == {
        (100, 110, 110),
        (100, 110, 120, 110),
        (100, 110, 120, 120),
        (110, 120, 120),
    }


def refresh_without_space(config, out, **options):
    command = [*DETOUR, "refresh", config, "--out", out]
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert (done.returncode, len(complaints(done.stderr))) == (1, 1)
    assert "free some space" in done.stderr
    assert photos_by_version(out) == [100]


def test_writes_that_fail_part_way_damage_nothing(config, out):
    refresh_cities(config, out)
    write_photos(config.parent, synthetic_photos(400))
    limit = (20_000, 20_000)
    refresh_without_space(
        config, out, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, limit)
    )
    assert_recovers(config, out, [100, 2000])


def test_a_full_disk_damages_nothing(config, out):
    out.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=1m", "tmpfs", out]
    if subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("needs the right to mount a small file system")
    try:
        refresh_cities(config, out)
        write_photos(config.parent, synthetic_photos(400))
        (out / "ballast").write_bytes(bytes(shutil.disk_usage(out).free - 20_000))
        refresh_without_space(config, out)
        (out / "ballast").unlink()
        assert_recovers(config, out, [100, 2000])
    finally:
        subprocess.run(["umount", "--lazy", out], check=True)


def test_two_refreshes_at_once_take_turns_and_publish_once(config, out):
    refresh_cities(config, out)
    write_photos(config.parent, synthetic_photos(22))
    command = [*DETOUR, "refresh", config, "--out", out]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with started(*command, **pipes) as one, started(*command, **pipes) as two:
        # Holding the lock until both wait for it makes them truly race.
        with open_city(out, "Testville").locked():
            assert all("Waiting" in rival.stderr.readline() for rival in (one, two))
        endings = sorted(rival.stdout.readline().strip() for rival in (one, two))
        assert (one.wait(), two.wait()) == (0, 0)
    assert endings == ["Testville: published", "Testville: unchanged"]
    assert photos_by_version(out) == [100, 110]


REFRESH_UNTIL_ROUTING = """
import sys
from detour.api.refresh import refresh_cities
from detour.dataset.routing.providers.osrm import Osrm

def pause(*arguments):
    print("routing", flush=True)
    sys.stdin.read()

Osrm.table = pause
print(refresh_cities(sys.argv[1], sys.argv[2]))
"""


def test_a_refresh_killed_while_routing_leaves_no_osrm(tmp_path, out):
    routing = 'provider = "osrm-local"\nosm = "roads.osm"\nmax_snap_m = 20000'
    config = write_city(tmp_path / "city", routing=routing)
    write_roads(config.parent / "roads.osm")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with started(sys.executable, "-c", REFRESH_UNTIL_ROUTING, config, out, **pipes) as refreshing:
        assert refreshing.stdout.readline() == "routing\n"
        family = psutil.Process(refreshing.pid).children(recursive=True)
        assert "osrm-routed" in [child.name() for child in family]
        refreshing.kill()
    wait_for(lambda: all(map(is_gone, family)))
    assert_recovers(config, out, [100])
