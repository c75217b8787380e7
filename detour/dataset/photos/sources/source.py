"""What a photo service must do, and the table it returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol, runtime_checkable

import pandas as pd

from detour.core.provenance import Source
from detour.core.shapes import Circle

CANDIDATE_COLUMNS = {
    "photo_id": "str",
    "lat": "float64",
    "lon": "float64",
    "owner": "str",  # null where unknown
    "tags": "str",  # tags or categories, joined by TAG_SEPARATOR
    "title": "str",
    "licence": "str",
    "date": "str",  # when taken, as YYYY-MM-DD; null where unknown
    "uploaded_s": "Int64",  # Unix time
    "accuracy": "Int64",  # of the geotag, from 1 (world) to 16 (street)
}
DETAIL_COLUMNS = ["owner", "licence", "date"]
TAG_SEPARATOR = ";"


@dataclass(frozen=True)
class FoundPhotos:
    """Photos in a circle, once each, and whether the service held some back."""

    photos: pd.DataFrame
    is_truncated: bool = False


class Ring(NamedTuple):
    circle: Circle
    inner_m: float


class FullNames(NamedTuple):
    """An attraction's full names."""

    written: Sequence[str]
    tags: Sequence[str]
    """Those, and their likeliest other spellings as tags."""


class PhotoService(Protocol):
    credit: Source

    def search(self, circle: Circle, terms: Sequence[str], since_s: int | None) -> FoundPhotos:
        """Return the photos in a circle, at least those uploaded at or after `since_s`.

        A service that can filter by tag returns those with one of `terms`; others return all.
        """

    def search_far(self, ring: Ring, names: FullNames, since_s: int | None) -> FoundPhotos:
        """Return the photos in a ring that give a name, at least those uploaded since `since_s`.

        A service that filters by tag returns those in the ring's middle too.
        """


@runtime_checkable
class DetailsService(Protocol):
    """A service for which the `DETAIL_COLUMNS` cost further calls.

    Its searches add the columns `uploader` and `lacks_details`.
    """

    def details(self, photo_ids: Sequence[str]) -> pd.DataFrame:
        """Return `photo_id` and the `DETAIL_COLUMNS` of the photos that still exist."""
