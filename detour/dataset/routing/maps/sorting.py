"""An extract's roads, sorted by place once, so that any city is then cut out in a moment.

Ways, tagged nodes and relations are lines of text in Parquet files. Each way carries its nodes'
positions, and the rows and columns of the squares in which it begins and ends.
"""

import json
import logging
import re
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import osmium
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.dataset
import pyarrow.parquet as pq

from detour.core.caches import digest_of
from detour.core.errors import InputError
from detour.core.geo import Box
from detour.dataset.routing.maps import opl, usable
from detour.dataset.routing.maps.squares import Square
from detour.dataset.routing.maps.usable import Rule
from detour.io.extracts import Extract, find_derived

log = logging.getLogger(__name__)

PER_DEGREE = 20
EDGES = ("south", "west", "north", "east")
_MAIN: list[Rule] = [{"highway": usable.MAIN_ROADS}, {"route": usable.CROSSINGS}]
# Every highway helps to tell islands apart, and the report's map draws water.
_WAYS: list[Rule] = [
    {"highway": ()},
    *(rule for rules in usable.WAYS.values() for rule in rules if "highway" not in rule),
    {"waterway": ("river",)},
    {"natural": ("coastline",)},
]
_RELATIONS = [rule for rules in usable.RELATIONS.values() for rule in rules]
_NAME = f"roads-{digest_of(repr([PER_DEGREE, _MAIN, _WAYS, _RELATIONS, usable.NODE_KEYS]))[:8]}"
_ROWS_PER_GROUP = 5000
_SQUARES_PER_BAND = 8


class SortedRoads(NamedTuple):
    """Where the files are, the box around the ways, and `first`, a square that has a way."""

    folder: Path
    bounds: Box
    first: Square
    num_ways: int

    def stored(self, kind: str) -> Any:
        """Return the "ways", "nodes" or "relations", as an Arrow dataset."""
        return pyarrow.dataset.dataset(sorted(self.folder.glob(f"{kind}-*.parquet")))


def sort_roads(extract: Extract) -> SortedRoads:
    """Return the sorted roads. Whoever asks first sorts them, and the others wait."""
    return _opened(extract.derived(_NAME, lambda draft: _sort(extract, draft)))


def find_sorted_roads(digest: str) -> SortedRoads | None:
    """Return the roads of the extract with this checksum, which may be gone or replaced by now."""
    folder = find_derived(_NAME, digest)
    return _opened(folder) if folder else None


def _opened(folder: Path) -> SortedRoads:
    bounds, first, num_ways = json.loads((folder / "about.json").read_bytes())
    return SortedRoads(folder, Box(*bounds), tuple(first), num_ways)


def square_of(degrees: Any) -> Any:
    """Return the row of each latitude, or the column of each longitude."""
    return pc.floor(pc.multiply(degrees.cast(pa.float64()), PER_DEGREE)).cast(pa.int32())


def _sort(extract: Extract, folder: Path) -> None:
    log.info("Sorting the roads of %s by place, once for all cities.", extract.name)
    points, ways, outlines = (folder / f"{name}.opl" for name in ("points", "ways", "outlines"))
    node, way, relation = osmium.osm.NODE, osmium.osm.WAY, osmium.osm.RELATION
    # Positions are kept on disk, so that memory does not grow. osmium ends the name at a comma.
    store = folder / "positions"
    index_type = "sparse_file_array" if "," in str(store) else f"sparse_file_array,{store}"
    index = osmium.index.create_map(index_type)
    positions = osmium.NodeLocationsForWays(index)
    positions.ignore_errors()
    tagged = osmium.filter.KeyFilter(*usable.NODE_KEYS)
    tagged.enable_for(node)
    kinds = [("type", "restriction"), *(("highway", kind) for kind in usable.OPEN_AREAS)]
    wanted = osmium.filter.TagFilter(*kinds)
    wanted.enable_for(relation)
    keys = osmium.filter.KeyFilter(*{key for rule in _WAYS for key in rule})
    with extract.reading() as file:
        # Nodes are read first, because a file may list them after its ways.
        opl.convert(file, node | relation, points, positions, tagged, wanted)
        opl.convert(file, way, ways, keys, positions)
        if members := _store_points(points, folder):  # a square's outline may have no tags
            opl.convert(file, way, outlines, osmium.filter.IdFilter(members), positions)
    del positions, index
    store.unlink(missing_ok=True)
    blocks = chain(
        (lines.filter(opl.matches(lines, _WAYS)) for lines in opl.read_lines(ways)),
        opl.read_lines(outlines) if members else (),
    )
    parts = [
        part
        for number, lines in enumerate(blocks)
        if (part := _store_ways(lines, folder / f"ways-{number}.parquet", extract))
    ]
    if not parts:
        raise InputError(
            f"{extract.name}: holds no roads; give routing.osm a whole OpenStreetMap extract."
        )
    boxes = np.array([part.bounds for part in parts])
    bounds = [*boxes[:, :2].min(axis=0), *boxes[:, 2:].max(axis=0)]
    about = [bounds, parts[0].first, sum(part.num_ways for part in parts)]
    (folder / "about.json").write_text(json.dumps(about))


