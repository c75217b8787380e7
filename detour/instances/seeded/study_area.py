"""The part of a dataset that seeded instances are drawn on."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from detour.core.errors import InputError
from detour.core.network import NO_ROUTE, Network
from detour.core.text import count
from detour.instances.network import FEW_SPOTS, UNKNOWN, index_spots, positions_in
from detour.instances.settings import NO_LIMITS, SpotLimits
from detour.instances.spots import carried_columns, offered_spots
from detour.io.storage.folders import DatasetFolder
from detour.io.storage.parquet import from_frame
from detour.io.storage.tables import read_chunks

_MOST_END_POINTS = 16
_CHUNK_CELLS = 500_000


@dataclass(frozen=True, eq=False)
class StudyArea:
    """The routable spots, then the workers' end points.

    An end point lies on a spot and shares its legs, so no routing service is needed.
    """

    spots: pd.DataFrame
    attraction_ids: list[str]
    end_ids: list[str]
    cost_per_km: float | None
    _network: Network
    _network_rows: NDArray[np.intp]
    """For each row of `spots`, its place in the network."""
    _has_ferry: NDArray[np.bool_]

    def used_by(self, requests: Iterator[pa.Table]) -> tuple["StudyArea", Iterator[pa.Table]]:
        """Return the area without the spots that no request needs, and the same requests.

        A small area stays whole. Requests are held only until each attraction has one.
        """
        if len(self.spots) <= FEW_SPOTS:
            return self, requests
        unused, drawn = set(self.attraction_ids), []
        for chunk in requests:
            drawn.append(chunk)
            unused.difference_update(chunk["attraction_id"].unique().to_pylist())
            if not unused:
                return self, chain(drawn, requests)
        is_kept = ~self.spots["attraction_id"].isin(unused).to_numpy()
        used = replace(
            self,
            spots=self.spots[is_kept].reset_index(drop=True),
            attraction_ids=[name for name in self.attraction_ids if name not in unused],
            _network_rows=self._network_rows[is_kept],
        )
        return used, iter(drawn)

    def end_durations_s(self) -> NDArray[np.int64]:
        ends = self._network_rows[-len(self.end_ids) :]
        return self._network.duration_s[np.ix_(ends, ends)]

    def ferry_legs(self) -> "pd.Series[int]":
        """Return how many legs from each spot id take a ferry."""
        legs = self._has_ferry[np.ix_(self._network_rows, self._network_rows)].sum(axis=1)
        return pd.Series(legs, index=self.spots["spot_id"])

    def matrix(self) -> Iterator[pa.Table]:
        """Yield the matrix table, a few origins at a time."""
        ids, every = pa.array(self.spots["spot_id"], pa.string()), np.arange(len(self.spots))
        has_ferries = self._has_ferry.any()
        for origins in np.array_split(every, 1 + len(every) ** 2 // _CHUNK_CELLS):
            cells = np.ix_(self._network_rows[origins], self._network_rows)
            is_hole = self._network.duration_s[cells].ravel() == NO_ROUTE
            legs = {
                name: pa.array(getattr(self._network, name)[cells].ravel(), mask=is_hole)
                for name in ("duration_s", "distance_m", "cost")
            }
            if has_ferries:
                legs["has_ferry"] = pa.array(self._has_ferry[cells].ravel())
            pairs = {
                "origin": ids.take(origins.repeat(len(every))),
                "destination": ids.take(np.tile(every, len(origins))),
            }
            yield pa.table(pairs | legs)


def make_study_area(dataset: DatasetFolder, seed: int, limits: SpotLimits = NO_LIMITS) -> StudyArea:
    """Keep a dataset's routable spots, and put end points on a seeded choice of them.

    The limits come after that choice, so they change no request and no worker.
    """
    spots = dataset.spots
    if "routable" in spots:
        spots = spots[spots["routable"]]
    if spots.empty:
        raise InputError(
            f"{dataset.path}: no spot is routable; build it with roads that cover the city."
        )
    spots = carried_columns(spots).sort_values("spot_id", ignore_index=True)
    index = index_spots(from_frame(spots, "spots"), read_chunks(dataset, "matrix"), dataset.path)

    # Every attraction gets an end point before any gets two, so that they spread over the city.
    shuffled = spots.iloc[np.random.default_rng(seed).permutation(len(spots))]
    turns = shuffled.groupby("attraction_id").cumcount().sort_values(kind="stable")
    chosen = turns.index.to_numpy()[:_MOST_END_POINTS]
    end_ids = [f"end:{number:02}" for number in range(len(chosen))]
    position = spots.columns.intersection(["lat", "lon", "snap_m", "walk_s"])
    ends = spots.loc[chosen, position].assign(spot_id=end_ids)
    offered = spots[["spot_id"]].reset_index().merge(offered_spots(dataset, limits))
    return StudyArea(
        pd.concat([carried_columns(offered), ends], ignore_index=True),
        sorted(spots["attraction_id"].unique()),
        end_ids,
        dataset.manifest.configuration.get("routing", {}).get("cost_per_km"),
        index.network,
        np.concatenate([offered["index"], chosen]),
        _ferries(dataset, index.spot_ids),
    )


def _ferries(dataset: DatasetFolder, spot_ids: pa.Array) -> NDArray[np.bool_]:
    has_ferry = np.zeros((len(spot_ids), len(spot_ids)), dtype=bool)
    for chunk in read_chunks(dataset, "matrix"):
        if "has_ferry" not in chunk.column_names:
            break
        legs = chunk.filter(chunk["has_ferry"])
        rows, columns = (positions_in(spot_ids, legs[end]) for end in ("origin", "destination"))
        is_known = (rows != UNKNOWN) & (columns != UNKNOWN)
        has_ferry[rows[is_known], columns[is_known]] = True
    return has_ferry


def too_few_attractions(area: StudyArea, wanted: int) -> list[str]:
    """Return a warning if the city cannot give as many attractions as are wanted."""
    if wanted <= len(area.attraction_ids):
        return []
    found = count(len(area.attraction_ids), "routable attraction")
    return [f"The dataset has only {found}; all are used in place of {wanted}."]
