"""What Commons says about a file, as a row of candidates."""

import html
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any, TypeVar

from detour.core.geo import distance_m
from detour.core.shapes import Circle
from detour.dataset.photos.sources.source import TAG_SEPARATOR
from detour.io.http.client import Fields
from detour.io.http.mediawiki import Json, MediaWiki
from detour.io.reader.values.dates import find_day

T = TypeVar("T")
Row = dict[str, Any]

FILES = 6  # the namespace
BASICS = {
    "prop": "categories|imageinfo",
    "clshow": "!hidden",
    "cllimit": "max",
    "iiprop": "user|timestamp",
}
# `extmetadata` is expensive for Commons, which has to parse each file's page for it.
DETAILS = {
    "prop": "imageinfo",
    "iiprop": "user|timestamp|extmetadata",
    "iiextmetadatafilter": "Artist|DateTimeOriginal|LicenseShortName",
}
_PAGES_PER_CALL = 50
_PHOTO_ENDINGS = (".jpg", ".jpeg", ".png", ".tif", ".tiff", ".webp")
_NOBODY = re.compile(r"unknown|anonymous", re.IGNORECASE)


def is_photo(hit: Json) -> bool:
    return str(hit["title"]).lower().endswith(_PHOTO_ENDINGS)


def is_within(hit: Json, circle: Circle) -> bool:
    lat, lon, radius_m = circle
    return bool(distance_m(lat, lon, float(hit["lat"]), float(hit["lon"])) <= radius_m)


def batches(files: Sequence[T]) -> Iterator[Sequence[T]]:
    """Yield as many files at a time as one call can look up."""
    for start in range(0, len(files), _PAGES_PER_CALL):
        yield files[start : start + _PAGES_PER_CALL]


def look_up(wiki: MediaWiki, page_ids: Iterable[object], wanted: Fields) -> dict[int, Json]:
    """Return the pages of a batch of files, by id."""
    return join_pages(wiki.query({"pageids": "|".join(map(str, page_ids)), **wanted}))


def join_pages(parts: Iterable[Json]) -> dict[int, Json]:
    """Return pages by id. One's categories may come in several parts; a deleted one is left out."""
    pages: dict[int, Json] = {}
    for part in parts:
        for page in part.get("pages", []):
            if "missing" not in page:
                earlier = pages.get(page["pageid"], {})
                categories = earlier.get("categories", []) + page.get("categories", [])
                pages[page["pageid"]] = page | earlier | {"categories": categories}
    return pages


def located(pages: Iterable[Json]) -> list[Json]:
    """Return the pages that have coordinates, each with its `lat` and `lon`."""
    return [page | at for page in pages for at in page.get("coordinates", [])[:1]]


def candidate(hit: Json, page: Json) -> Row:
    """Join a geosearch hit and its page."""
    info = (page.get("imageinfo") or [{}])[0]
    categories = (_name(category["title"]) for category in page.get("categories", []))
    uploaded = info.get("timestamp")
    return {
        "photo_id": str(hit["pageid"]),
        "lat": float(hit["lat"]),
        "lon": float(hit["lon"]),
        "tags": TAG_SEPARATOR.join(name.replace(TAG_SEPARATOR, ",") for name in categories),
        "title": _name(hit["title"]).rpartition(".")[0],
        "uploaded_s": int(datetime.fromisoformat(uploaded).timestamp()) if uploaded else None,
        "uploader": info.get("user"),
        **details(page),
    }


def details(page: Json) -> Row:
    """Return a page's photographer, licence and date, as far as it has its `DETAILS`."""
    info = (page.get("imageinfo") or [{}])[0]
    if not (metadata := info.get("extmetadata")):
        return {"owner": info.get("user"), "licence": None, "date": None}

    def metadata_text(name: str) -> str:
        return str(metadata.get(name, {}).get("value") or "")

    # The uploader is often a robot that brought many people's photos.
    artist = _plain(metadata_text("Artist"))
    # The date may be in an attribute of the markup, or in its text.
    taken = metadata_text("DateTimeOriginal")
    return {
        "owner": artist if artist and not _NOBODY.match(artist) else info.get("user"),
        "licence": _plain(metadata_text("LicenseShortName")) or None,
        "date": find_day(taken) or find_day(_plain(taken)),
    }


def _name(title: str) -> str:
    """Return a title without its namespace."""
    return title.split(":", 1)[-1]


def _plain(markup: str) -> str:
    return " ".join(html.unescape(re.sub(r"<[^<>]*>", " ", markup)).split())
