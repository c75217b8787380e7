"""The spots that the configuration drops or pins."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from detour.core.errors import InputError
from detour.core.geo import to_cartesian_m
from detour.core.shapes import Shape
from detour.dataset.spots.sample import NEAR_M, PhotoSample, Site
from detour.dataset.spots.settings import Drop, SpotPosition
from detour.io.reader.values.swapped_coordinates import FAR_M, correct_coordinates

_OUT_OF_SIGHT_M = 30_000


def drop_sites(sites: list[Site], drops: Sequence[Drop]) -> tuple[list[Site], list[Drop]]:
    """Return the sites that no drop covers, and the drops that cover none."""
    unused = [drop for drop in drops if not any(_is_within(s, drop, drop.radius_m) for s in sites)]
    return [s for s in sites if not any(_is_within(s, d, d.radius_m) for d in drops)], unused


def checked_pin(pin: SpotPosition, shape: Shape, warnings: list[str]) -> SpotPosition:
    """Return a pin with a swap or a wrong sign corrected. One in another region is refused."""
    lat, lon = np.array([pin.lat]), np.array([pin.lon])
    said = f"spots.pin: {pin.lat}, {pin.lon}"
    for mistake, _ in correct_coordinates(lat, lon, (shape.lat, shape.lon)):
        warnings.append(f"{said} was taken as {lat[0]}, {lon[0]}, since {mistake}; correct it.")
    if (away_m := shape.distance_m(lat, lon)[0]) > _OUT_OF_SIGHT_M:
        problem = f"{said} is {away_m / 1000:,.0f} km from {pin.attraction}; check its lat and lon."
        if away_m > FAR_M:
            raise InputError(problem)
        warnings.append(problem)
    return pin.model_copy(update={"lat": float(lat[0]), "lon": float(lon[0])})


def pin_sites(sites: list[Site], pins: Sequence[SpotPosition], sample: PhotoSample) -> list[Site]:
    """Put a site at each pin, in place of those next to it. It takes over their photos."""
    for pin in {(pin.lat, pin.lon): pin for pin in pins}.values():
        point = to_cartesian_m(pin.lat, pin.lon)
        pinned = [site for site in sites if site.is_pinned]
        replaced = [s for s in sites if not s.is_pinned and _is_within(s, pin, NEAR_M)]
        others = [site for site in sites if site not in pinned and site not in replaced]
        near = sample.near(point)
        members = np.unique(np.concatenate([near, *(site.members for site in replaced)]))
        for site in pinned:
            members = np.setdiff1d(members, site.members)
        others = [replace(site, members=np.setdiff1d(site.members, near)) for site in others]
        new = Site(point, members, is_pinned=True)
        sites = [*pinned, new, *(site for site in others if len(site.members))]
    return sites


def _is_within(site: Site, place: SpotPosition, radius_m: float) -> bool:
    return bool(np.linalg.norm(site.point - to_cartesian_m(place.lat, place.lon)) <= radius_m)
