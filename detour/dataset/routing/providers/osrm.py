"""Any OSRM server."""

import math
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from detour.core.arrays import Floats
from detour.dataset.routing.providers.provider import (
    UNANSWERED,
    Point,
    Provider,
    Submatrix,
    TooBigError,
    cells,
    expecting,
    rounded,
    snaps_m,
)
from detour.dataset.routing.settings import RoutingSettings
from detour.io.http.client import excerpt
from detour.io.http.service import RefusedError, Reply, Service
from detour.io.http.transport import host_of

T = TypeVar("T")

# A server holds one mode of travel, whatever profile its address names.
_PUBLIC = "https://routing.openstreetmap.de/routed-"
_PUBLIC_MODES = {"car": "car", "bicycle": "bike", "foot": "foot"}
_PROFILES = {"car": "driving", "bicycle": "cycling", "foot": "walking"}
_NO_ROUTE_CODES = ("NoSegment", "NoTable", "NoRoute")
_REFUSALS = (400, 413, 414, 431)
# The public server allows 6 tables a minute, and bans those who keep meeting its HTTP 429.
_PUBLIC_TABLES_PER_SECOND = 0.095
_POINTS_TO_LOCATE = 100
# A road that is nearer than the main network by so much is taken to be on an island.
_ISLAND_M = 250
_PIN_M = 2


class SnappedPoint(NamedTuple):
    """Where a point meets the road. If it is pinned, OSRM may not move it to the main network."""

    position: Point
    snap_m: float
    is_pinned: bool = False
    road: str = ""


