import pandas as pd
import pytest

from detour.api.build import build_dataset
from detour.dataset.photos.batches import find_batches
from tests.dataset.photos.crowds import Town


def test_an_outing_is_one_batch_whether_it_was_taken_or_posted_over_several_days():
    photos = pd.DataFrame(
        [
            (None, "1970-01-01", 9, "1970-01-09"),
            (None, "1970-01-01", 8, "1970-01-09"),
            (None, "1970-01-02", 8, "1970-01-09"),
            (None, "1970-01-03", None, "1970-01-03"),
            (None, None, 20, "1970-01-21"),
            (None, None, None, None),
            ("ann", "1970-01-01", 1, None),
        ],
        columns=["owner", "date", "day", "batch"],
    )
    photos["uploaded_s"] = (photos.day * 86_400 + 3600).astype("Int64")
    pd.testing.assert_series_equal(find_batches(photos), photos.batch, check_names=False)


@pytest.mark.slow
def test_a_file_without_owners_needs_two_uploads_for_a_spot_and_gives_its_links(tmp_path):
    town = Town("Eton", {"Amber Tower": (0, 0)})
    for place, count in [((0, 0), 3), ((800, 0), 2), ((-800, 0), 9)]:
        town.crowd(place, "ambertower", count=count, spread_m=5)
    town.photos[["photo_id", "lat", "lon", "tags"]].assign(
        date_uploaded=[f"2020-01-{day:02}" for day in [1, 2, 3, 4, 5, *[6] * 9]],
        URL=["https://photos.example/a"] * 3 + ["IMG_1.jpg"] * 11,
    ).to_csv(tmp_path / "photos.csv", index=False)
    town.attractions[["name", "lat", "lon"]].to_csv(tmp_path / "sights.csv", index=False)
    (config := tmp_path / "eton.toml").write_text(
        'city = "Eton"\nattractions = {source = "file", path = "sights.csv"}\n'
        'photos = {source = "file", path = "photos.csv"}\nspots = {min_photographers = 2}'
    )
    spots = build_dataset(config, tmp_path / "out").spots
    assert spots.photos.tolist() == [3, 2]
    assert spots.example_url.fillna("").tolist() == ["https://photos.example/a", ""]
