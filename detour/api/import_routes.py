"""Plans from another solver's routes. It chose the stops, and Detour times and checks them."""

import tempfile
from collections import defaultdict
from collections.abc import Mapping

import pandas as pd

from detour.api.folders import Instances, Plans, load_instances, load_plans
from detour.api.plan import plan_instances
from detour.core.arguments import checks_types
from detour.core.errors import InputError
from detour.core.provenance import Notes
from detour.core.text import count
from detour.io.reader import saved
from detour.io.reader.table import Table, TableSource
from detour.io.storage.locations import PathOrUrl, locate
from detour.io.storage.planned import check_planned_on, keep_planned, link_to_planned
from detour.io.storage.publishing import refuse_other_contents
from detour.io.storage.tables import notes_of, read_frame, write_folder
from detour.planning.batch.user_algorithms import BrokenRulesError, Function, Problem
from detour.planning.route_table import GivenStop, read_routes, stops_in

_MOST_FAULTS = 3
_WORKERS_AT_ONCE = 5000


@checks_types
def import_routes(
    routes: TableSource,
    instances: Instances | PathOrUrl = "data/instances",
    out: PathOrUrl = "data/imported",
    *,
    name: str | None = None,
    beside: Plans | PathOrUrl | None = None,
    columns: Mapping[str, str] | saved.ColumnsFile | None = None,
    save_columns: saved.ColumnsFile | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Plans:
    """Work out the times and profit of another solver's routes, check them, and write the plans.

    Args:
        routes: A file or DataFrame of `instance_id, worker_id, request_id, spot_id`, with each
            worker's stops in order or numbered by `position`. An id may be left out where there is
            only one to choose. A worker with no row goes straight to their destination.
        instances: The instances that were solved, or their path or URL.
        out: The folder or URL to write to.
        name: The solver's name; by default that in an `algorithm` column, or "imported".
        beside: Plans for the same instances, which are copied in so that both can be compared.
        columns: The file's name for a field, where that is not found; or a file from
            `save_columns`.
        save_columns: A file to which to write how the table was read, as TOML.
        sheet: The sheet to read.
        encoding: The file's encoding, where that is not detected.

    Returns:
        The folder of plans. A route that misses only its deadline has the status "late".

    Raises:
        InputError: The table cannot be read, an id is unknown, or a route breaks a rule. Nothing
            is written.

    Examples:
        >>> stops = detour.load_plans("data/plans").stops
        >>> plans = detour.import_routes(stops, name="theirs", beside="data/plans")
        >>> plans.teams["algorithm"].tolist()
        ['dp', 'theirs', 'dp', 'theirs']
    """
    source, folder = load_instances(instances), locate(out)
    others = None if beside is None else load_plans(beside)
    if others:
        check_planned_on(others, source, "give --beside plans of these instances")
    refuse_other_contents(folder, "plans")
    table = read_routes(routes, columns or {}, sheet=sheet, encoding=encoding)
    names, stops, warnings = stops_in(table, source, (name or "").strip())
    if save_columns:
        saved.save_columns(save_columns, {"routes": table.settled})

    with tempfile.TemporaryDirectory(prefix="detour-") as scratch:
        try:
            functions = [_following(stops, one) for one in names]
            made = plan_instances(
                source, scratch, algorithms=functions, shard_size=_WORKERS_AT_ONCE
            )
        except BrokenRulesError as error:
            raise _refusal(table, stops, error.violations) from None
        tables = {table: read_frame(made, table) for table in made.manifest.tables}
    notes, names = notes_of(made) + Notes([], warnings), made.manifest.configuration["algorithms"]
    for timed in ("plans", "teams"):
        tables[timed]["solve_ms"] = float("nan")
    if num_late := int((tables["plans"]["status"] == "late").sum()):
        notes.warnings.append(f"The deadline is missed by {count(num_late, 'imported route')}.")
    configuration = {"algorithms": names}
    if others:
        kept = [one for one in others.plans["algorithm"].unique() if one not in names]
        tables = {table: _joined(others, table, kept, rows) for table, rows in tables.items()}
        configuration = others.manifest.configuration | {"algorithms": [*kept, *names]}
    notes.facts["instances"] = link_to_planned(keep_planned(source, folder), folder)
    plans = write_folder(Plans, folder, tables, configuration=configuration, notes=notes)
    plans._made_from = source
    return plans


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


def _refusal(table: Table, stops: list[GivenStop], faults: pd.DataFrame) -> InputError:
    lines = {stop[:4]: stop.line for stop in stops}
    said = []
    for fault in faults.head(_MOST_FAULTS).to_dict("records"):
        line = lines.get(tuple(fault[field] for field in GivenStop._fields[:4]))
        where = f"{table.unit} {line}, " if line else ""
        said.append(
            f"{where}worker {fault['worker_id']} of {fault['instance_id']}: {fault['message']}"
        )
    return InputError(
        f"{table.file.path} breaks {count(len(faults), 'rule')}: {'; '.join(said)}; "
        "correct the routes."
    )


def _joined(others: Plans, table: str, algorithms: list[str], rows: pd.DataFrame) -> pd.DataFrame:
    """Return a table of the imported plans, with the rows of these other algorithms."""
    if "algorithm" not in rows:
        return rows
    theirs: pd.DataFrame = getattr(others, table)
    both = pd.concat([theirs[theirs["algorithm"].isin(algorithms)], rows], ignore_index=True)
    return both.sort_values("instance_id", kind="stable")
