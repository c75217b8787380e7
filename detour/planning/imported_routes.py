"""Plans from another solver's routes. It chose the stops, and Detour times and checks them."""

import tempfile
from collections import defaultdict
from pathlib import Path

import pandas as pd

from detour.core.algorithms import DEFAULT_TIME_LIMIT_S
from detour.core.errors import InputError
from detour.core.provenance import Notes
from detour.core.text import count
from detour.io.reader.table import Table
from detour.io.storage.folders import InstancesFolder, PlansFolder
from detour.io.storage.locations import locate
from detour.io.storage.planned import keep_planned, link_to_planned
from detour.io.storage.tables import notes_of, read_frame, write_folder
from detour.planning.batch.run import plan_batch
from detour.planning.batch.settings import plan_settings
from detour.planning.batch.user_algorithms import BrokenRulesError, Function, Problem
from detour.planning.route_table import GivenRoutes, GivenStop

_MOST_NAMED = 3
_SHARD_SIZE = 5000


def write_imported_plans(
    table: Table,
    routes: GivenRoutes,
    instances: InstancesFolder,
    folder: Path,
    beside: PlansFolder | None,
) -> None:
    """Write the plans of the routes that were read from a table, with any `beside` them."""
    functions = [_following(routes.stops, name) for name in routes.algorithms]
    settings = plan_settings(functions, DEFAULT_TIME_LIMIT_S, seed=0)
    with tempfile.TemporaryDirectory(prefix="detour-") as scratch:
        try:
            plan_batch(instances, locate(scratch), settings, jobs=1, shard_size=_SHARD_SIZE)
        except BrokenRulesError as error:
            raise _refusal(table, routes.stops, error.violations) from None
        made = PlansFolder(scratch)
        tables = {name: read_frame(made, name) for name in made.manifest.tables}
    for name in ("plans", "teams"):
        tables[name]["solve_ms"] = float("nan")

    notes = notes_of(made) + Notes([], routes.warnings)
    if num_late := int((tables["plans"]["status"] == "late").sum()):
        notes.warnings.append(f"The deadline is missed by {count(num_late, 'imported route')}.")
    configuration = {"algorithms": settings.names}
    if beside:
        kept = [one for one in beside.plans["algorithm"].unique() if one not in settings.names]
        tables = {name: _joined(beside, name, kept, rows) for name, rows in tables.items()}
        configuration = beside.manifest.configuration | {"algorithms": [*kept, *settings.names]}
    notes.facts["instances"] = link_to_planned(keep_planned(instances, folder), folder)
    write_folder(PlansFolder, folder, tables, configuration=configuration, notes=notes)


def _following(stops: list[GivenStop], algorithm: str) -> Function:
    """Return an algorithm of this name, which gives the stops that were read."""
    routes = defaultdict(list)
    for stop in stops:
        if stop.algorithm == algorithm:
            routes[stop.instance_id].append((stop.worker_id, stop.request_id, stop.spot_id))

    def follow(problem: Problem) -> list[tuple[str, str, str]]:
        return routes[problem.instance_id]

    follow.__name__ = algorithm
    return follow


def _refusal(table: Table, stops: list[GivenStop], violations: pd.DataFrame) -> InputError:
    lines = {(s.algorithm, s.instance_id, s.worker_id, s.request_id): s.line for s in stops}
    key = ("algorithm", "instance_id", "worker_id", "request_id")
    messages = []
    for violation in violations.head(_MOST_NAMED).to_dict("records"):
        line = lines.get(tuple(violation[field] for field in key))
        where = f"{table.unit} {line}, " if line else ""
        messages.append(
            where + "worker {worker_id} of {instance_id}: {message}".format_map(violation)
        )
    return InputError(
        f"{table.file.path} breaks {count(len(violations), 'rule')}: {'; '.join(messages)}; "
        "correct the routes."
    )


def _joined(
    others: PlansFolder, table: str, algorithms: list[str], rows: pd.DataFrame
) -> pd.DataFrame:
    """Return a table of the imported plans, with the rows of these other algorithms."""
    if "algorithm" not in rows:
        return rows
    theirs: pd.DataFrame = getattr(others, table)
    both = pd.concat([theirs[theirs["algorithm"].isin(algorithms)], rows], ignore_index=True)
    return both.sort_values("instance_id", kind="stable")
