"""What OpenStreetMap's tags say: which objects are attractions, and which is the city."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

from detour.core.geo import Box
from detour.core.text import count, fold, some
from detour.dataset.attractions.listing import (
    MOST_ALIASES,
    Listing,
    Search,
    distinct,
    tidy,
    wikidata_id,
)
from detour.io.reader.values.geometry import LatLon

T = TypeVar("T")
Tags = Mapping[str, str]

ATTRACTIONS = {
    "tourism": ("attraction", "museum", "gallery", "viewpoint", "zoo", "aquarium", "theme_park"),
    "historic": (
        "castle", "palace", "fort", "monument", "ruins", "city_gate", "monastery",
        "archaeological_site",
    ),
}  # fmt: skip
# A city has hundreds of these, so only one with an article counts.
ATTRACTIONS_IF_NOTABLE = {
    "tourism": ("artwork",),
    "historic": ("building", "church", "citywalls", "manor", "memorial", "ship", "tower", "yes"),
    "amenity": (
        "arts_centre", "casino", "concert_hall", "fountain", "marketplace", "monastery",
        "place_of_worship", "planetarium", "theatre", "townhall",
    ),
    "building": ("castle", "cathedral", "church", "mosque", "palace", "synagogue", "temple"),
    "leisure": ("garden", "marina", "nature_reserve", "park", "stadium"),
    "man_made": ("bridge", "lighthouse", "observatory", "tower", "windmill"),
    "natural": ("beach", "peak", "volcano"),
    "place": ("square",),
    "waterway": ("waterfall",),
}  # fmt: skip
TOWNS = ("city", "town", "village")
_LODGING = ("hotel", "hostel", "guest_house", "apartment", "motel")
_OTHER_NAMES = ("int_name", "official_name", "alt_name", "short_name", "loc_name")
_DESTROYED = ("demolished", "destroyed", "razed", "dismantled")
_GONE = (*_DESTROYED, "removed")
_STRUCTURES = ("building", "man_made", "barrier", "bridge")
# A use that was removed may leave its building standing, and one that was destroyed does not.
_LIFECYCLE_KEYS = {
    *(f"{state}:{key}" for state in (*_GONE, "was") for key in _STRUCTURES),
    *(f"{state}:{use}" for state in _DESTROYED for use in ("historic", "amenity", "tourism")),
}
_RUINS = {"historic": ("ruins", "archaeological_site"), "ruins": ("yes",), "building": ("ruins",)}
# These are often made where something else stood.
_SUCCESSORS = {
    "historic": ("memorial",),
    "leisure": ("garden", "park"),
    "place": ("square",),
    "tourism": ("viewpoint",),
}
_TRANSLATION = re.compile(r"name:[a-z]{2,3}(-[A-Z][a-z]+)?")


def is_attraction(tags: Tags) -> bool:
    # Zoos tag each enclosure as an attraction, and fairs each ride.
    is_part = "attraction" in tags and not _has_article(tags)
    if not _name(tags) or is_part or tags.get("tourism") in _LODGING or "route" in tags:
        return False
    return _is_among(tags, ATTRACTIONS) or (
        _has_article(tags) and _is_among(tags, ATTRACTIONS_IF_NOTABLE)
    )


def is_gone(tags: Tags) -> bool:
    """Say whether the map marks an object as no longer standing. Ruins and disused ones stand."""
    if _is_among(tags, _RUINS):
        return False
    states = (tags.get(key) for key in (*_STRUCTURES, "historic", "status", "condition"))
    if _has_any(tags, _GONE) or any(state in _GONE for state in states):
        return True
    is_replaced = _has_any(tags, _STRUCTURES) or _is_among(tags, _SUCCESSORS)
    return _has_any(tags, _LIFECYCLE_KEYS) and not is_replaced


def standing(objects: Iterable[T], tags_of: Callable[[T], Tags], search: Search) -> list[T]:
    """Return the objects that still stand, and warn of the others."""
    marked = [(one, is_gone(tags_of(one))) for one in objects]
    if names := [_name(tags_of(one)) for one, gone in marked if gone]:
        search.warn(
            f"Left out {count(len(names), 'attraction')} that OpenStreetMap marks as no longer "
            f"standing: {some(names)}."
        )
    return [one for one, gone in marked if not gone]


def is_filled(tags: Tags) -> bool:
    """Say whether an object's rings enclose areas. A city wall's do not: the town is no wall."""
    if "area" in tags:
        return tags["area"] != "no"
    is_wall = tags.get("barrier") == "city_wall" or tags.get("historic") == "citywalls"
    is_way = "highway" in tags or "railway" in tags
    return "building" in tags or tags.get("type") == "multipolygon" or not (is_wall or is_way)


def listing_of(
    kind: str, number: int, tags: Tags, position: LatLon | None, search: Search
) -> Listing:
    translations = sorted(key for key in tags if _TRANSLATION.fullmatch(key))
    wanted = [f"name:{language}" for language in (*search.settings.languages, "en")]
    keys = [*wanted, *_OTHER_NAMES, *translations]
    names = (tidy(name) for key in keys for name in tags.get(key, "").split(";"))
    return Listing(
        _name(tags),
        position,
        distinct(names, unlike=[_name(tags)])[:MOST_ALIASES],
        reference=f"https://www.openstreetmap.org/{kind}/{number}",
        wikidata=wikidata_id(tags.get("wikidata", "").split(";")[0]),
        languages=len(translations),
        has_article=_has_article(tags),
        is_highlight=tags.get("tourism") in ("attraction", "museum") or "heritage" in tags,
    )


def box_of_town(places: Iterable[tuple[Tags, LatLon]], search: Search) -> Box | None:
    """Return the surroundings of the largest town that has the city's name."""
    towns = [
        (-TOWNS.index(tags["place"]), _population(tags), position)
        for tags, position in places
        if tags.get("place") in TOWNS
        and any(fold(tags[key]) == fold(search.town) for key in tags if key.startswith("name"))
    ]
    if not towns:
        return None
    _, _, (lat, lon) = max(towns)
    if len(towns) > 1:
        search.warn(
            f"OpenStreetMap has {count(len(towns), 'place')} called {search.town}; the largest, "
            f"at {lat:.2f}, {lon:.2f}, was taken. For another, set bbox under [attractions]."
        )
    return Box.around((lat, lon), search.settings.radius_km)


def _name(tags: Tags) -> str:
    return tidy(tags.get("name") or tags.get("name:en") or "")


def _population(tags: Tags) -> int:
    return int(re.sub("[^0-9]", "", tags.get("population", "").split(";")[0])[:12] or 0)


def _has_article(tags: Tags) -> bool:
    return "wikidata" in tags or "wikipedia" in tags


def _is_among(tags: Tags, kinds: Mapping[str, tuple[str, ...]]) -> bool:
    return any(set(tags.get(key, "").split(";")) & set(values) for key, values in kinds.items())


def _has_any(tags: Tags, keys: Iterable[str]) -> bool:
    return any(tags.get(key, "no") != "no" for key in keys)
