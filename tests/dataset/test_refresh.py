import json

import pytest

from detour.api.folders import load_dataset
from detour.api.refresh import refresh_cities
from detour.io.storage.cities import open_city
from tests.cities import SIGHTS, synthetic_photos, write_city, write_photos

pytestmark = pytest.mark.slow


def refresh(config, out, **options):
    (result,) = refresh_cities(config, out, **options)
    assert result.error is None
    return result


def versions(out):
    return open_city(out, "Testville").versions()


def test_only_changed_data_makes_a_version_and_old_ones_stay_as_they_were(config, out):
    first = refresh(config, out)
    files = {file: file.read_bytes() for file in first.dataset.path.iterdir()}
    assert (first.status, refresh(config, out).status) == ("published", "unchanged")
    write_photos(config.parent, synthetic_photos(22))
    second = refresh(config, out)
    assert versions(out) == [first.dataset.version, second.dataset.version]
    assert load_dataset(out / "testville").version == second.dataset.version
    assert set(second.dataset.spots.spot_id) == set(first.dataset.spots.spot_id)
    assert files == {file: file.read_bytes() for file in first.dataset.path.iterdir()}


def test_retention_keeps_the_newest(tmp_path, out):
    config, made = write_city(tmp_path / "city", refresh="keep_versions = 2"), []
    for per_sight in (20, 22, 24):
        write_photos(config.parent, synthetic_photos(per_sight))
        made.append(refresh(config, out).dataset.version)
    assert versions(out) == made[1:]


@pytest.mark.parametrize(
    ("shrink", "reason"),
    [
        (lambda at: write_photos(at, synthetic_photos(10)), "Photos fell by 50%, from 100 to 50"),
        (lambda at: write_photos(at, synthetic_photos(40)[::2]), "Spots fell by 50%, from 10 to 5"),
        (lambda at: SIGHTS[:3].to_csv(at / "sights.csv", index=False), "Attractions fell by 40%"),
        (
            lambda at: SIGHTS[:4].to_csv(at / "sights.csv", index=False),
            "Routable pairs fell by 38%",
        ),
    ],
)
def test_a_sharp_drop_holds_the_draft_until_forced(config, out, detour, shrink, reason):
    first = refresh(config, out).dataset
    shrink(config.parent)
    held = detour("refresh", config, "--out", out)
    assert held.code == 1
    assert reason in held.err
    assert versions(out) == [first.version]
    assert detour("diff", out / "testville", out / "testville" / ".held").code == 0

    assert detour("refresh", config, "--out", out, "--force").code == 0
    assert len(versions(out)) == 2
    assert not (out / "testville" / ".held").exists()


def test_a_threshold_can_be_raised(tmp_path, out):
    config = write_city(tmp_path / "city", refresh="max_photos_drop = 0.5")
    refresh(config, out)
    write_photos(config.parent, synthetic_photos(10))
    assert refresh(config, out).status == "published"


def test_one_citys_failure_does_not_stop_the_others(tmp_path, config, out, detour):
    routing = 'provider = "osrm"\nbase_url = "http://127.0.0.1:1"'
    down = write_city(tmp_path / "down", city="Downtown", routing=routing)
    outcome = detour("refresh", tmp_path / "missing.toml", down, config, config, "--out", out)
    assert outcome.code == 1
    assert "Downtown: failed" in outcome.out
    assert "Testville: published" in outcome.out
    assert "Two configurations" in outcome.err
    assert [city.name for city in out.iterdir()] == ["testville"]


def test_a_damaged_latest_version_is_passed_over_and_replaced(config, out, caplog):
    first = refresh(config, out).dataset
    (first.path / "photos.parquet").write_bytes(b"rot")
    second = refresh(config, out)
    assert (second.status, len(second.dataset.photos)) == ("published", 100)
    assert f"Passing over version {first.version}" in caplog.text


def test_a_city_in_a_newer_format_is_left_alone(config, out, detour):
    first = refresh(config, out).dataset
    (first.path / "manifest.json").write_text('{"format_version": 99}')
    outcome = detour("refresh", config, "--out", out)
    assert (outcome.code, versions(out)) == (2, [first.version])
    assert "upgrade" in outcome.err


def test_diff_names_what_changed(config, out, detour):
    first = refresh(config, out).dataset
    photos = synthetic_photos()
    photos.loc[1, ["lat", "lon"]] += [0.00072, 0.00081]  # 100 m, among the ten photos of a spot
    write_photos(config.parent, photos)
    SIGHTS[:4].to_csv(config.parent / "sights.csv", index=False)
    refresh(config, out, force=True)

    diff = json.loads(detour("diff", first.path, out / "testville", "--json").out)
    assert {name: list(change.values()) for name, change in diff["totals"].items()} == {
        "attractions": [5, 4, 0, 1, 0],
        "photos": [100, 80, 0, 20, 1],
        "spots": [10, 8, 0, 2, 1],
        "routable_pairs": [90, 56, 0, 34, 14],
    }
    assert [(row["name"], row["change"]) for row in diff["attractions"]] == [
        ("Amber Tower", "changed"),
        ("Elm Garden", "removed"),
    ]
    assert [spot["moved_m"] for spot in diff["spots"]] == [10, None, None]
    assert "Removed: Elm Garden" in detour("diff", first.path, out / "testville").out
