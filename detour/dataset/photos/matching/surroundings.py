"""Counting the people who stood around each of some photos."""

from itertools import product

import numpy as np
import pandas as pd

from detour.core.arrays import Indices, Mask
from detour.core.shapes import Shape
from detour.dataset.photos.matching.corpus import Corpus
from detour.dataset.photos.matching.rows import is_among, union

BESIDE_M = 100
"""A photo this near to a sight was not taken at another place."""

# A photo's surroundings are its cell of a grid, and the eight around it.
_CELL_M = 60
_ROW = 1 << 24
_AROUND = np.array([x * _ROW + y for x, y in product((-1, 0, 1), repeat=2)])


class Surroundings:
    """Some photos near a sight. Every mask and answer has an item for each."""

    def __init__(self, corpus: Corpus, rows: Indices, shape: Shape) -> None:
        self._rows, points = rows, corpus.points(rows)
        self.away_m = corpus.away_m(rows, shape)
        x, y = (shape.plane.project(points) // _CELL_M).astype(np.int64).T
        cells, self._cell = np.unique(x * _ROW + y, return_inverse=True)
        self._people, people = pd.factorize(corpus.people[rows])
        self._num_people = len(people)
        around = cells[:, None] + _AROUND
        places = cells.searchsorted(around).clip(max=len(cells) - 1)
        # Empty cells all become one past the last.
        self._around = np.where(cells[places] == around, places, len(cells))

    def among(self, rows: Indices) -> Mask:
        return is_among(self._rows, rows)

    def count(self, is_counted: Mask) -> Indices:
        """Return how many people took one of the counted photos around each."""
        visits = union([(self._cell * self._num_people + self._people)[is_counted]])
        cell, person = np.divmod(visits, self._num_people)
        seen = union([(self._around[cell] * self._num_people + person[:, None]).ravel()])
        return np.bincount(seen // self._num_people, minlength=len(self._around))[self._cell]

    def total(self, is_counted: Mask) -> int:
        return len(pd.unique(self._people[is_counted]))
