"""A road file made of what Overpass has around the spots."""

import logging
import math
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import osmium

from detour.core.arrays import Floats
from detour.core.caches import digest_of, recall, remember
from detour.core.drafts import drafting
from detour.core.errors import InputError, ServiceError
from detour.core.geo import Box
from detour.core.provenance import RoadMapFact
from detour.core.steps import progress
from detour.core.text import count, slug
from detour.core.times import DAY_S
from detour.dataset.routing.maps.squares import (
    Square,
    are_covered,
    as_stored,
    box_of,
    squares_around,
    squares_of,
)
from detour.dataset.routing.maps.usable import overpass_query
from detour.dataset.routing.settings import RoutingSettings
from detour.io.extracts import content_digest
from detour.io.http.cache import reply_folder
from detour.io.http.client import Client
from detour.io.http.overpass import Overpass
from detour.io.http.service import CacheMissError, RefusedError
from detour.io.storage.road_maps import ROAD_MAP, cache_road_map, find_road_map

log = logging.getLogger(__name__)

_MARGINS_M = {"car": 5000, "bicycle": 3000, "foot": 2000}
# Footways make a square several times as large.
_SQUARES_PER_DEGREE = {"car": 10, "bicycle": 20, "foot": 20}
_MOST_SQUARES = 300
# A dense square, compressed, and the public server's daily allowances. They bind before its calls.
_SQUARE_MB, _REGULAR_MB, _OCCASIONAL_MB = 5, 10, 1000
_KINDS = ("node", "way", "relation")

_Elements = dict[tuple[int, int], Any]
"""Objects for osmium to write, by kind and id, which is the order of a file."""


class OverpassRoads:
    """Keeps a file for each square of the map, and joins those that are used."""

    def __init__(self, settings: RoutingSettings, client: Client) -> None:
        overpass, self._profile, self._client = settings.overpass, settings.profile, client
        self._margin_m = overpass.margin_m or settings.margin_m or _MARGINS_M[settings.profile]
        self._renew_days = overpass.renew_days
        self._per_degree = _SQUARES_PER_DEGREE[settings.profile]
        self._server = Overpass(client, overpass.base_url, overpass.requests_per_second)
        query = overpass_query(self._profile, box_of((0, 0), self._per_degree))
        self._source = digest_of(self._server.url + query)

    def check(self) -> None:
        self._client.require_contact(self._server.service, self._server.url)

    def fetch(self, points: Floats) -> tuple[Path, RoadMapFact]:
        """Return a map of the profile's roads around the points, with old squares renewed."""
        squares = squares_around(points, self._margin_m, self._per_degree)
        file, sha256 = self._join(self._files(squares, renews=not self._client.offline))
        if not _has_ways(file):
            raise InputError(
                f'Overpass has no roads for routing.profile = "{self._profile}" around the '
                "spots; check that their lat and lon are not swapped."
            )
        listed = as_stored(squares)
        return file, RoadMapFact(
            squares=listed, digest=sha256[:16], sha256=sha256, modes={self._profile: listed}
        )

    def widen(
        self, points: Floats, fact: RoadMapFact, kept: Path | None
    ) -> tuple[Path, RoadMapFact]:
        """Return a map with what it lacks for these points, in this mode. What it has stays."""
        modes = fact["modes"] if kept else {}
        had = squares_of(modes.get(self._profile, ()))
        wanted = squares_of(fact["modes"].get(self._profile, ()))
        # Half the margin will do where it keeps a folder on its own map, and off the network.
        if not are_covered(wanted, points, self._margin_m / 2, self._per_degree).all():
            wanted |= squares_around(points, self._margin_m, self._per_degree)
        if kept and wanted == had:
            return kept, fact
        if kept and not had:
            log.info("The map has no ways for %s, so they come from Overpass.", self._profile)
        file, sha256 = self._join(self._files(wanted - had, renews=False), kept)
        modes = modes | {self._profile: as_stored(wanted)}
        return file, fact | RoadMapFact(
            squares=fact["squares"], digest=sha256[:16], sha256=sha256, modes=modes
        )

    def _files(self, squares: set[Square], *, renews: bool) -> list[Path]:
        if len(squares) > _MOST_SQUARES:
            raise InputError(
                f"The spots lie so far apart that their roads would take {len(squares):,} calls to "
                "Overpass; check their positions, or give routing.osm an OpenStreetMap extract."
            )
        files = {square: self._file(square) for square in sorted(squares)}
        due = time.time() - self._renew_days * DAY_S if renews else -math.inf
        missing = [square for square, file in files.items() if not file.exists()]
        old = [one for one, file in files.items() if file.exists() and file.stat().st_mtime < due]
        self._warn_of_allowance(len(missing) + len(old))
        self._download(missing)
        try:
            self._download(old)
        except (ServiceError, RefusedError) as error:
            log.warning("The roads could not be renewed, so the older ones are used: %s", error)
        _drop_old_files(files.values(), max(self._client.settings.keep_days, self._renew_days))
        return list(files.values())

    def _file(self, square: Square) -> Path:
        ending = f"{square[0]}_{square[1]}.osm.pbf"
        file = _folder() / f"{self._profile}-{self._source}-{ending}"
        if self._client.offline and not file.exists():  # release 2 asked for fewer kinds of way
            return max(_folder().glob(f"{self._profile}-*-{ending}"), default=file)
        return file

    def _warn_of_allowance(self, squares: int) -> None:
        if not (squares and self._server.is_public) or self._client.offline:
            return
        yesterday = time.time() - DAY_S
        fetched = _folder().glob(f"*-{self._source}-*")
        today = squares + sum(file.stat().st_mtime > yesterday for file in fetched)
        most_mb = _REGULAR_MB if self._client.scheduled else _OCCASIONAL_MB
        if today * _SQUARE_MB > most_mb:
            log.warning(
                "The roads take %s today, of up to %d MB each, and the public Overpass allows %s "
                "use %s MB a day. Give routing.osm an extract or its URL, or overpass.base_url "
                "your own server.",
                count(today, "call"),
                _SQUARE_MB,
                "regular" if self._client.scheduled else "occasional",
                f"{most_mb:,}",
            )

    def _download(self, squares: list[Square]) -> None:
        if not squares:
            return
        with progress("Fetching roads (Overpass)", len(squares)) as advance:
            for square in squares:
                elements = self._ask(square)
                with _writing(self._file(square)) as writer:
                    for key in sorted(elements):
                        writer.add(elements[key])
                advance(1)

    def _ask(self, square: Square) -> _Elements:
        query_of, box = partial(overpass_query, self._profile), box_of(square, self._per_degree)
        try:
            elements = self._server.ask_in_parts(query_of, box, Box.quarters)
        except CacheMissError:
            raise CacheMissError(
                f'The roads for "{self._profile}" around these positions have not been fetched '
                "from Overpass yet; run once without --offline."
            ) from None
        try:
            return dict(map(_for_osmium, elements))
        except (LookupError, TypeError, ValueError):
            raise ServiceError(
                "Overpass sent roads without their parts; check its address."
            ) from None

    def _join(self, files: list[Path], kept: Path | None = None) -> tuple[Path, str]:
        """Return one map of several, and its checksum. An object of `kept` outranks a newer one."""
        key = f"join of {[content_digest(file) for file in (*files, kept) if file]}"
        if (sha256 := recall(key)) and (file := find_road_map(sha256)):
            return file, sha256
        with tempfile.TemporaryDirectory(prefix="detour-") as scratch:
            # A way that crosses an edge is in both squares, and is kept once.
            reader, joined = osmium.MergeInputReader(), Path(scratch, ROAD_MAP)
            for file in files:
                reader.add_file(str(file))
            with _writing(joined) as writer:
                reader.apply(writer, simplify=True)
            if kept:
                both = osmium.zip_processors(*map(osmium.FileProcessor, (kept, joined)))
                with _writing(joined) as writer:
                    for old, new in both:
                        writer.add(old or new)
            file, sha256 = cache_road_map(joined)
        remember(key, sha256)
        return file, sha256


