"""Results as files for other tools: GeoJSON for a GIS, GPX for a phone, CSV for a spreadsheet."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import count as numbers
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from detour.core.arguments import checks_types
from detour.core.errors import InputError
from detour.core.text import count, slug
from detour.io.storage.folders import DatasetFolder, InstancesFolder
from detour.io.storage.locations import PathOrUrl, locate, write_bytes
from detour.io.storage.tables import Folder, has_table, read_arrow, read_chunks, table_checksum
from detour.output.exports.calendars import to_calendar
from detour.output.exports.geojson import point_features, route_features, write_features
from detour.output.exports.gpx import to_gpx
from detour.output.exports.journeys import Journeys
from detour.output.exports.problems import instance_documents
from detour.output.exports.record import ExportRecord, digest_of
from detour.output.exports.spreadsheets import write_csv
from detour.output.exports.waypoints import to_text
from detour.output.lineage import Lineage, Results, find_lineage
from detour.output.roads import TracedRoads, trace_roads
from detour.output.rows import Filters, Row, as_filters, filtered_chunks, rows_of, with_shifts
from detour.output.selection import PlannedRoute, Selection, select
from detour.output.settings import EXPORTED_WORKERS

log = logging.getLogger(__name__)

DEFAULT_FORMATS = ("geojson", "gpx", "csv")
FORMATS = (*DEFAULT_FORMATS, "itinerary", "ics", "json")

_HANDOUTS = {"gpx": "gpx/{}.gpx", "itinerary": "itineraries/{}.txt", "ics": "calendars/{}.ics"}


@checks_types
def export_tables(
    source: Results,
    out: PathOrUrl = "data/export",
    *,
    formats: str | Sequence[str] = (),
    dataset: DatasetFolder | PathOrUrl | None = None,
    instances: InstancesFolder | PathOrUrl | None = None,
    instance_ids: str | Sequence[str] = (),
    worker_ids: str | Sequence[str] = (),
    algorithms: str | Sequence[str] = (),
    max_workers: int = EXPORTED_WORKERS,
    offline: bool = False,
    money: bool = True,
) -> list[Path]:
    """Export a dataset, instances or plans for a GIS, a spreadsheet, a worker or another solver.

    Files of an earlier export to `out` are removed if the results have changed since.

    Args:
        source: A dataset, instances, plans or the folder of a run, or its path or URL.
        out: The folder to write to. Each file appears whole or not at all.
        formats: Any of "geojson", "gpx", "csv", "itinerary" (a text file for each worker), "ics"
            (a calendar for each person) and "json" (a file for each instance). By default, those
            of the first three that the source allows.
        dataset: The dataset, if the manifests no longer lead to it.
        instances: The instances, if the manifests no longer lead to them.
        instance_ids: Export only these instances; by default all.
        worker_ids: Export only these workers or persons; by default all.
        algorithms: Export only these algorithms' plans; by default all.
        max_workers: How many workers get routes and files of their own. CSV has every row.
        offline: Call no routing service; roads come from the cache or a local road file.
        money: Whether to show rewards, costs and profit.

    Returns:
        The paths of the files written.

    Raises:
        InputError: A format is unknown, a filter matches nothing, or the folders are missing or do
            not belong together.
        DetourError: A table or a manifest is damaged.

    Examples:
        >>> files = detour.export_tables("data/plans", formats="geojson")
        >>> [file.name for file in files]
        ['attractions.geojson', 'spots.geojson', 'routes.geojson', 'stops.geojson', 'SOURCES.txt']
    """
    folder, lineage = locate(out), find_lineage(source, dataset, instances)
    wanted = _check_formats([formats] if isinstance(formats, str) else formats, lineage, money)
    if folder.is_file():
        raise InputError(f"{folder} is a file; give --out a folder.")
    filters = as_filters(instance_id=instance_ids, worker_id=worker_ids, algorithm=algorithms)
    filters = with_shifts(filters, lineage.instances, all_shifts="ics" in wanted)
    selection = select(lineage, filters, max_workers)
    # A damaged table should show before the first file is written.
    for origin, table in _tables(lineage).values():
        next(read_chunks(origin, table))
    digests = {one._kind: _digest_of_folder(one) for one in lineage.folders}
    roads = TracedRoads()
    if lineage.plans and wanted & {"geojson", "gpx"}:
        roads = trace_roads(lineage, selection, offline=offline)
    if lineage.plans and wanted - {"csv", "json"}:
        _warn_if_truncated(selection)
    journeys = Journeys(
        selection, roads, lineage.clock, lineage.travel_label, lineage.planned_at, money
    )

    @cache
    def current_routes() -> set[str]:
        everyone = select(lineage, {}, max(max_workers, EXPORTED_WORKERS))
        return {_digest_of_route(lineage, everyone, route) for route in everyone.routes}

    folder.mkdir(parents=True, exist_ok=True)
    record = ExportRecord(folder, digests, has_money=money)
    try:
        for name, write, kind, routes in _files(wanted, lineage, journeys, filters):
            write(folder / name)
            record.add(name, kind, [_digest_of_route(lineage, selection, it) for it in routes])
        globs = [name.format("*_*_*") for name in _HANDOUTS.values()]
        record.remove_outdated(current_routes, globs if lineage.plans else [])
    finally:
        record.save()
    return record.written


def _check_formats(formats: Sequence[str], lineage: Lineage, has_money: bool) -> set[str]:
    wanted, source = {name.lower() for name in formats}, lineage.folders[-1].path
    if unknown := wanted - set(FORMATS):
        raise InputError(f"--format {min(unknown)} is unknown; use one of {', '.join(FORMATS)}.")
    if (of_plans := wanted & _HANDOUTS.keys()) and not lineage.plans:
        raise InputError(
            f"{source} holds no plans, and --format {min(of_plans)} needs one; "
            "give a folder of plans."
        )
    if "ics" in wanted and not (lineage.clock and lineage.clock.origin):
        raise InputError(
            f"{source} has times without a date, and a calendar needs one; make the instances "
            "from sheets with dates, or with --date."
        )
    if "json" in wanted and not lineage.instances:
        raise InputError(f"{source} holds no instances, and --format json needs one; give those.")
    if "json" in wanted and not has_money:
        raise InputError("--format json is for a solver, which needs the rewards; drop --no-money.")
    return wanted or set(DEFAULT_FORMATS)


class _File(NamedTuple):
    name: str
    write: Callable[[Path], None]
    kind: str
    """Of the folder that it is made from."""
    routes: Sequence[PlannedRoute] = ()


def _files(
    wanted: set[str], lineage: Lineage, journeys: Journeys, filters: Filters
) -> Iterator[_File]:
    credits, selection, first = _credits(lineage), journeys.selection, lineage.folders[0]._kind
    if "geojson" in wanted:
        for name, features in _layers(lineage, journeys).items():
            write = partial(write_features, features=features, credits=credits)
            yield _File(f"{name}.geojson", write, "plans" if name in ("routes", "stops") else first)
    for form in (name for name in _HANDOUTS if name in wanted):
        yield from _handouts(form, journeys, credits)
    if "json" in wanted and lineage.instances:
        stem = _stems()
        for key, content in instance_documents(lineage.instances, filters["instance_id"], credits):
            yield _File(
                f"json/{stem(key)}.json", partial(write_bytes, content=content), "instances"
            )
    if "csv" in wanted:
        for name, (origin, table) in _tables(lineage).items():
            chunks = _csv_chunks(origin, table, filters, selection)
            shown = (
                it.select(list(journeys.shown(dict.fromkeys(it.column_names)))) for it in chunks
            )
            yield _File(f"{name}.csv", partial(write_csv, chunks=shown), origin._kind)
    if credits:
        content = "".join(f"{line}\n" for line in credits).encode()
        yield _File("SOURCES.txt", partial(write_bytes, content=content), first)


def _handouts(form: str, journeys: Journeys, credits: list[str]) -> Iterator[_File]:
    """Yield a file for each plan or, of calendars, for each person's plans."""
    selection, stem, routes_of = journeys.selection, _stems(), defaultdict(list)
    for route in _placed_routes(selection, journeys) if form == "gpx" else selection.routes:
        who = route.person if form == "ics" else route.plan["worker_id"]
        routes_of[route.plan["instance_id"], who, route.plan["algorithm"]].append(route)
    for ids, routes in routes_of.items():
        if form == "ics":
            content = to_calendar(journeys, routes, credits)
        else:
            content = (to_gpx if form == "gpx" else to_text)(journeys, routes[0], credits)
        name = _HANDOUTS[form].format(stem(*ids))
        yield _File(name, partial(write_bytes, content=content), "plans", routes)