class Osrm(Provider):
    name = "OSRM"
    max_cells = 100 * 100
    caveat: str | None = (
        "A remote OSRM may meet a spot in a tunnel or across narrow water, and may take a ferry "
        'unnoticed; provider = "osrm-local" guards against these.'
    )

    def __init__(self, settings: RoutingSettings) -> None:
        super().__init__(settings)
        url = settings.base_url or _PUBLIC + _PUBLIC_MODES[settings.profile]
        self.url = re.sub(r"(/table(/v1(/[^/]+)?)?)?/*$", "", url)
        self.service = Service(self.name, self.rate(url, 1))
        self.table_service = self.service
        if host_of(self.url) == host_of(_PUBLIC):
            rate = min(settings.requests_per_second or 1, 1)
            self.service = Service(self.name, rate, busy_backoffs=60)
            table_rate = min(rate, _PUBLIC_TABLES_PER_SECOND)
            self.table_service = replace(self.service, requests_per_second=table_rate)
        # The points that are sent at another position than their own.
        self.snaps: dict[Point, SnappedPoint] = {}
        self._expected_m: dict[Point, tuple[float, float]] = {}
        # 250 points keep an address under the 8 kB that proxies usually allow.
        self.max_points = max(250, 2 * math.isqrt(settings.max_cells or self.max_cells))

    def snap_points(self, points: Floats) -> None:
        """Keep points off motorways and on their islands, as far as the server can be asked to."""
        if self.settings.stop_anywhere or not len(points):
            return
        size = min(_POINTS_TO_LOCATE, self.settings.max_cells or self.max_cells)
        for some in np.array_split(points, math.ceil(len(points) / size)):
            if not (usual := self.locate(some, some[0])):
                continue
            params = {"exclude": "motorway"} if self.settings.profile == "car" else {}
            allowed = self.locate(some, some[0], params) if params else None
            if not allowed:
                allowed, params = usual, {}
            for point, was, snap in zip(some, usual, allowed, strict=True):
                nearest = self.nearest(point, 1, params) if snap.snap_m > _ISLAND_M else None
                if nearest and nearest[0].snap_m < snap.snap_m - _ISLAND_M:
                    self.snaps[rounded(point)] = nearest[0]._replace(is_pinned=True)
                elif snap.position != was.position:
                    self.snaps[rounded(point)] = snap

    def snap_points_if_needed(self, points: Floats, snap_m: Floats, tolerance_m: Floats) -> None:
        # Most points can be left to the server, so the calls wait until a table shows otherwise.
        expected = zip(snap_m, tolerance_m, strict=True)
        self._expected_m = dict(zip(map(rounded, points), expected, strict=True))

    def locate(
        self, points: Floats, origin: Floats, params: dict[str, str] | None = None
    ) -> list[SnappedPoint] | None:
        """Return where a table from `origin` puts each point, if the server says."""
        ends = {"sources": "0", "destinations": _indices(1, len(points) + 1)}
        snaps = self._ask_for_snaps("table", [origin, *points], ends | (params or {}))
        return snaps if snaps and len(snaps) == len(points) else None

    def nearest(
        self, point: Floats, number: int, params: dict[str, str] | None = None
    ) -> list[SnappedPoint] | None:
        """Return the nearest places on any roads, connected or not, if the server says."""
        return self._ask_for_snaps("nearest", [point], {"number": str(number), **(params or {})})

    def table(self, origins: Floats, destinations: Floats) -> Submatrix | None:
        answer = self._table(origins, destinations, {})
        if answer and self._expected_m:
            expected = [self._expected_m[rounded(point)] for point in (*origins, *destinations)]
            snap_m, tolerance_m = np.array(expected).T
            found_m = np.concatenate([answer.origin_snap_m, answer.destination_snap_m])
            if (np.abs(found_m - snap_m) > tolerance_m).any():
                points, self._expected_m = np.array(list(self._expected_m)), {}
                self.snap_points(points)
                return self._table(origins, destinations, {})
        return answer

    def durations_avoiding_ferries(self, origins: Floats, destinations: Floats) -> Floats | None:
        # Of OSRM's own profiles, only the car's can leave ferries out.
        if self.is_local or self.settings.profile == "car":
            with suppress(*UNANSWERED):
                answer = self._table(origins, destinations, {"exclude": "ferry"})
                return answer.duration_s if answer else None
        return None

    def trace(self, origin: Point, destination: Point) -> list[Point] | None:
        def read(content: Any) -> list[Point]:
            with expecting("an OSRM route"):
                return [(lat, lon) for lon, lat in content["routes"][0]["geometry"]["coordinates"]]

        positions, pins = self._positions_to_send([origin, destination])
        params = {"overview": "full", "geometries": "geojson"}
        return self._ask("route", positions, params | pins, read)

    def _table(
        self, origins: Floats, destinations: Floats, extra: dict[str, str]
    ) -> Submatrix | None:
        def read(content: Any) -> Submatrix:
            with expecting("an OSRM table of durations and distances"):
                return Submatrix(
                    cells(content["durations"], origins, destinations),
                    cells(content["distances"], origins, destinations),
                    self._snaps_m(origins, content.get("sources")),
                    self._snaps_m(destinations, content.get("destinations")),
                )

        positions, pins = self._positions_to_send([*origins, *destinations])
        params = {
            "sources": _indices(0, len(origins)),
            "destinations": _indices(len(origins), len(positions)),
            "annotations": "duration,distance",
        }
        return self._ask("table", positions, params | pins | extra, read)

    def _positions_to_send(self, points: Iterable[Any]) -> tuple[list[Point], dict[str, str]]:
        """Return the positions to send for some points, and the parameter that pins any."""
        snaps = [self.snaps.get(key, SnappedPoint(key, 0)) for key in map(rounded, points)]
        # An empty radius is unlimited.
        radii = ";".join(str(_PIN_M) if snap.is_pinned else "" for snap in snaps)
        return [snap.position for snap in snaps], {"radiuses": radii} if radii.strip(";") else {}

    def _snaps_m(self, points: Floats, waypoints: Any) -> Floats:
        found = snaps_m(points, waypoints, "distance")
        for index, point in enumerate(points):
            if snap := self.snaps.get(rounded(point)):
                found[index] = snap.snap_m
        return found

    def _ask_for_snaps(
        self, action: str, points: Iterable[Any], params: dict[str, str]
    ) -> list[SnappedPoint] | None:
        def read(content: Any) -> list[SnappedPoint] | None:
            with suppress(LookupError, TypeError, ValueError):
                return [
                    SnappedPoint(
                        (at["location"][1], at["location"][0]),
                        float(at["distance"]),
                        road=at.get("name", ""),
                    )
                    for at in content["destinations" if action == "table" else "waypoints"]
                ]
            return None

        with suppress(*UNANSWERED):  # not every server tells
            return self._ask(action, points, params, read)
        return None

    def _ask(
        self, action: str, points: Iterable[Any], params: dict[str, str], read: Callable[[Any], T]
    ) -> T | None:
        def check(reply: Reply) -> T | None:
            with expecting(f"an OSRM {action}"):
                content = self._content(reply)
            return None if content is None else read(content)

        # Written out, because escaping the separators would make long addresses longer.
        path = ";".join(f"{lon:.6f},{lat:.6f}" for lat, lon in points)
        query = "".join(f"{name}={value}&" for name, value in params.items())
        profile = _PROFILES[self.settings.profile]
        url = f"{self.url}/{action}/v1/{profile}/{path}?{query}generate_hints=false"
        service = self.table_service if action == "table" else self.service
        return self.client.fetch(service, url, check, answers=_REFUSALS)

    def _content(self, reply: Reply) -> Any:
        """Return a good reply's content, or None if its points have no way between them."""
        # An address that is too long is refused before OSRM reads it, so without a code.
        if reply.status in _REFUSALS and b'"code"' not in reply.body:
            raise TooBigError(f"HTTP {reply.status}")
        content = reply.json()
        if content["code"] == "Ok":
            return content
        if content["code"] in _NO_ROUTE_CODES:
            return None
        reason = excerpt(f"{content['code']}: {content.get('message', '')}")
        if content["code"] == "TooBig":
            raise TooBigError(reason)
        raise RefusedError(f"OSRM refused the request ({reason}); check routing.base_url.")


def _indices(start: int, stop: int) -> str:
    return ";".join(map(str, range(start, stop)))