def map_of_release_2(fact: RoadMapFact) -> Path | None:
    """Return the map of a folder that kept none, if the cache still has it."""
    file = _folder() / f"roads-{slug(fact['digest'])}.osm.pbf"
    return file if file.is_file() else None


def _folder() -> Path:
    folder = reply_folder() / "roads"
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def _for_osmium(element: dict[str, Any]) -> tuple[tuple[int, int], Any]:
    key = _KINDS.index(element["type"]), int(element["id"])
    common = {"id": key[1], "version": 1, "tags": element.get("tags", {})}
    if element["type"] == "node":
        return key, osmium.osm.mutable.Node(location=(element["lon"], element["lat"]), **common)
    if element["type"] == "way":
        return key, osmium.osm.mutable.Way(nodes=element["nodes"], **common)
    members = [(one["type"][0], one["ref"], one["role"]) for one in element["members"]]
    return key, osmium.osm.mutable.Relation(members=members, **common)


def _has_ways(file: Path) -> bool:
    return any(True for _ in osmium.FileProcessor(file, osmium.osm.WAY))


@contextmanager
def _writing(file: Path) -> Iterator[osmium.SimpleWriter]:
    """Write a file that appears whole or not at all."""
    try:
        with (
            drafting(file) as draft,
            osmium.SimpleWriter(osmium.io.File(str(draft), "pbf")) as writer,
        ):
            yield writer
    except RuntimeError as error:  # as osmium reports a full disk
        raise OSError(f"{file} could not be written ({error})") from None


def _drop_old_files(in_use: Iterable[Path], keep_days: float) -> None:
    for file in set(_folder().glob("*.osm.pbf")) - set(in_use):
        with suppress(OSError):
            if file.stat().st_mtime < time.time() - keep_days * DAY_S:
                file.unlink()
