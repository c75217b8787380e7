"""Synthetic towns, in which each crowd of photos is known to be of one thing."""

import numpy as np
import pandas as pd

from detour.core.geo import EARTH_RADIUS_M
from detour.dataset.photos.collect import match_photos
from detour.dataset.photos.matching.matcher import attractions_from_table
from detour.dataset.photos.settings import PhotoSettings
from detour.dataset.photos.sources.source import CANDIDATE_COLUMNS


def position(east_m, north_m, origin=(45.76, 4.83)):
    lat = origin[0] + np.degrees(np.asarray(north_m) / EARTH_RADIUS_M)
    lon = origin[1] + np.degrees(east_m / (EARTH_RADIUS_M * np.cos(np.radians(lat))))
    return lat, (lon + 180) % 360 - 180


class Town:
    """`sights` maps each name, or "name;alias", to its metres east and north of the origin."""

    def __init__(self, name, sights, origin=(45.76, 4.83)):
        self.name, self._origin, self._crowds = name, origin, []
        self._random = np.random.default_rng(0)
        self._places = {names.split(";")[0]: place for names, place in sights.items()}
        lat, lon = position(*np.transpose(list(sights.values())), origin)
        self.attractions = pd.DataFrame(
            {
                "attraction_id": list(self._places),
                "name": list(self._places),
                "aliases": [names.split(";")[1:] for names in sights],
                "lat": lat,
                "lon": lon,
            }
        )

    def crowd(self, at, tags="", title="", count=12, spread_m=60, owner=None):
        """Add photos, each by another person, around a sight or a place. Return their ids."""
        east_m, north_m = self._random.normal(self._places.get(at, at), spread_m, (count, 2)).T
        lat, lon = position(east_m, north_m, self._origin)
        ids = [f"{len(self._crowds) + 1}{number:05}" for number in range(count)]
        columns = {"photo_id": ids, "lat": lat, "lon": lon, "owner": owner or ids}
        self._crowds.append(pd.DataFrame(columns | {"tags": tags, "title": title}))
        return set(ids)

    def everywhere(self, *tags):
        """Use each tag all over town, and most of all at the sights, as people do."""
        for tag in tags:
            self.crowd((0, 0), tag, count=60, spread_m=1800)
            for sight in self._places:
                self.crowd(sight, tag, count=3)

    @property
    def photos(self):
        photos = pd.concat(self._crowds, ignore_index=True)
        return photos.reindex(columns=list(CANDIDATE_COLUMNS)).astype(CANDIDATE_COLUMNS)

    def match(self, photos=None, **settings):
        """Return each sight's photo ids, and the terms table."""
        photos, terms, _ = match_photos(
            self.photos if photos is None else photos,
            attractions_from_table(self.attractions, self.name),
            PhotoSettings(source="file", path="photos.csv", **settings),
        )
        return self.ids_in(photos), terms

    def ids_in(self, photos):
        return {name: set(photos.photo_id[photos.attraction_id == name]) for name in self._places}
