"""The files of each export format: their names, and what writes them."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from detour.core.text import slug
from detour.io.storage.locations import write_bytes
from detour.io.storage.tables import Folder, has_table, read_arrow
from detour.output.exports.calendars import to_calendar
from detour.output.exports.geojson import (
    point_features,
    route_features,
    stop_features,
    write_features,
)
from detour.output.exports.gpx import to_gpx
from detour.output.exports.journeys import Journeys
from detour.output.exports.problems import instance_documents
from detour.output.exports.spreadsheets import write_csv
from detour.output.exports.waypoints import to_text
from detour.output.lineage import Lineage
from detour.output.rows import (
    Filters,
    Row,
    filtered_chunks,
    rows_of,
)
from detour.output.selection import PlannedRoute, Selection

log = logging.getLogger(__name__)

HANDOUTS = {"gpx": "gpx/{}.gpx", "itinerary": "itineraries/{}.txt", "ics": "calendars/{}.ics"}


class ExportFile(NamedTuple):
    name: str
    write: Callable[[Path], None]
    kind: str
    """Of the folder that it is made from."""
    routes: Sequence[PlannedRoute] = ()
    """Those that a handout shows."""


def list_files(
    wanted: set[str], lineage: Lineage, journeys: Journeys, filters: Filters
) -> Iterator[ExportFile]:
    credits, first_kind = _credits(lineage), lineage.folders[0]._kind
    if "geojson" in wanted:
        for name, features in _layers(lineage, journeys).items():
            write = partial(write_features, features=features, credits=credits)
            kind = "plans" if name in ("routes", "stops") else first_kind
            yield ExportFile(f"{name}.geojson", write, kind)
    for form in (name for name in HANDOUTS if name in wanted):
        yield from _handouts(form, journeys, credits)
    if "json" in wanted and lineage.instances:
        stem = _unique_stems()
        for key, content in instance_documents(lineage.instances, filters["instance_id"], credits):
            write = partial(write_bytes, content=content)
            yield ExportFile(f"json/{stem(key)}.json", write, "instances")
    if "csv" in wanted:
        for name, (origin, table) in tables_by_name(lineage).items():
            chunks = _csv_chunks(origin, table, filters, journeys.selection)
            shown = (it.select(list(filter(journeys.is_shown, it.column_names))) for it in chunks)
            yield ExportFile(f"{name}.csv", partial(write_csv, chunks=shown), origin._kind)
    if credits:
        content = "".join(f"{line}\n" for line in credits).encode()
        yield ExportFile("SOURCES.txt", partial(write_bytes, content=content), first_kind)


def _handouts(form: str, journeys: Journeys, credits: list[str]) -> Iterator[ExportFile]:
    """Yield a file for each plan or, of calendars, for each person's plans."""
    stem, routes_of = _unique_stems(), defaultdict(list)
    for route in _placed_routes(journeys) if form == "gpx" else journeys.selection.routes:
        who = route.person if form == "ics" else route.plan["worker_id"]
        routes_of[route.plan["instance_id"], who, route.plan["algorithm"]].append(route)
    for ids, routes in routes_of.items():
        if form == "ics":
            content = to_calendar(journeys, routes, credits)
        else:
            content = (to_gpx if form == "gpx" else to_text)(journeys, routes[0], credits)
        name = HANDOUTS[form].format(stem(*ids))
        yield ExportFile(name, partial(write_bytes, content=content), "plans", routes)


def _placed_routes(journeys: Journeys) -> list[PlannedRoute]:
    placed = [route for route in journeys.selection.routes if journeys.line(route)]
    if journeys.selection.routes and not placed:
        log.warning("No GPX is written: no plan has a route between spots with positions.")
    return placed


def _credits(lineage: Lineage) -> list[str]:
    lines = [
        " ".join(
            filter(None, [f"{source.name} ({source.licence}).", source.attribution, source.url])
        )
        for source in lineage.notes.sources
    ]
    return lines + ([f"Travel times: {lineage.travel_label}"] if lineage.travel_label else [])


def tables_by_name(lineage: Lineage) -> dict[str, tuple[Folder, str]]:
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
    layers: dict[str, Iterable[Row]] = {}
    city, names = lineage.folders[0], {}
    if has_table(city, "attractions"):
        attractions = rows_of(read_arrow(city, "attractions"))
        names = {row["attraction_id"]: row["name"] for row in attractions}
        if {"lat", "lon"} <= set(attractions[0] if attractions else ()):
            layers["attractions"] = point_features(attractions)
    spots = rows_of(read_arrow(city, "spots"))
    layers["spots"] = point_features({"name": names.get(s["attraction_id"]), **s} for s in spots)
    if lineage.plans:
        layers["routes"] = route_features(journeys)
        layers["stops"] = stop_features(journeys)
    return layers


def _unique_stems() -> Callable[..., str]:
    """Return what gives each set of ids a file name of its own."""
    taken = set()

    def stem_of(*ids: object) -> str:
        name = stem = "_".join(slug(str(text)) for text in ids)
        # Ids that differ only in case or punctuation have one slug.
        number = 1
        while name in taken:
            number += 1
            name = f"{stem}_{number}"
        taken.add(name)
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
