"""The lines that routes follow, for drawing them."""

from collections.abc import Sequence

import numpy as np

from detour.core.errors import DetourError
from detour.core.provenance import Notes
from detour.core.steps import progress
from detour.dataset.routing.maps.choice import NAME_THE_EXTRACT
from detour.dataset.routing.providers.provider import Point, TooBigError
from detour.dataset.routing.providers.registry import choose_provider
from detour.dataset.routing.settings import RoutingSettings
from detour.io.http.client import Client
from detour.io.http.service import RefusedError


def trace_legs(
    legs: Sequence[tuple[Point, Point]],
    settings: RoutingSettings,
    client: Client,
    folder: Notes | None = None,
) -> list[list[Point] | None]:
    """Return each leg's line along the roads as (lat, lon), or None where the provider has none.

    They follow the map that `folder` names. Each distinct leg costs one call.
    A provider that cannot be reached raises `DetourError`.
    """
    provider = choose_provider(settings)
    keys = [((start[0], start[1]), (end[0], end[1])) for start, end in legs]
    moving = [(start, end) for start, end in dict.fromkeys(keys) if start != end]
    lines = {}
    if moving and not provider.is_estimate:
        points = np.unique(np.array(moving).reshape(-1, 2).round(6), axis=0)
        road_map = provider.fetch_road_map(points, client, folder)
        if road_map and road_map.is_same is False:
            raise DetourError(
                "the road file has changed since the dataset was built; "
                f"get the one that it was built on, and {NAME_THE_EXTRACT}."
            )
        with provider.running(client), progress("Tracing routes", len(moving)) as advance:
            provider.snap_points(points)
            for leg in moving:
                try:
                    lines[leg] = provider.trace(*leg)
                except TooBigError as error:
                    raise RefusedError(
                        f"{provider.name} refused to trace a route ({error}); check [routing]."
                    ) from None
                advance(1)
    return [lines.get(leg) for leg in keys]
