"""Instances from a user's own files of requests and workers."""

import datetime as dt
from collections.abc import Mapping

import pandas as pd

from detour.api.folders import Dataset, Instances, load_dataset
from detour.core.arguments import checks_types
from detour.core.errors import InputError
from detour.core.geo import distance_m
from detour.dataset.routing.ferries import count_ferry_legs
from detour.dataset.routing.matrix import Routes
from detour.dataset.travel import TravelSettings
from detour.instances.modes import route_modes
from detour.instances.places import centre_of, end_point_id, extend_routes
from detour.instances.provenance import (
    inherited_notes,
    inherited_settings,
    named_attractions,
    travel_warnings,
)
from detour.instances.settings import SpotLimits, check_rate
from detour.instances.sheets.options import ReadingOptions
from detour.instances.sheets.reading import read_rows
from detour.instances.sheets.sheet import Row, Sheet
from detour.instances.sheets.tables import (
    breaks_of,
    log_reading,
    rejected_in,
    save_reading,
    table_of,
    warnings_of,
    windows_of,
)
from detour.instances.sheets.times.timeline import check_zone
from detour.instances.sheets.workers import ENDS
from detour.instances.spots import Offer, carried_columns, offer_to
from detour.io.reader.saved import ColumnsFile
from detour.io.reader.table import TableSource
from detour.io.reader.values.geometry import LatLon
from detour.io.reader.values.swapped_coordinates import FAR_M
from detour.io.storage.locations import PathOrUrl, locate
from detour.io.storage.publishing import refuse_other_contents
from detour.io.storage.tables import notes_of, write_folder


@checks_types
def instances_from_files(
    dataset: Dataset | PathOrUrl,
    requests: TableSource,
    workers: TableSource,
    out: PathOrUrl = "data/instances",
    *,
    cost_per_km: float | None = None,
    timezone: str | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str] | ColumnsFile | None = None,
    save_columns: ColumnsFile | None = None,
    sheet: str | Mapping[str, str] | None = None,
    decimal: str | None = None,
    crs: str | int | None = None,
    date: str | dt.date | None = None,
    strict: bool = False,
    offline: bool = False,
    min_confidence: float | None = None,
    min_share: float | None = None,
    max_distance_m: float | None = None,
) -> Instances:
    r"""Read your own requests and workers, and route their positions as the dataset's were routed.

    How each table was read is logged, and kept in the manifest's facts as `readings`. A row that
    cannot be used is left out. It is named, with the reason, in a logged warning, in the manifest's
    warnings and in the `rejected` table.

    Args:
        dataset: The dataset, its folder, or a city's folder for its latest version.
        requests: A table of requests: a DataFrame, or a file such as CSV, xlsx or Parquet.
        workers: A table of workers, likewise.
        out: The folder to write, as a path or a URL. Earlier instances there are replaced.
        cost_per_km: The rate of workers who have none. By default it is the dataset's.
        timezone: The IANA zone of times without an offset. By default it is the city's.
        encoding: The encoding of both files. By default it is detected.
        columns: The column for any field, such as `{"reward": "Fee", "workers.date": "Day"}`.
            A key may name a unit, as `service_min` does. An empty name leaves the field out.
            Or a file from `save_columns`, by which the tables are read with no guess.
        save_columns: A file to which to write how the tables were read, as TOML.
        sheet: The sheet of both workbooks, or of each: `{"requests": "Jobs", "workers": "Staff"}`.
        decimal: The decimal mark, "." or ",". By default each column shows its own.
        crs: The reference system of positions, such as "EPSG:25833". By default it is the one
            that the table declares, or WGS 84.
        date: The day of clock times that have none.
        strict: Stop at a row that cannot be used, and write nothing.
        offline: Route from cached replies alone.
        min_confidence: Offer only spots with at least this confidence, from 0 to 1. Pinned spots
            stay, and an attraction that would have none keeps its best. By default it is the
            dataset's, from `[instances]`.
        min_share: Likewise, only spots where this share of their attraction's photographers stood.
        max_distance_m: Likewise, only spots at most this far from their attraction. A request may
            have its own, in a column of that name.

    Returns:
        The instances that were written.

    Raises:
        InputError: An argument is wrong, a file is unreadable or has no usable row, `out` holds
            something other than instances, or `strict` is set and a row cannot be used.
        ServiceError: The routing service kept failing.
        DetourError: It refused, or a reply is not cached and `offline` is set.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("requests.csv").write_text("attraction,reward,opens\nTaipei 101,25,09:30")
        >>> _ = Path("workers.csv").write_text("source,departs,deadline\nNorth Gate,09:00,12:00")
        >>> own = detour.instances_from_files("data/taipei", "requests.csv", "workers.csv", "own")
        >>> own.requests[["attraction_id", "opens_s", "closes_s"]]
          attraction_id  opens_s  closes_s
        0    taipei-101    34200     43200
    """
    check_rate(cost_per_km)
    limits = SpotLimits(min_confidence, max_distance_m, min_share)
    options = ReadingOptions(columns or {}, sheet, encoding, decimal, crs, date, save_columns)
    dataset = load_dataset(dataset)
    limits = limits.with_defaults(dataset.manifest.configuration)
    settings = inherited_settings(dataset)
    if "routing" not in settings:
        raise InputError(f"{dataset.path}: its manifest names no routing; build the dataset again.")
    refuse_other_contents(locate(out), "instances")
    zone = check_zone(timezone) if timezone else settings.get("timezone")
    city = centre_of(dataset.attractions)

    read = read_rows(requests, workers, dataset.attractions, options, cost_per_km, zone)
    request_rows, worker_rows, sheets, timeline = read
    request_sheet, worker_sheet = sheets
    rejected, faults = rejected_in(sheets)
    if strict and faults:
        more = f" There are {len(faults)} such rows; drop --strict to see all." * (len(faults) > 1)
        raise InputError(faults[0] + more)
    save_reading(sheets, timeline, options)

    offer = offer_to(
        [(row["place"], row["max_distance_m"]) for row in request_rows], dataset, limits
    )
    for row, attraction_id in zip(request_rows, offer.attraction_ids, strict=True):
        row["attraction_id"] = attraction_id
    attractions, spots = _places_in_use(dataset, offer, worker_rows)
    travel = TravelSettings.of(settings, dataset.manifest.facts)
    modes = _other_modes(worker_sheet, worker_rows, travel)
    known = Routes(dataset.spots, dataset.matrix, notes_of(dataset))
    routes = extend_routes(known, spots, travel, offline=offline)
    legs = {"spots": routes.spots, "matrix": routes.matrix}
    legs |= route_modes(legs, modes, routes.notes, travel, offline=offline)
    _warn_of_remote_rows(legs, city, request_sheet, request_rows, worker_sheet, worker_rows)

    notes = inherited_notes(dataset, out)
    notes.facts["readings"] = [one.table.reading for one in sheets]
    if currency := request_sheet.currency or worker_sheet.currency:
        notes.facts["currency"] = sorted(currency & (worker_sheet.currency or currency))
    ferry_legs = count_ferry_legs(routes.matrix)
    of_travel = travel_warnings(dataset, attractions, routes.spots, ferry_legs)
    notes.warnings += warnings_of(sheets, timeline, offer.warnings + of_travel)
    notes.warnings += routes.map_warnings
    notes.facts["routing"] = routes.notes.facts["routing"]
    if modes:
        notes.facts["modes"] = routes.notes.facts["modes"]
    if timeline.clock:
        notes.facts["clock"] = timeline.clock.as_fact()
    for row in worker_rows:
        row |= {end: row[end] and end_point_id(row[end]) for end in ENDS}
        row["mode"] = row["mode"] if modes else None
    tables = {
        "attractions": attractions,
        **legs,
        "requests": table_of(request_rows, "requests"),
        "workers": table_of(worker_rows, "workers"),
        "rejected": rejected,
        "row_digests": table_of(request_rows, "row_digests"),
    }
    optional = {"windows": windows_of(request_rows), "breaks": breaks_of(worker_rows)}
    tables |= {name: table for name, table in optional.items() if len(table)}
    files = {f"{one.noun}s": str(one.file.path) for one in sheets}
    settings |= limits.as_configuration()
    made = write_folder(Instances, out, tables, configuration=settings | files, notes=notes)
    log_reading(sheets, [one for one in notes.warnings if one not in routes.map_warnings])
    return made


