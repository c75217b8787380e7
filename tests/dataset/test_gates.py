import json
import shutil

import pytest

from detour.api.build import build_dataset
from detour.api.refresh import refresh_cities
from tests.cities import synthetic_photos, write_city, write_photos

pytestmark = pytest.mark.slow


@pytest.fixture
def config(tmp_path):
    return write_city(tmp_path / "city", refresh="keep_versions = 1")


def refresh(config, out, per_sight, **options):
    write_photos(config.parent, synthetic_photos(per_sight))
    return refresh_cities(config, out, **options)[0]


def as_release_1(version):
    manifest = json.loads((version / "manifest.json").read_text())
    del manifest["facts"]["counts"], manifest["facts"]["peak_counts"]
    (version / "manifest.json").write_text(json.dumps(manifest))


def rot(name):
    return lambda version: (version / name).write_bytes(b"rot")


def lose(name):
    return lambda version: (version / name).unlink()


FELL, UNKNOWN = "Photos fell by 80%, from 100 to 20", "cannot be compared"


@pytest.mark.parametrize(
    ("damages", "reason"),
    [
        ([rot("terms.parquet")], FELL),
        ([lose("photos.parquet"), rot("matrix.parquet")], FELL),
        ([as_release_1, rot("photos.parquet")], FELL),
        ([as_release_1, rot("matrix.parquet")], "routable pairs cannot be compared"),
        ([lose("manifest.json")], FELL),
        ([rot("manifest.json")], UNKNOWN),
        ([shutil.rmtree], UNKNOWN),
    ],
)
def test_damage_to_the_only_version_does_not_open_the_gates(config, out, damages, reason):
    first = refresh(config, out, 20).dataset
    for damage in damages:
        damage(first.path)
    files = sorted(out.glob("*/2*/*"))
    second = refresh(config, out, 4)
    assert second.status == "held" and reason in second.reasons[0]
    assert sorted(out.glob("*/2*/*")) == files


def test_without_its_manifest_the_latest_gives_way_to_the_version_before(tmp_path, out):
    config = write_city(tmp_path / "city")
    refresh(config, out, 20)
    rot("manifest.json")(refresh(config, out, 22).dataset.path)
    assert FELL in refresh(config, out, 4).reasons[0]
    assert refresh(config, out, 22).status == "published"


def test_a_slow_decline_is_held_though_the_old_versions_are_gone(config, out):
    results = [refresh(config, out, per_sight) for per_sight in (20, 16, 14)]
    assert [result.status for result in results] == ["published", "published", "held"]
    assert "Photos fell by 30% over several refreshes, from 100 to 70" in results[-1].reasons[0]
    assert refresh(config, out, 14, force=True).status == "published"
    assert refresh(config, out, 12).status == "published"


def test_a_build_warns_of_what_a_refresh_would_hold(config, out, caplog):
    refresh(config, out, 20)
    write_photos(config.parent, synthetic_photos(4))
    assert len(build_dataset(config, out).photos) == 20
    assert FELL in caplog.text


def at_speed(config, out, speed_kmh, limit=0.5, **options):
    routing = f'provider = "estimate"\nspeed_kmh = {speed_kmh}'
    write_city(config.parent, routing=routing, refresh=f"max_duration_change = {limit}")
    return refresh_cities(config, out, **options)[0]


def test_a_draft_whose_times_moved_is_held_though_the_last_version_is_damaged(config, out):
    first = at_speed(config, out, 30)
    slower = at_speed(config, out, 10)
    assert slower.status == "held" and "Travel times rose by a median of 200%" in slower.reasons[0]
    times = slower.diff.durations
    assert times.legs == 90 and times.median_change == pytest.approx(2, abs=0.01)
    assert times.median_after_s == pytest.approx(3 * times.median_before_s, abs=2)
    rot("photos.parquet")(first.dataset.path)
    assert "fell by a median of 75%" in at_speed(config, out, 120).reasons[0]
    assert at_speed(config, out, 25).status == "published"
    assert at_speed(config, out, 10, limit=2).status == "published"
