"""Attractions from an OpenStreetMap extract."""

import json
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from itertools import chain
from pathlib import Path
from typing import Any

import osmium
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from detour.core.caches import digest_of
from detour.core.errors import InputError
from detour.core.geo import Box
from detour.dataset.attractions.credits import OPENSTREETMAP
from detour.dataset.attractions.listing import Listing, Search
from detour.dataset.attractions.outlines import Line, Outline, place_on_outlines, split_at_gaps
from detour.dataset.attractions.settings import SourceSettings
from detour.dataset.attractions.sources import osm_tags as tagging
from detour.io.extracts import Extract, open_extract, osm_file
from detour.io.reader.values.geometry import LatLon, middle

_SCHEMA = pa.schema(
    {"json": pa.large_string(), "south": pa.float64(), "north": pa.float64(), "is_town": pa.bool_()}
)


@dataclass
class _Object:
    kind: str
    number: int
    tags: dict[str, str]
    position: LatLon | None = None
    paths: Collection[Sequence[int]] = ()  # of node ids
    ways: Collection[int] = ()
    lines: Sequence[Line] = ()

    @property
    def vertices(self) -> list[LatLon]:
        return [vertex for vertex in (self.position, *chain(*self.lines)) if vertex]


def read_osm(source: SourceSettings, search: Search) -> list[Listing]:
    extract = open_extract(source.path or source.url or "", search.client)
    objects = _all_objects(extract)
    # An extract often covers a whole region.
    towns = _loaded(objects.filter(pc.field("is_town")))
    places = ((one.tags, one.position) for one in towns if one.position)
    if box := search.box or tagging.box_of_town(places, search):
        objects = objects.filter(
            (pc.field("north") >= box.south) & (pc.field("south") <= box.north)
        )
    nearby = _loaded(objects)
    sights = (one for one in nearby if tagging.is_attraction(one.tags) and _is_in(one, box))
    outlined = [
        (
            tagging.listing_of(one.kind, one.number, one.tags, one.position, search),
            Outline(one.lines, tagging.is_filled(one.tags)),
        )
        for one in tagging.standing(sights, lambda one: one.tags, search)
    ]
    listings = [
        listing
        for listing in place_on_outlines(outlined, box)
        if listing.position and (not box or box.holds(listing.position))
    ]
    if not listings:
        raise InputError(
            f"{extract.name}: holds no named sights{' in the city' if box else ''}; "
            "give an extract with all of the city's objects, not only its roads."
        )
    search.notes.sources.append(OPENSTREETMAP)
    return listings


def _all_objects(extract: Extract) -> pa.Table:
    """Return the extract's sights and towns, which are looked for once for all its cities."""

    def find() -> pa.Table:
        with extract.reading():
            objects = list(_tagged(extract.path))
            _locate(extract.path, objects)
        return pa.Table.from_pylist([_as_row(one) for one in objects if one.position], _SCHEMA)

    rules = [version("detour-spots"), tagging.ATTRACTIONS, tagging.ATTRACTIONS_IF_NOTABLE]
    name = f"sights-{digest_of(repr(rules))[:8]}"
    try:
        folder = extract.derived(name, lambda new: pq.write_table(find(), new / "sights.parquet"))
    except OSError:  # the cache cannot be written
        return find()
    return pq.read_table(folder / "sights.parquet")


def _as_row(one: _Object) -> dict[str, Any]:
    lats = [lat for lat, _ in one.vertices]
    return {
        "json": json.dumps([one.kind, one.number, one.tags, one.position, one.lines]),
        "south": min(lats),
        "north": max(lats),
        "is_town": one.kind == "node" and one.tags.get("place") in tagging.TOWNS,
    }


def _loaded(objects: pa.Table) -> Iterator[_Object]:
    for kind, number, tags, position, lines in map(json.loads, objects["json"].to_pylist()):
        vertices = [[(lat, lon) for lat, lon in line] for line in lines]
        yield _Object(kind, number, tags, tuple(position), lines=vertices)


def _is_in(one: _Object, box: Box | None) -> bool:
    return not box or any(map(box.holds, one.vertices))


def _read(path: Path, kinds: Any, *filters: Any) -> Iterable[Any]:
    processor = osmium.FileProcessor(osm_file(path), kinds)
    for one in filters:
        processor.with_filter(one)
    return processor


def _tagged(path: Path) -> Iterator[_Object]:
    named = osmium.filter.KeyFilter("name", "name:en")
    promising = osmium.filter.KeyFilter(*tagging.ATTRACTIONS, *tagging.ATTRACTIONS_IF_NOTABLE)
    for one in _read(
        path, osmium.osm.NODE | osmium.osm.WAY | osmium.osm.RELATION, named, promising
    ):
        tags = dict(one.tags)
        if not (tagging.is_attraction(tags) or tags.get("place") in tagging.TOWNS):
            continue
        if one.is_node():
            yield _Object("node", one.id, tags, _position(one))
        elif one.is_way():
            yield _Object("way", one.id, tags, paths=[[node.ref for node in one.nodes]])
        else:
            nodes, ways = ([m.ref for m in one.members if m.type == kind] for kind in "nw")
            yield _Object("relation", one.id, tags, paths=[[node] for node in nodes], ways=ways)


def _locate(path: Path, objects: list[_Object]) -> None:
    """Place ways and relations by two more passes, which need no index of every node."""
    ways = {
        way.id: [node.ref for node in way.nodes]
        for way in _by_id(path, osmium.osm.WAY, {way for one in objects for way in one.ways})
    }
    for one in objects:
        one.paths = [*one.paths, *(ways[way] for way in one.ways if way in ways)]
    wanted = {node for one in objects for nodes in one.paths for node in nodes}
    positions = {node.id: _position(node) for node in _by_id(path, osmium.osm.NODE, wanted)}
    for one in objects:
        # A clipped extract lacks some nodes.
        one.lines = [
            line for nodes in one.paths for line in split_at_gaps(map(positions.get, nodes))
        ]
        one.position = one.position or middle([vertex for line in one.lines for vertex in line])


def _by_id(path: Path, kind: Any, ids: set[int]) -> Iterable[Any]:
    if not ids:
        return ()
    if min(ids) < 0:  # an editor's unsaved objects, which the library's filter cannot hold
        return (one for one in _read(path, kind) if one.id in ids)
    return _read(path, kind, osmium.filter.IdFilter(ids))


def _position(node: Any) -> LatLon | None:
    return (node.location.lat, node.location.lon) if node.location.valid() else None
