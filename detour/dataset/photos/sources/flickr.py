"""Photos from Flickr, past its cap of 4,000 for one search."""

import unicodedata
from collections.abc import Iterator, Sequence
from statistics import median_low

from detour.core.errors import InputError
from detour.core.geo import distance_m
from detour.core.numbers import json_int
from detour.core.provenance import Source
from detour.core.shapes import Circle
from detour.core.text import fold
from detour.dataset.photos.settings import PhotoSettings
from detour.dataset.photos.sources.flickr_api import FlickrApi
from detour.dataset.photos.sources.flickr_records import Record, candidates_from_records
from detour.dataset.photos.sources.licences import flickr_ids
from detour.dataset.photos.sources.source import FoundPhotos, FullNames, Ring
from detour.io.http.client import Client

_CAP = 4000
_TAGS_PER_SEARCH = 20
_EXTRAS = "geo,tags,date_upload,date_taken,license"
# Flickr measures distance slightly differently, so ask a little wider and filter the reply.
_MARGIN = 1.005

Query = dict[str, str]
UploadWindow = tuple[int, int | None]
"""The first and last second of upload. The latest window is open, so no request names the time."""


class FlickrService:
    credit = Source(
        name="Flickr",
        licence="each photo's own, under the Flickr API terms",
        attribution="Uses the Flickr API, but is not endorsed or certified by Flickr.",
        url="https://www.flickr.com/services/api/tos/",
    )

    def __init__(self, settings: PhotoSettings, client: Client) -> None:
        self._filters = _filters(settings)
        self._api = FlickrApi(settings, client)

    def search(self, circle: Circle, terms: Sequence[str], since_s: int | None) -> FoundPhotos:
        """Return the photos in the circle that have one of the terms as a tag."""
        tags = clean_tags(terms)
        lat, lon, radius_m = circle
        radius_km = f"{radius_m * _MARGIN / 1000:.4f}"
        place = {"lat": f"{lat:.6f}", "lon": f"{lon:.6f}", "radius": radius_km, **self._filters}
        records: dict[str, Record] = {}
        is_truncated = False
        for start in range(0, len(tags), _TAGS_PER_SEARCH):
            query = place | {"tags": ",".join(tags[start : start + _TAGS_PER_SEARCH])}
            # With no first second at all, Flickr may search only the past 12 hours.
            is_truncated |= not self._harvest(query, max(since_s or 0, 1), records)
        photos = candidates_from_records(records[photo_id] for photo_id in sorted(records))
        is_near = distance_m(lat, lon, photos["lat"], photos["lon"]) <= radius_m
        return FoundPhotos(photos[is_near].reset_index(drop=True), is_truncated)

    def search_far(self, ring: Ring, names: FullNames, since_s: int | None) -> FoundPhotos:
        return self.search(ring.circle, names.tags, since_s)

    def _harvest(self, query: Query, since_s: int, records: dict[str, Record]) -> bool:
        """Add a search's records, in windows of upload time, and say whether all were reached."""
        windows: list[UploadWindow] = [(since_s, None)]
        is_whole = True
        while windows:
            window = windows.pop()
            seen, is_capped = self._read_window(query, window)
            records |= seen
            if is_capped:
                uploads_s = [json_int(record.get("dateupload")) for record in seen.values()]
                rest, has_gap = _remaining_windows(window, [s for s in uploads_s if s is not None])
                windows += rest
                is_whole &= not has_gap
        return is_whole

    def _read_window(self, query: Query, window: UploadWindow) -> tuple[dict[str, Record], bool]:
        """Return a window's records by id, and whether there may be more behind the cap."""
        dates = {"min_upload_date": str(window[0])}
        if window[1] is not None:
            dates["max_upload_date"] = str(window[1])
        seen: dict[str, Record] = {}
        number = 1
        while True:
            page = self._api.search(query | dates, number)
            before = len(seen)
            seen |= {str(record["id"]): record for record in page.records}
            if len(seen) == before:
                # Flickr repeats itself past its cap, but also past the last page.
                is_announced = page.pages is None or number <= page.pages
                return seen, bool(page.records) and is_announced and before >= page.size
            # Counts are estimates and pages can come up short, so both must say that it is over.
            if len(page.records) < 0.8 * page.size and number >= (page.pages or 0):
                return seen, False
            if number * page.size >= _CAP:
                return seen, True
            number += 1


def _remaining_windows(
    window: UploadWindow, uploads_s: list[int]
) -> tuple[list[UploadWindow], bool]:
    """Return the smaller windows that a capped one leaves, and whether some photos are lost."""
    first, last = window
    inside = [s for s in uploads_s if first <= s and (last is None or s <= last)]
    if first == last or not inside:
        return [], True
    if inside == sorted(inside):
        # Oldest first, as asked: carry on from the last second seen, or skip one that is too full.
        is_stuck = inside[-1] == first
        return [(first + 1 if is_stuck else inside[-1], last)], is_stuck
    middle = median_low(inside)
    if middle == last:
        middle -= 1
    return [(first, middle), (middle + 1, last)], False


def clean_tags(terms: Sequence[str]) -> list[str]:
    """Return terms as Flickr keeps tags: in lower case, without spaces or punctuation."""
    return list(dict.fromkeys(tag for term in terms for tag in _spellings(term) if tag))


def _spellings(term: str) -> Iterator[str]:
    # Whether Flickr folds accents is not documented, so ask with and without them.
    lower = unicodedata.normalize("NFKC", term).lower().replace("i\u0307", "i")
    yield "".join(letter for letter in lower if unicodedata.category(letter)[0] in "LNM")
    yield fold(term)


def _filters(settings: PhotoSettings) -> Query:
    filters = {
        "radius_units": "km",
        "has_geo": "1",
        "tag_mode": "any",
        "media": "photos",
        # Not the default, nearest first. New uploads then leave earlier pages as they were.
        "sort": "date-posted-asc",
        "extras": _EXTRAS,
    }
    if settings.licences:
        if not (ids := flickr_ids(settings.licences)):
            raise InputError(
                'photos.licences names no licence that Flickr has; use names such as "CC BY-SA".'
            )
        filters["license"] = ",".join(map(str, ids))
    if settings.taken_from:
        filters["min_taken_date"] = f"{settings.taken_from} 00:00:00"
    if settings.taken_until:
        filters["max_taken_date"] = f"{settings.taken_until} 23:59:59"
    return filters
