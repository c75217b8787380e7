"""Whether a word belongs to a place, judged by where the people who use it stand."""

from functools import cached_property

import numpy as np

from detour.geo import Floats
from detour.photos.corpus import Corpus, Rows, one_vote_each

# Beyond this many radii, the same word is another town's business.
_NEIGHBOURHOOD_RADII = 10
# Where most photos are taken at one sight anyway, three users in four being there must do.
_HIGHEST_CHANCE = 0.5
_LEAST_EXCESS = 0.5


class Locality:
    """Tests words against one attraction. Each photographer has one vote."""

    def __init__(self, corpus: Corpus, point: Floats, radius_m: float) -> None:
        self._corpus, self._point, self._radius_m = corpus, point, radius_m
        self._rings_m = radius_m * np.array([0.25, 0.5, 1])

    def is_local(self, near: Rows, tagged: Rows) -> bool:
        """Say whether a word's photos crowd around the attraction far more than photos do at large.

        `near` are its uses within the radius, titles included, and `tagged` its uses as a tag
        anywhere. In some ring, at least half of the users who would be outside by chance must be
        inside.
        """
        shares = self._shares(near)
        if len(tagged):
            shares = shares * self._shares(tagged)[-1]
        excess = ((shares - self._chance) / (1 - self._chance)).round(9)
        # Photos fetched for being within the radius say nothing by being there.
        is_telling = [True, True, self._corpus.is_whole_city and len(tagged) > 0]
        is_centred = np.linalg.norm(self.centre(near) - self._point) <= self._radius_m / 2
        return bool(is_centred and (excess[is_telling] >= _LEAST_EXCESS).any())

    def centre(self, rows: Rows) -> Floats:
        """Return the median position of some photos."""
        weights = one_vote_each(self._corpus.people[rows])
        # Whole weights add up the same in any order.
        votes = (weights * 1e9).round()
        points = self._corpus.points(rows)
        return np.asarray(np.quantile(points, 0.5, axis=0, weights=votes, method="inverted_cdf"))

    @cached_property
    def _chance(self) -> Floats:
        return np.minimum(self._share_in_rings(*self._corpus.background), _HIGHEST_CHANCE)

    def _shares(self, rows: Rows) -> Floats:
        corpus = self._corpus
        return self._share_in_rings(corpus.points(rows), one_vote_each(corpus.people[rows]))

    def _share_in_rings(self, points: Floats, weights: Floats) -> Floats:
        away_m = np.linalg.norm(points - self._point, axis=1)
        total = weights[away_m <= _NEIGHBOURHOOD_RADII * self._radius_m].sum()
        return np.array([weights[away_m <= ring].sum() for ring in self._rings_m]) / (total or 1)
