"""Attractions that a page describes in schema.org's JSON-LD."""

import html
import json
import re
from collections.abc import Iterator
from typing import Any

from selectolax.lexbor import LexborHTMLParser

from detour.dataset.attractions.listing import Listing, position_of, tidy, wikidata_id
from detour.io.reader.values.geometry import LatLon

_ATTRACTION_TYPES = {
    "AmusementPark", "Aquarium", "ArtGallery", "Beach", "BodyOfWater", "Bridge", "BuddhistTemple",
    "CatholicChurch", "Cemetery", "Church", "CityHall", "CivicStructure", "HinduTemple",
    "LakeBodyOfWater", "Landform", "LandmarksOrHistoricalBuildings", "LegislativeBuilding",
    "Mosque", "Mountain", "Museum", "MusicVenue", "Park", "PerformingArtsTheater",
    "PlaceOfWorship", "StadiumOrArena", "Synagogue", "TouristAttraction", "Volcano", "Waterfall",
    "Zoo",
}  # fmt: skip
# Places under these keys are context, such as a city, and are not attractions.
_CONTEXT = {
    "address", "areaServed", "author", "containedIn", "containedInPlace", "location", "organizer",
    "provider", "publisher",
}  # fmt: skip

Thing = dict[str, Any]


def read_jsonld(page: LexborHTMLParser) -> list[Listing]:
    scripts = page.css("script[type*='ld+json' i]")
    things = [thing for script in scripts for thing in _things(_parse(script.text()))]
    by_id = {str(thing["@id"]): thing for thing in things if "@id" in thing and len(thing) > 1}
    listings = []
    for thing in things:
        kinds = {re.split("[/:#]", kind)[-1] for kind in _texts(thing.get("@type"))}
        position = _position(thing, by_id)
        names = _texts(thing.get("name"))
        # A guide's subject, the city itself, is a destination that holds the attractions.
        if (
            names
            and (kinds & _ATTRACTION_TYPES or kinds == {"Place"})
            and not _is_container(thing, kinds)
        ):
            links = _texts(thing.get("sameAs"))
            wikidata = next(filter(None, map(wikidata_id, links)), None)
            aliases = (*names[1:], *_texts(thing.get("alternateName")))
            has_article = bool(wikidata) or any("wikipedia.org" in link for link in links)
            listings.append(
                Listing(names[0], position, aliases, wikidata=wikidata, has_article=has_article)
            )
    return listings


def _is_container(thing: Thing, kinds: set[str]) -> bool:
    return "City" in kinds or (kinds == {"Place"} and "containsPlace" in thing)


def _parse(script: str) -> Any:
    """Parse a script as search engines do: line breaks in texts and last commas are let pass."""
    text = re.sub(
        r"^\s*(<!--|/[/*]\s*<!\[CDATA\[(\s*\*/)?)|(-->|/[/*]\s*\]\]>.*|;)\s*$", "", script
    )
    for attempt in (text, re.sub(r",(\s*[}\]])", r"\1", text)):
        try:
            return json.loads(attempt, strict=False)
        except (ValueError, RecursionError):
            continue
    return None


def _things(document: Any) -> Iterator[Thing]:
    waiting = [document]
    while waiting:
        value = waiting.pop()
        if isinstance(value, dict):
            yield value
            waiting += [inner for key, inner in reversed(value.items()) if key not in _CONTEXT]
        elif isinstance(value, list):
            waiting += reversed(value)


def _texts(value: Any) -> list[str]:
    values = value if isinstance(value, list) else [value]
    plain = (one.get("@value") if isinstance(one, dict) else one for one in values)
    return list(filter(None, (tidy(html.unescape(one)) for one in plain if isinstance(one, str))))


def _position(thing: Thing, by_id: dict[str, Thing]) -> LatLon | None:
    holders = [thing]
    for holder in holders:
        for key in ("geo", "location"):
            value = holder.get(key)
            for inner in value if isinstance(value, list) else [value]:
                if isinstance(inner, dict) and len(holders) < 10:
                    holders.append(by_id.get(str(inner.get("@id")), inner))
    found = (position_of(holder.get("latitude"), holder.get("longitude")) for holder in holders)
    return next(filter(None, found), None)
