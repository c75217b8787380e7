"""Positions for names, from Photon or Nominatim through geopy."""

from dataclasses import replace
from difflib import SequenceMatcher
from functools import cached_property, partial
from itertools import product
from statistics import median
from typing import Any
from urllib.parse import urlsplit

import numpy as np
from geopy.geocoders import Nominatim, Photon

from detour.core.errors import InputError
from detour.core.geo import Box, distance_m
from detour.core.text import fold, words
from detour.dataset.attractions.credits import OPENSTREETMAP
from detour.dataset.attractions.listing import Listing, Search
from detour.dataset.attractions.settings import GeocoderSettings
from detour.io.http.geopy_adapter import adapter_factory
from detour.io.http.service import CacheMissError, Reply, Service, TransientError
from detour.io.reader.values.geometry import LatLon
from detour.io.reader.values.swapped_coordinates import FAR_M

PUBLIC_URLS = {
    "photon": "https://photon.komoot.io/api",
    "nominatim": "https://nominatim.openstreetmap.org/search",
}
_SCHEDULED_PER_SECOND = 4 / 60
_CANDIDATES = 5
_NAMES_TRIED = 3
_ALIKE = 0.85
# Hotels, shops and stops borrow the names of the attractions nearby.
_NAMESAKES = {
    "hotel", "hostel", "guest_house", "apartment", "restaurant", "cafe", "bar", "pub", "fast_food",
    "parking", "bus_stop", "tram_stop", "station", "stop", "platform", "shop",
}  # fmt: skip


def requests_per_second(settings: GeocoderSettings, *, is_scheduled: bool) -> float:
    """Return the rate of Nominatim's usage policy, which only one's own server may exceed."""
    policy = _SCHEDULED_PER_SECOND if is_scheduled else 1
    public_hosts = {urlsplit(url).hostname for url in PUBLIC_URLS.values()}
    is_public = not settings.base_url or urlsplit(settings.base_url).hostname in public_hosts
    chosen = settings.requests_per_second or policy
    return min(chosen, policy) if is_public else chosen


