"""Whether a word belongs to a place, judged by where the people who use it stand."""

from functools import cached_property

import numpy as np

from detour.core.arrays import Floats, Indices
from detour.core.shapes import Shape
from detour.dataset.photos.matching.corpus import Corpus
from detour.dataset.photos.settings import PhotoSettings

_WIDEST_RING_M = 1000
_RINGS = np.array([0.25, 0.5, 1])
# For each ring, the least (observed - chance) / (1 - chance) of the share of photographers inside
# it. Photos of a building concentrate in the inner rings; those of a park or district spread out.
_BUILDING_EXCESS = np.array([1 / 3, 0.7, np.inf])
_OPEN_SPACE_EXCESS = np.array([1 / 3, 0.45, 0.5])
# How far off the median user may stand, as a share of the widest ring.
_BUILDING_OFFSET, _OPEN_SPACE_OFFSET = 0.2, 0.5
# Without a cap, an attraction that has most of the city's photos could never exceed chance.
_HIGHEST_CHANCE = 0.5


class Locality:
    """Tests words against one attraction. Each photographer has one vote."""

    def __init__(
        self, corpus: Corpus, shape: Shape, settings: PhotoSettings, is_open_space: bool
    ) -> None:
        self._corpus, self._shape = corpus, shape
        self._radius_m, self._reach_m = settings.radius_m, settings.reach_m
        self._rings_m = min(self._radius_m, _WIDEST_RING_M) * _RINGS
        self._least_excess = _OPEN_SPACE_EXCESS if is_open_space else _BUILDING_EXCESS
        self._offset_m = self._rings_m[-1] * (
            _OPEN_SPACE_OFFSET if is_open_space else _BUILDING_OFFSET
        )

    def is_local(self, near: Indices, tagged: Indices) -> bool:
        """Say whether a word's photos crowd around the attraction far more than photos do at large.

        `near` are its uses within the radius, titles included, and `tagged` its uses as a tag
        within reach.
        """
        shares = self._shares(*self._corpus.votes(near))[:-1]
        if len(tagged):
            shares = shares * self._shares(*self._corpus.votes(tagged))[-1]
        excess = self._excess(shares)
        # The outer ring is no evidence if only photos within the radius were fetched.
        is_informative = [True, True, self._corpus.is_whole_city and len(tagged) > 0]
        is_crowded = (excess >= self._least_excess)[is_informative].any()
        return bool(is_crowded and self.offset_m(near) <= self._offset_m)

    def is_gathered(self, near: Indices) -> bool:
        """Say whether a name's photos crowd in the inner two rings, whichever side they are on."""
        excess = self._excess(self._shares(*self._corpus.votes(near))[:-1])
        return bool((excess >= _BUILDING_EXCESS)[:2].all())

    def offset_m(self, rows: Indices) -> float:
        """Return how far the median position of some photos is from the attraction."""
        points, weights = self._corpus.votes(rows)
        # Whole weights add up the same in any order.
        votes = (weights * 1e9).round()
        offsets_m = self._shape.offsets_m(points)
        centre = np.quantile(offsets_m, 0.5, axis=0, weights=votes, method="inverted_cdf")
        return float(np.linalg.norm(centre))

    def _excess(self, shares: Floats) -> Floats:
        return ((shares - self._chance) / (1 - self._chance)).round(9)

    @cached_property
    def _chance(self) -> Floats:
        return np.minimum(self._shares(*self._corpus.background)[:-1], _HIGHEST_CHANCE)

    def _shares(self, points: Floats, weights: Floats) -> Floats:
        """Return the share of the votes in each ring, and last within the radius."""
        away_m = np.linalg.norm(self._shape.offsets_m(points), axis=1)
        total = weights[away_m <= self._reach_m].sum()
        inside = [weights[away_m <= ring_m].sum() for ring_m in (*self._rings_m, self._radius_m)]
        return np.array(inside) / (total or 1)
