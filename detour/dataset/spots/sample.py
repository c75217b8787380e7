"""One attraction's photos as arrays, and the spots that are made of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from detour.core.arrays import Floats, Indices
from detour.core.geo import to_cartesian_m
from detour.core.people import number_people
from detour.core.shapes import Shape, shapes_of

_PHOTO_COLUMNS = [
    *("photo_id", "lat", "lon"),
    *("photographer", "batch", "date", "terms", "is_named", "is_far", "url", "licence"),
]
"""What spots are made from. All but the first three may be missing."""

NEAR_M = 75
"""Photos this close to a spot were taken from it, give or take the error of a geotag."""
FEWEST_FROM_AFAR = 3
"""The people that a spot beyond the radius needs. One or two may have misplaced their photos."""


@dataclass(frozen=True, eq=False)
class Site:
    """A spot before it has an id and figures. `members` are its photos' rows, oldest first."""

    point: Floats
    members: Indices
    is_pinned: bool = False


@dataclass(frozen=True, eq=False)
class PhotoSample:
    """One attraction's photos, oldest first."""

    shape: Shape
    photos: pd.DataFrame
    points: Floats
    people: Indices
    """A number per photographer or, for photos without one, per upload batch."""
    is_named: NDArray[np.bool_]
    """Whether each photo gives the attraction's full name."""
    is_far: NDArray[np.bool_]

    def near(self, point: Floats, radius_m: float = NEAR_M) -> Indices:
        return np.flatnonzero(cdist([point], self.points)[0] <= radius_m)

    def count_people(self, rows: Indices) -> int:
        return int(np.count_nonzero(np.bincount(self.people[rows])))

    @cached_property
    def num_people(self) -> int:
        return len(pd.unique(self.people))

    def count_distinct(self, column: str, rows: Indices) -> int:
        """Return how many values of a column some photos have, leaving out the nulls."""
        return int(np.count_nonzero(self._counts(column, rows)))

    def count_terms(self, rows: Indices) -> dict[str, int]:
        """Return how many of some photos have each value of `terms`."""
        counts, values = self._counts("terms", rows), self._coded["terms"][1]
        return {str(values[code]): int(counts[code]) for code in np.flatnonzero(counts).tolist()}

    def _counts(self, column: str, rows: Indices) -> Indices:
        return np.bincount(self._coded[column][0][rows] + 1)[1:]

    @cached_property
    def has_url(self) -> NDArray[np.bool_]:
        return self.photos["url"].notna().to_numpy()

    @cached_property
    def _coded(self) -> dict[str, tuple[Indices, Any]]:
        # Taking a few rows of a DataFrame for each spot would cost more than the clustering.
        return {name: self.photos[name].factorize() for name in ("photographer", "date", "terms")}


def samples_of(attractions: pd.DataFrame, photos: pd.DataFrame) -> Iterator[PhotoSample]:
    """Yield each attraction's sample. Its photos keep their index."""
    rows_of = photos.groupby("attraction_id").indices
    # Taking rows from a column in many pieces joins the pieces each time.
    columns = pa.Table.from_pandas(photos.reindex(columns=_PHOTO_COLUMNS))
    photos = columns.combine_chunks().to_pandas()
    photos["digits"] = photos["photo_id"].astype("str").str.len()
    for key, shape in zip(attractions["attraction_id"], shapes_of(attractions), strict=True):
        # Services number photos as they come, so the lowest id is the oldest.
        own = photos.iloc[rows_of.get(key, [])].sort_values(["digits", "photo_id"])
        people = pd.factorize(number_people(own["photographer"], own["batch"]))[0]
        is_named = own["is_named"].to_numpy(bool, na_value=True)
        is_far = own["is_far"].to_numpy(bool, na_value=False)
        yield PhotoSample(
            shape, own, to_cartesian_m(own["lat"], own["lon"]), people, is_named, is_far
        )
