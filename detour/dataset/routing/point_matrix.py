"""Travel between distinct positions, as square arrays."""

import numpy as np

from detour.core.arrays import Floats, Indices
from detour.dataset.routing.providers.provider import Submatrix


class PointMatrix:
    """Starts with every point routable and no route known."""

    def __init__(self, points: Floats, max_snap_m: float) -> None:
        size = len(points)
        self.points = points
        self.max_snap_m = max_snap_m
        self.duration_s = np.full((size, size), np.nan)
        self.distance_m = np.full((size, size), np.nan)
        self.is_clamped = np.zeros((size, size), dtype=bool)
        self.has_ferry = np.zeros((size, size), dtype=bool)
        self.is_answered = np.zeros((size, size), dtype=bool)
        self.snap_m = np.full(size, np.nan)
        self.is_routable = np.ones(size, dtype=bool)

    def routable(self, indices: Indices) -> Indices:
        return indices[self.is_routable[indices]]

    def record(self, origins: Indices, destinations: Indices, answer: Submatrix) -> None:
        """Keep a provider's answer. This is the one place where travel is rounded."""
        where = np.ix_(origins, destinations)
        has_route = np.isfinite(answer.duration_s) & np.isfinite(answer.distance_m)
        duration_s = np.where(has_route, answer.duration_s, np.nan)
        length_m = np.where(has_route, answer.distance_m, np.nan)
        self.is_clamped[where] = (duration_s < 0) | (length_m < 0)
        self.duration_s[where] = np.maximum(duration_s, 0).round()
        self.distance_m[where] = np.maximum(length_m, 0).round(1)
        self.is_answered[where] = True
        self.record_snaps(origins, answer.origin_snap_m)
        self.record_snaps(destinations, answer.destination_snap_m)

    def record_snaps(self, indices: Indices, snap_m: Floats) -> None:
        self.snap_m[indices] = np.fmax(self.snap_m[indices], snap_m.round(1))
        self.is_routable[indices] &= ~(self.snap_m[indices] > self.max_snap_m)

    def finish(self) -> None:
        """Set the diagonal to zero, and the rows and columns of unroutable points to NaN."""
        for values in (self.duration_s, self.distance_m):
            np.fill_diagonal(values, 0)
            values[~self.is_routable, :] = values[:, ~self.is_routable] = np.nan
        for marks in (self.is_clamped, self.has_ferry):
            np.fill_diagonal(marks, False)
            marks[np.isnan(self.duration_s)] = False
        self.snap_m[np.isinf(self.snap_m)] = np.nan
