"""How well the spots made from half of a dataset's photographers hold for the other half."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.spatial import KDTree

from detour.core.caches import digest_of
from detour.core.text import count
from detour.dataset.spots.find import find_sites
from detour.dataset.spots.sample import NEAR_M, PhotoSample, Site, samples_of
from detour.dataset.spots.settings import SpotSettings

_SHARES = ["confirmed", "covered_75", "covered_250"]
_FEWEST_PEOPLE = 20
# A larger dataset is measured on a sample of its attractions, to keep this a small part of a build.
_MOST_PHOTOS = 100_000


def measure_held_out(
    attractions: pd.DataFrame, photos: pd.DataFrame, settings: SpotSettings
) -> pd.DataFrame:
    """Return the `validation` table. Each half judges the other, by photos with the full name."""
    sizes = attractions["attraction_id"].map(photos["attraction_id"].value_counts()).fillna(0)
    sizes = sizes.iloc[_hashes(attractions["attraction_id"]).argsort()]
    attractions = attractions.loc[sizes.index[sizes.cumsum() - sizes < _MOST_PHOTOS]]
    photos = photos[photos["attraction_id"].isin(attractions["attraction_id"])]
    people = photos["photographer"].fillna(photos["batch"]).fillna(photos["photo_id"])
    is_first = _hashes(people) % 2 == 0
    first, second = (list(samples_of(attractions, photos[half])) for half in (is_first, ~is_first))

    confirmed: list[bool] = []
    visits_m: list[float] = []
    for own, others in zip([*first, *second], [*second, *first], strict=True):
        sites = find_sites(own, settings)
        confirmed += _are_confirmed(sites, others)
        visits_m += _visits_m(sites, others)
    row = {"photographers": people.nunique(), "spots": round(len(confirmed) / 2)}
    shares = dict.fromkeys(_SHARES, np.nan)
    if confirmed and people[photos["is_named"]].nunique() >= _FEWEST_PEOPLE:
        covered = np.mean(np.array(visits_m)[:, None] <= [NEAR_M, 250], axis=0)
        shares = dict(zip(_SHARES, np.round([np.mean(confirmed), *covered], 3), strict=True))
    return pd.DataFrame([row | shares])


def describe_held_out(validation: pd.DataFrame) -> str | None:
    """Return the `validation` table as a sentence. An older dataset has none."""
    if validation.empty:
        return None
    row = validation.to_dict("records")[0]
    people = count(row["photographers"], "photographer")
    if pd.isna(row["confirmed"]):
        return f"With {people}, too few people name the sights to tell how well the spots hold."
    return (
        f"Of the spots made from half of {people}, the other half confirm {row['confirmed']:.0%}; "
        f"{row['covered_75']:.0%} of their visits are within 75 m of a spot, "
        f"and {row['covered_250']:.0%} within 250 m."
    )


def _are_confirmed(sites: list[Site], others: PhotoSample) -> Iterator[bool]:
    return (bool(others.is_named[others.near(site.point)].any()) for site in sites)


def _visits_m(sites: list[Site], others: PhotoSample) -> list[float]:
    """Return, for each person who names the attraction, how near they came to one of its sites."""
    spots = KDTree(np.reshape([site.point for site in sites], (-1, 3)))
    away_m = pd.Series(spots.query(others.points[others.is_named])[0])
    return away_m.groupby(others.people[others.is_named]).min().tolist()


def _hashes(texts: "pd.Series[str]") -> NDArray[np.int64]:
    codes, distinct = texts.factorize()
    digests = [int(digest_of(text)[:15], 16) for text in distinct]
    return np.array(digests, dtype=np.int64).take(codes)
