"""Reading another solver's table of routes."""

import logging
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd
from pydantic import ValidationError

from detour.core.algorithms import BATCH_ALGORITHMS
from detour.core.errors import InputError
from detour.core.text import count, some
from detour.io.reader import saved
from detour.io.reader.settings import TableSettings
from detour.io.reader.table import (
    IS_A_TOTAL,
    Field,
    Table,
    TableSource,
    describe_reading,
    read_table,
)
from detour.io.storage.folders import InstancesFolder

log = logging.getLogger(__name__)

_FIELDS = [
    Field("instance_id", ("instance", "instance name", "problem", "problem id")),
    Field("worker_id", ("worker", "vehicle", "vehicle id", "driver", "person", "shift")),
    Field("request_id", ("request", "job", "job id", "task", "task id", "client", "customer")),
    Field("spot_id", ("spot", "location", "location id")),
    Field("algorithm", ("solver",)),
    Field("position", ("sequence", "seq", "stop number", "stop order", "step"), kind="number"),
    Field("order", ("stop", "visit", "rank")),
]


class GivenStop(NamedTuple):
    algorithm: str
    instance_id: str
    worker_id: str
    request_id: str
    spot_id: str
    line: int


class GivenRoutes(NamedTuple):
    algorithms: list[str]
    stops: list[GivenStop]
    """Each route's are in order."""
    warnings: list[str]


def read_routes(
    routes: TableSource, columns: Mapping[str, str] | saved.ColumnsFile, **given: str | None
) -> Table:
    if isinstance(columns, Mapping):
        chosen = {"columns": dict(columns)}
    else:
        chosen = saved.load_columns(columns, "routes", [field.name for field in _FIELDS])
    try:
        settings = TableSettings.model_validate(chosen | {k: v for k, v in given.items() if v})
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(f"{fault['loc'][0]} is {fault['input']!r}: {fault['msg']}.") from None
    table = read_table(routes, _FIELDS, settings=settings, role="routes")
    log.info("%s", describe_reading(table.reading, table.unnamed_unused))
    return table


def stops_in(table: Table, instances: InstancesFolder, name: str) -> GivenRoutes:
    """Find a table's ids among the instances'. `name` replaces those of its solvers."""
    rows, warnings = _in_order(table), list(table.warnings)
    rows["algorithm"] = name or rows["algorithm"].fillna("imported")
    names = list(rows["algorithm"].unique()) or [name or "imported"]
    # Detour's own names carry promises, such as a proof, that an imported route does not make.
    renamed = {it: f"imported-{it}" if it in BATCH_ALGORITHMS else it for it in names}
    rows["algorithm"] = rows["algorithm"].map(renamed)
    stops = _read_stops(table, rows, instances, warnings)
    return GivenRoutes(list(renamed.values()), stops, warnings)


def _in_order(table: Table) -> pd.DataFrame:
    """Return the rows with each route's stops in order. No row may be lost, or it is not theirs."""
    if "request_id" not in table.columns:
        raise table.lacks("request_id")
    if len(lost := table.skipped[table.skipped["reason"] != IS_A_TOTAL]):
        raise _error(table, lost["line"].iloc[0], f"{lost['reason'].iloc[0]}; correct it")
    rows, team = table.rows.copy(), ["algorithm", "instance_id"]
    # A sheet may name a route on its first row alone.
    rows[team] = rows[team].ffill()
    rows["worker_id"] = rows.groupby(team, dropna=False)["worker_id"].ffill()
    if "position" in table.columns:
        if len(lines := rows.loc[rows["position"].isna() & rows["request_id"].notna(), "line"]):
            raise _error(table, lines.iloc[0], f"{table.columns['position']} is blank; fill it in")
        return rows.sort_values("position", kind="stable")
    # "Order" may as well be an order's number, so it counts only if it numbers each route.
    numbered = rows.assign(order=pd.to_numeric(rows["order"], errors="coerce")).sort_values("order")
    numbers = numbered.groupby([*team, "worker_id"], dropna=False)["order"]
    is_counting = (numbered["order"] - numbers.cumcount()).isin([0, 1])
    return numbered if is_counting.all() else rows


class _Ids:
    """Ids, found too where a spreadsheet has changed their case, or taken them for numbers."""

    def __init__(self, ids: Iterable[str] = ()) -> None:
        self.ids = dict.fromkeys(ids)

    def find(self, given: object) -> str | None:
        """Return the one id that is meant. A blank means the only one that there is."""
        if not isinstance(given, str):
            alike = list(self.ids)
        elif given in self.ids:
            return given
        else:
            alike = self._by_key[_key(given)]
        return alike[0] if len(alike) == 1 else None

    @cached_property
    def _by_key(self) -> dict[str, list[str]]:
        groups = defaultdict(list)
        for known in self.ids:
            groups[_key(known)].append(known)
        return groups


def _key(text: str) -> str:
    plain = unicodedata.normalize("NFKC", text).strip().removeprefix("'").casefold()
    return re.sub(r"^0*(\d+)(\.0*)?$", r"\1", plain)


def _grouped(rows: pd.DataFrame, key: str, column: str) -> dict[Any, _Ids]:
    return defaultdict(_Ids, {name: _Ids(ids) for name, ids in rows.groupby(key)[column]})


def _read_stops(
    table: Table, rows: pd.DataFrame, instances: InstancesFolder, warnings: list[str]
) -> list[GivenStop]:
    workers, requests, spots = instances.workers, instances.requests, instances.spots
    worker_ids = _grouped(workers, "instance_id", "worker_id")
    request_ids = _grouped(requests, "instance_id", "request_id")
    spot_ids, instance_ids = _grouped(spots, "attraction_id", "spot_id"), _Ids(worker_ids)
    attraction_ids = requests.set_index(["instance_id", "request_id"])["attraction_id"].to_dict()
    ends = _Ids(pd.concat([workers["source"], workers["destination"]]).dropna())

    def find(row: dict[Any, Any], field: str, known: _Ids, whose: str) -> str:
        if (found := known.find(row[field])) is not None:
            return found
        if field not in table.columns:
            raise table.lacks(field)
        fault = "is blank" if pd.isna(row[field]) else f"{row[field][:80]!r} is not one of {whose}"
        raise _error(table, row["line"], f"{field} {fault}; give one of {some(known.ids)}")

    stops, named = [], set()
    for row in rows.to_dict("records"):
        named.add(instance_ids.find(row["instance_id"]))
        # Solvers list a route's start and end too, and give an idle worker an empty row.
        if pd.isna(row["request_id"]) and (pd.isna(row["spot_id"]) or ends.find(row["spot_id"])):
            continue
        instance_id = find(row, "instance_id", instance_ids, "these instances")
        worker_id = find(row, "worker_id", worker_ids[instance_id], f"instance {instance_id}")
        request_id = find(row, "request_id", request_ids[instance_id], f"instance {instance_id}")
        own = spot_ids[attraction_ids[instance_id, request_id]]
        spot_id = find(row, "spot_id", own, f"the spots of request {request_id}")
        stops.append(
            GivenStop(row["algorithm"], instance_id, worker_id, request_id, spot_id, row["line"])
        )
    if absent := [instance_id for instance_id in instance_ids.ids if instance_id not in named]:
        warnings.append(
            f"{table.file.name} has no row for {count(len(absent), 'instance')}, whose workers "
            f"go straight to their destinations: {some(absent)}."
        )
    return stops


def _error(table: Table, line: object, text: str) -> InputError:
    return InputError(f"{table.file.path}, {table.unit} {line}: {text}.")
