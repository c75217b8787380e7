"""The chance that another photographer of an attraction stands at a spot."""

import numpy as np
from scipy.special import expit

from detour.core.arrays import Floats
from detour.dataset.spots.sample import NEAR_M, PhotoSample

# A logistic regression on the `predictors`, from `python -m benchmarks.confidence`.
# docs/benchmarks.md has the splits that it was fitted on, and how it does on others.
_INTERCEPT = -2.09
_WEIGHTS = (2.72, 0.40, -0.54)
# What someone within 75 m counts for who gives only a part of the name.
_PART_WEIGHT = 1 / 3


def estimate_confidence(sample: PhotoSample, point: Floats) -> float:
    """Return the chance that, of as many photographers again, one stands within 75 m."""
    return round(float(expit(_INTERCEPT + predictors(sample, point) @ _WEIGHTS)), 3)


def predictors(sample: PhotoSample, point: Floats) -> Floats:
    """Return log(1 + x) of the people within 75 m and within 150 m, and of the distance.

    The distance is in units of 100 m, to the sight's position. Its shape would make it 0 in every
    corner of a park.
    """
    near = sample.near(point)
    namers = sample.count_people(near[sample.is_named[near]])
    people = namers + _PART_WEIGHT * (sample.count_people(near) - namers)
    around = sample.count_people(sample.near(point, 2 * NEAR_M))
    away_m = float(np.linalg.norm(point - sample.shape.plane.origin))
    return np.asarray(np.log1p([people, around, away_m / 100]))
