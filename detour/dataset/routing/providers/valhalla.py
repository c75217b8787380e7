"""Any Valhalla server."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, TypeVar

import numpy as np
import polyline

from detour.core.arrays import Floats
from detour.core.geo import distance_m
from detour.dataset.routing.providers.provider import (
    UNANSWERED,
    Point,
    Provider,
    Submatrix,
    TooBigError,
    cells,
    expecting,
    rounded,
)
from detour.dataset.routing.settings import RoutingSettings
from detour.io.http.client import excerpt
from detour.io.http.service import CacheMissError, RefusedError, Reply, Service

T = TypeVar("T")

_PUBLIC = "https://valhalla1.openstreetmap.de"
_COSTINGS = {"car": "auto", "bicycle": "bicycle", "foot": "pedestrian"}
_TOO_MANY = 150
# Too far apart, in unconnected regions, no road near, and no path.
_NO_ROUTE_CODES = (154, 170, 171, 442)
_WHERE_ONE_CAN_STOP = {"exclude_tunnel": True, "exclude_ferry": True, "max_road_class": "trunk"}
# Valhalla adds this to the time of boarding, in place of its usual 300 s.
_SLOW_BOARDING_S = 900


class Valhalla(Provider):
    name = "Valhalla"
    max_cells = 2500
    caveat = (
        "Valhalla may move a spot on a small island across the water; "
        'provider = "osrm-local" guards against this.'
    )

    def __init__(self, settings: RoutingSettings) -> None:
        super().__init__(settings)
        self.url = re.sub(r"(/sources_to_targets)?/*$", "", settings.base_url or _PUBLIC)
        self.service = Service(self.name, self.rate(self.url, 1))

    def table(self, origins: Floats, destinations: Floats) -> Submatrix | None:
        return self._table(origins, destinations, {})

    def durations_avoiding_ferries(self, origins: Floats, destinations: Floats) -> Floats | None:
        options = {_COSTINGS[self.settings.profile]: {"ferry_cost": _SLOW_BOARDING_S}}
        with suppress(*UNANSWERED):
            answer = self._table(origins, destinations, {"costing_options": options})
            return answer.duration_s if answer else None
        return None

    def _table(
        self, origins: Floats, destinations: Floats, extra: dict[str, Any]
    ) -> Submatrix | None:
        def read(content: Any) -> Submatrix:
            found = content["sources_to_targets"]
            if isinstance(found, list):
                found = {
                    "durations": [[cell["time"] for cell in row] for row in found],
                    "distances": [[cell["distance"] for cell in row] for row in found],
                }
            return Submatrix(
                cells(found["durations"], origins, destinations),
                cells(found["distances"], origins, destinations) * 1000,
                _snaps_m(origins, content.get("sources")),
                _snaps_m(destinations, content.get("targets")),
            )

        places = {"sources": origins, "targets": destinations}
        return self._ask("sources_to_targets", places, extra, read)

    def trace(self, origin: Point, destination: Point) -> list[Point] | None:
        return self._ask(
            "route",
            {"locations": [origin, destination]},
            {"directions_type": "none"},
            lambda content: list(polyline.decode(content["trip"]["legs"][0]["shape"], 6)),
        )

    def _ask(
        self, action: str, places: dict[str, Any], options: dict[str, Any], read: Callable[[Any], T]
    ) -> T | None:
        def check(reply: Reply) -> T | None:
            with expecting("Valhalla's"):
                content = reply.json()
                code = content.get("error_code")
                if code is None:
                    return read(content)
            if code in _NO_ROUTE_CODES:
                return None
            reason = excerpt(f"{code}: {content.get('error')}")
            if code == _TOO_MANY:
                raise TooBigError(reason)
            raise RefusedError(f"Valhalla refused the request ({reason}); check [routing].")

        def send(each: dict[str, Any]) -> T | None:
            question = {name: _locations(points, each) for name, points in places.items()}
            costing = {"costing": _COSTINGS[self.settings.profile], "units": "kilometers"}
            return self.client.fetch(
                self.service,
                f"{self.url}/{action}",
                check,
                json=question | options | costing,
                headers={"X-Client-Id": "detour"},
                answers=[400],
            )

        if not self.settings.stop_anywhere:
            # An offline run may have only replies from before there was a filter.
            with suppress(CacheMissError):
                return send({"search_filter": _WHERE_ONE_CAN_STOP})
        return send({})


def _locations(points: Iterable[Any], each: dict[str, Any]) -> list[dict[str, Any]]:
    return [{"lat": lat, "lon": lon} | each for lat, lon in map(rounded, points)]


def _snaps_m(points: Floats, placed: Any) -> Floats:
    if not placed:
        return np.full(len(points), np.nan)
    # Older servers wrap the list in another.
    listed = placed[0] if isinstance(placed[0], list) else placed
    on_road = np.array([[at["lat"], at["lon"]] if at else [np.inf] * 2 for at in listed], float)
    is_placed = np.isfinite(on_road[:, 0])
    snaps = np.full(len(points), np.inf)
    snaps[is_placed] = distance_m(*points[is_placed].T, *on_road[is_placed].T)
    return snaps
