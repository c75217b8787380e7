"""Plans from another solver's routes."""

from collections.abc import Mapping

from detour.api.folders import Instances, Plans, load_instances, load_plans
from detour.core.arguments import checks_types
from detour.io.reader import saved
from detour.io.reader.table import TableSource
from detour.io.storage.locations import PathOrUrl, locate
from detour.io.storage.planned import check_planned_on
from detour.io.storage.publishing import refuse_other_contents
from detour.planning.imported_routes import write_imported_plans
from detour.planning.route_table import read_routes, stops_in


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
    given = stops_in(table, source, (name or "").strip())
    if save_columns:
        saved.save_columns(save_columns, {"routes": table.settled})
    write_imported_plans(table, given, source, folder, others)
    plans = Plans(folder)
    plans._made_from = source
    return plans
