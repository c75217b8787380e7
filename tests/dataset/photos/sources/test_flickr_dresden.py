"""Real photos give the same dataset through flickrapi as from their file."""

import pandas as pd
import pytest

from detour.api.build import build_dataset
from tests.standins.flickr import ENVIRONMENT, Flickr, failure
from tests.standins.server import Answer

CONFIG = """
city = "Dresden"
[attractions]
source = "file"
path = '{folder}/attractions.csv'
[photos]
match = "exact"
{photos}
[http]
backoff_s = 0
"""
COLUMNS = {"guid": "photo_id", "lng": "lon", "user_guid": "owner", "hashtags": "tags"}


@pytest.mark.slow
def test_the_stand_in_and_the_file_give_the_same_spots(shared, tmp_path, monkeypatch):
    folder = shared / "data" / "dresden"

    def build(name, photos):
        config = tmp_path / f"{name}.toml"
        config.write_text(CONFIG.format(folder=folder, photos=photos))
        return build_dataset(config, tmp_path / name)

    for name, value in ENVIRONMENT.items():
        monkeypatch.setenv(name, value)
    photos = pd.read_csv(folder / "photos.csv").rename(columns=COLUMNS)
    with Flickr(photos[["lat", *COLUMNS.values()]], overlap=3) as flickr:
        flickr.faults.extend([Answer("<html>Slow down</html>", 429), Answer(failure(201))])
        served = build(
            "served", f'source = "flickr"\nbase_url = "{flickr.url}"\nrequests_per_second = 1000'
        )
    from_file = build("file", f"source = 'file'\npath = '{folder}/photos.csv'")
    assert len(from_file.spots) > 100
    assert served.spots.example_url.str.startswith("https://www.flickr.com/photo.gne?id=").all()
    # The stand-in is given no dates or licences, and the file has no links.
    same = served.spots.columns.difference(["days", "example_url", "example_licence"])
    pd.testing.assert_frame_equal(served.spots[same], from_file.spots[same])
    members = ["spot_id", "photo_id", "photographer"]
    pd.testing.assert_frame_equal(served.photos[members], from_file.photos[members])
