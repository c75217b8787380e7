"""Standing points: the positions in each cluster around which most photographers stood."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import cdist, pdist

from detour.core.arrays import Floats, Indices
from detour.dataset.spots.sample import FEWEST_FROM_AFAR, NEAR_M, PhotoSample, Site
from detour.dataset.spots.settings import SpotSettings

_APART_M = 100
# Where photos are sparse, people this near confirm a peak, if no other serves them within a walk.
_SPARSE_M, _WALK_M = 2 * NEAR_M, 250
_WALK_WEIGHT = 0.2
# In a crowd of thousands, any street corner has a few people of its own.
_ALONE_SHARE, _LEAST_SHARE, _SPARSE_SHARE = 0.002, 0.02, 0.03
# The matrix grows with the square of the number of spots.
_MOST_PER_CLUSTER = 6
# Density costs the product of the photos and the candidates, and clustering their square.
_MANY_PHOTOS, _MOST_PHOTOS = 1000, 3000
_CANDIDATE_CELL_M, _CLUSTER_CELL_M = 10, 40


def find_peaks(sample: PhotoSample, settings: SpotSettings) -> list[Site]:
    """Return a site at each peak of density that enough people confirm, best supported first.

    Someone who also stood at a higher peak may only have walked on, so a peak needs people who did
    not: one for the first in its cluster, and `min_photographers` for each further one.
    """
    rows = np.arange(0, len(sample.points), math.ceil(len(sample.points) / _MOST_PHOTOS))
    clusters = dict(zip(rows.tolist(), _clusters(sample.points[rows], settings), strict=True))
    served_m = np.full(sample.count_people(rows), np.inf)  # from each person to a kept peak
    reaches_m: dict[int, float] = {}  # by a kept peak's photo, how far off its members may lie
    for row, people_m in _peaks(sample, rows):
        fewest = max(settings.min_photographers, FEWEST_FROM_AFAR if sample.is_far[row] else 0)
        is_near, is_around = people_m <= NEAR_M, people_m <= _SPARSE_M
        is_alone = (cdist(sample.points[list(reaches_m)], sample.points[[row]]) >= _WALK_M).all()
        num_before = sum(clusters[kept] == clusters[row] for kept in reaches_m)
        fewest_new = (_ALONE_SHARE if is_alone else _LEAST_SHARE) * len(served_m)
        fewest_near = fewest
        if num_before:
            fewest_new = max(fewest_new, settings.min_photographers)
            fewest_near = max(fewest, settings.min_photographers + 1)
        is_kept = (
            is_near.sum() >= fewest_near
            and (served_m[is_near] > NEAR_M).sum() >= fewest_new
            and num_before < _MOST_PER_CLUSTER
        )
        share_unserved = (served_m[is_around] >= _WALK_M).sum() / len(served_m)
        if is_kept or not (reaches_m or sample.is_far[row]):
            reaches_m[row] = NEAR_M
        elif is_alone and is_around.sum() >= fewest and share_unserved >= _SPARSE_SHARE:
            reaches_m[row] = _SPARSE_M
        if row in reaches_m:
            served_m = np.minimum(served_m, people_m)
    if not reaches_m:
        return []
    away_m = cdist(sample.points[list(reaches_m)], sample.points)
    away_m[away_m > np.array([*reaches_m.values()])[:, None]] = np.inf
    nearest = np.where(np.isfinite(away_m).any(axis=0), away_m.argmin(axis=0), -1)
    sites = [
        Site(sample.points[row], np.flatnonzero(nearest == number))
        for number, row in enumerate(reaches_m)
    ]
    return sorted(sites, key=lambda site: -sample.count_people(site.members))


def _clusters(points: Floats, settings: SpotSettings) -> Indices:
    """Return a cluster for each point, by clustering the cells that they lie in."""
    cell, firsts = _cells(points, _CLUSTER_CELL_M)
    if len(firsts) == 1:
        return cell
    tree = linkage(pdist(points[firsts]), settings.linkage)
    return np.asarray(fcluster(tree, settings.threshold_m, "distance")[cell])


def _peaks(sample: PhotoSample, rows: Indices) -> Iterator[tuple[int, Floats]]:
    """Yield the photo at the densest place, then the densest that is well apart, and so on.

    With each comes how near every person came to it, up to `_WALK_M`. The density is a sum of two
    Epanechnikov kernels, to which each person adds their nearest photo. The wide one settles ties.
    """
    # Where photos are many, each has others close by.
    side_m = _CANDIDATE_CELL_M * (1 if len(rows) < _MANY_PHOTOS else 3)
    candidates = rows[np.sort(_cells(sample.points[rows], side_m)[1])]
    points = sample.points[candidates]
    squares = _to_nearest_photos(points, sample.points[rows], sample.people[rows])
    density = _WALK_WEIGHT * (1 - squares.mean(axis=0) / _WALK_M**2)
    density += 1 - np.minimum(squares, NEAR_M**2).mean(axis=0) / NEAR_M**2
    # A tie goes to the photo nearest to the sight.
    away_m = np.linalg.norm(points - sample.shape.plane.origin, axis=1)
    is_open = np.ones(len(points), dtype=bool)
    for best in np.lexsort((away_m, -density.round(9))).tolist():
        if is_open[best]:
            yield int(candidates[best]), np.sqrt(squares[:, best])
            is_open &= cdist(points[[best]], points)[0] >= _APART_M


def _cells(points: Floats, side_m: float) -> tuple[Indices, Indices]:
    """Return each point's cell in a grid, and the first point in each cell."""
    keys = (points // side_m).astype(np.int64) @ np.array([1 << 42, 1 << 21, 1])
    firsts, cell = np.unique(keys, return_index=True, return_inverse=True)[1:]
    return cell, firsts


def _to_nearest_photos(candidates: Floats, photos: Floats, people: Indices) -> Floats:
    """Return the squared metres from each person to each candidate, up to those of `_WALK_M`."""
    order = people.argsort(kind="stable")
    starts, counts = np.unique(people[order], return_index=True, return_counts=True)[1:]
    # With the keenest first, those who have an nth photo are the first rows.
    starts = starts[(-counts).argsort(kind="stable")]
    squares: Floats = cdist(photos[order[starts]], candidates, "sqeuclidean")
    for nth in range(1, counts.max()):
        rows = order[starts[: np.count_nonzero(counts > nth)] + nth]
        theirs = squares[: len(rows)]
        np.minimum(theirs, cdist(photos[rows], candidates, "sqeuclidean"), out=theirs)
    np.minimum(squares, _WALK_M**2, out=squares)
    return squares