class Geocoder:
    """Looks names up inside the city. An outage raises `ServiceError` and is never cached."""

    def __init__(self, settings: GeocoderSettings, search: Search, known: list[LatLon]) -> None:
        self._search, self._known = search, known
        self._is_photon = settings.provider == "photon"
        rate = requests_per_second(settings, is_scheduled=search.client.scheduled)
        service = Service(settings.provider.title(), rate, is_long_lived=True)
        public = urlsplit(PUBLIC_URLS[settings.provider])
        url = urlsplit(settings.base_url) if settings.base_url else public
        self._geopy = (Photon if self._is_photon else Nominatim)(
            scheme=url.scheme,
            domain=url.netloc + url.path.rstrip("/").removesuffix(public.path),
            user_agent=search.client.user_agent,
            adapter_factory=adapter_factory(search.client, service, self._check),
        )
        self._provider = settings.provider

    def locate(self, listing: Listing) -> Listing:
        """Return the listing with a position, or as it was if none of its names is found."""
        names = (listing.name, *listing.aliases)[:_NAMES_TRIED]
        for name, box in product(names, self._box.parts()):
            if position := self._find(name, box):
                self._search.notes.sources.append(OPENSTREETMAP)
                return replace(listing, position=position, located_by=self._provider)
        return listing

    @cached_property
    def _box(self) -> Box:
        search = self._search
        if search.box:
            return search.box
        if len(self._known) >= 3:
            return self._box_of_known()
        if towns := self._towns():
            return self._box_of_town(towns)
        if self._known:
            return self._box_of_known()
        raise InputError(
            f"{self._provider.title()} does not know the city {search.city!r}; check its spelling, "
            "or set bbox = [south, west, north, east] under [attractions]."
        )

    def _box_of_known(self) -> Box:
        lats, lons = zip(*self._known, strict=True)
        if max(lons) - min(lons) > 350:  # they lie on both sides of the 180th meridian
            lons = tuple(lon % 360 for lon in lons)
        # Rounded, so that an edit to the list does not make every cached answer useless.
        lat, lon = (round(median(axis) * 20) / 20 for axis in (lats, lons))
        return Box.around((lat, lon), self._search.settings.radius_km)

    def _towns(self) -> list[LatLon]:
        """Return the geocoder's first answer for the city, and its others of the same name."""
        ask = partial(self._geopy.geocode, self._search.city, exactly_one=False)
        try:
            places = ask(limit=_CANDIDATES) or []
        except CacheMissError:  # the cache may be that of release 1, which asked for one
            places = ask(limit=1) or []
        names = [fold(place.address.partition(",")[0]) for place in places]
        return [
            (place.latitude, place.longitude)
            for place, name in zip(places, names, strict=True)
            if name == names[0]
        ]

    def _box_of_town(self, towns: list[LatLon]) -> Box:
        """Choose among namesakes by the located attractions, or else take the first and warn."""
        search, radius_km = self._search, self._search.settings.radius_km
        lats, lons = np.array(towns).T
        mend = "For another, add its region to city, or set bbox under [attractions]."
        if self._known:
            away_m = np.min([distance_m(lats, lons, *known) for known in self._known], axis=0)
            if away_m.min() <= FAR_M:
                # A town may come again as its district, so the first that is near enough wins.
                nearest = np.maximum(away_m, radius_km * 1000).argmin()
                return Box.around(towns[nearest], radius_km)
            search.warn(
                f"{self._provider.title()} knows no {search.town} near the located attractions, "
                f"so names were looked up around those. {mend}"
            )
            return self._box_of_known()
        if distance_m(lats, lons, *towns[0]).max() > 2 * radius_km * 1000:
            search.warn(
                f"{self._provider.title()} knows several places called {search.town}; the first, "
                f"at {lats[0]:.2f}, {lons[0]:.2f}, was taken. {mend}"
            )
        return Box.around(towns[0], radius_km)

    def _find(self, name: str, box: Box) -> LatLon | None:
        corners = [(box.south, box.west), (box.north, box.east)]
        # Photon answers with local names unless asked for English ones.
        ways: list[dict[str, Any]] = (
            [{"bbox": corners}, {"bbox": corners, "language": "en"}]
            if self._is_photon
            else [{"viewbox": corners, "bounded": True}]
        )
        for way in ways:
            places = self._geopy.geocode(name, exactly_one=False, limit=_CANDIDATES, **way) or []
            inside = [place for place in places if box.holds((place.latitude, place.longitude))]
            if not inside:
                return None
            if fitting := [place for place in inside if self._fits(name, place.raw)]:
                best = min(fitting, key=lambda place: _is_namesake(place.raw))
                return best.latitude, best.longitude
        return None

    def _fits(self, name: str, place: dict[str, Any]) -> bool:
        """Nominatim matches every word, but Photon offers whatever comes closest."""
        if not self._is_photon:
            return True
        offered = place["properties"].get("name") or ""
        town = set(words(self._search.town))
        asked, given = (sorted(set(words(text)) - town) for text in (name, offered))
        if not asked or not given:
            return fold(name) == fold(offered)
        is_fuller_name = set(asked) <= set(given) and not _is_namesake(place)
        likeness = SequenceMatcher(None, "".join(asked), "".join(given)).ratio()
        return is_fuller_name or likeness >= _ALIKE or fold(name) == fold(offered)

    def _check(self, reply: Reply) -> Any:
        """Refuse an error that came as HTTP 200, which geopy would take for "not found"."""
        content = reply.json()
        match content:
            case {"features": list() as places} if self._is_photon:
                keys = {"geometry", "properties"}
            case list() as places if not self._is_photon:
                keys = {"lat", "lon"}
            case _:
                raise TransientError("its reply was not a list of places")
        if not all(isinstance(place, dict) and keys <= place.keys() for place in places):
            raise TransientError("its reply had a place without a position")
        return content


def _is_namesake(place: dict[str, Any]) -> bool:
    about = place.get("properties", place)
    return any(about.get(key) in _NAMESAKES for key in ("osm_key", "osm_value", "class", "type"))
