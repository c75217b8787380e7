"""Doubtful matches are kept only where other people's photos bear them out.

A match is doubtful if it rests on a part of the name, which may also be a district's or a person's,
or on tags that were pasted onto a whole album.
"""

from collections.abc import Mapping
from itertools import product

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import bdtr

from detour.core.shapes import Shape
from detour.dataset.photos.matching.corpus import Corpus
from detour.dataset.photos.matching.labels import Rows
from detour.dataset.photos.matching.mentions import union

Mask = NDArray[np.bool_]

# How near a photo is at the sight, and how far apart the same tags must be to count as pasted.
_BUILDING_M, _OPEN_SPACE_M = (250, 500), (500, 3000)
# A photo's surroundings are its cell of a grid, and the eight around it.
_CELL_M = 60
_ROW = 1 << 24
_AROUND = np.array([x * _ROW + y for x, y in product((-1, 0, 1), repeat=2)])
# Where the sight is in view, the share who give its full name is at least this much of that at it.
_LEAST_RATIO = 1 / 3
_BY_CHANCE = 0.005
_CROWD = 5
_WITNESSES = 2


def corroborate(
    corpus: Corpus,
    found: Mapping[str, Rows],
    *,
    named: Rows,
    titled: Rows,
    shape: Shape,
    is_open_space: bool,
) -> dict[str, Rows]:
    """Return each term's photos, without those that nothing bears out.

    `named` are the photos that give the full name in any way, and `titled` those that do so in
    their own title.
    """
    # A park whose shape is unknown may reach far from its position.
    at_sight_m, album_m = _OPEN_SPACE_M if is_open_space and not shape.wkt else _BUILDING_M
    rows = union(found.values())
    is_named = np.isin(rows, named, kind="sort")
    is_pasted = corpus.album_extents_m[rows] > album_m
    is_pasted &= ~np.isin(rows, titled, kind="sort")
    if (is_named & ~is_pasted).all():
        return dict(found)
    points, people = corpus.points(rows), pd.factorize(corpus.people[rows])[0]
    is_at_sight = np.linalg.norm(shape.offsets_m(points), axis=1) <= at_sight_m
    x, y = (shape.plane.project(points) // _CELL_M).astype(np.int64).T
    surroundings = _Surroundings(x * _ROW + y, people)

    is_witness = ~is_pasted | is_at_sight
    users, namers = (surroundings.count(is_witness & only) for only in (True, is_named))
    at_sight = [len(pd.unique(people[is_at_sight & only])) for only in (True, is_named)]
    usual_share = at_sight[1] / max(at_sight[0], 1)
    is_rarely_named = namers < _LEAST_RATIO * usual_share * users
    # At the sight, a part is trusted unless so few name it that another place must be meant.
    is_meant = is_at_sight & (~is_rarely_named | (bdtr(namers, users, usual_share) >= _BY_CHANCE))
    # Further off it takes others who name the sight or, if nobody ever does, a crowd.
    if usual_share:
        is_meant |= ~is_rarely_named & (users >= _WITNESSES)
    else:
        is_meant |= surroundings.count(users >= _CROWD) > 0
    is_kept = is_named | is_meant
    if not is_witness.all():
        is_kept &= is_witness | (surroundings.count(is_kept & is_witness) >= _WITNESSES)
    kept = {term: photos[is_kept[rows.searchsorted(photos)]] for term, photos in found.items()}
    return {term: photos for term, photos in kept.items() if len(photos)}


class _Surroundings:
    """Counts the people around each of some photos."""

    def __init__(self, cells: Rows, people: Rows) -> None:
        cells, self._cell = np.unique(cells, return_inverse=True)
        self._people, self._num_people = people, int(people.max()) + 1
        around = cells[:, None] + _AROUND
        places = cells.searchsorted(around).clip(max=len(cells) - 1)
        # Empty cells all become one past the last.
        self._around = np.where(cells[places] == around, places, len(cells))

    def count(self, is_counted: Mask) -> Rows:
        visits = union([(self._cell * self._num_people + self._people)[is_counted]])
        cell, person = np.divmod(visits, self._num_people)
        seen = union([(self._around[cell] * self._num_people + person[:, None]).ravel()])
        return np.bincount(seen // self._num_people, minlength=len(self._around))[self._cell]
