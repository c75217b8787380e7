"""Flickr's `photos.search`, with its caps and quirks."""

import re
from datetime import UTC, datetime

from detour.core.geo import distance_m
from detour.dataset.photos.sources.licences import FLICKR_LICENCES
from tests.standins.album import Album

KEY, SECRET = "0123456789abcdef0123456789abcdef", "fedcba9876543210"
ENVIRONMENT = {"FLICKR_API_KEY": KEY, "FLICKR_API_SECRET": SECRET}
CAP = 4000
_LICENCE_IDS = {name: number for number, name in FLICKR_LICENCES.items()}
_DEFAULTS = {
    "owner": "1@N00",
    "tags": "",
    "title": "",
    "licence": "CC BY 2.0",
    "date": "2020-06-01",
    "uploaded_s": 1_600_000_000,
    "accuracy": 16,
}


def failure(code, message="Sorry, the service is not currently available."):
    return {"stat": "fail", "code": code, "message": message}


class Flickr(Album):
    """Photos have the columns of a candidate table; `photo_id`, `lat` and `lon` are needed.

    Callers need `ENVIRONMENT`, `base_url = url` and a high `requests_per_second`.
    """

    def __init__(self, photos=(), *, overlap=0, obeys_sort=True, total=None):
        super().__init__(photos)
        self.overlap = overlap  # how many photos a page repeats from the one before
        self.obeys_sort = obeys_sort
        self.total = total or (lambda true_total: true_total)  # may return ""

    def load(self, photos):
        self._records = [_record(_DEFAULTS | photo) for photo in photos]
        self._searches = {}

    def answer(self, call):
        params = call.params
        if f'oauth_consumer_key="{KEY}"' not in call.headers.get("Authorization", ""):
            return failure(100, "Invalid API Key (Key not found)")
        if params.get("method") != "flickr.photos.search":
            return failure(112, "Method not found")
        if len(params.get("tags", "").split(",")) > 20:
            return failure(1, "Too many tags")
        search = tuple(item for item in params.items() if item[0] != "page")
        if search not in self._searches:
            self._searches[search] = self._search(params)
        hits = self._searches[search]
        size, page = min(int(params.get("per_page", 100)), 250), int(params.get("page", 1))
        start = (min(page, CAP // size) - 1) * (size - self.overlap)
        total = self.total(len(hits))
        pages = total and max(-(-(total - self.overlap) // (size - self.overlap)), 1)
        listing = {"page": page, "pages": pages, "perpage": size, "total": str(total)}
        records = [
            _with_extras(hit, params.get("extras", "")) for hit in hits[start : start + size]
        ]
        return {"photos": listing | {"photo": records}, "stat": "ok"}

    def _search(self, params):
        lats, lons = ([float(r[name]) for r in self._records] for name in ("latitude", "longitude"))
        away_m = distance_m(float(params["lat"]), float(params["lon"]), lats, lons)
        radius_m = float(params.get("radius", 5)) * 1000
        # Photos without a position slip into searches by place.
        hits = [
            self._records[n]
            for n in away_m.argsort(kind="stable")
            if away_m[n] <= radius_m or lats[n] == lons[n] == 0
        ]
        hits = list(filter(_filter(params), hits))
        if self.obeys_sort and params.get("sort", "").startswith("date-posted"):
            is_descending = params["sort"].endswith("desc")
            hits.sort(key=lambda hit: (int(hit["dateupload"]), hit["id"]), reverse=is_descending)
        return hits


_NOW_S = 2_000_000_000  # later than any upload in the tests


def _filter(params):
    tags = {_clean(tag) for tag in params.get("tags", "").split(",")} - {""}
    # A search that nothing else limits covers the past 12 hours.
    first_s = int(params.get("min_upload_date", 0 if tags else _NOW_S - 12 * 3600))
    last_s = int(params.get("max_upload_date", 2**62))
    taken = params.get("min_taken_date", "0"), params.get("max_taken_date", "9")
    licences = params["license"].split(",") if "license" in params else None
    return lambda record: (
        (not tags or not tags.isdisjoint(record["tags"].split()))
        and first_s <= int(record["dateupload"]) <= last_s
        and taken[0] <= record["datetaken"] <= taken[1]
        and (not licences or record["license"] in licences)
    )


def _clean(tag):
    return re.sub(r"[\s!-/:-@\[-`{-~]", "", tag.lower())


def _record(photo):
    day = photo["date"] or datetime.fromtimestamp(photo["uploaded_s"], UTC).date()
    return {
        "id": str(photo["photo_id"]),
        "owner": photo["owner"],
        "title": photo["title"],
        "license": str(_LICENCE_IDS.get(photo["licence"], 0)),
        "dateupload": str(int(photo["uploaded_s"])),
        "datetaken": f"{day} 12:00:00",
        "datetakenunknown": "0" if photo["date"] else "1",
        "tags": " ".join(filter(None, map(_clean, photo["tags"].split(";")))),
        "latitude": str(photo["lat"]),
        "longitude": str(photo["lon"]),
        "accuracy": str(int(photo["accuracy"])),
    }


_EXTRAS = {
    "geo": ["latitude", "longitude", "accuracy"],
    "tags": ["tags"],
    "license": ["license"],
    "date_upload": ["dateupload"],
    "date_taken": ["datetaken", "datetakenunknown"],
}


def _with_extras(record, extras):
    names = [name for extra in extras.split(",") for name in _EXTRAS.get(extra, [])]
    return {name: record[name] for name in ["id", "owner", "title", *names]}
