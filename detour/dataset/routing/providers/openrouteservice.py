"""openrouteservice, hosted or one's own."""

import os
import re
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from requests import PreparedRequest

from detour.core.arrays import Floats
from detour.core.errors import InputError
from detour.core.provenance import Source
from detour.dataset.routing.providers.provider import (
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
from detour.io.http.client import Client, excerpt
from detour.io.http.service import RefusedError, Reply, Service, TransientError
from detour.io.http.transport import host_of

T = TypeVar("T")

_PUBLIC = "https://api.heigit.org/openrouteservice"
_KEY = "ORS_API_KEY"
_PROFILES = {"car": "driving-car", "bicycle": "cycling-regular", "foot": "foot-walking"}
_OVER_A_LIMIT = 6004
# A route too long or not found, a point not found, and a search that visited too many nodes. The
# last comes as HTTP 500 and would fail again. With no answer, a tile is asked for in parts.
_NO_ROUTE_CODES = (2004, 2009, 2010, 6010, 6020)


class OpenRouteService(Provider):
    name = "openrouteservice"
    has_spreading_nulls = True
    caveat = (
        "openrouteservice may meet a spot in a tunnel, on a motorway or across water, and may take "
        'a ferry unnoticed; provider = "osrm-local" guards against these.'
    )

    def __init__(self, settings: RoutingSettings) -> None:
        super().__init__(settings)
        self.url = re.sub(r"(/v2(/matrix(/[^/]+)?)?)?/*$", "", settings.base_url or _PUBLIC)
        self._is_hosted = host_of(self.url) == host_of(_PUBLIC)
        self.max_cells = 3500 if self._is_hosted else 2500
        self._key = os.environ.get(_KEY, "").strip()
        # 40 calls a minute; the pauses after a 429 outlast that minute.
        rate = self.rate(self.url, 0.6)
        self.service = Service(self.name, rate, busy_backoffs=15, secrets=(self._key,))

    @property
    def credit(self) -> Source:
        credit = super().credit
        attribution = f"© openrouteservice by HeiGIT; {credit.attribution}"
        return credit.model_copy(update={"attribution": attribution})

    def check(self, client: Client) -> None:
        if self._is_hosted and not (self._key or client.offline):
            raise InputError(
                f"{_KEY} is not set; export your openrouteservice key under that name."
            )
        if not (self._key.isascii() and self._key.isprintable()):
            raise InputError(f"{_KEY} holds characters that no key has; copy the key again.")
        super().check(client)

    def table(self, origins: Floats, destinations: Floats) -> Submatrix | None:
        def read(content: Any) -> Submatrix:
            return Submatrix(
                cells(content["durations"], origins, destinations),
                cells(content["distances"], origins, destinations),
                snaps_m(origins, content.get("sources"), "snapped_distance"),
                snaps_m(destinations, content.get("destinations"), "snapped_distance"),
            )

        question = {
            "locations": _coordinates([*origins, *destinations]),
            "sources": list(range(len(origins))),
            "destinations": list(range(len(origins), len(origins) + len(destinations))),
            "metrics": ["duration", "distance"],
            "units": "m",
        }
        return self._ask(f"matrix/{_PROFILES[self.settings.profile]}", question, read)

    def trace(self, origin: Point, destination: Point) -> list[Point] | None:
        def read(content: Any) -> list[Point]:
            return [(at[1], at[0]) for at in content["features"][0]["geometry"]["coordinates"]]

        question = {
            "coordinates": _coordinates([origin, destination]),
            "radiuses": [self.settings.max_snap_m] * 2,
            "instructions": False,
        }
        return self._ask(f"directions/{_PROFILES[self.settings.profile]}/geojson", question, read)

    def _ask(self, path: str, question: object, read: Callable[[Any], T]) -> T | None:
        def check(reply: Reply) -> T | None:
            if reply.status == 413:
                raise TooBigError("HTTP 413")
            if reply.status == 200:
                with expecting("openrouteservice's"):
                    return read(reply.json())
            found = re.search(r'"code"\s*:\s*(\d+)', reply.text)
            code = int(found[1]) if found else None
            if code in _NO_ROUTE_CODES:
                return None
            if code == _OVER_A_LIMIT:
                raise TooBigError(excerpt(reply.text))
            if reply.status == 500:
                raise TransientError("it answered HTTP 500")
            raise RefusedError(
                f"{self.name} refused the request ({excerpt(reply.text)}); check [routing]."
            )

        url, auth = f"{self.url}/v2/{path}", self._sign if self._key else None
        try:
            return self.client.fetch(
                self.service, url, check, json=question, auth=auth, answers=[400, 404, 413, 500]
            )
        except RefusedError as error:
            if error.status not in (401, 403):
                raise
            raise RefusedError(
                f"{self.name} answered HTTP {error.status}: the day's quota is spent or {_KEY} is "
                "wrong; check the key or run again later, and finished calls are reused.",
                error.status,
            ) from None

    def _sign(self, request: PreparedRequest) -> PreparedRequest:
        request.headers["Authorization"] = self._key
        return request


def _coordinates(points: Iterable[Any]) -> list[list[float]]:
    return [[lon, lat] for lat, lon in map(rounded, points)]
