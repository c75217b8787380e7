"""The photos of the test city, among those of other places."""

from functools import cache

import numpy as np
import pandas as pd

from detour.dataset.photos.settings import PhotoSettings
from detour.dataset.photos.sources.file import read_photos
from tests.cities import SIGHTS, synthetic_photos

OWN = synthetic_photos().assign(
    tags=lambda photos: photos["tags"] + ";café", title='Vue d\'été, "ici"', date="13/06/2020"
)


def abroad(rows=600, seed=0):
    """Return photos that name the city's sights from far away."""
    random = np.random.default_rng(seed)
    return OWN.sample(rows, replace=True, random_state=seed).assign(
        photo_id=[f"{seed + 1}{number:06}" for number in range(rows)],
        lat=random.uniform(-60, 40, rows).round(6),
        lon=random.uniform(-180, 180, rows).round(6),
    )


WORLD = pd.concat([OWN, abroad()]).sample(frac=1, random_state=0, ignore_index=True)


def thirds(photos=WORLD):
    return [photos[start::3] for start in range(3)]


def read(path, attractions=SIGHTS, **settings):
    photos, notes = read_photos(PhotoSettings(source="file", path=path, **settings), attractions)
    return photos.sort_values("photo_id", ignore_index=True), notes.warnings


@cache
def own_photos():
    return read(OWN)[0]


def assert_has_own_photos(path, **settings):
    pd.testing.assert_frame_equal(read(path, **settings)[0], own_photos(), check_exact=True)
