"""The spots stage: each attraction's photos clustered into the places they were taken from."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from detour.core.arrays import Indices
from detour.core.geo import to_cartesian_m
from detour.core.text import is_called
from detour.dataset.spots.clustering import cluster
from detour.dataset.spots.describe import COLUMNS, describe_site
from detour.dataset.spots.identity import name_spots
from detour.dataset.spots.overrides import checked_pin, drop_sites, pin_sites
from detour.dataset.spots.peaks import find_peaks
from detour.dataset.spots.sample import FEWEST_FROM_AFAR, PhotoSample, Site, samples_of
from detour.dataset.spots.settings import SpotSettings

_NO_ROWS: Indices = np.empty(0, np.intp)


class FoundSpots(NamedTuple):
    spots: pd.DataFrame
    photos: pd.DataFrame
    """With their `spot_id`, null where the spot was dropped."""
    warnings: list[str]


def find_spots(
    attractions: pd.DataFrame,
    photos: pd.DataFrame,
    settings: SpotSettings,
    earlier: pd.DataFrame | None = None,
) -> FoundSpots:
    """Return the spots. One that lies about where an `earlier` spot did keeps that one's id."""
    photos = photos.reset_index(drop=True)
    if earlier is None:
        earlier = pd.DataFrame(columns=["spot_id", "attraction_id", "lat", "lon"])
    spot_ids = np.full(len(photos), None, dtype=object)
    table, warnings = [], _warn_of_unknown_attractions(attractions, settings)
    rows = attractions[["attraction_id", "name"]].itertuples(index=False, name=None)
    for (attraction_id, name), sample in zip(rows, samples_of(attractions, photos), strict=True):
        sites = _overridden_sites(attraction_id, name, sample, settings, warnings)
        spots = [describe_site(site, sample) for site in sites]
        before = earlier[earlier["attraction_id"] == attraction_id]
        ids = name_spots(
            attraction_id,
            [
                _anchor(sample, site) if len(site.members) else f"{spot['lat']} {spot['lon']}"
                for site, spot in zip(sites, spots, strict=True)
            ],
            to_cartesian_m([spot["lat"] for spot in spots], [spot["lon"] for spot in spots]),
            before["spot_id"].tolist(),
            to_cartesian_m(before["lat"], before["lon"]),
            within_m=settings.threshold_m / 2,
        )
        for spot_id, site, spot in zip(ids, sites, spots, strict=True):
            spot_ids[sample.photos.index[site.members]] = spot_id
            table.append({"spot_id": spot_id, "attraction_id": attraction_id, **spot})
    photos.insert(2, "spot_id", pd.Series(spot_ids, dtype="str"))
    found = pd.DataFrame(table, columns=["spot_id", "attraction_id", *COLUMNS])
    return FoundSpots(found.astype(COLUMNS), photos, warnings)


def _overridden_sites(
    attraction_id: str, name: str, sample: PhotoSample, settings: SpotSettings, warnings: list[str]
) -> list[Site]:
    """Return an attraction's sites after drops and pins or, if none is left, its own position."""
    drops = [drop for drop in settings.drop if is_called(drop.attraction, attraction_id, name)]
    pins = [pin for pin in settings.pin if is_called(pin.attraction, attraction_id, name)]
    pins = [checked_pin(pin, sample.shape, warnings) for pin in pins]
    sites, unused = drop_sites(find_sites(sample, settings), drops)
    warnings += [
        f"spots.drop: no spot of {name} was found within {drop.radius_m:g} m of "
        f"{drop.lat}, {drop.lon}; correct the entry, or remove it."
        for drop in unused
    ]
    return pin_sites(sites, pins, sample) or [Site(sample.shape.plane.origin, _NO_ROWS)]


def find_sites(sample: PhotoSample, settings: SpotSettings) -> list[Site]:
    """Return one attraction's sites, best supported first."""
    if not len(sample.points):
        return []
    if settings.position == "peaks":
        return find_peaks(sample, settings)
    labels = cluster(sample.points, settings.threshold_m, settings.linkage)
    clusters = np.split(labels.argsort(kind="stable"), np.bincount(labels).cumsum()[:-1])
    sites = [_at_mean(sample, members, settings.weigh_photographers) for members in clusters]
    people = {site: sample.count_people(site.members) for site in sites}
    sites = [
        s for s in sites if people[s] >= FEWEST_FROM_AFAR or not sample.is_far[s.members].all()
    ]
    sites.sort(key=lambda site: (-people[site], -len(site.members), _anchor(sample, site)))
    return sites[:1] + [site for site in sites[1:] if people[site] >= settings.min_photographers]


def _at_mean(sample: PhotoSample, members: Indices, weigh_people: bool) -> Site:
    who, shots = np.unique(sample.people[members], return_inverse=True, return_counts=True)[1:]
    centre = np.average(sample.points[members], 0, 1 / shots[who] if weigh_people else None)
    return Site(centre, members)


def _anchor(sample: PhotoSample, site: Site) -> str:
    """Return what a new spot's id is made from: its oldest photo, and roughly where that is."""
    oldest = int(site.members[0])
    return f"{sample.photos['photo_id'].array[oldest]} {(sample.points[oldest] // 100).tolist()}"


def _warn_of_unknown_attractions(attractions: pd.DataFrame, settings: SpotSettings) -> list[str]:
    known = attractions[["attraction_id", "name"]].to_numpy()
    return [
        f"spots.{key}: no attraction is called {name!r}; give its id or its name."
        for key, places in (("drop", settings.drop), ("pin", settings.pin))
        for name in dict.fromkeys(place.attraction for place in places)
        if not any(is_called(name, *names) for names in known)
    ]
