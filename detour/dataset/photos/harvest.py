"""Fetching each attraction's candidates from a service, in full or since the last time."""

import json
from collections.abc import Callable, Sequence
from functools import partial

import pandas as pd

from detour.core import steps
from detour.core.caches import digest_of
from detour.core.text import fold
from detour.dataset.photos.details import add_details
from detour.dataset.photos.matching.attraction import NamedAttraction
from detour.dataset.photos.selection import hash_owners
from detour.dataset.photos.settings import PhotoSettings
from detour.dataset.photos.sources.commons import CommonsService
from detour.dataset.photos.sources.flickr import FlickrService
from detour.dataset.photos.sources.source import (
    DetailsService,
    FoundPhotos,
    FullNames,
    PhotoService,
    Ring,
)
from detour.io.http.client import Client

SERVICES: dict[str, Callable[[PhotoSettings, Client], PhotoService]] = {
    "commons": CommonsService,
    "flickr": FlickrService,
}

_WIDEST_CIRCLE_M = 31_000  # Flickr takes under 32 km
_QUERY_KEYS = {"source", "base_url", "radius_m", "licences", "taken_from", "taken_until"}


def harvest_photos(
    service: PhotoService,
    attractions: Sequence[NamedAttraction],
    settings: PhotoSettings,
    earlier: pd.DataFrame | None,
) -> pd.DataFrame:
    """Return the candidates of every attraction, with hashed owners and the query behind each.

    Where `earlier` answers the same query, only photos uploaded since its newest are asked for.
    """
    known = {} if earlier is None else dict(list(earlier.groupby("query")))
    asked = settings.model_dump(mode="json", include=_QUERY_KEYS)
    far_m = settings.far_radius_m or 0
    if far_m > settings.radius_m:
        asked["far_radius_m"] = far_m

    def fetch(attraction: NamedAttraction) -> pd.DataFrame:
        terms = (
            attraction.name.search_tags() if settings.match == "smart" else attraction.name.given
        )
        shape = attraction.shape
        described = [attraction.attraction_id, shape.lat, shape.lon, terms, asked]
        described += [shape.wkt] if shape.wkt else []
        query = digest_of(json.dumps(described))
        old = known.get(query)
        since_s = None if old is None else max(old["uploaded_s"].dropna().tolist(), default=None)
        found = _search(service, attraction, terms, settings, since_s)
        people = found.photos.columns.intersection(["owner", "uploader"])
        photos = found.photos.assign(
            **{column: hash_owners(found.photos[column]) for column in people},
            attraction_id=attraction.attraction_id,
            query=query,
            is_truncated=found.is_truncated,
        )
        if old is not None and since_s is not None:
            if "lacks_details" in photos:
                old = _from_release_1(old)
                photos = photos[~photos["photo_id"].isin(old["photo_id"])]
            photos = pd.concat([photos, old]).drop_duplicates("photo_id")
            photos["is_truncated"] = found.is_truncated or bool(old["is_truncated"].any())
        return photos

    fetched = steps.in_batches(
        "Photos", fetch, attractions, lambda attraction: attraction.display_name
    )
    harvest = pd.concat(fetched, ignore_index=True)
    if isinstance(service, DetailsService):
        work = partial(add_details, harvest, service, attractions, settings.reach_m)
        return steps.run("Photo details", work)
    return harvest


def _search(
    service: PhotoService,
    attraction: NamedAttraction,
    terms: Sequence[str],
    settings: PhotoSettings,
    since_s: int | None,
) -> FoundPhotos:
    """Search all along the attraction's shape, and by its full names out to the far radius."""
    shape, name, near_m = attraction.shape, attraction.name, settings.radius_m
    reach_m, answers = max(near_m, settings.far_radius_m or 0), []
    if reach_m > near_m:
        tags = [term for term in terms if name.is_full(fold(term))]
        names = FullNames(name.written, tags)
        # Photos with those tags come with the far search, and need not be fetched twice.
        terms = [term for term in terms if term not in tags]
        rings = [Ring((shape.lat, shape.lon, shape.reach_m + reach_m), near_m)]
        if shape.reach_m + reach_m > _WIDEST_CIRCLE_M:
            rings = [Ring(circle, 0) for circle in shape.circles(reach_m)]
        answers = [service.search_far(ring, names, since_s) for ring in rings]
    answers += [service.search(circle, terms, since_s) for circle in shape.circles(near_m)]
    if len(answers) == 1 and not shape.wkt:
        return answers[0]
    photos = pd.concat([answer.photos for answer in answers]).drop_duplicates("photo_id")
    near = photos[shape.distance_m(photos["lat"], photos["lon"]) <= reach_m]
    return FoundPhotos(near, any(answer.is_truncated for answer in answers))


def _from_release_1(old: pd.DataFrame) -> pd.DataFrame:
    """Release 1 kept every photo's details, and no uploader."""
    return old if "uploader" in old else old.assign(uploader=old["owner"], lacks_details=False)
