import tomllib

import pandas as pd
import pytest

from detour.api.build import build_dataset
from detour.core.errors import InputError
from detour.demo.city import write_demo_city


def photos_of(folder, seed):
    config = write_demo_city(folder, seed)
    return config.with_name(tomllib.loads(config.read_text())["photos"]["path"])


def test_the_seed_alone_decides_the_photos(tmp_path):
    first, again, other = (
        photos_of(tmp_path / name, seed).read_bytes()
        for name, seed in [("first", 3), ("again", 3), ("other", 4)]
    )
    assert first == again != other


def test_every_photo_is_in_taipei_and_says_that_it_is_synthetic(tmp_path):
    photos = pd.read_csv(photos_of(tmp_path, 0))
    assert photos.photo_id.is_unique
    assert photos.title.str.endswith("(synthetic)").all()
    assert photos.lat.between(24.96, 25.21).all() and photos.lon.between(121.45, 121.67).all()


@pytest.mark.slow
def test_the_ordinary_build_finds_the_viewpoints_and_drops_the_strays(tmp_path):
    dataset = build_dataset(write_demo_city(tmp_path / "input"), tmp_path)
    quality = dataset.quality.set_index("name")
    assert len(quality) == 25 and 50 <= len(dataset.spots) <= 70
    assert quality.spots.idxmax() == "Taipei 101"
    assert quality.photos[["Treasure Hill", "Lin An Tai Historical House"]].tolist() == [1, 0]
    supplied = pd.read_csv(tmp_path / "input" / "synthetic-photos.csv").set_index("photo_id")
    assert not supplied.tags[dataset.photos.photo_id].str.startswith("lunch").any()
    assert any("synthetic" in warning for warning in dataset.manifest.warnings)


def test_a_negative_seed_is_refused_before_anything_is_written(tmp_path):
    with pytest.raises(InputError, match="from 0 up"):
        write_demo_city(tmp_path / "city", -1)
    assert not (tmp_path / "city").exists()
