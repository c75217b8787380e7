"""Attractions from an OpenStreetMap extract."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import osmium

from detour.core import limits
from detour.core.errors import InputError, is_out_of_memory
from detour.core.geo import Box
from detour.dataset.attractions import tags as tagging
from detour.dataset.attractions.credits import OPENSTREETMAP
from detour.dataset.attractions.listing import Listing, Search
from detour.dataset.attractions.outlines import Line, Outline, place_on_outlines, unbroken
from detour.dataset.attractions.settings import SourceSettings
from detour.io.reader.values.geometry import LatLon, middle

_FORMATS = {b"\x1f\x8b": "osm.gz", b"BZ": "osm.bz2", b"\0\0": "pbf"}


@dataclass
class _Object:
    kind: str
    number: int
    tags: dict[str, str]
    position: LatLon | None = None
    paths: Collection[Sequence[int]] = ()  # of node ids
    ways: Collection[int] = ()
    lines: Sequence[Line] = ()


def read_osm(source: SourceSettings, search: Search) -> list[Listing]:
    assert source.path
    limits.OSM_MB.check_file(source.path)
    try:
        objects = list(_tagged(source.path))
        _locate(source.path, objects)
    except RuntimeError as error:
        if is_out_of_memory(error):
            raise
        raise InputError(
            f"{source.path}: not an OpenStreetMap extract, or a damaged one ({error}); "
            "give a .osm.pbf or .osm file."
        ) from None
    # An extract often covers a whole region.
    places = [(one.tags, one.position) for one in objects if one.position and one.kind == "node"]
    box = search.box or tagging.box_of_town(places, search)
    sights = (one for one in objects if tagging.is_attraction(one.tags) and _is_in(one, box))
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
            f"{source.path}: holds no named sights{' in the city' if box else ''}; "
            "give an extract with all of the city's objects, not only its roads."
        )
    search.notes.sources.append(OPENSTREETMAP)
    return listings


def _is_in(one: _Object, box: Box | None) -> bool:
    vertices = [one.position, *(vertex for line in one.lines for vertex in line)]
    return any(vertex and (not box or box.holds(vertex)) for vertex in vertices)


def _read(path: Path, kinds: Any, *filters: Any) -> Iterable[Any]:
    with path.open("rb") as stream:
        file_format = "o5m" if path.suffix == ".o5m" else _FORMATS.get(stream.read(2), "osm")
    processor = osmium.FileProcessor(osmium.io.File(str(path), file_format), kinds)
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
        one.lines = [line for nodes in one.paths for line in unbroken(map(positions.get, nodes))]
        one.position = one.position or middle([vertex for line in one.lines for vertex in line])


def _by_id(path: Path, kind: Any, ids: set[int]) -> Iterable[Any]:
    if not ids:
        return ()
    if min(ids) < 0:  # an editor's unsaved objects, which the library's filter cannot hold
        return (one for one in _read(path, kind) if one.id in ids)
    return _read(path, kind, osmium.filter.IdFilter(ids))


def _position(node: Any) -> LatLon | None:
    return (node.location.lat, node.location.lon) if node.location.valid() else None
