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
from detour.instances.spots import select_spots
from detour.io.reader.table import TableSource
from detour.io.storage.folders import DatasetFolder
from detour.io.storage.links import follow_or_latest
from detour.planning.dispatch.instance_editor import InstanceEditor
from detour.planning.dispatch.planned_instance import PlannedInstance

log = logging.getLogger(__name__)


def add_requests(
    planned: PlannedInstance, editor: InstanceEditor, source: TableSource, reading: ReadingOptions
) -> list[str]:
    """Add a table's new requests to the instance, and return their ids."""
    if not (isinstance(source, pd.DataFrame) or (path := Path(source).expanduser()).is_file()):
        raise InputError(f"{path}: no such file; give --add a table of requests.")
    dataset = follow_or_latest(planned.instances, DatasetFolder)
    attractions = planned.attractions
    if dataset:
        # The dataset knows the attractions' other names too.
        attractions = pd.concat([dataset.attractions, attractions]).drop_duplicates("attraction_id")
        attractions["aliases"] = attractions.get("aliases", pd.Series()).astype(object)
        attractions.loc[attractions["aliases"].isna(), "aliases"] = None
    earlier = pd.concat(
        [editor.rows(name) for name in ("requests", "done", "cancelled") if name in editor.tables]
    )
    known = _known_requests(editor, earlier["request_id"])
    added = read_added_requests(
        source,
        attractions,
        editor.rows("workers"),
        planned.clock,
        known=known,
        undigested=earlier[earlier["request_id"].map(known).isna()],
        currency=frozenset(editor.notes.facts.get("currency", ())),
        options=reading,
    )

    spots = editor.tables["spots"]
    selection = select_spots(added.places, dataset, SpotLimits.of(editor.configuration), spots)
    for warning in selection.warnings:
        log.warning("%s", warning)
    if not dataset:
        _warn_without_dataset(added.places, attractions, spots)
    if len(selection.spots):
        _route(planned, editor, selection.spots)
    if "attractions" in editor.tables and added.places:
        named = pd.concat([editor.tables["attractions"], selection.attractions])
        editor.tables["attractions"] = named.drop_duplicates("attraction_id")
    if len(added.rejected):
        rejected = pd.concat([editor.tables.get("rejected"), added.rejected])
        editor.tables["rejected"] = rejected.drop_duplicates()
    editor.add("requests", added.requests.assign(attraction_id=selection.attraction_ids))
    editor.add("windows", added.windows)
    editor.add("row_digests", added.row_digests)
    if added.currency:
        editor.notes.facts["currency"] = sorted(added.currency)
    return list(added.requests["request_id"])


def _known_requests(editor: InstanceEditor, ids: Iterable[str]) -> dict[str, str | None]:
    """Return every request that the instance has had, with the digest of the row that gave it."""
    digests = {}
    if "row_digests" in editor.tables:
        digests = editor.rows("row_digests").set_index("request_id")["digest"].to_dict()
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


def _route(planned: PlannedInstance, editor: InstanceEditor, spots: pd.DataFrame) -> None:
    if "routing" not in editor.configuration:
        raise InputError(
            f"{planned.instances.path} names no routing provider, so new places cannot be routed; "
            "give --add only attractions that it has."
        )
    editor.route(pd.concat([editor.tables["spots"], spots]))
