"""Requests that come in during the day, and the spots that they need."""

import logging
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from detour.core.errors import InputError
from detour.core.text import some
from detour.instances.places import Place
from detour.instances.settings import SpotLimits
from detour.instances.sheets.added import read_added_requests
from detour.instances.sheets.options import ReadingOptions
from detour.instances.spots import offer_to
from detour.io.reader.table import TableSource
from detour.io.storage.folders import DatasetFolder
from detour.io.storage.links import follow_or_latest
from detour.planning.dispatch.day import Day
from detour.planning.dispatch.planned_instance import PlannedInstance

log = logging.getLogger(__name__)


def add_requests(
    planned: PlannedInstance,
    day: Day,
    source: TableSource,
    reading: ReadingOptions,
    *,
    offline: bool,
) -> list[str]:
    """Add a table's new requests to the day, and return their ids."""
    if not (isinstance(source, pd.DataFrame) or (path := Path(source).expanduser()).is_file()):
        raise InputError(f"{path}: no such file; give --add a table of requests.")
    dataset, attractions = follow_or_latest(planned.instances, DatasetFolder), planned.attractions
    if dataset:
        # The dataset knows the attractions' other names too.
        attractions = pd.concat([dataset.attractions, attractions]).drop_duplicates("attraction_id")
        attractions["aliases"] = attractions.get("aliases", pd.Series()).astype(object)
        attractions.loc[attractions["aliases"].isna(), "aliases"] = None
    had = pd.concat(
        [day.rows(name) for name in ("requests", "done", "cancelled") if name in day.tables]
    )
    known = _known_requests(day, had["request_id"])
    added = read_added_requests(
        source,
        attractions,
        day.rows("workers"),
        planned.clock,
        known=known,
        undigested=had[had["request_id"].map(known).isna()],
        currency=frozenset(day.notes.facts.get("currency", ())),
        options=reading,
    )

    spots = day.tables["spots"]
    offer = offer_to(added.places, dataset, SpotLimits.of(day.configuration), spots)
    for warning in offer.warnings:
        log.warning("%s", warning)
    if not dataset:
        _warn_without_dataset(added.places, attractions, spots)
    if len(offer.spots):
        _route(planned, day, offer.spots, offline=offline)
    if "attractions" in day.tables and added.places:
        named = pd.concat([day.tables["attractions"], offer.attractions])
        day.tables["attractions"] = named.drop_duplicates("attraction_id")
    if len(added.rejected):
        rejected = pd.concat([day.tables.get("rejected"), added.rejected])
        day.tables["rejected"] = rejected.drop_duplicates()
    day.add("requests", added.requests.assign(attraction_id=offer.attraction_ids))
    day.add("windows", added.windows)
    day.add("row_digests", added.row_digests)
    if added.currency:
        day.notes.facts["currency"] = sorted(added.currency)
    return list(added.requests["request_id"])


def _known_requests(day: Day, ids: Iterable[str]) -> dict[str, str | None]:
    """Return every request that the instance has had, with the digest of the row that gave it."""
    digests = {}
    if "row_digests" in day.tables:
        digests = day.rows("row_digests").set_index("request_id")["digest"].to_dict()
    return {request_id: digests.get(request_id) for request_id in ids}


def _warn_without_dataset(
    places: list[tuple[Place, float | None]], attractions: pd.DataFrame, spots: pd.DataFrame
) -> None:
    lost = set(attractions["attraction_id"]) - set(spots["attraction_id"])
    if names := dict.fromkeys(place.name for place, _ in places if place.attraction_id in lost):
        log.warning(
            "The dataset that had the spots of %s is gone, so each is served at its own position.",
            some(names),
        )
    if any(own_m is not None for _, own_m in places):
        log.warning("The dataset is gone, so the added requests' max_distance_m is not applied.")


def _route(planned: PlannedInstance, day: Day, spots: pd.DataFrame, *, offline: bool) -> None:
    if "routing" not in day.configuration:
        raise InputError(
            f"{planned.instances.path} names no routing provider, so new places cannot be routed; "
            "give --add only attractions that it has."
        )
    day.route(pd.concat([day.tables["spots"], spots]), offline=offline)
