import numpy as np
import pandas as pd
import pytest

from detour.core.geo import distance_m
from detour.dataset.photos.dumps.area import SearchArea


@pytest.mark.parametrize("place", [(48.1, 11.5), (-16.8, 179.99), (0, -180), (89.99, 5), (-78, 0)])
def test_an_area_holds_all_within_reach_and_little_else(place):
    random = np.random.default_rng(0)
    lat = np.clip(place[0] + random.normal(0, 0.06, 5000), -90, 90)
    lon = (place[1] + random.normal(0, 0.06 / np.cos(np.radians(place[0])), 5000) + 180) % 360 - 180
    lon[:100] = 180
    area = SearchArea(pd.DataFrame([place], columns=["lat", "lon"]), 5000)
    is_held, away_m = area.holds(lat, lon), distance_m(*place, lat, lon)
    assert is_held[away_m <= 5000].all()
    assert away_m[is_held].max() < 12_000
    assert area.touches(np.column_stack([lat, lat, lon, lon])) == np.flatnonzero(is_held).tolist()


def test_a_long_sight_is_covered_along_its_shape():
    road = {"lat": [48.0], "lon": [11.0], "shape": ["LINESTRING (11 48, 11.5 48)"]}
    area = SearchArea(pd.DataFrame(road), 1000)
    assert area.holds(np.array([48.008, 48.2]), np.array([11.49, 11.2])).tolist() == [True, False]
