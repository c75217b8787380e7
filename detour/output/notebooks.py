"""Datasets, instances and plans in a notebook: a summary, a map and GeoDataFrames."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

import pandas as pd

from detour.core.errors import InputError
from detour.core.text import some
from detour.io.storage.folders import DatasetFolder, InstancesFolder, PlansFolder
from detour.io.storage.tables import Folder, has_table, read_frame, take_edits
from detour.output import summaries
from detour.output.exports.geojson import route_features, stop_features
from detour.output.exports.journeys import Journeys
from detour.output.lineage import find_lineage
from detour.output.roads import TracedRoads, trace_roads
from detour.output.selection import select

_MOST_ROWS = 12
_MAP_HEIGHT_PX = 760
# These classes keep Jupyter from reading the dollar signs in names as mathematics.
_NO_MATHJAX = "tex2jax_ignore mathjax_ignore"


@dataclass(frozen=True, repr=False)
class Map:
    """The report, which a notebook shows in a frame that cannot reach the notebook."""

    page: str

    def __repr__(self) -> str:
        return "<A map, which a notebook shows. write_report writes it to a file.>"

    def _repr_html_(self) -> str:
        return (
            '<iframe sandbox="allow-scripts allow-popups allow-popups-to-escape-sandbox" '
            f'style="width:100%;height:{_MAP_HEIGHT_PX}px;border:0" '
            f'srcdoc="{escape(self.page)}"></iframe>'
        )


def summary_html(folder: Folder) -> str | None:
    """Return what the command that wrote the folder would have printed."""
    summary = _summary(take_edits(folder))
    if summary is None:
        return None
    parts = [f"<p><b>{escape(summary.headline)}</b></p>"]
    if summary.rows:
        rows = [
            _html_row("th", summary.headers),
            *(_html_row("td", r) for r in summary.rows[:_MOST_ROWS]),
        ]
        if len(summary.rows) > _MOST_ROWS:
            rows.append(_html_row("td", ["…"]))
        parts.append(f"<table>{''.join(rows)}</table>")
    tables = ", ".join(f"{name} ({it.rows:,})" for name, it in folder.manifest.tables.items())
    lines = [*summary.lines, f"Tables: {tables}", *(f"Warning: {w}" for w in summary.warnings)]
    parts.append(f"<p>{'<br>'.join(map(escape, lines))}</p>")
    return f'<div class="{_NO_MATHJAX}">{"".join(parts)}</div>'


def _summary(folder: Folder) -> summaries.Summary | None:
    if not folder.manifest.tables:
        return None  # another tool's folder has no counts
    if isinstance(folder, DatasetFolder):
        return summaries.of_dataset(folder)
    if isinstance(folder, InstancesFolder):
        return summaries.of_instances(folder)
    return summaries.of_plans(folder) if isinstance(folder, PlansFolder) else None


def _html_row(tag: str, cells: Sequence[str]) -> str:
    return f"<tr>{''.join(f'<{tag}>{escape(str(cell))}</{tag}>' for cell in cells)}</tr>"


def map_of(folder: Folder, **options: Any) -> Map:
    from detour.output.report.page import render_report

    assert isinstance(folder, DatasetFolder | InstancesFolder | PlansFolder)
    return Map(render_report(folder, **options))


def geodataframe_of(folder: Folder, table: str | None, *, offline: bool) -> Any:
    try:
        import geopandas
    except ImportError:
        raise InputError(
            "GeoDataFrames need the geo extra; in Detour's folder, run: pip install '.[geo]'"
        ) from None

    take_edits(folder)
    if isinstance(folder, PlansFolder):
        features = _plan_features(
            folder, _choose_table(table, ["routes", "stops"]), offline=offline
        )
        if not features:
            return geopandas.GeoDataFrame(geometry=[], crs="EPSG:4326")
        return geopandas.GeoDataFrame.from_features(features, crs="EPSG:4326")
    rows = _placed_rows(folder, table)
    points = geopandas.GeoSeries.from_xy(rows["lon"], rows["lat"], crs="EPSG:4326")
    return geopandas.GeoDataFrame(rows, geometry=points.where(rows["lat"].notna()))


def _choose_table(table: str | None, known: list[str]) -> str:
    if table is not None and table not in known:
        raise InputError(f"{table!r} is no table with positions; give one of {some(known)}.")
    return table or known[0]


def _plan_features(plans: PlansFolder, table: str, *, offline: bool) -> list[dict[str, Any]]:
    lineage = find_lineage(plans)
    selection = select(lineage, {}, max(len(plans.plans), 1))
    roads = trace_roads(lineage, selection, offline=offline) if table == "routes" else TracedRoads()
    journeys = Journeys(selection, roads, lineage.clock, lineage.travel_label)
    return list(route_features(journeys) if table == "routes" else stop_features(journeys))


def _placed_rows(folder: Folder, table: str | None) -> pd.DataFrame:
    """Return a table with `lat` and `lon`: a request's attraction's, and a worker's source's."""
    known = ["spots", "attractions"] if has_table(folder, "attractions") else ["spots"]
    known += ["photos"] if isinstance(folder, DatasetFolder) else ["requests", "workers"]
    table = _choose_table(table, known)
    rows = read_frame(folder, table)
    if table == "workers":
        return rows.join(
            read_frame(folder, "spots").set_index("spot_id")[["lat", "lon"]], on="source"
        )
    if table == "requests":
        places = read_frame(folder, "attractions" if "attractions" in known else "spots")
        places = places.drop_duplicates("attraction_id").set_index("attraction_id")
        return rows.join(places[["lat", "lon"]], on="attraction_id")
    return rows
