"""osmium's text format, whose lines Arrow can sift without a Python call for each object.

A way is as in `w7 Thighway=path,foot=yes Nn1x8.1y50.2,n2x8.1y50.3`. Spaces, commas and equals
signs within a tag are escaped.
"""

from collections.abc import Iterator
from functools import reduce
from pathlib import Path
from typing import Any

import osmium
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from detour.dataset.routing.maps.usable import Rule

Lines = Any
"""An Arrow array of text, chunked or not."""

_BLOCK_BYTES = 32 << 20
_LINES_AT_ONCE = 100_000


def convert(file: osmium.io.File, kinds: Any, text: Path, *filters: Any) -> None:
    """Write the objects of some kinds that pass the filters."""
    target = osmium.io.File(str(text), "opl,add_metadata=false,locations_on_ways=true")
    with osmium.io.Reader(file, kinds) as reader, osmium.SimpleWriter(target) as writer:
        osmium.apply(reader, *filters, writer)


def read_lines(text: Path) -> Iterator[Lines]:
    """Yield a file's lines in blocks, of which there is always one, and then remove the file."""
    if not text.stat().st_size:
        yield pa.array([], pa.string())
    else:
        with pyarrow.csv.open_csv(
            text,
            pyarrow.csv.ReadOptions(
                use_threads=False, block_size=_BLOCK_BYTES, column_names=["line"]
            ),
            pyarrow.csv.ParseOptions(delimiter="\t", quote_char=False),
        ) as reader:
            yield from (batch["line"] for batch in reader)
    text.unlink()


def write_pbf(target: Path, *columns: Lines) -> None:
    text = target.with_suffix(".opl")
    with text.open("w", encoding="utf-8", newline="\n") as file:
        for lines in columns:
            for start in range(0, len(lines), _LINES_AT_ONCE):
                file.write("\n".join(lines[start : start + _LINES_AT_ONCE].to_pylist()) + "\n")
    with osmium.SimpleWriter(osmium.io.File(str(target), "pbf,add_metadata=false")) as writer:
        osmium.apply(text, writer)
    text.unlink()


def ids_of(lines: Lines) -> Any:
    first = pc.list_element(pc.split_pattern(lines, " ", max_splits=1), 0)
    return pc.utf8_slice_codeunits(first, 1).cast(pa.int64())


def last_field(lines: Lines, letter: str) -> Lines:
    return pc.list_element(pc.split_pattern(lines, f" {letter}", max_splits=1, reverse=True), 1)


def matches(lines: Lines, rules: list[Rule]) -> Any:
    """Return which lines have all the tags of some rule."""

    def has(key: str, values: tuple[str, ...]) -> Any:
        return pc.match_substring_regex(lines, f"( T|,){key}=({'|'.join(values) or '[^ ,]*'})[ ,]")

    return reduce(pc.or_, (reduce(pc.and_, (has(*tag) for tag in one.items())) for one in rules))


def nodes_of(ways: Lines) -> pa.Table:
    """Return each node's `id`, its `way`'s place, and its `lon` and `lat` as text or null."""
    references = pc.split_pattern(last_field(ways, "N"), ",")
    flat = pc.list_flatten(references)
    is_node = pc.not_equal(flat, "")
    parts = pc.split_pattern(pc.replace_substring(flat.filter(is_node), "y", "x"), "x")
    ids, x, y = (pc.list_element(parts, place) for place in range(3))
    lon, lat = (pc.if_else(pc.equal(one, ""), None, one) for one in (x, y))
    return pa.table(
        {
            "id": pc.utf8_slice_codeunits(ids, 1).cast(pa.int64()),
            "way": pc.list_parent_indices(references).filter(is_node),
            "lon": lon,
            "lat": lat,
        }
    )


def node_lines(nodes: pa.Table) -> Lines:
    ids = nodes["id"].cast(pa.string())
    return pc.binary_join_element_wise("n", ids, " x", nodes["lon"], " y", nodes["lat"], "")


def without_positions(ways: Lines) -> Lines:
    start = pc.list_element(pc.split_pattern(ways, " N", max_splits=1, reverse=True), 0)
    nodes = pc.replace_substring_regex(last_field(ways, "N"), "x[^,]*", "")
    return pc.binary_join_element_wise(start, nodes, " N")
