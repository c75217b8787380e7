"""Filling a matrix in requests that a provider accepts."""

import math
from collections.abc import Callable
from itertools import product

import numpy as np

from detour.core.arrays import Indices
from detour.core.geo import distance_m, to_cartesian_m
from detour.core.steps import Advance
from detour.dataset.routing.point_matrix import PointMatrix
from detour.dataset.routing.providers.provider import Provider, Submatrix, TooBigError
from detour.io.http.service import CacheMissError, RefusedError


class _BadPointError(Exception):
    """One point made the server refuse or blank the cells of others."""


def tile_counts(rows: int, columns: int, max_cells: int, max_points: int) -> tuple[int, int]:
    """Return into how many parts to cut rows and columns, for the fewest tiles within limits."""

    def counts(height: int) -> tuple[int, int]:
        width = min(max_cells // height, max_points - height)
        return math.ceil(rows / height), math.ceil(columns / width)

    heights = range(1, min(rows, max_cells, max_points - 1) + 1)
    # Among equally few tiles, the squarest send the fewest points.
    return min(map(counts, heights), key=lambda n: (n[0] * n[1], n[0] * columns + n[1] * rows))


class Tiler:
    """Learns a server's real size limit from its refusals, and isolates unroutable points.

    Attributes:
        tiles: The origins and destinations of each call that was answered.
    """

    def __init__(self, provider: Provider, legs: PointMatrix, advance: Advance) -> None:
        self._provider = provider
        self._legs = legs
        self._advance = advance
        self._max_cells = provider.settings.max_cells or provider.max_cells
        self._regions: list[Indices] | None = None
        self.tiles: list[tuple[Indices, Indices]] = []

    def fill(self, origins: Indices, destinations: Indices) -> None:
        """Ask for a rectangle of cells, starting again with smaller tiles or regions if refused."""
        while True:
            everywhere = np.flatnonzero(self._legs.is_routable)
            try:
                for here, there in product(self._regions or [everywhere], repeat=2):
                    rows = np.intersect1d(origins, here)
                    self._fill_in_tiles(rows, np.intersect1d(destinations, there))
            except TooBigError:
                continue  # under a lower limit
            except _BadPointError:
                points = self._legs.routable(everywhere)
                self._regions = _find_regions(self._legs, points, self._are_connected)
            else:
                return

    def _fill_in_tiles(self, origins: Indices, destinations: Indices) -> None:
        origins, destinations = self._legs.routable(origins), self._legs.routable(destinations)
        if self._legs.is_answered[np.ix_(origins, destinations)].all():
            return
        down, across = self._tile_counts(origins, destinations)
        if down * across > 1:
            for tile in product(
                np.array_split(origins, down), np.array_split(destinations, across)
            ):
                self._fill_in_tiles(*tile)
            return
        self._fill_tile(origins, destinations)

    def _fill_tile(self, origins: Indices, destinations: Indices) -> None:
        answer = self._ask(origins, destinations)
        if self._regions is None and (answer is None or self._may_be_spoilt(answer)):
            raise _BadPointError
        if answer is not None:
            self._legs.record(origins, destinations, answer)
            self.tiles.append((origins, destinations))
            self._advance(answer.duration_s.size)
        # If even the nearest two are too far apart or unconnected, so are all the others.
        elif len(origins) * len(destinations) > 1 and self._ask_nearest(origins, destinations):
            if len(origins) > len(destinations):
                tiles = [(half, destinations) for half in _halves(self._legs, origins)]
            else:
                tiles = [(origins, half) for half in _halves(self._legs, destinations)]
            for tile in tiles:
                self._fill_in_tiles(*tile)

    def _may_be_spoilt(self, answer: Submatrix) -> bool:
        on_roads = np.ix_(~np.isinf(answer.origin_snap_m), ~np.isinf(answer.destination_snap_m))
        is_blank = np.isnan(answer.duration_s[on_roads])
        # Where no point at all was placed, a single bad one may be the cause.
        return self._provider.has_spreading_nulls and bool(is_blank.any() or not is_blank.size)

    def _ask_nearest(self, origins: Indices, destinations: Indices) -> Submatrix | None:
        here, there = self._legs.points[origins], self._legs.points[destinations]
        apart_m = distance_m(here[:, :1], here[:, 1:], *there.T)
        row, column = np.unravel_index(apart_m.argmin(), apart_m.shape)
        return self._ask(origins[[row]], destinations[[column]])

    def _are_connected(self, points: Indices) -> bool:
        """Say whether the server gives a sound answer, each way, from the first to the others."""
        first, others = points[:1], points[1:]
        questions = [(first, others), (others, first)] if len(others) else [(first, first)]
        for question in questions:
            if self._tile_counts(*question) != (1, 1):
                return False
            try:
                answer = self._ask(*question)
            except TooBigError:
                return False
            if answer is None:
                return False
            if self._provider.has_spreading_nulls and np.isnan(answer.duration_s).any():
                return False
        return True

    def _tile_counts(self, origins: Indices, destinations: Indices) -> tuple[int, int]:
        limits = self._max_cells, self._provider.max_points
        return tile_counts(len(origins), len(destinations), *limits)

    def _ask(self, origins: Indices, destinations: Indices) -> Submatrix | None:
        size = len(origins) * len(destinations)
        try:
            return self._provider.table(self._legs.points[origins], self._legs.points[destinations])
        # A refusal is never cached, so offline it shows as a miss, and the smaller tiles as hits.
        except (TooBigError, CacheMissError) as error:
            if size > 1:
                self._max_cells = size // 2
                raise TooBigError from error
            if isinstance(error, CacheMissError):
                raise
            raise RefusedError(
                f"{self._provider.name} refused even one pair ({error}); check routing.base_url."
            ) from None


def _find_regions(
    legs: PointMatrix, points: Indices, are_connected: Callable[[Indices], bool]
) -> list[Indices]:
    """Group points that can be asked about together, in a few requests for each bad one.

    A point that fails even alone is in no group, and is marked as having no road.
    """
    if are_connected(points):
        return [points]
    if len(points) == 1:
        legs.record_snaps(points, np.array([np.inf]))
        return []
    regions, others = (_find_regions(legs, half, are_connected) for half in _halves(legs, points))
    apart = []
    for other in others:
        for position, region in enumerate(regions):
            if are_connected(np.array([region[0], other[0]])):
                regions[position] = np.concatenate([region, other])
                break
        else:
            apart.append(other)
    return regions + apart


def _halves(legs: PointMatrix, points: Indices) -> tuple[Indices, Indices]:
    """Cut points across their longest axis: at a wide gap, beyond which bad ones tend to lie."""
    positions = to_cartesian_m(*legs.points[points].T)
    along = positions[:, np.ptp(positions, axis=0).argmax()]
    order = along.argsort(kind="stable")
    gaps = np.diff(along[order])
    cut = int(gaps.argmax()) + 1 if gaps.max() > gaps.sum() / 4 else len(points) // 2
    return points[order[:cut]], points[order[cut:]]
