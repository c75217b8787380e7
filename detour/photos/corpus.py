"""All the candidate photos of a city, indexed by place and by what they are labelled with."""

from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from scipy.spatial import KDTree

from detour.geo import Floats, distance_m, to_cartesian_m
from detour.photos.source import TAG_SEPARATOR
from detour.text import words

Rows = NDArray[np.intp]

_CHUNK = 100_000
_BACKGROUND_PHOTOS = 20_000


class Labels:
    """The tags, or the titles, of every photo. Each distinct one is normalised once."""

    def __init__(self, cells: "pd.Series[str]", separator: str | None) -> None:
        column = pa.chunked_array(pa.array(cells.fillna(""), pa.large_string()), pa.large_string())
        counts, encoded = [np.zeros(1, np.int64)], []
        for start in range(0, max(len(column), 1), _CHUNK):
            chunk = column.slice(start, _CHUNK).combine_chunks()
            if separator:
                lists = pc.split_pattern(chunk, separator)
                counts.append(lists.value_lengths().to_numpy())
                chunk = lists.flatten()
            else:
                counts.append(np.ones(len(chunk), np.int64))
            encoded.append(chunk.dictionary_encode())
        unified = pa.chunked_array(encoded).unify_dictionaries()
        self._starts = np.concatenate(counts).cumsum()
        self._codes = np.concatenate([chunk.indices.to_numpy() for chunk in unified.chunks])
        self.spaced = _spaced(unified.chunk(0).dictionary)
        """Each distinct label as its words, folded and joined by spaces."""

    def uses_by(self, rows: Rows) -> tuple[Rows, NDArray[np.int32]]:
        """Return each use of a label by these photos: which of them, and the label's code."""
        counts = self._starts[rows + 1] - self._starts[rows]
        shifts = self._starts[rows] - (counts.cumsum() - counts)
        users = np.repeat(np.arange(len(rows)), counts)
        return users, self._codes[np.arange(len(users)) + shifts[users]]

    def photos_with(self, code: int) -> Rows:
        order, firsts = self._postings
        return np.searchsorted(self._starts, order[firsts[code] : firsts[code + 1]], "right") - 1

    @cached_property
    def _postings(self) -> tuple[NDArray[np.uint32], Rows]:
        firsts = np.append(0, np.bincount(self._codes, minlength=len(self.spaced)).cumsum())
        return self._codes.argsort().astype(np.uint32), firsts


def _spaced(labels: pa.Array) -> pa.Array:
    chunks = (labels.slice(start, _CHUNK) for start in range(0, max(len(labels), 1), _CHUNK))
    return pa.concat_arrays(
        [pa.array([" ".join(words(x)) for x in chunk.to_pylist()], pa.string()) for chunk in chunks]
    )


class Corpus:
    """Candidate photos. `is_whole_city` says that they were not picked for being near a sight."""

    def __init__(self, photos: pd.DataFrame, *, is_whole_city: bool) -> None:
        self.photos, self.is_whole_city = photos, is_whole_city
        self.lat, self.lon = (photos[axis].to_numpy(np.float64) for axis in ("lat", "lon"))
        self.tags = Labels(photos["tags"], TAG_SEPARATOR)
        self._tree = KDTree(to_cartesian_m(self.lat, self.lon), 64, balanced_tree=False)

    @cached_property
    def titles(self) -> Labels:
        return Labels(self.photos["title"], None)

    @cached_property
    def people(self) -> Rows:
        """A number per photographer. A photo without an owner counts as someone's only one."""
        codes, owners = self.photos["owner"].factorize()
        return np.where(codes < 0, len(owners) + np.arange(len(codes)), codes)

    @cached_property
    def background(self) -> tuple[Floats, Floats]:
        """Where people take photos at all: a sample of points, and their weights."""
        draw = pd.util.hash_array(self.lat + 181 * self.lon) / 2.0**64
        rows = np.flatnonzero(draw * len(draw) <= _BACKGROUND_PHOTOS)
        return self.points(rows), one_vote_each(self.people[rows])

    def points(self, rows: Rows) -> Floats:
        return np.asarray(self._tree.data[rows])

    def around(self, lat: float, lon: float, radius_m: float) -> Rows:
        # A chord is shorter than its arc, so the index misses nothing.
        found = self._tree.query_ball_point(to_cartesian_m(lat, lon), radius_m + 1e-6)
        rows = np.sort(np.array(found, dtype=np.intp))
        return rows[distance_m(lat, lon, self.lat[rows], self.lon[rows]) <= radius_m]


def one_vote_each(people: Rows) -> Floats:
    """Return weights under which every photographer counts once."""
    _, who, counts = np.unique(people, return_inverse=True, return_counts=True)
    return np.asarray(1 / counts[who])
