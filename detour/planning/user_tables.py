"""A user's DataFrames and matrix as the tables of a folder of instances.

It lies beside the planner so that it can refuse now whatever planning would refuse later.
"""

from collections.abc import Collection, Iterator, Mapping

import numpy as np
import pandas as pd

from detour.core.errors import InputError
from detour.core.provenance import Notes, RoutingFact
from detour.core.text import count, some
from detour.instances.sheets.tables import ONLY_INSTANCE
from detour.io.storage.parquet import from_frame, to_frame
from detour.io.storage.schemas import MODES, column_types
from detour.planning.batch.in_memory import index_tables, valid_problems_of

_ENDS = ["origin", "destination"]


def prepare_tables(
    spots: pd.DataFrame,
    matrix: pd.DataFrame,
    requests: pd.DataFrame,
    workers: pd.DataFrame,
    windows: pd.DataFrame | None,
    breaks: pd.DataFrame | None,
    matrices: Mapping[str, pd.DataFrame],
) -> tuple[dict[str, pd.DataFrame], Notes]:
    """Complete and check the arguments of `instances_from_tables`."""
    given = {"requests": requests, "workers": workers, "windows": windows, "breaks": breaks}
    tables = {name: _with_ids(rows, name) for name, rows in given.items() if rows is not None}
    tables["spots"] = _typed(_with_positions(_with_index(spots)), "spots")
    tables["matrix"], warnings = _complete_matrix(matrix, tables["spots"]["spot_id"])
    for mode, legs in matrices.items():
        if mode not in MODES:
            raise InputError(f"matrices has {mode!r}; name each by one of {', '.join(MODES)}.")
        tables[f"matrix_{mode}"], more = _complete_matrix(legs, tables["spots"]["spot_id"])
        warnings += [f"For {mode}: {warning}" for warning in more]
    if workers.empty:
        raise InputError("The workers table has no rows; give at least one worker.")
    if strays := set(tables["requests"]["instance_id"]) - set(tables["workers"]["instance_id"]):
        raise InputError(
            f"No worker has the instance_id {some(sorted(map(str, strays)))}, which requests have; "
            "give both tables the same instances."
        )
    routing = RoutingFact(label="your own matrix")
    if own_mode := _mode_of_matrix(tables["workers"], matrices):
        routing["profile"] = own_mode
    valid_problems_of(index_tables(tables, own_mode), tables)
    warnings += _unused_columns(tables)
    return tables, Notes(warnings=warnings, facts={"routing": routing})


def _mode_of_matrix(workers: pd.DataFrame, others: Collection[str]) -> str | None:
    """Return the mode of the workers who have no other matrix, if they all name the same."""
    modes = set(workers["mode"].fillna("")) - set(others) if "mode" in workers else set()
    if len(named := sorted(modes - {""})) > 1:
        raise InputError(
            f"The workers go by {some(named)}, which cannot share one matrix; give `matrices`."
        )
    return named[0] if named and "" not in modes else None


def _with_index(table: pd.DataFrame) -> pd.DataFrame:
    """Return a named index as columns."""
    is_new = all(table.index.names) and not set(table.index.names) & set(table.columns)
    return table.reset_index(drop=not is_new)


def _typed(table: pd.DataFrame, name: str) -> pd.DataFrame:
    return to_frame(from_frame(pd.DataFrame(table), name))


def _with_ids(rows: pd.DataFrame, name: str) -> pd.DataFrame:
    rows, key = _with_index(rows), f"{name.removesuffix('s')}_id"
    if "instance_id" not in rows:
        rows = rows.assign(instance_id=ONLY_INSTANCE)
    if name in ("requests", "workers") and key not in rows:
        rows = rows.assign(**{key: [f"{name[0]}{number + 1}" for number in range(len(rows))]})
    return _typed(_without_shapes(rows), name)


def _without_shapes(table: pd.DataFrame) -> pd.DataFrame:
    return table.drop(columns=[name for name in table if table[name].dtype.name == "geometry"])


def _with_positions(spots: pd.DataFrame) -> pd.DataFrame:
    if not {"lat", "lon"} <= set(spots.columns):
        shapes = getattr(spots, "geometry", None)
        if shapes is None or not hasattr(shapes, "crs"):
            return spots.assign(lat=np.nan, lon=np.nan)
        points = shapes.representative_point()
        points = points.to_crs("EPSG:4326") if points.crs else points
        spots = spots.assign(lat=points.y, lon=points.x)
    spots = _without_shapes(spots)
    placed = _typed(spots, "spots")
    if (placed["lat"].abs() > 90).any() or (placed["lon"].abs() > 180).any():
        raise InputError("The spots' positions are not degrees; convert them, or set their CRS.")
    return spots


def _complete_matrix(
    matrix: pd.DataFrame, spot_ids: "pd.Series[str]"
) -> tuple[pd.DataFrame, list[str]]:
    """Return a row per leg, with the diagonal, and warnings."""
    legs, warnings = _with_index(matrix), []
    if not set(_ENDS) & set(legs.columns):
        square = matrix.rename(index=str, columns=str).rename_axis(index=_ENDS[0], columns=_ENDS[1])
        legs = pd.DataFrame({"duration_s": square.stack()}).reset_index()
    if "duration_s" in legs and legs["duration_s"].dtype.kind == "f":
        legs = legs.assign(duration_s=np.ceil(legs["duration_s"].replace(np.inf, np.nan).round(6)))
    if not {"distance_m", "cost"} & set(legs.columns):
        warnings.append("The matrix has neither distance_m nor cost, so travel costs nothing.")
        legs = legs.assign(cost=0.0)
    legs = legs.assign(**{name: np.nan for name in ("distance_m", "cost") if name not in legs})
    legs = _typed(legs, "matrix")
    if unknown := {*legs["origin"], *legs["destination"]} - set(spot_ids):
        raise InputError(
            f"The matrix names {some(sorted(map(str, unknown)))}, which the spots lack; "
            "use the values of spot_id."
        )
    absent = spot_ids[~(spot_ids.isin(legs["origin"]) | spot_ids.isin(legs["destination"]))]
    if len(absent):
        warnings.append(f"The matrix has no leg for {count(len(absent), 'spot')}: {some(absent)}.")
    has_stay = spot_ids.isin(legs.loc[legs["origin"] == legs["destination"], "origin"])
    stays = pd.DataFrame(dict.fromkeys(_ENDS, spot_ids[~has_stay]))
    return pd.concat([legs, stays.assign(duration_s=0, distance_m=0.0, cost=0.0)]), warnings


def _unused_columns(tables: dict[str, pd.DataFrame]) -> Iterator[str]:
    for name, table in tables.items():
        if unused := [column for column in table if column not in column_types(name)]:
            yield (
                f"Planning does not use {some(unused, 20)} in {name}; "
                f"it reads {', '.join(column_types(name))}."
            )
