"""Real photos and real roads."""

import runpy

import pandas as pd
import pytest

from detour.api.build import build_dataset
from detour.api.folders import load_dataset

pytestmark = pytest.mark.slow

CONFIG = """
city = "Dresden"
[attractions]
source = "file"
path = '{attractions}'
[photos]
source = "file"
path = '{folder}/photos.csv'
match = "{match}"
"""
ROADS = "[routing]\nprovider = 'osrm-local'\nosm = '{folder}/roads.osm'"


def write_config(path, folder, match, attractions=None, more=""):
    attractions = attractions or folder / "attractions.csv"
    path.write_text((CONFIG + more).format(folder=folder, match=match, attractions=attractions))
    return path


def test_the_paper_s_recipe_runs_from_photos_to_sound_plans(shared, tmp_path, detour):
    folder = shared / "data" / "dresden"
    config = write_config(tmp_path / "city.toml", folder, "exact", more=ROADS)
    outcome = detour("run", config, "--out", tmp_path, "--count", 4, "--time-limit", 1)
    assert outcome.code == 0, outcome.err

    dataset = load_dataset(tmp_path / "dresden")
    quality = dataset.quality.set_index("name")
    expected = pd.read_csv(folder / "expected.csv", index_col="name")
    assert quality[["photos", "spots"]].to_dict() == expected.to_dict()
    assert dataset.spots.photographers.eq(1).sum() == 27
    pillnitz = quality.attraction_id["Schloss Pillnitz"]
    assert dataset.spots.routable.equals(dataset.spots.attraction_id.ne(pillnitz))
    assert "unroutable" in quality.warnings["Schloss Pillnitz"]

    check = runpy.run_path(str(shared / "tools" / "check_plans.py"))["check"]
    faults, plans = check(tmp_path / "instances", tmp_path / "plans")
    assert (faults, len(plans)) == ([], 4)


def test_smart_matching_does_without_the_aliases(shared, tmp_path):
    folder, bare = shared / "data" / "dresden", tmp_path / "bare.csv"
    pd.read_csv(folder / "attractions.csv").drop(columns="aliases").to_csv(bare, index=False)

    def build(name, *settings):
        dataset = build_dataset(
            write_config(tmp_path / "c.toml", folder, *settings), tmp_path / name
        )
        return set(zip(dataset.photos.attraction_id, dataset.photos.photo_id, strict=True)), dataset

    by_name, by_alias = build("name", "exact", bare)[0], build("alias", "exact")[0]
    smart, dataset = build("smart", "smart", bare)
    # What is tagged with the very name is left out only if the same tags are on other photos too.
    raw = pd.read_csv(folder / "photos.csv")
    albums = raw.assign(hashtags=raw.hashtags.fillna("").str.split(";").map(frozenset))
    pasted = set(raw.guid[albums.duplicated(["user_guid", "hashtags"], keep=False)])
    assert {photo_id for _, photo_id in by_name - smart} <= pasted
    assert len(by_name - smart) < 0.05 * len(by_name)
    assert len(smart & by_alias - by_name) >= 0.9 * len(by_alias - by_name) > 0
    assert not dataset.terms.term.isin(["dresden", "museum", "kirche", "schloss", "garten"]).any()
    assert dataset.terms.term.is_unique
