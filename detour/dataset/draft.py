"""The stages that make a dataset, in order: attractions, photos, spots, matrix, publishing."""

from dataclasses import dataclass

import pandas as pd

from detour.core import limits, steps
from detour.core.provenance import Notes
from detour.dataset.attractions.collect import collect_attractions
from detour.dataset.card.write import write_card
from detour.dataset.config import Config
from detour.dataset.diff import has_same_data
from detour.dataset.gates import count_rows
from detour.dataset.photos.collect import check_photo_source, collect_photos
from detour.dataset.routing.matrix import (
    RoutedSpots,
    check_routing,
    route_spots,
    routing_fingerprint,
)
from detour.dataset.spots.find import find_spots
from detour.dataset.spots.held_out import measure_held_out
from detour.dataset.spots.quality import assess_quality
from detour.dataset.validation import validate
from detour.io.http.client import Client
from detour.io.storage.folders import DatasetFolder
from detour.io.storage.road_maps import keep_road_map
from detour.io.storage.tables import notes_of, write_folder
from detour.io.storage.versions import CityFolder


@dataclass(frozen=True)
class Draft:
    """A validated dataset that is not yet published, and the photos behind it."""

    dataset: DatasetFolder
    harvest: pd.DataFrame | None


def draft_dataset(
    config: Config,
    city: CityFolder,
    client: Client,
    baseline: DatasetFolder | None,
    harvest: pd.DataFrame | None = None,
    *,
    reuse_routes: bool = False,
    peak_counts: dict[str, int] | None = None,
) -> Draft:
    """Build a dataset in the city's staging folder.

    Spots keep the ids they have in `baseline`. Given an earlier `harvest`, only newer photos are
    asked for, and with `reuse_routes` only the legs of new or moved spots. `peak_counts` are
    recorded for the gates of later refreshes.
    """
    check_photo_source(config.photos, client)
    check_routing(config.routing, client)
    roads = routing_fingerprint(config.routing)
    known = None
    if reuse_routes and baseline and baseline.manifest.facts.get("roads") == roads:
        known = RoutedSpots(baseline.spots, baseline.matrix, notes_of(baseline))

    earlier = baseline.attractions if baseline else None
    attractions, attraction_notes = steps.run(
        "Attractions", lambda: collect_attractions(config.attractions, config.city, client, earlier)
    )
    collected = collect_photos(attractions, config.photos, config.city, client, harvest)
    earlier_spots = baseline.spots if baseline else None
    spots, photos, warnings = steps.run(
        "Spots", lambda: find_spots(attractions, collected.photos, config.spots, earlier_spots)
    )
    limits.SPOTS.check(len(spots), config.city)
    routes = steps.run(
        "Matrix", lambda: route_spots(spots, config.routing, client, known, renews_map=True)
    )

    tables = {
        "attractions": attractions,
        "photos": photos,
        "spots": routes.spots,
        "matrix": routes.matrix,
        "quality": assess_quality(attractions, photos, routes.spots),
        "terms": collected.terms,
        "validation": measure_held_out(attractions, photos, config.spots),
    }
    validate(config.city, tables)
    notes = (
        attraction_notes + collected.notes + routes.notes + Notes([], warnings, {"roads": roads})
    )
    notes.facts |= {"counts": count_rows(tables), "peak_counts": peak_counts or {}}
    configuration = config.model_dump(mode="json")
    dataset = write_folder(
        DatasetFolder, city.staging, tables, configuration=configuration, notes=notes
    )
    write_card(dataset)
    keep_road_map(notes, city.path)
    return Draft(dataset, collected.harvest)


def publish_if_changed(
    city: CityFolder, draft: DatasetFolder, baseline: DatasetFolder | None
) -> DatasetFolder:
    """Return the city's latest version: the draft, or `baseline` if the draft adds nothing."""
    city.discard(city.held)
    if baseline and baseline.version == city.latest_name() and has_same_data(baseline, draft):
        return baseline
    return city.publish()
