"""Wikimedia Commons: its two searches by place, and files' details, with their limits."""

import re
from datetime import UTC, datetime
from html import escape

import numpy as np

from detour.core.geo import distance_m
from detour.core.text import words
from tests.standins.album import Album

_DEFAULTS = {
    "owner": "Somebody",
    "uploader": "Upload robot",
    "tags": "",
    "title": "Photo",
    "ending": "jpg",
    "licence": "CC BY-SA 4.0",
    "date": "2020-06-01",
    "uploaded_s": 1_600_000_000,
    "is_deleted": False,
}
_TIMED_OUT = "The search timed out, only partial results are available."
_PHRASE, _NEAR = r'"([^"*?~\\]+)"', r"(-?)nearcoord:(\d+)m,([-\d.]+),([-\d.]+)"


def _spaced(text):
    return f" {' '.join(words(text))} "


def _error(code):
    return {"error": {"code": code, "info": code}}


class Commons(Album):
    """Photos have the columns of a candidate table, with categories as `tags`.

    A `photo_id` in digits is the page id, and otherwise a photo's place in the list is. The next
    `timeouts` searches run out of time. `described` has the ids whose `extmetadata` was asked for.
    """

    def __init__(self, photos=()):
        super().__init__(photos)
        self.timeouts, self.described = 0, []

    def load(self, photos):
        self._files = {}
        for place, photo in enumerate(photos, start=1):
            given = str(photo.get("photo_id"))
            self._files[int(given) if given.isdecimal() else place] = _DEFAULTS | photo
        self._ids = np.array(list(self._files), dtype=int)
        self._lat, self._lon = (
            np.array([file[name] for file in self._files.values()]) for name in ("lat", "lon")
        )

    def answer(self, call):
        params = call.params
        if "pageids" in params:
            ids = sorted(map(int, params["pageids"].split("|")))
            return _error("toomanyvalues") if len(ids) > 50 else self._properties(ids, params)
        module = params.get("list") or params["generator"]
        prefix = {"geosearch": "gs" if "list" in params else "ggs", "search": "gsr"}[module]
        asked = {k.removeprefix(prefix): v for k, v in params.items() if k.startswith(prefix)}
        ids = self._geosearch(asked) if module == "geosearch" else self._search(asked)
        if isinstance(ids, dict):
            return ids
        limit = min(int(asked.get("limit", 10)), 500)
        ids, has_more = ids[:limit], len(ids) > limit
        ids, warnings = [n for n in ids if not self._files[n]["is_deleted"]], {}
        if self.timeouts:
            self.timeouts -= 1
            ids, warnings = ids[::2], {"warnings": {module: {"warnings": _TIMED_OUT}}}
        if "list" in params:
            hits = [self._page(n) | self._position(n) for n in ids]
            return {"batchcomplete": True, "query": {"geosearch": hits}} | warnings
        # A generator lists its pages by id, whatever their rank.
        content = self._properties(sorted(ids), params) if ids else {"batchcomplete": True}
        # The next files come once these have all their properties. Only a text search has any.
        offset = int(asked.get("offset", 0))
        if "continue" in content and offset:
            content["continue"]["gsroffset"] = offset
        elif "continue" not in content and has_more:
            content["continue"] = {"gsroffset": offset + limit, "continue": "gsroffset||"}
        return content | warnings

    def _geosearch(self, params):
        north, west, south, east = map(float, params["bbox"].split("|"))
        if north <= south or max(abs(north), abs(south)) > 90 or max(abs(west), abs(east)) > 180:
            return _error("invalid-bbox")
        middle = (north + south) / 2
        area_m2 = distance_m(north, 0, south, 0) * distance_m(middle, west, middle, east)
        if not 100 <= area_m2 <= 400e6:
            return _error("toobig")
        lat, lon = self._lat, self._lon
        inside = (south <= lat) & (lat <= north) & (west <= lon) & (lon <= east)
        inside &= params.get("namespace") == "6"
        away_m = distance_m(middle, (west + east) / 2, lat[inside], lon[inside])
        limit = min(int(params.get("limit", 10)), 500)
        return self._ids[inside][away_m.argsort(kind="stable")][:limit].tolist()

    def _search(self, params):
        """Find by quoted phrases and `nearcoord`, which a minus negates. Nothing else is known."""
        search, inside = params["search"], np.full(len(self._ids), params.get("namespace") == "6")
        if len(search) > 300 or re.sub(f"{_PHRASE}|{_NEAR}| ", "", search):
            return _error("search-error")
        for minus, radius_m, lat, lon in re.findall(_NEAR, search):
            is_near = distance_m(float(lat), float(lon), self._lat, self._lon) <= int(radius_m)
            inside &= is_near != bool(minus)
        ids = self._ids[inside].tolist()
        for phrase in re.findall(_PHRASE, search):
            texts = {n: _spaced(f"{self._files[n]['title']};{self._files[n]['tags']}") for n in ids}
            ids = [n for n in ids if _spaced(phrase) in texts[n]]
        ids.sort(reverse=params.get("sort") == "create_timestamp_desc")
        return ids[int(params.get("offset", 0)) : 10_000]

    def _position(self, page_id):
        file = self._files[page_id]
        return {"lat": file["lat"], "lon": file["lon"], "primary": True}

    def _page(self, page_id):
        if not (file := self._files.get(page_id)):
            return {"pageid": page_id, "missing": True}
        return {"pageid": page_id, "ns": 6, "title": f"File:{file['title']}.{file['ending']}"}

    def _properties(self, ids, params):
        pages = {page_id: self._page(page_id) for page_id in ids}
        files = {page_id: self._files[page_id] for page_id in ids if page_id in self._files}
        props = params["prop"].split("|")
        links = [(n, name) for n, file in files.items() for name in file["tags"].split(";") if name]
        links *= "categories" in props
        # The limit on categories is for the whole reply, and only they continue.
        start, limit = int(params.get("clcontinue", 0)), 500 if "cllimit" in params else 10
        for page_id, name in links[start : start + limit]:
            pages[page_id].setdefault("categories", []).append({"title": f"Category:{name}"})
        if not start and "coordinates" in props:
            for page_id in list(files)[: 500 if "colimit" in params else 10]:
                pages[page_id]["coordinates"] = [self._position(page_id)]
        if not start and "imageinfo" in props:
            has_metadata = "extmetadata" in params["iiprop"]
            self.described += files if has_metadata else []
            for page_id, file in files.items():
                pages[page_id]["imageinfo"] = [_image_info(file, has_metadata)]
        content = {"query": {"pages": list(pages.values())}}
        if start + limit < len(links):
            content["continue"] = {"clcontinue": str(start + limit), "continue": "||imageinfo"}
        return content


def _image_info(file, has_metadata):
    told = {
        "Artist": f'<a href="//commons.invalid/wiki/User:X">{escape(file["owner"])}</a>',
        "DateTimeOriginal": file["date"],
        "LicenseShortName": file["licence"],
    }
    return {
        "user": file["uploader"],
        "timestamp": f"{datetime.fromtimestamp(file['uploaded_s'], UTC):%Y-%m-%dT%H:%M:%SZ}",
    } | ({"extmetadata": {name: {"value": told[name]} for name in told}} if has_metadata else {})
