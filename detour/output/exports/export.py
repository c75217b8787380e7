"""Results as files for other tools: GeoJSON for a GIS, GPX for a phone, CSV for a spreadsheet."""

import logging
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from detour.core.arguments import checks_types
from detour.core.errors import InputError
from detour.core.text import count
from detour.io.storage.folders import DatasetFolder, InstancesFolder
from detour.io.storage.locations import PathOrUrl, locate
from detour.io.storage.tables import read_chunks
from detour.output.exports.files import HANDOUTS, list_files, tables_by_name
from detour.output.exports.journeys import Journeys
from detour.output.exports.record import ExportRecord, digest_of_folder, digest_of_route
from detour.output.lineage import Lineage, Results, find_lineage
from detour.output.roads import TracedRoads, trace_roads
from detour.output.rows import as_filters, with_shifts
from detour.output.selection import Selection, select
from detour.output.settings import EXPORTED_WORKERS

log = logging.getLogger(__name__)

DEFAULT_FORMATS = ("geojson", "gpx", "csv")
FORMATS = (*DEFAULT_FORMATS, "itinerary", "ics", "json")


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
    for origin, table in tables_by_name(lineage).values():
        next(read_chunks(origin, table))
    digests = {one._kind: digest_of_folder(one) for one in lineage.folders}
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
        return {digest_of_route(lineage, everyone, route) for route in everyone.routes}

    folder.mkdir(parents=True, exist_ok=True)
    record = ExportRecord(folder, digests, has_money=money)
    try:
        for file in list_files(wanted, lineage, journeys, filters):
            file.write(folder / file.name)
            routes = [digest_of_route(lineage, selection, route) for route in file.routes]
            record.add(file.name, file.kind, routes)
        globs = [name.format("*_*_*") for name in HANDOUTS.values()]
        record.remove_outdated(current_routes, globs if lineage.plans else [])
    finally:
        record.save()
    return record.written


def _check_formats(formats: Sequence[str], lineage: Lineage, has_money: bool) -> set[str]:
    wanted, source = {name.lower() for name in formats}, lineage.folders[-1].path
    if unknown := wanted - set(FORMATS):
        raise InputError(f"--format {min(unknown)} is unknown; use one of {', '.join(FORMATS)}.")
    if (of_plans := wanted & HANDOUTS.keys()) and not lineage.plans:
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


def _warn_if_truncated(selection: Selection) -> None:
    if len(selection.workers) < selection.num_workers:
        log.warning(
            "Routes are exported for the first %s of %s; raise --max-workers, or choose some with "
            "--instance.",
            f"{len(selection.workers):,}",
            count(selection.num_workers, "worker"),
        )
