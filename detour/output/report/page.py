"""The report: one HTML file that holds its data, its scripts and its map library."""

import logging
import re
from collections.abc import Sequence
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import jinja2
import pandas as pd

from detour.core.arguments import checks_types
from detour.core.errors import InputError
from detour.core.text import count
from detour.dataset.spots.held_out import describe_held_out
from detour.instances.clock import Clock
from detour.io.storage.folders import DatasetFolder, InstancesFolder, open_dataset
from detour.io.storage.locations import PathOrUrl, locate, write_bytes
from detour.io.storage.tables import has_table, read_arrow
from detour.output.directions import WEB_ADDRESS
from detour.output.lineage import Lineage, Results, find_lineage
from detour.output.report.map_data import MapData
from detour.output.report.trips import describe_trips
from detour.output.roads import trace_roads
from detour.output.rows import Row, as_filters, rows_of
from detour.output.selection import select
from detour.output.settings import DEFAULT_TILES, REPORTED_WORKERS
from detour.planning.batch.summary import summarise_plans

log = logging.getLogger(__name__)

_STYLES = ("page", "map", "tables", "plans")
_SCRIPTS = (
    *("common", "base-map", "photos", "labels", "spots", "changes", "map"),
    *("days", "timeline", "plans", "team", "picker", "main"),
)
_MOST_FAILURES = 10


@checks_types
def write_report(
    source: Results,
    out: PathOrUrl = "data/report.html",
    *,
    dataset: DatasetFolder | PathOrUrl | None = None,
    instances: InstancesFolder | PathOrUrl | None = None,
    instance_ids: str | Sequence[str] = (),
    max_workers: int = REPORTED_WORKERS,
    tiles: str | None = DEFAULT_TILES,
    tiles_credit: str | None = None,
    offline: bool = False,
    since: DatasetFolder | PathOrUrl | None = None,
) -> Path:
    """Write one HTML file with the map, the plans, the data's quality and its sources.

    Args:
        source: A dataset, instances, plans or the folder of a run, or its path or URL.
        out: An HTML file, or a folder in which to write `report.html`.
        dataset: The dataset, if the manifests no longer lead to it.
        instances: The instances, if the manifests no longer lead to them.
        instance_ids: The instances to list in the plan picker; by default the first ones.
        max_workers: How many workers' plans the picker holds. Totals cover every plan.
        tiles: The base map that the page loads when online: a `{z}/{x}/{y}` address of pictures,
            or the TileJSON address of OpenMapTiles vector tiles. With None or "none" it
            loads nothing.
        tiles_credit: The credit that the provider of `tiles` asks for.
        offline: Call no routing service; roads come from the cache or a local road file.
        since: An earlier dataset. The map then marks the spots that came, went or moved.

    Returns:
        The file's path.

    Raises:
        InputError: An argument is wrong, or the folders are missing or do not belong together.
        DetourError: A table or a manifest is damaged.

    Examples:
        >>> detour.write_report("data/plans", tiles=None).as_posix()
        'data/report.html'
    """
    file = _report_file(out)
    page = render_report(
        source,
        dataset=dataset,
        instances=instances,
        instance_ids=instance_ids,
        max_workers=max_workers,
        tiles=tiles,
        tiles_credit=tiles_credit,
        offline=offline,
        since=since,
    )
    write_bytes(file, page.encode(errors="replace"))
    return file


