"""Which map to route on: a new one for a build, and after that the one that the folder keeps."""

import json
import logging
import os
import tempfile
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath

import numpy as np
from numpy.typing import NDArray

from detour.core.arrays import Floats
from detour.core.caches import recall, remember
from detour.core.errors import DetourError, InputError
from detour.core.geo import Box
from detour.core.provenance import Facts, Notes, RoadMapFact, road_map_of
from detour.dataset.routing.executables.osrm_tools import OSRM_WHEEL
from detour.dataset.routing.maps.clipping import clip
from detour.dataset.routing.maps.overpass_roads import OverpassRoads, map_of_release_2
from detour.dataset.routing.maps.sorting import (
    PER_DEGREE,
    SortedRoads,
    find_sorted_roads,
    sort_roads,
)
from detour.dataset.routing.maps.squares import (
    Square,
    are_covered,
    are_near,
    as_stored,
    squares_around,
    squares_of,
    with_points_on_the_way,
)
from detour.dataset.routing.settings import RoutingSettings, fingerprint, profile_of
from detour.io.extracts import Extract, content_digest, open_extract
from detour.io.http.client import Client
from detour.io.storage.road_maps import (
    ROAD_MAP,
    cache_road_map,
    find_road_map,
    map_checksum,
    recall_extract,
    remember_extract,
)

log = logging.getLogger(__name__)

_MARGIN_M = 5000
NAME_THE_EXTRACT = "name it with --osm or DETOUR_ROUTING_OSM"


@dataclass(frozen=True)
class RoadMap:
    """A map on this machine.

    Attributes:
        is_same: Whether earlier legs were routed on it, or on a part of it. None if nothing says.
        is_off: Which of the points lie beyond its edge, where there are roads that it lacks.
        is_at_edge: Which lie so near the edge that their routes may need such roads.
    """

    file: Path
    fact: RoadMapFact
    is_same: bool | None = True
    is_off: NDArray[np.bool_] = field(default_factory=lambda: np.zeros(0, dtype=bool))
    is_at_edge: NDArray[np.bool_] = field(default_factory=lambda: np.zeros(0, dtype=bool))


def new_road_map(settings: RoutingSettings, points: Floats, client: Client) -> RoadMap:
    """Return today's roads around the points."""
    if not settings.osm:
        return RoadMap(*OverpassRoads(settings, client).fetch(points))
    extract = open_extract(settings.osm, client)
    remember_extract(extract.digest, extract.path)
    return _cut(sort_roads(extract), extract.digest, settings, points, set())


def stored_road_map(
    settings: RoutingSettings, points: Floats, client: Client, folder: Notes
) -> RoadMap:
    """Return a folder's map, made wider if the points lie beyond it and its source can be had."""
    fact, kept = _stored_map(settings, folder)
    if fact and "extract" not in fact and (kept or not settings.osm):  # it came from Overpass
        file, wider = OverpassRoads(settings, client).widen(points, fact, kept)
        is_same = True if kept or wider["digest"] == fact["digest"] else None
        return RoadMap(file, wider, is_same)
    if fact and kept and _are_on_map(fact, points, _margin_m(settings) / 2).all():
        return RoadMap(kept, fact)
    squares = squares_of(fact["squares"]) if fact and "extract" in fact else set()
    if fact and "extract" in fact and (roads := find_sorted_roads(fact["extract"])):
        return _cut(roads, fact["extract"], settings, points, squares)
    try:
        extract = _open_source(settings, client, had_map=bool(fact))
    except DetourError as error:
        if not (fact and kept):
            raise
        log.debug("The map cannot be widened: %s", error)
        is_off = ~_are_on_map(fact, points, 0)
        is_at_edge = ~_are_on_map(fact, points, _margin_m(settings) / 2) & ~is_off
        return RoadMap(kept, fact, is_off=is_off, is_at_edge=is_at_edge)
    if is_same := _is_same(extract, settings, folder):  # it need not be named again
        remember_extract(fact["extract"] if fact else folder.facts["roads"], extract.path)
    remember_extract(extract.digest, extract.path)
    road_map = _cut(sort_roads(extract), extract.digest, settings, points, squares)
    return replace(road_map, is_same=is_same)


def find_extract(settings: RoutingSettings, facts: Facts) -> Path | str | None:
    """Return where a folder's extract is now. Only earlier releases stored a file's whole path."""
    if not (stored := settings.osm):
        return None
    places = [recall_extract(facts), Path(PureWindowsPath(stored).name).absolute()]
    if isinstance(stored, Path) and not road_map_of(facts):
        places.insert(0, stored)
    found = [place for place in dict.fromkeys(places) if place and os.access(place, os.R_OK)]
    if len(found) > 1:
        found.sort(key=lambda place: not _was_built_on(content_digest(place), settings, facts))
    return found[0] if found else stored


