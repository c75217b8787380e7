"""Sets of photos, each as a sorted array of their rows in the corpus."""

from collections.abc import Iterable

import numpy as np

from detour.core.arrays import Indices, Mask

NO_ROWS: Indices = np.empty(0, np.intp)


def union(groups: Iterable[Indices]) -> Indices:
    # `np.unique` hashes, which is ten times slower than this.
    rows = np.sort(np.concatenate([NO_ROWS, *groups]))
    return np.concatenate([rows[:1], rows[1:][rows[1:] > rows[:-1]]])


def is_among(rows: Indices, others: Indices) -> Mask:
    """Say which rows are among some sorted others."""
    if not len(others):
        return np.zeros(len(rows), dtype=bool)
    return np.asarray(others.take(others.searchsorted(rows), mode="clip") == rows)


def intersection(rows: Indices, others: Indices) -> Indices:
    return rows[is_among(rows, others)]


def without(rows: Indices, others: Indices) -> Indices:
    return rows[~is_among(rows, others)]
