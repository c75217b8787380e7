"""Fetching each attraction's candidates from a service, in full or since the last time."""

import hashlib
import json
from collections.abc import Callable, Sequence
from functools import partial

import pandas as pd

from detour.core import steps
from detour.core.shapes import Shape
from detour.dataset.photos.details import add_details
from detour.dataset.photos.matching.evidence import Attraction
from detour.dataset.photos.selection import hash_owners
from detour.dataset.photos.settings import PhotoSettings
from detour.dataset.photos.sources.commons import CommonsService
from detour.dataset.photos.sources.flickr import FlickrService
from detour.dataset.photos.sources.source import DetailsService, Found, PhotoService
from detour.io.http.client import Client

SERVICES: dict[str, Callable[[PhotoSettings, Client], PhotoService]] = {
    "commons": CommonsService,
    "flickr": FlickrService,
}

_QUERY_KEYS = {"source", "base_url", "radius_m", "licences", "taken_from", "taken_until"}


def harvest_photos(
    service: PhotoService,
    attractions: Sequence[Attraction],
    settings: PhotoSettings,
    earlier: pd.DataFrame | None,
) -> pd.DataFrame:
    """Return the candidates of every attraction, with hashed owners and the query behind each.

    Where `earlier` answers the same query, only photos uploaded since its newest are asked for.
    """
    known = {} if earlier is None else dict(list(earlier.groupby("query")))
    asked = settings.model_dump(mode="json", include=_QUERY_KEYS)

    def fetch(attraction: Attraction) -> pd.DataFrame:
        terms = attraction.name.query() if settings.match == "smart" else attraction.name.given
        shape = attraction.shape
        described = [attraction.attraction_id, shape.lat, shape.lon, terms, asked]
        described += [shape.wkt] if shape.wkt else []
        query = hashlib.sha256(json.dumps(described).encode()).hexdigest()[:16]
        old = known.get(query)
        since_s = None if old is None else max(old["uploaded_s"].dropna().tolist(), default=None)
        found = _search_along(service, shape, settings.radius_m, terms, since_s)
        people = found.photos.columns.intersection(["owner", "uploader"])
        photos = found.photos.assign(
            **{column: hash_owners(found.photos[column]) for column in people},
            attraction_id=attraction.attraction_id,
            query=query,
            is_truncated=found.is_truncated,
        )
        if old is not None and since_s is not None:
            if "lacks_details" in photos:
                old = _upgrade(old)
                photos = photos[~photos["photo_id"].isin(old["photo_id"])]
            photos = pd.concat([photos, old]).drop_duplicates("photo_id")
            photos["is_truncated"] = found.is_truncated or bool(old["is_truncated"].any())
        return photos

    fetched = steps.in_batches("Photos", fetch, attractions, lambda attraction: attraction.label)
    harvest = pd.concat(fetched, ignore_index=True)
    if isinstance(service, DetailsService):
        work = partial(add_details, harvest, service, attractions, settings.reach_m)
        return steps.run("Photo details", work)
    return harvest


def _search_along(
    service: PhotoService, shape: Shape, radius_m: float, terms: Sequence[str], since_s: int | None
) -> Found:
    answers = [service.search(circle, terms, since_s) for circle in shape.circles(radius_m)]
    if not shape.wkt:
        return answers[0]
    photos = pd.concat([answer.photos for answer in answers]).drop_duplicates("photo_id")
    near = photos[shape.distance_m(photos["lat"], photos["lon"]) <= radius_m]
    return Found(near, any(answer.is_truncated for answer in answers))


def _upgrade(old: pd.DataFrame) -> pd.DataFrame:
    """Release 1 kept every photo's details, and no uploader."""
    return old if "uploader" in old else old.assign(uploader=old["owner"], lacks_details=False)
