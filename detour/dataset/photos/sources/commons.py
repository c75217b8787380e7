"""Photos from Wikimedia Commons, which needs no key."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import pandas as pd

from detour.core import steps
from detour.core.errors import ServiceError
from detour.core.geo import distance_m
from detour.core.provenance import Source
from detour.core.shapes import Circle
from detour.dataset.photos.settings import PhotoSettings
from detour.dataset.photos.sources import commons_records as records
from detour.dataset.photos.sources.commons_boxes import (
    LIMIT,
    NEARLY_FULL,
    GeosearchBox,
    boxes_around,
)
from detour.dataset.photos.sources.commons_records import BASICS, DETAILS, FILES, Row
from detour.dataset.photos.sources.commons_release1 import Release1Search
from detour.dataset.photos.sources.source import (
    CANDIDATE_COLUMNS,
    DETAIL_COLUMNS,
    FoundPhotos,
    FullNames,
    Ring,
)
from detour.io.http.client import Client, Fields
from detour.io.http.mediawiki import Json, MediaWiki
from detour.io.http.service import CacheMissError, RefusedError

ENDPOINT = "https://commons.wikimedia.org/w/api.php"
_COLUMNS = CANDIDATE_COLUMNS | {"uploader": "str"}
_WITH_POSITIONS = {"prop": f"coordinates|{BASICS['prop']}", "colimit": "max"}
_NEWEST_FILES: Fields = {
    "generator": "search",
    "gsrnamespace": FILES,
    "gsrsort": "create_timestamp_desc",
    "gsrlimit": LIMIT,
}
_MOST_NAMES, _MOST_FAR_FILES = 3, 2 * LIMIT
_LONGEST_PHRASE = 200  # a search has at most 300 characters
_NOT_WORDS = re.compile(r"[\s!-&(-/:-@\[-`{-~“”„«»]+")


class CommonsService:
    credit = Source(
        name="Wikimedia Commons",
        licence="each file's own; descriptions CC BY-SA 4.0",
        attribution="Wikimedia Commons contributors",
        url="https://commons.wikimedia.org/wiki/Commons:Reusing_content_outside_Wikimedia",
    )

    def __init__(self, settings: PhotoSettings, client: Client) -> None:
        url = settings.base_url or ENDPOINT
        where = client, "Wikimedia Commons", url, settings.requests_per_second
        self._wiki = MediaWiki(*where)
        self._text_search = MediaWiki(*where, is_optional=True)
        self._release1 = Release1Search(self._wiki)
        # Neighbouring attractions share boxes.
        self._parts: dict[GeosearchBox, list[GeosearchBox]] = {}
        self._found: dict[GeosearchBox, FoundPhotos] = {}
        client.require_contact(self._wiki.service, url)

    def search(self, circle: Circle, terms: Sequence[str], since_s: int | None) -> FoundPhotos:
        """Return every photo in the circle, since geosearch cannot filter by name."""
        latest = None if since_s is None else self._search_latest(circle, since_s)
        if latest is not None:
            return FoundPhotos(_sorted_unique(_table(latest)))
        try:
            answers = list(self._search_boxes(circle))
        except CacheMissError:
            rows, is_truncated = self._release1.search(circle)
            return FoundPhotos(_sorted_unique(_table(rows, lacks_details=False)), is_truncated)
        photos = pd.concat([answer.photos for answer in answers])
        lat, lon, radius_m = circle
        near = photos[distance_m(lat, lon, photos["lat"], photos["lon"]) <= radius_m]
        return FoundPhotos(_sorted_unique(near), any(answer.is_truncated for answer in answers))

    def search_far(self, ring: Ring, names: FullNames, since_s: int | None) -> FoundPhotos:
        """Return the newest files in a ring whose pages hold a name, by a text search for each."""
        (lat, lon, radius_m), inner_m = ring
        outer, inner = (
            f"nearcoord:{math.ceil(metres)}m,{lat:.6f},{lon:.6f}"
            for metres in (radius_m * 1.01, inner_m * 0.98)
        )
        area = f"{outer} -{inner}" if inner_m else outer
        # Only words are sent, since other marks are operators. OR does not mix with keywords.
        phrases = (_NOT_WORDS.sub(" ", name).strip()[:_LONGEST_PHRASE] for name in names.written)
        rows = []
        for phrase in list(dict.fromkeys(filter(None, phrases)))[:_MOST_NAMES]:
            hits = records.located(self._search_text(f'"{phrase}" {area}'))
            rows += [records.candidate(hit, hit) for hit in hits if records.is_photo(hit)]
        return FoundPhotos(_sorted_unique(_table(rows)))

    def details(self, photo_ids: Sequence[str]) -> pd.DataFrame:
        rows = []
        with steps.progress("Photographers and licences", len(photo_ids)) as advance:
            for batch in records.batches(sorted(photo_ids, key=int)):
                pages = records.look_up(self._wiki, batch, DETAILS)
                rows += [{"photo_id": str(n), **records.details(page)} for n, page in pages.items()]
                advance(len(batch))
        return pd.DataFrame(rows, columns=["photo_id", *DETAIL_COLUMNS], dtype="str")

    def _search_boxes(self, circle: Circle) -> Iterator[FoundPhotos]:
        """Yield the photos of each box, having split full ones for as long as Commons allows."""
        boxes = boxes_around(*circle)
        shares = {box: 100 / len(boxes) for box in boxes}
        done = 0.0
        with steps.progress("Per cent of its area searched", 100) as advance:
            while boxes:
                box = boxes.pop()
                if box not in self._parts:
                    self._search_box(box)
                if parts := [part for part in self._parts[box] if part.touches(*circle)]:
                    boxes += parts
                    shares |= dict.fromkeys(parts, shares[box] / len(parts))
                    continue
                advance(round(done + shares[box]) - round(done))
                done += shares[box]
                if box in self._found:
                    yield self._found[box]

    def _search_box(self, box: GeosearchBox) -> None:
        """Find a box's photos with their categories or, if it has too many, its parts."""
        query: Fields = {
            "generator": "geosearch",
            "ggsbbox": str(box),
            "ggsnamespace": FILES,
            "ggslimit": LIMIT,
            **BASICS,
            **_WITH_POSITIONS,
        }
        # Any further replies hold more categories of the same files.
        replies = self._wiki.query(query)
        first = next(replies, {})
        hits, parts = records.located(first.get("pages", [])), []
        is_full = len(first.get("pages", [])) >= NEARLY_FULL
        if is_full:
            parts = box.split_to_fit([hit["lat"] for hit in hits], [hit["lon"] for hit in hits])
        if not parts:
            hits = records.located(records.join_pages(chain([first], replies)).values())
            rows = (records.candidate(hit, hit) for hit in hits if records.is_photo(hit))
            self._found[box] = FoundPhotos(_table(rows), is_full)
        self._parts[box] = parts

    def _search_text(self, search: str) -> Iterable[Json]:
        query: Fields = {"gsrsearch": search, **_NEWEST_FILES, **BASICS, **_WITH_POSITIONS}
        parts: list[Json] = []
        found: set[int] = set()
        for part in self._wiki.query(query):
            found.update(page["pageid"] for page in part.get("pages", []))
            if len(found) > _MOST_FAR_FILES:
                break
            parts.append(part)
        return records.join_pages(parts).values()

    def _search_latest(self, circle: Circle, since_s: int) -> list[Row] | None:
        """Return the new files by one text search, or None unless it reaches back to old ones."""
        lat, lon, radius_m = circle
        query: Fields = {
            "action": "query",
            "gsrsearch": f"nearcoord:{math.ceil(radius_m * 1.01)}m,{lat:.6f},{lon:.6f}",
            **_NEWEST_FILES,
            "prop": "coordinates",
            "colimit": "max",
        }
        try:
            hits = records.located(self._text_search.call(query).get("query", {}).get("pages", []))
        except (RefusedError, ServiceError):
            return None
        near = [hit for hit in hits if records.is_photo(hit) and records.is_within(hit, circle)]
        return self._newest(near, since_s)

    def _newest(self, hits: list[Json], since_s: int) -> list[Row] | None:
        """Look up files from the newest back. Return them if that led to older ones."""
        found: list[Row] = []
        # Page ids grow with time. Imported files keep old dates, so most of a batch must be old.
        for batch in records.batches(sorted(hits, key=lambda hit: -hit["pageid"])):
            pages = records.look_up(self._wiki, [hit["pageid"] for hit in batch], BASICS)
            rows = [records.candidate(h, pages[h["pageid"]]) for h in batch if h["pageid"] in pages]
            found += rows
            if sum((row["uploaded_s"] or since_s) < since_s for row in rows) > len(batch) / 2:
                return found
        return None


def _table(rows: Iterable[Row], *, lacks_details: bool = True) -> pd.DataFrame:
    photos = pd.DataFrame(rows, columns=list(_COLUMNS), dtype=object).astype(_COLUMNS)
    return photos.assign(lacks_details=lacks_details)


def _sorted_unique(photos: pd.DataFrame) -> pd.DataFrame:
    return photos.drop_duplicates("photo_id").sort_values("photo_id", ignore_index=True)
