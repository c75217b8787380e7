"""The photos stage: candidates from a source, matched to attractions, filtered and sampled."""

from dataclasses import dataclass
from typing import NamedTuple
from urllib.parse import urljoin

import numpy as np
import pandas as pd
import pyarrow as pa

from detour.core import steps
from detour.core.arrays import Indices
from detour.core.provenance import SYNTHETIC_PHOTOS, Notes, Source
from detour.core.text import TERM_SEPARATOR, count, some
from detour.core.urls import public_url
from detour.dataset.photos.batches import find_batches
from detour.dataset.photos.dumps.paths import find_paths
from detour.dataset.photos.harvest import SERVICES, harvest_photos
from detour.dataset.photos.matching.attraction import NamedAttraction
from detour.dataset.photos.matching.corpus import Corpus
from detour.dataset.photos.matching.matcher import PhotoMatcher, attractions_from_table
from detour.dataset.photos.matching.rows import is_among, union
from detour.dataset.photos.selection import filter_photos, sample_photos, within_reach
from detour.dataset.photos.settings import PhotoSettings
from detour.dataset.photos.sources import commons
from detour.dataset.photos.sources.file import harvest_files
from detour.io.http.client import Client

_KEPT_COLUMNS = ["photo_id", "lat", "lon", "owner", "licence", "date", "uploaded_s", "url"]
_MANY_BEYOND = 3
_FLICKR_PAGE = "https://www.flickr.com/photo.gne?id="


@dataclass(frozen=True)
class CollectedPhotos:
    photos: pd.DataFrame
    terms: pd.DataFrame
    """How many photos each term matched, before the caps."""
    harvest: pd.DataFrame | None
    """All that a service or a large file gave, from which the next refresh goes on."""
    notes: Notes


class MatchedPhotos(NamedTuple):
    photos: pd.DataFrame
    terms: pd.DataFrame
    beyond: list[int]
    """For each attraction, how many people give its full name from too far away."""


def check_photo_source(settings: PhotoSettings, client: Client) -> None:
    """Raise now if a key, a contact address or the files are missing."""
    if settings.source in SERVICES:
        SERVICES[settings.source](settings, client)
    elif isinstance(settings.path, str):  # a plain path was checked with the configuration
        find_paths(settings.path, settings.sheet)


def collect_photos(
    table: pd.DataFrame,
    settings: PhotoSettings,
    city: str,
    client: Client,
    earlier: pd.DataFrame | None = None,
) -> CollectedPhotos:
    """Return each attraction's photos. Given an `earlier` harvest, only newer ones are fetched."""
    attractions, harvest = attractions_from_table(table, city), None
    if settings.source in SERVICES:
        service = SERVICES[settings.source](settings, client)
        harvest = harvest_photos(service, attractions, settings, earlier)
        candidates = harvest.drop_duplicates("photo_id", ignore_index=True)
        notes = _describe_harvest(harvest, attractions, service.credit)
        photos, terms, beyond = match_photos(candidates, attractions, settings)
        photos["url"] = _page_prefix(settings) + photos["photo_id"]
    else:
        candidates, notes, harvest = harvest_files(settings, table, earlier)
        photos, terms, beyond = match_photos(candidates, attractions, settings)

    if settings.synthetic:
        notes.sources = [SYNTHETIC_PHOTOS]
        notes.warnings.append("The photos are synthetic: these spots are not where people stood.")
    notes.warnings += [
        f"photos.ban: no attraction is called {name!r}; give its id or its name."
        for name in dict.fromkeys(ban.attraction for ban in settings.ban)
        if name is not None and not any(attraction.is_called(name) for attraction in attractions)
    ]
    pictured = set(photos["attraction_id"].unique())
    notes.warnings += _warn_of_missing(attractions, pictured, beyond, settings)
    return CollectedPhotos(photos, terms, harvest, notes)


