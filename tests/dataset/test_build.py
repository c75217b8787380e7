import pandas as pd
import pytest

from detour.api.build import build_dataset
from detour.api.folders import load_dataset
from detour.core.errors import DetourError, InputError
from detour.dataset.validation import validate
from tests.cities import assert_same_tables, complaints, synthetic_photos, write_city, write_photos
from tests.standins.flickr import ENVIRONMENT, Flickr


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """A folder of cities that tests only read."""
    folder = tmp_path_factory.mktemp("built")
    return folder / "out", build_dataset(write_city(folder / "city"), folder / "out")


def test_a_build_publishes_a_version_that_latest_names(built):
    out, dataset = built
    assert dataset.path == out / "testville" / (out / "testville" / "LATEST").read_text().strip()
    assert {name: table.rows for name, table in dataset.manifest.tables.items()} == {
        "attractions": 5,
        "photos": 100,
        "spots": 10,
        "matrix": 100,
        "quality": 5,
        "terms": 5,
        "validation": 1,
    }
    assert dataset.manifest.configuration["photos"]["match"] == "exact"
    assert dataset.manifest.facts["routing"]["is_estimate"]


@pytest.mark.slow
def test_shuffled_rows_give_the_same_tables_and_so_no_new_version(config, out, tmp_path):
    first = build_dataset(config, out)
    write_photos(config.parent, synthetic_photos().sample(frac=1, random_state=0))
    assert build_dataset(config, out).version == first.version
    assert_same_tables(first, build_dataset(config, tmp_path / "other"))


def test_a_malformed_table_leaves_nothing_behind(config, out, detour):
    (config.parent / "photos.csv").write_text("id,colour\n1,red\n")
    outcome = detour("build", config, "--out", out)
    assert (outcome.code, len(complaints(outcome.err))) == (2, 1)
    assert "photos.csv" in outcome.err
    assert not out.exists()


def test_a_city_name_cannot_lead_out_of_the_folder(tmp_path, out):
    dataset = build_dataset(write_city(tmp_path / "city", city="../São Paulo"), out)
    assert dataset.path.parent == out / "sao-paulo"


def test_the_folder_of_all_cities_points_to_one(built):
    out, _ = built
    with pytest.raises(InputError, match=r"such as .*testville"):
        load_dataset(out)


@pytest.mark.parametrize(
    ("name", "change", "rule"),
    [
        ("matrix", lambda table: table[1:], "a row per pair"),
        ("matrix", lambda table: table.assign(cost=-1.0), "no leg is negative"),
        ("photos", lambda table: table.assign(spot_id="lost"), "known spots"),
        ("spots", lambda table: table.assign(lat=float("nan")), "on the globe"),
    ],
)
def test_tables_that_disagree_are_not_valid(built, name, change, rule):
    _, dataset = built
    tables = {table: getattr(dataset, table) for table in dataset.manifest.tables}
    with pytest.raises(DetourError, match=rule):
        validate("Testville", tables | {name: change(tables[name])})


@pytest.mark.slow
def test_flickr_and_a_file_of_the_same_photos_give_the_same_spots(built, tmp_path, monkeypatch):
    for name, value in ENVIRONMENT.items():
        monkeypatch.setenv(name, value)
    with Flickr(synthetic_photos()) as flickr:
        photos = f'source = "flickr"\nbase_url = "{flickr.url}"\nrequests_per_second = 1000'
        served = build_dataset(write_city(tmp_path / "city", photos=photos), tmp_path / "out")
    _, from_file = built
    assert served.spots.example_url.str.startswith("https://www.flickr.com/photo.gne?id=").all()
    # The file has no dates, licences or links.
    same = served.spots.columns.difference(["days", "example_url", "example_licence"])
    pd.testing.assert_frame_equal(served.spots[same], from_file.spots[same])
    members = ["spot_id", "photo_id", "photographer"]
    pd.testing.assert_frame_equal(served.photos[members], from_file.photos[members])
