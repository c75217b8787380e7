"""The places that users name or point at, and travel between them."""

import difflib
import logging
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import pandas as pd
from scipy.spatial import KDTree

from detour.core.geo import distance_m, to_cartesian_m, to_degrees
from detour.core.provenance import road_map_of
from detour.core.text import fold, some, words
from detour.dataset.routing.matrix import RoutedSpots, route_spots
from detour.dataset.travel import TravelSettings
from detour.io.reader.values.geometry import LatLon
from detour.io.reader.values.times import UnreadableError

log = logging.getLogger(__name__)

SAME_PLACE_M = 1
"""A position written with five decimals is still within this of the spot that it was read from."""


class Place(NamedTuple):
    """An attraction, or a bare position that stands in for one."""

    attraction_id: str
    name: str
    lat: float
    lon: float

    @property
    def position(self) -> LatLon:
        return self.lat, self.lon

    def metres_from(self, position: LatLon) -> float:
        return float(distance_m(self.lat, self.lon, *position))


class Gazetteer:
    """Finds attractions by id, then name, then alias, whatever the case and accents."""

    def __init__(self, attractions: pd.DataFrame) -> None:
        places = [Place(*row) for row in attractions[list(Place._fields)].to_numpy().tolist()]
        self._by_id = {place.attraction_id: place for place in places}
        self._by_name = _index_by((place, [place.name]) for place in places)
        aliases = attractions.get("aliases", [None] * len(places))
        self._indexes = (
            self._by_name,
            _index_by((place, [place.attraction_id]) for place in places),
            _index_by(zip(places, aliases, strict=True)),
        )

    def find(self, name: str, near: LatLon | None = None) -> Place | None:
        """Return the attraction of that name; of several, the one nearest to `near`."""
        if name in self._by_id:
            return self._by_id[name]
        key = fold(name)
        found = next((index[key] for index in self._indexes if key in index), [])
        if near:
            return min(found, key=lambda one: one.metres_from(near), default=None)
        if len(found) > 1:
            ids = some(place.attraction_id for place in found)
            raise UnreadableError(f"is the name of several attractions; use one of the ids {ids}")
        return found[0] if found else None

    def knows(self, name: str) -> bool:
        return any(fold(name) in index for index in self._indexes) or bool(self.find_by_part(name))

    def find_by_part(self, name: str) -> Place | None:
        """Return the only attraction whose name has these words in a row, if there is one."""
        part = " ".join(words(name)).removeprefix("the ")
        if len(part) <= 3:
            return None
        found = [place for place, whole in self._padded_names if f" {part} " in whole]
        return found[0] if len(found) == 1 else None

    @cached_property
    def _padded_names(self) -> list[tuple[Place, str]]:
        return [(place, f" {' '.join(words(place.name))} ") for place in self._by_id.values()]

    def require(self, name: str) -> Place:
        if place := self.find(name):
            return place
        close = difflib.get_close_matches(fold(name), self._by_name, n=1, cutoff=0.7)
        hint = f"did you mean {self._by_name[close[0]][0].name}?" if close else "give a position"
        raise UnreadableError(f"is not an attraction of this city; {hint}")


def _index_by(named: Iterable[tuple[Place, Iterable[str] | None]]) -> dict[str, list[Place]]:
    index = defaultdict(list)
    for place, names in named:
        if names is not None:
            for key in set(map(fold, names)) - {""}:
                index[key].append(place)
    return index


def bare_place(position: LatLon, name: str) -> Place:
    lat, lon = position
    return Place(f"at:{lat:.6f},{lon:.6f}", name, lat, lon)


def end_point_id(position: LatLon) -> str:
    return f"end:{position[0]:.6f},{position[1]:.6f}"


def centre_of(places: pd.DataFrame) -> LatLon:
    points = pd.DataFrame(to_cartesian_m(places["lat"], places["lon"]))
    lat, lon = to_degrees(points.median().to_numpy())
    return float(lat), float(lon)


def extend_routes(
    known: RoutedSpots, spots: pd.DataFrame, travel: TravelSettings, *, offline: bool
) -> RoutedSpots:
    """Return travel between `spots`, asking a folder's provider only for what it does not know.

    If the folder's map had to be widened or replaced, `known.notes` names the new one and says so.
    """
    spots, client = spots.reset_index(drop=True), travel.client(offline=offline)
    routes = route_spots(_onto_known_spots(spots, known.spots), travel.routing, client, known)
    if (road_map := road_map_of(routes.notes.facts)) and "routing" in known.notes.facts:
        known.notes.facts["routing"] = known.notes.facts["routing"] | {"road_map": road_map}
    for warning in routes.map_warnings:
        if warning not in known.notes.warnings:
            known.notes.warnings.append(warning)
            log.warning("%s", warning)
    return replace(routes, spots=routes.spots.assign(lat=spots["lat"], lon=spots["lon"]))


def _onto_known_spots(spots: pd.DataFrame, known: pd.DataFrame) -> pd.DataFrame:
    """Move positions onto the known spot at which they stand, so that no walk lies between."""
    tree = KDTree(to_cartesian_m(known["lat"], known["lon"]))
    apart_m, nearest = tree.query(to_cartesian_m(spots["lat"], spots["lon"]))
    positions = spots[["lat", "lon"]].to_numpy(dtype=float, copy=True)
    is_there = apart_m <= SAME_PLACE_M
    positions[is_there] = known[["lat", "lon"]].to_numpy(dtype=float)[nearest[is_there]]
    return spots.assign(lat=positions[:, 0], lon=positions[:, 1])