def match_photos(
    candidates: pd.DataFrame, attractions: list[NamedAttraction], settings: PhotoSettings
) -> MatchedPhotos:
    candidates = filter_photos(candidates, settings)
    candidates = within_reach(candidates, [one.shape for one in attractions], settings.reach_m)
    corpus = Corpus(candidates, is_whole_city=settings.source == "file")
    matcher = PhotoMatcher(corpus, attractions, settings)
    if "url" not in candidates:
        candidates = candidates.assign(url=pd.Series(dtype="str"))
    # Taking rows from a column in many pieces joins the pieces each time.
    kept = pa.Table.from_pandas(candidates[_KEPT_COLUMNS], preserve_index=False).combine_chunks()

    def match(attraction: NamedAttraction) -> tuple[pd.DataFrame, list[tuple[str, str, int]], int]:
        found, named, beyond = matcher.match(attraction)
        matched = union(found.values())
        photos = kept.take(matched).to_pandas().set_axis(matched)
        has_repeats = len(kept["photo_id"].take(matched).unique()) < len(matched)
        photos["batch"] = find_batches(photos)
        photos = sample_photos(photos, settings).drop(columns="uploaded_s")
        rows = photos.index.to_numpy()
        added = {
            "terms": _terms_of(rows, found),
            "is_named": is_among(rows, named),
            "is_far": corpus.away_m(rows, attraction.shape) > settings.radius_m,
        }
        photos = pd.concat([photos, pd.DataFrame(added, photos.index)], axis=1)
        photos.insert(0, "attraction_id", attraction.attraction_id)
        counts = {
            term: len(kept["photo_id"].take(rows).unique() if has_repeats else rows)
            for term, rows in found.items()
        }
        ranked = sorted(counts, key=lambda term: (-counts[term], term))
        terms = [(attraction.attraction_id, term, counts[term]) for term in ranked]
        return photos, terms, corpus.count_people(beyond)

    # With a service, "Photos" is the step that fetches them.
    step = "Matching" if settings.source in SERVICES else "Photos"
    results = steps.in_batches(step, match, attractions, lambda attraction: attraction.display_name)
    photos = pd.concat([photos for photos, _, _ in results], ignore_index=True)
    columns = {"attraction_id": "str", "term": "str", "photos": "int64"}
    terms = pd.DataFrame([row for _, rows, _ in results for row in rows], columns=list(columns))
    beyond = [people for _, _, people in results]
    return MatchedPhotos(
        photos.rename(columns={"owner": "photographer"}), terms.astype(columns), beyond
    )


def _warn_of_missing(
    attractions: list[NamedAttraction],
    pictured: set[str],
    beyond: list[int],
    settings: PhotoSettings,
) -> list[str]:
    """Name the attractions without photos, and those that people name from too far away."""
    bare, distant = [], {}
    for attraction, people in zip(attractions, beyond, strict=True):
        is_bare = attraction.attraction_id not in pictured
        if people >= (1 if is_bare else _MANY_BEYOND):
            distant[f"{attraction.display_name} ({count(people, 'person', 'people')})"] = people
        elif is_bare:
            bare.append(attraction.display_name)
    warnings = []
    if bare:
        warnings.append(
            f"No photo matched {count(len(bare), 'attraction')}, whose own position stands in as "
            f"a spot: {some(bare)}. Aliases may help."
        )
    if distant:
        names = sorted(distant, key=distant.__getitem__, reverse=True)
        key = "far_radius_m" if settings.far_radius_m else "radius_m"
        warnings.append(
            f"Photos that name {count(len(distant), 'attraction')} were left out, being beyond "
            f"photos.{key}: {some(names)}. "
            f"To take them, set photos.far_radius_m = {settings.reach_m:g}."
        )
    return warnings


def _terms_of(rows: Indices, found: dict[str, Indices]) -> "pd.Series[str]":
    """Return the terms that matched each photo."""
    # Most photos share one of a few sets of terms. Each term splits a set in two: set n becomes
    # 2n for the photos without the term, and 2n + 1 for those with it.
    which, sets = np.zeros(len(rows), np.intp), [list[str]()]
    for term in sorted(found):
        which, pairs = pd.factorize(2 * which + is_among(rows, found[term]))
        sets = [[*sets[n // 2], term] if n % 2 else sets[n // 2] for n in pairs.tolist()]
    texts = pd.array([TERM_SEPARATOR.join(terms) for terms in sets], dtype="str")
    return pd.Series(texts.take(which), index=rows)


def _page_prefix(settings: PhotoSettings) -> str:
    """Return the address of a photo's page at a service, up to the photo's id."""
    if settings.source == "flickr":
        return _FLICKR_PAGE
    return urljoin(public_url(settings.base_url or commons.ENDPOINT), "index.php?curid=")


def _describe_harvest(
    harvest: pd.DataFrame, attractions: list[NamedAttraction], credit: Source
) -> Notes:
    cut = set(harvest.loc[harvest["is_truncated"], "attraction_id"])
    notes = Notes([credit], facts={"truncated": [*sorted(cut)]})
    if names := [
        attraction.display_name for attraction in attractions if attraction.attraction_id in cut
    ]:
        notes.warnings.append(
            f"{credit.name} truncated the photos of {some(names)}: "
            "more share one second or one point than it will list."
        )
    return notes
