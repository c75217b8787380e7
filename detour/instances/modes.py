"""Legs for the workers who do not travel as the dataset does."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import pandas as pd

from detour.core.provenance import Notes
from detour.dataset.routing.matrix import RoutedSpots
from detour.dataset.travel import TravelSettings
from detour.instances.places import extend_routes
from detour.io.storage.modes import WALK_COLUMNS

_PLACE = ["spot_id", "attraction_id", "lat", "lon"]


def route_modes(
    tables: Mapping[str, pd.DataFrame],
    modes: Iterable[str],
    notes: Notes,
    travel: TravelSettings,
    *,
    offline: bool,
) -> dict[str, pd.DataFrame]:
    """Return each mode's tables for the `spots` of these tables, and add its facts to `notes`.

    Legs that the tables have already are not asked for again.
    """
    made, spots = {}, tables["spots"][_PLACE]
    for mode in modes:
        known = RoutedSpots(tables["spots"], tables["matrix"], notes)
        if {f"matrix_{mode}", f"spots_{mode}"} <= tables.keys():
            routing = notes.facts["routing"].copy()
            routing["profile"] = mode
            facts = notes.facts | {"routing": routing}
            walks = spots.merge(tables[f"spots_{mode}"], on="spot_id")
            known = RoutedSpots(walks, tables[f"matrix_{mode}"], replace(notes, facts=facts))
        routes = extend_routes(known, spots, travel.in_mode(mode), offline=offline)
        made[f"matrix_{mode}"] = routes.matrix
        made[f"spots_{mode}"] = routes.spots[["spot_id", *WALK_COLUMNS]]
        routing = routes.notes.facts["routing"].copy()
        if road_map := routing.pop("road_map", None):
            notes.facts["routing"]["road_map"] = road_map
        notes.facts["modes"] = notes.facts.get("modes", {}) | {mode: routing}
    return made
