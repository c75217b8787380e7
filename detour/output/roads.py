"""The lines that routes follow on the roads, asked of the dataset's routing provider."""

import logging
from dataclasses import dataclass, field

from pydantic import ValidationError

from detour.core.errors import DetourError
from detour.core.text import count
from detour.dataset.routing.geometry import trace_legs
from detour.dataset.routing.providers.provider import Point
from detour.dataset.routing.settings import RoutingSettings
from detour.dataset.travel import TravelSettings
from detour.io.http.transport import is_loopback
from detour.output.lineage import Lineage
from detour.output.selection import Leg, Selection

log = logging.getLogger(__name__)

# Each leg is one request, and a public server allows about one a second.
_MOST_PUBLIC_LEGS = 60
_MOST_TRACING_S = 60


@dataclass(frozen=True)
class TracedRoads:
    """The legs that were traced, and a sentence on why others are not."""

    lines: dict[Leg, list[Point]] = field(default_factory=dict)
    warning: str | None = None


def trace_roads(lineage: Lineage, selection: Selection, *, offline: bool) -> TracedRoads:
    """Trace the routes in order, as far as the provider's rate allows. Failure is a warning."""
    legs = {
        leg: (start, end)
        for route in selection.routes
        for leg in route.legs
        if (start := selection.position(leg.origin))
        and (end := selection.position(leg.destination))
        if start != end
    }
    configuration = lineage.configuration
    if not legs or configuration.get("routing", {}).get("provider", "estimate") == "estimate":
        return TracedRoads()
    traced: dict[Leg, list[Point]] = {}
    try:
        travel = TravelSettings.of(configuration, lineage.notes.facts)
        asked = list(legs)[: _most_legs(travel.routing)]
        client = travel.client(offline=offline)
        for mode in dict.fromkeys(leg.mode for leg in asked):
            own = [leg for leg in asked if leg.mode == mode]
            routing = (travel.in_mode(mode) if mode else travel).routing
            lines = trace_legs([legs[leg] for leg in own], routing, client, lineage.notes)
            traced |= {leg: line for leg, line in zip(own, lines, strict=True) if line}
    except ValidationError:
        return _warn({}, "Routes are straight lines: this Detour cannot read the road settings.")
    except (DetourError, OSError) as error:
        which = "Some routes" if traced else "Routes"
        return _warn(traced, f"{which} are straight lines, as the roads could not be had: {error}")
    if len(asked) == len(legs):
        return TracedRoads(traced)
    return _warn(
        traced,
        f"To spare the routing service, only the first {count(len(asked), 'leg')} of "
        f"{len(legs):,} follow the roads; choose other plans with --instance.",
    )


def _most_legs(settings: RoutingSettings) -> int | None:
    if settings.provider == "osrm-local":
        return None
    if settings.requests_per_second:
        return max(int(settings.requests_per_second * _MOST_TRACING_S), 1)
    return None if settings.base_url and is_loopback(settings.base_url) else _MOST_PUBLIC_LEGS


def _warn(lines: dict[Leg, list[Point]], warning: str) -> TracedRoads:
    log.warning("%s", warning)
    return TracedRoads(lines, warning)
