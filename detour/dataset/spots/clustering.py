"""Hierarchical clustering of positions: scikit-learn's result, or near it for very many."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from detour.core.arrays import Floats, Indices

# scikit-learn's memory is quadratic: 0.3 GB here, 3.2 GB for 20,000.
_MOST_POINTS = 5000
_MOST_CELLS = 3000


def cluster(points: Floats, threshold_m: float, linkage: str) -> Indices:
    """Return a cluster number for each earth-centred point, whatever their order."""
    # Sorted, since ties between equal distances go by row.
    distinct, position, counts = np.unique(points, axis=0, return_inverse=True, return_counts=True)
    if len(distinct) > _MOST_POINTS:
        labels = _cluster_cells(_flatten(distinct), counts, threshold_m, linkage)
    elif linkage != "average":
        labels = _agglomerate(distinct, threshold_m, linkage)
    elif len(points) <= _MOST_POINTS:
        # Only an average depends on how many photos share a position.
        repeated = distinct.repeat(counts, axis=0)
        labels = _agglomerate(repeated, threshold_m, linkage)[counts.cumsum() - 1]
    else:
        labels = _weighted_average_linkage(cdist(distinct, distinct), counts, threshold_m)
    return np.unique(labels, return_inverse=True)[1][position]


def _agglomerate(
    data: Floats, threshold_m: float, linkage: str, metric: str = "euclidean"
) -> Indices:
    from sklearn.cluster import AgglomerativeClustering

    if len(data) == 1:
        return np.zeros(1, dtype=np.intp)
    model = AgglomerativeClustering(
        n_clusters=None, distance_threshold=threshold_m, linkage=linkage, metric=metric
    )
    return np.asarray(model.fit_predict(data))


def _flatten(points: Floats) -> Floats:
    """Turn points so that the first two axes lie along the ground. Distances stay as they are."""
    axes = np.linalg.svd(points.mean(axis=0, keepdims=True))[2]
    return np.asarray((points - points.mean(axis=0)) @ axes[::-1].T)


def _cluster_cells(points: Floats, counts: Indices, threshold_m: float, linkage: str) -> Indices:
    """Gather the points into the cells of a grid, and cluster those."""
    cell = _finest_grid(points, threshold_m)
    if cell is None:
        # Too wide for one grid that is fine enough, so each half is clustered by itself.
        along = points[:, np.ptp(points, axis=0).argmax()]
        labels = np.empty(len(points), dtype=np.intp)
        for side, half in enumerate(np.array_split(along.argsort(kind="stable"), 2)):
            labels[half] = (
                2 * _cluster_cells(points[half], counts[half], threshold_m, linkage) + side
            )
        return labels

    sizes = np.bincount(cell, counts)
    centres = np.column_stack([np.bincount(cell, counts * axis) / sizes for axis in points.T])
    apart_m = cdist(centres, centres)
    if linkage == "average":
        return _weighted_average_linkage(apart_m, sizes, threshold_m)[cell]
    if linkage == "complete":
        # No two members of two cells are further apart than this, so the threshold still holds.
        reach_m = np.zeros(len(centres))
        np.maximum.at(reach_m, cell, np.linalg.norm(points - centres[cell], axis=1))
        apart_m += reach_m[:, None] + reach_m
    return _agglomerate(apart_m, threshold_m, linkage, "precomputed")[cell]


def _finest_grid(points: Floats, threshold_m: float) -> Indices | None:
    """Return each point's cell in the finest grid that has few enough, if one does."""
    for side_m in np.geomspace(threshold_m / 256, threshold_m / 4, 19):
        x, y = ((points[:, :2] - points[:, :2].min(axis=0)) // side_m).astype(np.int64).T
        cells, cell = np.unique(x * (y.max() + 1) + y, return_inverse=True)
        if len(cells) <= _MOST_CELLS:
            return cell
    return None


def _weighted_average_linkage(apart_m: Floats, weights: ArrayLike, threshold_m: float) -> Indices:
    """Return a cluster label per point, by the nearest-neighbour chain. Overwrites `apart_m`.

    scikit-learn takes no weights, and repeating the points would cost their square in memory.
    """
    sizes = np.array(weights, dtype=np.float64)
    labels = np.arange(len(sizes))
    is_open = np.ones(len(sizes), dtype=bool)
    np.fill_diagonal(apart_m, np.inf)
    chain: list[int] = []
    while is_open.any():
        chain = chain or [int(is_open.argmax())]
        last = chain[-1]
        row = np.where(is_open, apart_m[last], np.inf)
        nearest = int(row.argmin())
        if row[nearest] >= threshold_m:
            # Merging others only averages their distances, so none will come nearer.
            is_open[chain.pop()] = False
        elif len(chain) > 1 and row[chain[-2]] <= row[nearest]:
            gone, kept = chain.pop(), chain.pop()
            total = sizes[kept] + sizes[gone]
            merged = (sizes[kept] * apart_m[kept] + sizes[gone] * apart_m[gone]) / total
            apart_m[kept] = apart_m[:, kept] = merged
            sizes[kept], is_open[gone] = total, False
            labels[labels == gone] = kept
        else:
            chain.append(nearest)
    return labels
