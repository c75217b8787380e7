"""All the candidate photos of a city: where they are, whose, and what they are labelled with."""

from functools import cached_property

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from detour.core.arrays import Floats, Indices, Mask
from detour.core.geo import EARTH_RADIUS_M, to_cartesian_m
from detour.core.people import number_people
from detour.core.shapes import Shape
from detour.dataset.photos.batches import upload_days
from detour.dataset.photos.matching.labels import PhotoLabels
from detour.dataset.photos.sources.source import TAG_SEPARATOR

_BACKGROUND_PHOTOS = 20_000
_MARKER_PEOPLE = 10


class Corpus:
    """Candidate photos. `is_whole_city` says that they were not selected by position."""

    def __init__(self, photos: pd.DataFrame, *, is_whole_city: bool) -> None:
        self._photos, self.is_whole_city = photos, is_whole_city
        self._lat, self._lon = (photos[axis].to_numpy(np.float64) for axis in ("lat", "lon"))
        self._points = to_cartesian_m(self._lat, self._lon)
        self.tags = PhotoLabels(photos["tags"], TAG_SEPARATOR)

    @cached_property
    def titles(self) -> PhotoLabels:
        return PhotoLabels(self._photos["title"], None)

    @cached_property
    def people(self) -> Indices:
        """A number per photographer or, for photos without one, per day of upload."""
        return number_people(self._photos["owner"], upload_days(self._photos))

    @cached_property
    def album_extents_m(self) -> Floats:
        """For each photo, how far apart those lie to which its owner gave the very same tags."""
        hashes, counts = self.tags.fingerprints()
        album = pd.factorize(hashes + self.people.astype(np.uint64))[0]
        rows = np.flatnonzero((np.bincount(album)[album] > 1) & (counts > 1))
        by_album = pd.DataFrame(self.points(rows)).groupby(album[rows])
        sides_m = by_album.transform("max") - by_album.transform("min")
        extents_m = np.zeros(len(album))
        extents_m[rows] = np.linalg.norm(sides_m, axis=1)
        return extents_m

    def is_place_marker(self, rows: Indices) -> Mask:
        """Say which photos lie on the very point at which many others put photos of other things.

        That is where a map's search puts a town or a district, and not where anyone stood.
        """
        if not len(rows):
            return np.zeros(0, dtype=bool)
        positions, crowds = self._positions
        own = pd.Series(self.people[rows]).groupby(positions[rows]).transform("nunique")
        return np.asarray(crowds[positions[rows]] >= np.maximum(2 * own, _MARKER_PEOPLE))

    @cached_property
    def _positions(self) -> tuple[Indices, Indices]:
        """A number for each photo's position, and how many people have a photo at each."""
        positions = pd.factorize(self._lat + 1j * self._lon)[0]
        size = int(self.people.max()) + 1
        return positions, np.bincount(pd.unique(positions * size + self.people) // size)

    def points(self, rows: Indices) -> Floats:
        return self._points.take(rows, axis=0)

    @cached_property
    def background(self) -> tuple[Floats, Floats]:
        """The distribution that a word is compared with: the `votes` of a sample of all photos."""
        uniform = pd.util.hash_array(self._lat + 181 * self._lon) / 2.0**64
        rows = np.flatnonzero(uniform * len(uniform) <= _BACKGROUND_PHOTOS)
        if "uploader" not in self._photos:
            return self.votes(rows)
        # Owners are fetched only for the photos that name a sight, but every uploader is known.
        sample = self._photos.iloc[rows]
        return self.points(rows), _one_vote_each(number_people(sample["uploader"], sample["owner"]))

    def votes(self, rows: Indices) -> tuple[Floats, Floats]:
        """Return some photos' points, and weights under which every photographer counts once."""
        return self.points(rows), _one_vote_each(self.people[rows])

    def count_people(self, rows: Indices) -> int:
        return len(pd.unique(self.people[rows]))

    def away_m(self, rows: Indices, shape: Shape) -> Floats:
        return _arcs_m(shape.offsets_m(self.points(rows)))

    def is_within(self, rows: Indices, shape: Shape, radius_m: float) -> Mask:
        is_near = _arcs_m(self.points(rows) - shape.plane.origin) <= shape.reach_m + radius_m
        if shape.wkt:
            is_near[is_near] = self.away_m(rows[is_near], shape) <= radius_m
        return is_near

    def near(self, lat: float, lon: float, radius_m: float) -> Indices:
        """Return the photos within a radius, and perhaps a few on its rim."""
        # A chord is shorter than its arc, so the index misses nothing.
        found = self._tree.query_ball_point(to_cartesian_m(lat, lon), radius_m + 1e-6)
        return np.sort(np.array(found, dtype=np.intp))

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self._points, 64, balanced_tree=False)


def _one_vote_each(people: Indices) -> Floats:
    who = pd.factorize(people)[0]
    return 1 / np.bincount(who)[who]


def _arcs_m(chords: Floats) -> Floats:
    """Return the distances on the ground that straight lines span: exact enough within a region."""
    lengths_m = np.sqrt(np.einsum("ij,ij->i", chords, chords))
    return np.asarray(lengths_m * (1 + (lengths_m / EARTH_RADIUS_M) ** 2 / 24))
