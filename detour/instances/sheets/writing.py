"""Routing the places in the rows that were read, and writing them as a folder of instances."""

from collections.abc import Mapping
from typing import TypeVar

import pandas as pd

from detour.core.errors import InputError
from detour.core.geo import distance_m
from detour.dataset.routing.ferries import count_ferry_legs
from detour.dataset.routing.matrix import RoutedSpots
from detour.dataset.travel import TravelSettings
from detour.instances.modes import route_modes
from detour.instances.places import centre_of, end_point_id, extend_routes
from detour.instances.provenance import (
    inherited_notes,
    inherited_settings,
    named_attractions,
    travel_warnings,
)
from detour.instances.settings import SpotLimits
from detour.instances.sheets import tables
from detour.instances.sheets.columns.workers import ENDS
from detour.instances.sheets.doubtful_columns import ValidRows
from detour.instances.sheets.sheet import Row, Sheet
from detour.instances.spots import carried_columns, select_spots
from detour.io.reader.values.geometry import LatLon
from detour.io.reader.values.swapped_coordinates import FAR_M
from detour.io.storage.folders import DatasetFolder, InstancesFolder
from detour.io.storage.locations import PathOrUrl
from detour.io.storage.tables import notes_of, write_folder

F = TypeVar("F", bound=InstancesFolder)


def write_instances(
    kind: type[F],
    out: PathOrUrl,
    dataset: DatasetFolder,
    rows: ValidRows,
    limits: SpotLimits,
    *,
    offline: bool,
) -> F:
    """Write the rows with their spots and legs, and log how they were read."""
    request_sheet, worker_sheet = rows.sheets
    places = [(row["place"], row["max_distance_m"]) for row in rows.requests]
    selection = select_spots(places, dataset, limits)
    for row, attraction_id in zip(rows.requests, selection.attraction_ids, strict=True):
        row["attraction_id"] = attraction_id
    attractions = pd.concat([named_attractions(dataset), selection.attractions])
    attractions = attractions.drop_duplicates("attraction_id")
    spots = carried_columns(pd.concat([selection.spots, _end_points(rows.workers)]))

    settings = inherited_settings(dataset)
    travel = TravelSettings.of(settings, dataset.manifest.facts)
    modes = _other_modes(worker_sheet, rows.workers, travel)
    known = RoutedSpots(dataset.spots, dataset.matrix, notes_of(dataset))
    routes = extend_routes(known, spots, travel, offline=offline)
    legs = {"spots": routes.spots, "matrix": routes.matrix}
    legs |= route_modes(legs, modes, routes.notes, travel, offline=offline)
    _warn_of_remote_rows(rows, legs, centre_of(dataset.attractions))

    notes = inherited_notes(dataset, out)
    notes.facts["readings"] = [sheet.table.reading for sheet in rows.sheets]
    if currency := tables.shared_currency(request_sheet.currency, worker_sheet.currency):
        notes.facts["currency"] = sorted(currency)
    notes.facts["routing"] = routes.notes.facts["routing"]
    if modes:
        notes.facts["modes"] = routes.notes.facts["modes"]
    if rows.timeline.clock:
        notes.facts["clock"] = rows.timeline.clock.as_fact()
    of_travel = travel_warnings(dataset, attractions, routes.spots, count_ferry_legs(routes.matrix))
    warnings = tables.warnings_of(rows.sheets, rows.timeline, selection.warnings + of_travel)
    notes.warnings += [*warnings, *routes.map_warnings]

    content = {"attractions": attractions, **legs, **_row_tables(rows, has_modes=bool(modes))}
    files = {sheet.role: str(sheet.file.path) for sheet in rows.sheets}
    configuration = settings | limits.as_configuration() | files
    folder = write_folder(kind, out, content, configuration=configuration, notes=notes)
    # Those of the map were logged while routing.
    tables.log_reading(rows.sheets, [one for one in warnings if one not in routes.map_warnings])
    return folder


def _end_points(workers: list[Row]) -> pd.DataFrame:
    ends = [(end_point_id(row[end]), *row[end]) for row in workers for end in ENDS if row[end]]
    return pd.DataFrame(ends, columns=["spot_id", "lat", "lon"]).drop_duplicates("spot_id")


def _other_modes(sheet: Sheet, workers: list[Row], travel: TravelSettings) -> list[str]:
    """Return the workers' modes other than the dataset's, all of which its provider must have."""
    first_rows = {row["mode"]: row for row in reversed(workers) if row["mode"]}
    first_rows.pop(travel.routing.profile, None)
    for mode, row in first_rows.items():
        try:
            travel.in_mode(mode)
        except InputError as error:
            where = f"{sheet.file.name}, {sheet.table.unit} {row['line']}"
            raise InputError(f"{where}: {row['worker_id']} goes by {mode}. {error}") from None
    return sorted(first_rows)


def _warn_of_remote_rows(rows: ValidRows, legs: Mapping[str, pd.DataFrame], city: LatLon) -> None:
    def warn(sheet: Sheet, row: Row, what: str, position: LatLon, *, is_routable: bool) -> None:
        if not is_routable:
            sheet.warn(row, f"{what} is too far from any road to be reached", kind="no road")
        elif (away_m := distance_m(*position, *city)) > FAR_M:
            reason = f"{what} is {away_m / 1000:,.0f} km from the city; check its position"
            sheet.warn(row, reason, kind="far")

    routable_ids = {}
    for mode in {row["mode"] for row in rows.workers}:
        routable = legs["spots"][legs.get(f"spots_{mode}", legs["spots"])["routable"].to_numpy()]
        routable_ids[mode] = {*routable["spot_id"], *routable["attraction_id"].dropna()}
    in_any_mode = set().union(*routable_ids.values())

    request_sheet, worker_sheet = rows.sheets
    for row in rows.requests:
        place, is_routable = row["place"], row["attraction_id"] in in_any_mode
        warn(request_sheet, row, place.name, place.position, is_routable=is_routable)
    for row in rows.workers:
        for end in filter(row.get, ENDS):
            is_routable = end_point_id(row[end]) in routable_ids[row["mode"]]
            warn(worker_sheet, row, f"the {end}", row[end], is_routable=is_routable)


def _row_tables(rows: ValidRows, *, has_modes: bool) -> dict[str, pd.DataFrame]:
    workers = [
        row
        | {end: end_point_id(row[end]) for end in ENDS if row[end]}
        | {"mode": row["mode"] if has_modes else None}
        for row in rows.workers
    ]
    optional = {
        "windows": tables.windows_table(rows.requests),
        "breaks": tables.breaks_table(workers),
    }
    return {
        "requests": tables.stored_table(rows.requests, "requests"),
        "workers": tables.stored_table(workers, "workers"),
        "rejected": tables.rejected_table(rows.sheets),
        "row_digests": tables.stored_table(rows.requests, "row_digests"),
        **{name: table for name, table in optional.items() if len(table)},
    }
