"""Cutting a city's roads out of an extract."""

import math
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from detour.core.geo import DEGREE_M
from detour.dataset.routing.maps import opl
from detour.dataset.routing.maps.sorting import EDGES, PER_DEGREE, SortedRoads, square_of
from detour.dataset.routing.maps.squares import Square

_COLUMNS = 360 * PER_DEGREE  # around the globe
# A quicker route may leave the squares, as to a ring road or a bridge, but then by main roads.
_MAIN_ROADS_M = 10_000


def clip(roads: SortedRoads, squares: Collection[Square], target: Path) -> bool:
    """Write the ways that touch the squares, and the main roads around, as a sorted PBF file.

    If that is half of the extract's ways, all are written. Returns whether they were.
    """
    ways = _ways_in(roads, squares or [roads.first])
    if not len(ways):  # OSRM needs some road, to say that no spot is near one
        ways = _ways_in(roads, [roads.first])
    if is_whole := 2 * len(ways) >= roads.num_ways:
        ways = roads.stored("ways").to_table()
    ways = _distinct_by_id(ways)
    nodes = _distinct_by_id(opl.nodes_of(ways["line"]).drop_null())
    rows = pc.min_max(square_of(nodes["lat"]))
    is_near = (pc.field("row") >= rows["min"]) & (pc.field("row") <= rows["max"])
    tagged = roads.stored("nodes").to_table(["id", "line"], filter=is_near)
    tagged = tagged.filter(pc.is_in(tagged["id"], nodes["id"]))
    plain = pa.table({"id": nodes["id"], "line": opl.node_lines(nodes)})
    relations = roads.stored("relations").to_table()
    opl.write_pbf(
        target,
        _distinct_by_id(pa.concat_tables([tagged, plain]))["line"],
        opl.without_positions(ways["line"]),
        _distinct_by_id(relations.filter(pc.is_in(relations["way"], ways["id"])))["line"],
    )
    return is_whole


def _ways_in(roads: SortedRoads, squares: Collection[Square]) -> pa.Table:
    """Return the ways whose boxes touch the squares, and the main roads in a box around them."""
    rows, columns = np.array(sorted(squares)).T
    origin = int(columns[0])

    def from_origin(column: Any) -> Any:
        """Count from one of the city's own columns, so that the 180th meridian is no edge."""
        return (column - origin + _COLUMNS // 2) % _COLUMNS - _COLUMNS // 2

    columns = from_origin(columns)
    narrowing = max(math.cos(math.radians(np.abs(rows).max() / PER_DEGREE)), 0.05)
    span = max(np.ptp(rows), np.ptp(columns) * narrowing)
    tall = math.ceil(max(_MAIN_ROADS_M / DEGREE_M * PER_DEGREE, span / 4))
    wide = math.ceil(tall / narrowing)
    south, north = int(rows.min()) - tall, int(rows.max()) + tall
    west, east = int(columns.min()) - wide, int(columns.max()) + wide
    # A summed-area table: the squares south-west of each corner, which counts those in any box.
    below = np.zeros((north - south + 2, east - west + 2), dtype=np.int32)
    below[rows - south + 1, columns - west + 1] = 1
    below = below.cumsum(axis=0).cumsum(axis=1)

    is_near = (pc.field("north") >= south) & (pc.field("south") <= north)
    if max(abs(west + origin), abs(east + origin)) < _COLUMNS // 2:
        is_near &= (pc.field("east") >= west + origin) & (pc.field("west") <= east + origin)
    stored, found = roads.stored("ways"), []
    for batch in stored.to_batches(filter=is_near):
        low, left, high, right = (batch[edge].to_numpy() for edge in EDGES)
        left, right = from_origin(left), from_origin(left) + right - left
        is_main = np.asarray(batch["is_main"]) & (right >= west) & (left <= east)
        low, high = (np.clip(row - south, 0, north - south + 1) for row in (low, high + 1))
        left, right = (np.clip(column - west, 0, east - west + 1) for column in (left, right + 1))
        touched = below[high, right] - below[low, right] - below[high, left] + below[low, left]
        found.append(batch.filter((touched > 0) | is_main))
    return pa.Table.from_batches(found, stored.schema)


def _distinct_by_id(table: pa.Table) -> pa.Table:
    """Return the first row of each id, in the order of ids."""
    return table.take(np.unique(table["id"].to_numpy(), return_index=True)[1])