def road_file_of(settings: RoutingSettings, folder: Notes) -> Path | None:
    """Return a folder's map or, for an earlier release's, its road file, if that can be found."""
    fact, kept = _stored_map(settings, folder)
    if not fact and isinstance(settings.osm, Path) and settings.osm.is_file():
        return settings.osm
    return kept


def _stored_map(settings: RoutingSettings, folder: Notes) -> tuple[RoadMapFact | None, Path | None]:
    """Return what a folder says of its map, as this release says it, and the file, if found."""
    fact = road_map_of(folder.facts)
    if not fact or "sha256" in fact:
        return fact, find_road_map(map_checksum(folder.facts), folder.road_files)
    fact = fact.copy()
    fact["modes"] = {profile_of(folder.facts, settings): fact["squares"]}
    if not (file := map_of_release_2(fact)):
        return fact, None
    file, fact["sha256"] = cache_road_map(file)
    return fact, file


def _open_source(settings: RoutingSettings, client: Client, *, had_map: bool) -> Extract:
    source = settings.osm or Path("extract")
    if isinstance(source, str) or os.access(source, os.F_OK):
        return open_extract(source, client)
    if had_map:
        raise InputError(
            "The map that the dataset was routed on is missing or damaged; copy the city's whole "
            f"folder, with roads/, or get the extract {source.name} and {NAME_THE_EXTRACT}."
        )
    raise InputError(
        f"The dataset is from an earlier release, and its road file is not at {source}; "
        f"{NAME_THE_EXTRACT}, or build the dataset again."
    )


def _is_same(extract: Extract, settings: RoutingSettings, folder: Notes) -> bool | None:
    """Say whether an extract has the roads that a folder was routed on."""
    if _was_built_on(extract.digest, settings, folder.facts):
        return True
    if not (fact := road_map_of(folder.facts)):
        return False if "roads" in folder.facts else None
    if "extract" not in fact:
        return False
    # Most of a country's changes are elsewhere, so the same squares are cut out and compared.
    _, sha256, _ = _clipped(sort_roads(extract), squares_of(fact["squares"]))
    return sha256 == fact.get("sha256")


def _was_built_on(digest: str, settings: RoutingSettings, facts: Facts) -> bool:
    if fact := road_map_of(facts):
        return fact.get("extract") == digest
    built_with = settings.model_copy(update={"profile": profile_of(facts, settings)})
    return facts.get("roads") in (
        fingerprint(built_with, [OSRM_WHEEL, digest]),
        fingerprint(built_with, [OSRM_WHEEL, digest], release_1=True),
    )


def _cut(
    roads: SortedRoads, digest: str, settings: RoutingSettings, points: Floats, squares: set[Square]
) -> RoadMap:
    """Return a map of the squares and, unless they cover the points, of those around these too."""
    margin_m = _margin_m(settings)
    # A mistyped position, far from the extract, must not draw all the roads towards it.
    points = points[are_near(roads.bounds, points, max(margin_m, settings.max_snap_m))]
    if not are_covered(squares, points, margin_m / 2, PER_DEGREE).all():
        squares = squares | squares_around(with_points_on_the_way(points), margin_m, PER_DEGREE)
    file, sha256, is_whole = _clipped(roads, squares)
    fact = RoadMapFact(
        squares=as_stored(squares),
        digest=sha256[:16],
        sha256=sha256,
        extract=digest,
        bounds=list(roads.bounds),
        is_whole=is_whole,
    )
    return RoadMap(file, fact)


def _clipped(roads: SortedRoads, squares: set[Square]) -> tuple[Path, str, bool]:
    """Return the file of a cut, its checksum, and whether it has all of the extract's roads."""
    key = f"cut of {roads.folder.name} {sorted(squares)}"
    sha256, is_whole = json.loads(recall(key) or "[null, null]")
    if not (file := find_road_map(sha256)):
        with tempfile.TemporaryDirectory(prefix="detour-") as scratch:
            is_whole = clip(roads, squares, Path(scratch, ROAD_MAP))
            file, sha256 = cache_road_map(Path(scratch, ROAD_MAP))
        remember(key, json.dumps([sha256, is_whole]))
    return file, sha256, is_whole


def _are_on_map(fact: RoadMapFact, points: Floats, margin_m: float) -> NDArray[np.bool_]:
    """Say of each point whether the map has all that its extract had within a margin of it."""
    if fact.get("is_whole"):
        return np.ones(len(points), dtype=bool)
    is_near = are_near(Box(*fact["bounds"]), points, _MARGIN_M)
    return ~is_near | are_covered(squares_of(fact["squares"]), points, margin_m, PER_DEGREE)


def _margin_m(settings: RoutingSettings) -> float:
    # Whatever the profile, since the map serves every mode.
    return settings.margin_m or _MARGIN_M
