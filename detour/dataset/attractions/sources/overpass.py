"""Attractions from OpenStreetMap through an Overpass server."""

import json
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby
from operator import itemgetter
from typing import TypeVar

from detour.core.errors import InputError
from detour.core.geo import Box
from detour.dataset.attractions.credits import OPENSTREETMAP
from detour.dataset.attractions.listing import Listing, Search, position_of, tidy
from detour.dataset.attractions.outlines import Line, Outline, place_on_outlines, split_at_gaps
from detour.dataset.attractions.settings import SourceSettings
from detour.dataset.attractions.sources import osm_tags as tagging
from detour.io.http.overpass import Element, Overpass, within
from detour.io.http.service import CacheMissError
from detour.io.reader.values.geometry import LatLon

T = TypeVar("T")

_TYPES = ("node", "way", "relation")
_SHAPES_PER_CALL = 1000
_NAME_KEYS = ("name", "name:en")


def read_overpass(source: SourceSettings, search: Search) -> list[Listing]:
    # A JSON string is an Overpass string too, so any name stays a name.
    name = json.dumps(tidy(search.town), ensure_ascii=False)
    server = Overpass(search.client, source.base_url, source.requests_per_second)
    box = search.box
    if not box:
        towns = (f'node["{key}"={name}][place~"{_one_of(tagging.TOWNS)}"];' for key in _NAME_KEYS)
        places = server.ask(f"({''.join(towns)});out;")
        located = ((place.get("tags", {}), _position(place)) for place in places)
        box = tagging.box_of_town([(tags, at) for tags, at in located if at], search)
    if box:
        found = [
            one
            for part in box.parts()
            for one in server.ask_in_parts(_query_in, part, Box.quarters)
        ]
    else:  # a borough or an island has a boundary but no town of its name
        found = server.ask_in_parts(partial(_query_by_boundary, name), list(_kinds()), _halves)
    # In the order of one reply, however many it took.
    distinct = {(_TYPES.index(one["type"]), one["id"]): one for one in found}
    found = [distinct[key] for key in sorted(distinct)]
    sights = (one for one in found if tagging.is_attraction(one.get("tags", {})))
    elements = tagging.standing(sights, lambda one: one["tags"], search)
    lines = _ask_lines(elements, server, search)
    outlined = [
        (
            tagging.listing_of(one["type"], one["id"], one["tags"], _position(one), search),
            Outline(lines.get((one["type"], one["id"]), ()), tagging.is_filled(one["tags"])),
        )
        for one in elements
    ]
    listings = place_on_outlines(outlined, box)
    if not listings:
        raise InputError(
            f"Overpass finds no sights in {search.city!r}; check the city's spelling, "
            "or set bbox = [south, west, north, east] under [attractions]."
        )
    search.notes.sources.append(OPENSTREETMAP)
    return listings


def _ask_lines(
    elements: list[Element], server: Overpass, search: Search
) -> dict[tuple[str, int], list[Line]]:
    """Return the lines of the ways and relations among some elements, by their type and id."""
    wanted = sorted((one["type"], int(one["id"])) for one in elements if one["type"] != "node")
    lines: dict[tuple[str, int], list[Line]] = {}
    for start in range(0, len(wanted), _SHAPES_PER_CALL):
        some = wanted[start : start + _SHAPES_PER_CALL]
        try:
            answer = server.ask_in_parts(_query_of_shapes, some, _halves)
        except CacheMissError:
            search.warn(
                "The cache lacks the shapes of long and large attractions, so each is a point; "
                "run once without --offline."
            )
            break
        lines |= {(one["type"], one["id"]): _lines(one) for one in answer}
    return lines


def _lines(element: Element) -> list[Line]:
    return [
        line
        for part in element.get("members", [element])
        for line in split_at_gaps(
            point and _position(point) for point in part.get("geometry", [part])
        )
    ]


def _kinds() -> Iterator[str]:
    for key, values in tagging.ATTRACTIONS.items():
        yield f'[{key}~"{_one_of(values)}"]'
    for key, values in tagging.ATTRACTIONS_IF_NOTABLE.items():
        for article in ("wikidata", "wikipedia"):
            yield f'[{key}~"{_one_of(values)}"][{article}]'


def _one_of(values: tuple[str, ...]) -> str:
    return f"^({'|'.join(values)})$"


def _query_in(box: Box) -> str:
    return f"({''.join(f'nwr{kind}[name]{within(box)};' for kind in _kinds())});out center;"


def _query_by_boundary(name: str, kinds: Sequence[str]) -> str:
    areas = "".join(f'area["{key}"={name}][boundary=administrative];' for key in _NAME_KEYS)
    sights = "".join(f"nwr{kind}[name](area.city);" for kind in kinds)
    return f"({areas})->.city;({sights});out center;"


def _query_of_shapes(wanted: Sequence[tuple[str, int]]) -> str:
    statements = (
        f"{kind}(id:{','.join(str(number) for _, number in group)});"
        for kind, group in groupby(wanted, itemgetter(0))
    )
    return f"({''.join(statements)});out geom;"


def _halves(items: list[T]) -> list[list[T]]:
    return [half for half in (items[: len(items) // 2], items[len(items) // 2 :]) if half]


def _position(element: Element) -> LatLon | None:
    point = element.get("center", element)
    return position_of(point.get("lat"), point.get("lon"))
