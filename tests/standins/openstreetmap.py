"""Overpass, Nominatim and Photon."""

import json
import re
import time

from detour.core.text import words
from tests.standins.server import Answer, StandIn

TIMED_OUT = Answer({"elements": [], "remark": "runtime error: Query timed out after 180 seconds."})
PARSE_ERROR = Answer("<p>Error: parse error</p>", 400)
_SETTINGS = re.compile(r"\[out:json]\[timeout:(\d+)](?:\[maxsize:(\d+)])?;(.*)", re.DOTALL)
_BOX = re.compile(r"]\(([-.\d]+),([-.\d]+),([-.\d]+),([-.\d]+)\);")
_STRING = r'"(?:[^"\\]|\\.)*"'
_STATEMENT = re.compile(rf"(node|nwr|area)((?:\[(?:{_STRING}|[^]\"])*])+)(?:\(([^)]*)\))?;")
_FILTER = re.compile(rf"\[({_STRING}|[\w:]+)(?:([=~])({_STRING}|\w+))?]")


def element(kind, number, lat, lon, **tags):
    return {"type": kind, "id": number, "lat": lat, "lon": lon, "tags": tags}


def _error_page(reason, status):
    return Answer(
        "<html><body><p>The data included in this document is from www.openstreetmap.org.</p>"
        '<p><strong style="color:#FF0000">Error</strong>: runtime error: open64: 0 Success '
        f"/osm3s_osm_base Dispatcher_Client::request_read_and_idx::{reason} </p></body></html>",
        status,
    )


class OverpassServer(StandIn):
    """Admits queries as Overpass does, and has `run` answer them.

    Until `busy_until` on its `clock`, it has only `free_bytes` of memory. A fourth equal query
    within their timeout is refused, even if the others were turned away. A box of more than
    `max_degrees` from south to north times out.
    """

    def __init__(self, max_degrees=180):
        super().__init__()
        self.max_degrees, self.clock, self.busy_until, self.free_bytes = max_degrees, time, 0, 0
        self.refuses_duplicates, self._seen = False, []

    def answer(self, call):
        if call.headers["User-Agent"].startswith("python-requests"):
            return Answer("Not acceptable", 406)
        text, now = call.params["data"], self.clock.time()
        if not (parts := _SETTINGS.fullmatch(text)):
            return PARSE_ERROR
        timeout_s, maxsize, query = parts.groups()
        equal = sum(seen == text and now <= until for seen, until in self._seen)
        if self.refuses_duplicates and equal >= 3:
            return _error_page("duplicate_query", 200)
        self._seen.append((text, now + int(timeout_s)))
        if now < self.busy_until and int(maxsize or 512 << 20) > self.free_bytes:
            return _error_page("timeout. The server is probably too busy.", 504)
        for box in _BOX.findall(query):
            south, west, north, east = map(float, box)
            if not (-90 <= south < north <= 90 and -180 <= west < east <= 180):
                return Answer("<p>Error: static error</p>", 400)
            if north - south > self.max_degrees:
                return TIMED_OUT
        return self.run(query)


class Overpass(OverpassServer):
    """Runs unions of tag filters over `elements`. `areas` has each boundary's box by its name."""

    def __init__(self, elements, areas=None):
        super().__init__()
        self.elements, self.areas = elements, areas or {}

    def run(self, query):
        found, area = {}, (0, 0, 0, 0)
        if query.endswith("out geom;") and "(id:" in query:
            return {"version": 0.6, "elements": list(self._shapes(query))}
        rest = _STATEMENT.sub("", query)
        if not re.fullmatch(r"(\(\)->\.city;)?\(\);out( center)?;", rest):
            return PARSE_ERROR
        for kind, filters, within in _STATEMENT.findall(query):
            if kind == "area":
                area = self.areas.get(_unquoted(_FILTER.match(filters)[3]), area)
                continue
            box = area if within == "area.city" else json.loads(f"[{within or '-90,-180,90,180'}]")
            for one in self.elements:
                if kind in ("nwr", one["type"]) and _passes(one, filters) and _is_in(one, *box):
                    found[one["type"], one["id"]] = _printed(one, "out center" in query)
        return {"version": 0.6, "elements": list(found.values())}

    def _shapes(self, query):
        """Yield the elements asked for by id, with their `lines` of (lat, lon)."""
        asked = {kind: ids.split(",") for kind, ids in re.findall(r"(\w+)\(id:([\d,]+)\)", query)}
        for one in self.elements:
            if str(one["id"]) in asked.get(one["type"], ()):
                lines = one.get("lines", [[(one["lat"], one["lon"])]])
                ways = [{"geometry": [{"lat": a, "lon": o} for a, o in line]} for line in lines]
                parts = ways[0] if one["type"] == "way" else {"members": ways}
                yield {"type": one["type"], "id": one["id"], "tags": one["tags"]} | parts


def _unquoted(text):
    return json.loads(text) if text.startswith('"') else text


def _passes(one, filters):
    for key, operator, wanted in _FILTER.findall(filters):
        value = one["tags"].get(_unquoted(key))
        if value is None or (operator == "=" and value != _unquoted(wanted)):
            return False
        if operator == "~" and not re.search(_unquoted(wanted), value):
            return False
    return True


def _is_in(place, south, west, north, east):
    return south <= place["lat"] <= north and west <= place["lon"] <= east


def _printed(one, has_centres):
    if one["type"] == "node":
        return one
    centre = {"center": {"lat": one["lat"], "lon": one["lon"]}} if has_centres else {}
    return {"type": one["type"], "id": one["id"], "tags": one["tags"]} | centre


def place(name, lat, lon, kind="attraction", english=None):
    return {"name": name, "lat": lat, "lon": lon, "kind": kind, "english": english or name}


class _Geocoder(StandIn):
    def __init__(self, places):
        super().__init__()
        self.places = places

    def _search(self, params, box, is_match):
        west, south, east, north = map(float, (box or "-180,-90,180,90").split(","))
        asked = set(words(params["q"]))
        return [
            one
            for one in self.places
            if is_match(asked, {*words(one["name"]), *words(one["english"])})
            and _is_in(one, south, west, north, east)
        ][: int(params.get("limit", 10))]


class Nominatim(_Geocoder):
    """Every word must match, and the box restricts only with `bounded`."""

    def answer(self, call):
        if call.path != "/search":
            return Answer("Not found", 404)
        box = call.params.get("bounded") and call.params.get("viewbox")
        return [
            {
                "lat": str(one["lat"]),
                "lon": str(one["lon"]),
                "display_name": f"{one['name']}, Somewhere",
                "type": one["kind"],
            }
            for one in self._search(call.params, box, set.issubset)
        ]


class Photon(_Geocoder):
    """Any word will do, and names are local unless English is asked for."""

    def answer(self, call):
        if call.path != "/api" or call.params.get("lang", "en") not in ("en", "de", "fr", "it"):
            return Answer({"message": "bad request"}, 400)
        name = "english" if call.params.get("lang") == "en" else "name"
        features = [
            {
                "geometry": {"type": "Point", "coordinates": [one["lon"], one["lat"]]},
                "properties": {"name": one[name], "osm_key": "tourism", "osm_value": one["kind"]},
            }
            for one in self._search(call.params, call.params.get("bbox"), set.intersection)
        ]
        return {"type": "FeatureCollection", "features": features}