def _digest_of_folder(folder: Folder) -> str:
    tables = [table_checksum(folder, name) for name in folder.manifest.tables or folder._needs]
    facts = folder.manifest.facts
    return digest_of([tables, facts.get("clock"), facts.get("instances", {}).get("sha256")])


def _digest_of_route(lineage: Lineage, selection: Selection, route: PlannedRoute) -> str:
    """Return a digest of what a worker is told to do."""
    rows = [route.worker, *route.stops, *route.breaks, *map(selection.request_of, route.stops)]
    said = [sorted((key, cell) for key, cell in row.items() if cell is not None) for row in rows]
    places = [selection.position(spot_id) for spot_id in route.spot_ids]
    return digest_of([route.plan["algorithm"], lineage.clock, said, places])


def _placed_routes(selection: Selection, journeys: Journeys) -> list[PlannedRoute]:
    placed = [route for route in selection.routes if journeys.line(route)]
    if selection.routes and not placed:
        log.warning("No GPX is written: no plan has a route between spots with positions.")
    return placed


def _warn_if_truncated(selection: Selection) -> None:
    if len(selection.workers) < selection.num_workers:
        log.warning(
            "Routes are exported for the first %s of %s; raise --max-workers, or choose some with "
            "--instance.",
            f"{len(selection.workers):,}",
            count(selection.num_workers, "worker"),
        )