def _other_modes(sheet: Sheet, workers: list[Row], travel: TravelSettings) -> list[str]:
    """Return the workers' modes other than the dataset's, all of which its provider must have."""
    whose = {row["mode"]: row for row in reversed(workers) if row["mode"]}
    whose.pop(travel.routing.profile, None)
    for mode, row in whose.items():
        try:
            travel.in_mode(mode)
        except InputError as error:
            where = f"{sheet.file.name}, {sheet.table.unit} {row['line']}"
            raise InputError(f"{where}: {row['worker_id']} goes by {mode}. {error}") from None
    return sorted(whose)


def _places_in_use(
    dataset: Dataset, offer: Offer, worker_rows: list[Row]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the attractions, and the spots: those on offer, and end points."""
    attractions = pd.concat([named_attractions(dataset), offer.attractions])
    ends = [(end_point_id(row[end]), *row[end]) for row in worker_rows for end in ENDS if row[end]]
    end_points = pd.DataFrame(ends, columns=["spot_id", "lat", "lon"]).drop_duplicates("spot_id")
    spots = carried_columns(pd.concat([offer.spots, end_points]))
    return attractions.drop_duplicates("attraction_id"), spots


def _warn_of_remote_rows(
    legs: Mapping[str, pd.DataFrame],
    city: LatLon,
    request_sheet: Sheet,
    request_rows: list[Row],
    worker_sheet: Sheet,
    worker_rows: list[Row],
) -> None:
    on_roads = {}
    for mode in {row["mode"] for row in worker_rows}:
        is_routable = legs.get(f"spots_{mode}", legs["spots"])["routable"].to_numpy()
        routable = legs["spots"][is_routable]
        on_roads[mode] = {*routable["spot_id"], *routable["attraction_id"].dropna()}
    on_any = set().union(*on_roads.values())

    def warn(sheet: Sheet, row: Row, what: str, key: str, position: LatLon) -> None:
        if key not in (on_roads[row["mode"]] if "mode" in row else on_any):
            sheet.warn(row, f"{what} is too far from any road to be reached", kind="no road")
        elif (away_m := distance_m(*position, *city)) > FAR_M:
            sheet.warn(
                row,
                f"{what} is {away_m / 1000:,.0f} km from the city; check its position",
                kind="far",
            )

    for row in request_rows:
        warn(request_sheet, row, row["place"].name, row["attraction_id"], row["place"].position)
    for row in worker_rows:
        for end in filter(row.get, ENDS):
            warn(worker_sheet, row, f"the {end}", end_point_id(row[end]), row[end])
