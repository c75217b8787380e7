"""A road file made of what Overpass has around the spots."""

import hashlib
import logging
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import osmium

from detour.core.errors import InputError, ServiceError
from detour.core.geo import Box, Floats
from detour.core.provenance import RoadMapFact
from detour.core.steps import progress
from detour.core.text import slug
from detour.core.times import DAY_S
from detour.dataset.routing.osrm_tools import road_digest
from detour.dataset.routing.road_area import Square, box_of, squares_around, squares_near
from detour.dataset.routing.settings import RoutingSettings
from detour.dataset.routing.usable import overpass_query
from detour.io.http.cache import reply_folder
from detour.io.http.client import Client
from detour.io.http.overpass import PUBLIC_URL, Overpass
from detour.io.http.service import CacheMissError, RefusedError

log = logging.getLogger(__name__)

_MARGINS_M = {"car": 5000, "bicycle": 3000, "foot": 2000}
# Footways make a square several times as large.
_SQUARES_PER_DEGREE = {"car": 10, "bicycle": 20, "foot": 20}
_MOST_SQUARES = 300
_KINDS = ("node", "way", "relation")

_Elements = dict[tuple[int, int], Any]
"""Objects for osmium to write, by kind and id, which is the order of a file."""


class OverpassRoads:
    """Keeps a file for each square of the map, and one for each set of squares that is used."""

    def __init__(self, settings: RoutingSettings) -> None:
        self._settings = settings.overpass
        self._profile = settings.profile
        self._margin_m = settings.overpass.margin_m or _MARGINS_M[settings.profile]
        self._per_degree = _SQUARES_PER_DEGREE[settings.profile]
        self.url = settings.overpass.base_url or PUBLIC_URL

    def server(self, client: Client) -> Overpass:
        return Overpass(client, self.url, self._settings.requests_per_second)

    def fetch(
        self, points: Floats, client: Client, earlier: RoadMapFact | None
    ) -> tuple[Path, RoadMapFact]:
        """Return a road file that covers the points. It adds to `earlier`, which is not renewed."""
        wanted = {(row, column) for row, column in (earlier["squares"] if earlier else ())}
        # Half the margin will do where it keeps a folder on its own map, and off the network.
        if not squares_near(points, self._margin_m / 2, self._per_degree) <= wanted:
            wanted |= squares_around(points, self._margin_m, self._per_degree)
        squares = sorted(wanted)
        if len(squares) > _MOST_SQUARES:
            raise InputError(
                f"The spots lie so far apart that their roads would take {len(squares):,} calls to "
                "Overpass; check their positions, or give routing.osm an OpenStreetMap extract."
            )
        self._download([one for one in squares if not self._file(one).exists()], client)
        if not (earlier or client.offline):
            self._renew(squares, client)
        files = [self._file(square) for square in squares]
        digest = _short_hash(" ".join(map(road_digest, files)))
        joined = self._join(files, digest)
        _drop_old_files([*files, joined], max(client.settings.keep_days, self._settings.renew_days))
        return joined, RoadMapFact(squares=[list(square) for square in squares], digest=digest)

    def _file(self, square: Square) -> Path:
        source = _short_hash(
            self.url + overpass_query(self._profile, box_of((0, 0), self._per_degree))
        )
        return _folder() / f"{self._profile}-{source}-{square[0]}_{square[1]}.osm.pbf"

    def _renew(self, squares: list[Square], client: Client) -> None:
        due = time.time() - self._settings.renew_days * DAY_S
        try:
            self._download(
                [one for one in squares if self._file(one).stat().st_mtime < due], client
            )
        except (ServiceError, RefusedError) as error:
            log.warning("The roads could not be renewed, so the older ones are used: %s", error)

    def _download(self, squares: list[Square], client: Client) -> None:
        if not squares:
            return
        with progress("Fetching roads (Overpass)", len(squares)) as advance:
            for square in squares:
                elements = self._ask(square, client)
                with _writing(self._file(square)) as writer:
                    for key in sorted(elements):
                        writer.add(elements[key])
                advance(1)

    def _ask(self, square: Square, client: Client) -> _Elements:
        query_of, box = partial(overpass_query, self._profile), box_of(square, self._per_degree)
        try:
            elements = self.server(client).ask_in_parts(query_of, box, Box.quarters)
        except CacheMissError:
            raise CacheMissError(
                "The roads around these positions have not been fetched from Overpass yet; "
                "run once without --offline."
            ) from None
        try:
            return dict(map(_for_osmium, elements))
        except (LookupError, TypeError, ValueError):
            raise ServiceError(
                "Overpass sent roads that lack their parts; check its address."
            ) from None

    def _join(self, files: list[Path], digest: str) -> Path:
        joined = road_file(digest)
        if not joined.exists():
            if not any(map(_has_ways, files)):
                raise InputError(
                    f'Overpass has no roads for routing.profile = "{self._profile}" around the '
                    "spots; check that their lat and lon are not swapped."
                )
            # A way that crosses an edge is in both squares, and is kept once.
            reader = osmium.MergeInputReader()
            for file in files:
                reader.add_file(str(file))
            with _writing(joined) as writer:
                reader.apply(writer, simplify=True)
        return joined


def road_file(digest: str) -> Path:
    """Return where the roads with this digest are kept, if they still are."""
    return _folder() / f"roads-{slug(digest)}.osm.pbf"


def _folder() -> Path:
    folder = reply_folder() / "roads"
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def _short_hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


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
    with tempfile.TemporaryDirectory(prefix="draft-", dir=file.parent) as scratch:
        draft = Path(scratch, file.name)
        try:
            with osmium.SimpleWriter(draft) as writer:
                yield writer
        except RuntimeError as error:  # as osmium reports a full disk
            raise OSError(f"{file} could not be written ({error})") from None
        draft.replace(file)


def _drop_old_files(in_use: list[Path], keep_days: float) -> None:
    for file in set(_folder().glob("*.osm.pbf")) - set(in_use):
        with suppress(OSError):
            if file.stat().st_mtime < time.time() - keep_days * DAY_S:
                file.unlink()