def _credits(lineage: Lineage) -> list[str]:
    lines = [
        " ".join(
            filter(None, [f"{source.name} ({source.licence}).", source.attribution, source.url])
        )
        for source in lineage.notes.sources
    ]
    return lines + ([f"Travel times: {lineage.travel_label}"] if lineage.travel_label else [])


def _tables(lineage: Lineage) -> dict[str, tuple[Folder, str]]:
    """Return each table under its file's name. Instances repeat some of a dataset's tables."""
    tables: dict[str, tuple[Folder, str]] = {}
    for folder in lineage.folders:
        for table in folder.manifest.tables or folder._needs:
            if table == "row_digests":  # of use to a replan alone
                continue
            name = slug(table)
            tables[f"{folder._kind}-{name}" if name in tables else name] = folder, table
    return tables


def _layers(lineage: Lineage, journeys: Journeys) -> dict[str, Iterable[Row]]:
    city, layers = lineage.folders[0], {}
    names = {}
    if has_table(city, "attractions"):
        attractions = rows_of(read_arrow(city, "attractions"))
        names = {row["attraction_id"]: row["name"] for row in attractions}
        if {"lat", "lon"} <= set(attractions[0] if attractions else ()):
            layers["attractions"] = point_features(attractions)
    spots = rows_of(read_arrow(city, "spots"))
    layers["spots"] = point_features({"name": names.get(s["attraction_id"]), **s} for s in spots)
    if lineage.plans:
        routes = journeys.selection.routes
        layers["routes"] = route_features(journeys)
        layers["stops"] = point_features(stop for it in routes for stop in journeys.stops(it))
    return dict(layers)


def _stems() -> Callable[..., str]:
    """Return what gives each set of ids a file name of its own."""
    taken = set()

    def stem_of(*ids: object) -> str:
        stem = "_".join(slug(str(text)) for text in ids)
        # Ids that differ only in case or punctuation have one slug.
        names = (stem if number == 1 else f"{stem}_{number}" for number in numbers(1))
        taken.add(name := next(name for name in names if name not in taken))
        return name

    return stem_of


def _csv_chunks(
    folder: Folder, table: str, filters: Filters, selection: Selection
) -> Iterator[pa.Table]:
    """Yield a table's rows; stops get the name and position of their spot."""
    if table != "stops":
        yield from filtered_chunks(folder, table, filters)
        return
    spots = list(selection.spots.values())
    spot_ids = pa.array(list(selection.spots), pa.string())
    added = {
        "name": pa.array(
            [spot["attraction_id"] and selection.name_of(spot) for spot in spots], pa.string()
        ),
        **{axis: pa.array([spot[axis] for spot in spots], pa.float64()) for axis in ("lat", "lon")},
    }
    for chunk in filtered_chunks(folder, table, filters):
        rows = pc.index_in(chunk["spot_id"], spot_ids)
        for column, values in added.items():
            if column not in chunk.column_names:
                chunk = chunk.append_column(column, values.take(rows))
        yield chunk
