"""The settings with which a stored folder's matrix is extended and its routes are traced."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel

from detour.core.errors import InputError
from detour.core.provenance import Facts
from detour.core.urls import HIDDEN, public_url, recall_url
from detour.dataset.routing.maps.choice import find_extract
from detour.dataset.routing.settings import RoutingSettings
from detour.dataset.routing.walks import counts_walk
from detour.io.http.client import Client
from detour.io.http.settings import HttpSettings

_ADDRESS = "DETOUR_ROUTING_URL"
_EXTRACT = "DETOUR_ROUTING_OSM"


class TravelSettings(BaseModel, frozen=True):
    """The part of a manifest's `configuration` that routing needs. Other keys are ignored."""

    routing: RoutingSettings
    http: HttpSettings = HttpSettings()
    contact: str | None = None

    @classmethod
    def of(cls, configuration: Mapping[str, Any], facts: Facts) -> Self:
        """Return the settings that give new legs of the same kind as a folder's own."""
        routing = configuration["routing"]
        if "count_walk" not in routing and not counts_walk(facts):  # from before these keys
            routing = {"count_walk": False, "stop_anywhere": True} | routing
        travel = cls.model_validate({**configuration, "routing": _with_whole_addresses(routing)})
        if travel.routing.provider != "osrm-local":
            return travel
        extract = _named_extract() or find_extract(travel.routing, facts)
        return travel.model_copy(
            update={"routing": travel.routing.model_copy(update={"osm": extract})}
        )

    def in_mode(self, mode: str) -> Self:
        """Return the settings that give legs from the same provider and map in another mode."""
        routing = self.routing
        if mode == routing.profile:
            return self
        if routing.provider == "osrm" and routing.base_url:
            raise InputError(
                f'The dataset\'s OSRM server routes for "{routing.profile}" alone, and not for '
                f'"{mode}"; build the dataset with routing.provider = "osrm-local".'
            )
        routing = routing.model_copy(update={"profile": mode, "speed_kmh": None})
        return self.model_copy(update={"routing": routing})

    def client(self, *, offline: bool) -> Client:
        for url in (self.routing.base_url, self.routing.overpass.base_url):
            if url and HIDDEN in url:
                raise InputError(
                    f"The routing address was stored as {url}, without what might be a secret; "
                    f"set {_ADDRESS} to the whole address."
                )
        return Client(self.http, contact=self.contact, offline=offline)


def _named_extract() -> Path | str | None:
    named = os.environ.get(_EXTRACT)
    if not named or "://" in named:
        return named
    if not (path := Path(named).expanduser()).is_file():
        raise InputError(f"{named}: no such file; give --osm or {_EXTRACT} an extract.")
    return path.resolve()


def _with_whole_addresses(stored: Any) -> Any:
    """Complete hidden addresses, from the environment or a configuration that has been read."""
    if isinstance(stored, dict):
        return {key: _with_whole_addresses(value) for key, value in stored.items()}
    if not (isinstance(stored, str) and HIDDEN in stored):
        return stored
    given = os.environ.get(_ADDRESS, "").strip()
    # One meant for another server is not used, since that server's matrix would differ.
    is_same = public_url(given).rstrip("/") == stored.rstrip("/")
    return given if is_same else recall_url(stored) or stored
