"""Requests that come in during the day, and the spots that they need."""

import logging
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from detour.core.errors import InputError
from detour.core.text import some
from detour.instances.added import read_added_requests
from detour.instances.options import ReadingOptions
from detour.instances.settings import SpotLimits
from detour.instances.spots import carried_columns, offered_spots, warn_of_exceptions
from detour.io.reader.table import TableSource
from detour.io.storage.folders import Dataset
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
    dataset, attractions = follow_or_latest(planned.instances, Dataset), planned.attractions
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

    places = added.places[~added.places["attraction_id"].isin(day.tables["spots"]["attraction_id"])]
    if len(places):
        spots = _spots_of(places, attractions, dataset, SpotLimits.of(day.configuration))
        _route(planned, day, spots, offline=offline)
    if "attractions" in day.tables and len(added.places):
        named = pd.concat([day.tables["attractions"], added.places])
        day.tables["attractions"] = named.drop_duplicates("attraction_id")
    if len(added.rejected):
        rejected = pd.concat([day.tables.get("rejected"), added.rejected])
        day.tables["rejected"] = rejected.drop_duplicates()
    day.add("requests", added.requests)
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


def _spots_of(
    places: pd.DataFrame, attractions: pd.DataFrame, dataset: Dataset | None, limits: SpotLimits
) -> pd.DataFrame:
    """Return the spots on offer for these places. A place without any is its own spot."""
    parts = []
    if dataset:
        offered = offered_spots(dataset, limits)
        parts = [offered[offered["attraction_id"].isin(places["attraction_id"])]]
        for warning in warn_of_exceptions(parts[0], limits):
            log.warning("%s", warning)
        places = places[~places["attraction_id"].isin(dataset.spots["attraction_id"])]
    if len(names := places.loc[places["attraction_id"].isin(attractions["attraction_id"]), "name"]):
        log.warning(
            "The dataset that had the spots of %s is gone, so each is served at its own position.",
            some(names),
        )
    own = places.assign(spot_id=places["attraction_id"])
    return carried_columns(pd.concat([*parts, own]))


def _route(planned: PlannedInstance, day: Day, spots: pd.DataFrame, *, offline: bool) -> None:
    if "routing" not in day.configuration:
        raise InputError(
            f"{planned.instances.path} names no routing provider, so new places cannot be routed; "
            "give --add only attractions that it has."
        )
    # A newer version of the dataset may have given one of these ids to another spot.
    is_clash = spots["spot_id"].isin(day.tables["spots"]["spot_id"])
    spots = spots.assign(spot_id=spots["spot_id"].mask(is_clash, spots["spot_id"] + ":added"))
    day.route(pd.concat([day.tables["spots"], spots]), offline=offline)