@checks_types
def render_report(
    source: Results,
    *,
    dataset: DatasetFolder | PathOrUrl | None = None,
    instances: InstancesFolder | PathOrUrl | None = None,
    instance_ids: str | Sequence[str] = (),
    max_workers: int = REPORTED_WORKERS,
    tiles: str | None = DEFAULT_TILES,
    tiles_credit: str | None = None,
    offline: bool = False,
    since: DatasetFolder | PathOrUrl | None = None,
) -> str:
    """Return the page that `write_report` writes."""
    base_map = _base_map(tiles, tiles_credit)
    lineage = find_lineage(source, dataset, instances)
    selection = select(lineage, as_filters(instance_id=instance_ids), max_workers)
    roads = trace_roads(lineage, selection, offline=offline)
    map_data = MapData(lineage, selection)
    earlier = None if since is None else open_dataset(since)
    data = map_data.describe() | {"changes": map_data.describe_changes(earlier)}
    data |= describe_trips(selection, lineage.plans, roads, map_data, lineage.clock)
    data |= {"tiles": base_map, "clock": _describe_clock(lineage.clock)}
    algorithms = summarise_plans(lineage.plans).to_dict("records") if lineage.plans else []
    return _template().render(
        lineage=lineage,
        selection=selection,
        data=data,
        earlier=earlier,
        algorithms=algorithms,
        quality=_quality(lineage.dataset, map_data),
        held_out=lineage.dataset and describe_held_out(lineage.dataset.validation),
        warnings=[*lineage.notes.warnings, *_failures(lineage), *filter(None, [roads.warning])],
        version=version("detour-spots"),
    )


def _report_file(out: PathOrUrl) -> Path:
    file = locate(out)
    if file.is_dir() or not (file.suffix or file.exists()):
        return file / "report.html"
    if file.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{file} is not an HTML file; give --out a folder or a name ending .html.")
    return file


def _base_map(tiles: str | None, credit: str | None) -> Row | None:
    if tiles is None or tiles.lower() == "none":
        return None
    if not WEB_ADDRESS.match(tiles):
        raise InputError("--tiles is not a web address; give one beginning https://, or none.")
    if unknown := set(re.findall(r"\{([^{}]*)\}", tiles)) - {"z", "x", "y", "-y", "s", "r"}:
        raise InputError(f"--tiles has the blank {{{min(unknown)}}}; put its value in its place.")
    if "?" in tiles or "@" in urlsplit(tiles).netloc:
        log.warning(
            "The report holds the whole --tiles address, which its map needs; "
            "if that has a key, share the report only with those who may use the key."
        )
    credit = credit or ("OpenFreeMap" if tiles == DEFAULT_TILES else None)
    return {"url": tiles, "is_raster": "{z}" in tiles, "credit": credit}


def _describe_clock(clock: Clock | None) -> Row | None:
    if clock is None:
        return None
    if clock.origin is None:
        return {"origin_s": 0, "timezone": "UTC", "has_dates": False}
    return {"origin_s": clock.origin.timestamp(), "timezone": clock.timezone, "has_dates": True}


def _quality(dataset: DatasetFolder | None, map_data: MapData) -> list[Row]:
    if not (dataset and has_table(dataset, "quality")):
        return []
    rows = sorted(rows_of(read_arrow(dataset, "quality")), key=lambda row: -row["photos"])
    return [row | {"number": map_data.numbers[row["attraction_id"]]} for row in rows]


def _failures(lineage: Lineage) -> list[str]:
    if not lineage.plans or (failures := lineage.plans.failures).empty:
        return []
    lines = [
        f"Instance {row['instance_id']} was not planned: {row['reason']}"
        for row in failures.head(_MOST_FAILURES).to_dict("records")
    ]
    if rest := len(failures) - len(lines):
        lines.append(f"failures.parquet lists {count(rest, 'more instance')}.")
    return lines


def _figure(value: Any, decimals: int = 0) -> str:
    return "–" if pd.isna(value) else f"{value:,.{decimals}f}".replace("-", "−")


def _template() -> jinja2.Template:
    own, leaflet = files("detour.output.report"), files("xstatic.pkg.leaflet") / "data"
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("detour.output.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters |= {"figure": _figure, "counted": count}
    environment.tests["web_address"] = lambda url: bool(url and WEB_ADDRESS.match(url))
    assets = {
        "styles": [leaflet / "leaflet.css", *(own / f"{name}.css" for name in _STYLES)],
        "leaflet": [leaflet / "leaflet.js"],
        "tile_worker": [own / "tile-worker.js"],
        "scripts": [own / f"{name}.js" for name in _SCRIPTS],
    }
    inlined = {
        name: "\n".join(part.read_text("utf-8").split("//# sourceMappingURL")[0] for part in parts)
        for name, parts in assets.items()
    }
    return environment.get_template("page.jinja", globals=inlined)
