"""The spots and matrix tables as the planner's arrays."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from detour.core import limits
from detour.core.errors import InputError
from detour.core.network import NO_ATTRACTION, NO_ROUTE, Network

UNKNOWN = -1
FEW_SPOTS = 250
"""A matrix of up to this many spots takes about a megabyte, and is kept whole."""


@dataclass(frozen=True, eq=False)
class SpotIndex:
    """A network, and the ids that its positions stand for."""

    network: Network
    spot_ids: pa.Array
    attraction_ids: pa.Array
    has_distances: bool
    has_costs: bool
    own_mode: str | None = None
    """The mode whose legs are the network's own, if that is known."""

    @cached_property
    def with_open_end(self) -> "SpotIndex":
        """The same with a last spot that has no id, for the workers who have no destination."""
        spot_ids = pa.concat_arrays([self.spot_ids, pa.nulls(1, pa.string())])
        return replace(self, network=self.network.with_open_end(), spot_ids=spot_ids)


def positions_in(known: pa.Array, ids: pa.ChunkedArray | pa.Array) -> NDArray[np.int64]:
    """Return where each id stands among the known ones, or `UNKNOWN`."""
    found = pc.index_in(ids, known, skip_nulls=True).fill_null(UNKNOWN)
    return np.array(found.to_numpy(), dtype=np.int64)


def index_spots(
    spots: pa.Table,
    matrix: Iterable[pa.Table],
    origin: object = "The instances",
    attractions: pa.Table | None = None,
) -> SpotIndex:
    """Build the network from the matrix's chunks. A pair without a row has no route.

    `attractions` may name some that have no spot, whose requests are valid but cannot be served.
    """
    limits.PLACES.check(len(spots), origin)
    spot_ids = spots["spot_id"].combine_chunks()
    if spot_ids.null_count or len(spot_ids.unique()) < len(spot_ids):
        raise InputError(
            f"{origin}: spot_id in spots is blank or repeated; give each spot its own."
        )
    named = [table["attraction_id"] for table in (spots, attractions) if table is not None]
    attraction_ids = pa.concat_arrays([ids.combine_chunks() for ids in named]).drop_null().unique()
    attraction = positions_in(attraction_ids, spots["attraction_id"])
    attraction[attraction == UNKNOWN] = NO_ATTRACTION

    network, has_distances, has_costs = _read_legs(attraction, spot_ids, matrix, origin)
    return SpotIndex(network, spot_ids, attraction_ids, has_distances, has_costs)


def with_modes(
    index: SpotIndex,
    own_mode: str | None,
    matrices: Mapping[str, Iterable[pa.Table]],
    origin: object = "The instances",
) -> SpotIndex:
    """Add the legs of other modes, each given as its matrix's chunks."""
    modes, has_distances, has_costs = {}, index.has_distances, index.has_costs
    for mode, matrix in matrices.items():
        modes[mode], own_distances, own_costs = _read_legs(
            index.network.attraction, index.spot_ids, matrix, f"{origin}, {mode}"
        )
        has_distances &= own_distances
        has_costs &= own_costs
    network = replace(index.network, modes=modes)
    return SpotIndex(
        network, index.spot_ids, index.attraction_ids, has_distances, has_costs, own_mode
    )


def _read_legs(
    attraction: NDArray[np.int64], spot_ids: pa.Array, matrix: Iterable[pa.Table], origin: object
) -> tuple[Network, bool, bool]:
    """Return the network, and whether all of its routes have a distance, and a cost."""
    shape = (len(spot_ids), len(spot_ids))
    network = Network(
        attraction, np.full(shape, NO_ROUTE, dtype=np.int64), np.zeros(shape), np.zeros(shape)
    )
    for chunk in matrix:
        _add_legs(network, spot_ids, chunk.filter(chunk["duration_s"].is_valid()), origin)
    has_distances, has_costs = (
        not np.isnan(values).any() for values in (network.distance_m, network.cost)
    )
    for values in (network.distance_m, network.cost):
        np.nan_to_num(values, copy=False)
    return network, has_distances, has_costs


def _add_legs(network: Network, spot_ids: pa.Array, legs: pa.Table, origin: object) -> None:
    rows, columns = (positions_in(spot_ids, legs[end]) for end in ("origin", "destination"))
    is_known = (rows != UNKNOWN) & (columns != UNKNOWN)
    cells, legs = (rows[is_known], columns[is_known]), legs.filter(is_known)

    def refuse(is_wrong: NDArray[np.bool_], fault: str) -> None:
        if is_wrong.any():
            (leg,) = legs.slice(int(is_wrong.argmax()), 1).to_pylist()
            raise InputError(f"{origin}: matrix, {leg['origin']} to {leg['destination']}: {fault}.")

    was_set = network.duration_s[cells] != NO_ROUTE
    for name in ("duration_s", "distance_m", "cost"):
        values, target = legs[name].to_numpy(), getattr(network, name)
        refuse((values < 0) | np.isinf(values), f"{name} is negative or endless; null is no route")
        before = np.where(was_set, target[cells], values)
        target[cells] = values
        differs = (before != values) | (target[cells] != values)
        refuse(differs & ~np.isnan(values), f"given twice with another {name}; keep one row")