def _store_points(text: Path, folder: Path) -> list[int]:
    """Store the tagged nodes and the relations, and return the ways that outline areas."""
    outlines: list[int] = []
    schema = pa.schema({"id": pa.int64(), "line": pa.string(), "way": pa.int64()})
    for number, lines in enumerate(opl.read_lines(text)):
        nodes = lines.filter(pc.match_substring_regex(lines, r"^n.* y[-\d]"))
        row = square_of(opl.last_field(nodes, "y"))
        table = pa.table({"id": opl.ids_of(nodes), "line": nodes, "row": row})
        _write(table.sort_by("row"), folder / f"nodes-{number}.parquet")
        relations = lines.filter(pc.starts_with(lines, "r"))
        rows = [
            {"id": int(line[1 : line.index(" ")]), "line": line, "way": int(way)}
            for line in relations.filter(opl.matches(relations, _RELATIONS)).to_pylist()
            for way in re.findall(r"[M,]w(\d+)@", line.rpartition(" ")[2])
        ]
        outlines += [one["way"] for one in rows if "type=multipolygon" in one["line"]]
        _write(pa.Table.from_pylist(rows, schema), folder / f"relations-{number}.parquet")
    return outlines


def _store_ways(lines: opl.Lines, file: Path, extract: Extract) -> SortedRoads | None:
    """Store a block of ways, and describe it as if it were all, unless it is empty."""
    nodes = opl.nodes_of(lines)
    if pc.any(pc.less(nodes["id"], 0)).as_py():
        raise InputError(
            f"{extract.name}: OSRM cannot read negative ids, which an editor gives to new roads; "
            "run `osmium sort` and `osmium renumber` on the file."
        )
    # The edge of an extract cuts off nodes, and can leave a way with none.
    if not len(nodes := nodes.drop_null()):
        return None
    lat, lon = (nodes[axis].cast(pa.float64()).to_numpy() for axis in ("lat", "lon"))
    placed, starts = np.unique(nodes["way"].to_numpy(), return_index=True)
    edges = [end.reduceat(axis, starts) for end in (np.minimum, np.maximum) for axis in (lat, lon)]
    south, west, *_ = squares = [square_of(pa.array(edge)).to_numpy() for edge in edges]
    lines = lines.take(placed)
    columns = {"id": opl.ids_of(lines), "line": lines, "is_main": opl.matches(lines, _MAIN)}
    table = pa.table(columns | dict(zip(EDGES, squares, strict=True)))
    _write(table.take(np.lexsort([west, south // _SQUARES_PER_BAND])), file)
    bounds = Box(lat.min(), lon.min(), lat.max(), lon.max())
    return SortedRoads(file.parent, bounds, (int(south[0]), int(west[0])), len(table))


def _write(table: pa.Table, file: Path) -> None:
    pq.write_table(
        table,
        file,
        row_group_size=_ROWS_PER_GROUP,
        compression="zstd",
        use_dictionary=False,
        write_statistics=[name for name in table.column_names if name != "line"],
    )
