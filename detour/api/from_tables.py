"""Instances from tables in memory, with one's own matrix and no dataset."""

import logging
from collections.abc import Mapping

import pandas as pd

from detour.api.folders import Instances
from detour.core.arguments import checks_types
from detour.io.storage.locations import PathOrUrl
from detour.io.storage.tables import write_folder
from detour.planning.user_tables import prepare_tables

log = logging.getLogger(__name__)


@checks_types
def instances_from_tables(
    spots: pd.DataFrame,
    matrix: pd.DataFrame,
    requests: pd.DataFrame,
    workers: pd.DataFrame,
    out: PathOrUrl = "data/instances",
    *,
    windows: pd.DataFrame | None = None,
    breaks: pd.DataFrame | None = None,
    matrices: Mapping[str, pd.DataFrame] | None = None,
) -> Instances:
    """Make instances from DataFrames in Detour's own columns, with your own travel matrix.

    Without `instance_id`, all rows are one instance. Rows without ids are numbered. Columns that
    planning does not use are kept, and named in a warning.

    Args:
        spots: `spot_id` and `attraction_id`, which is null for a worker's end point. Positions
            are optional: `lat` and `lon`, or a GeoDataFrame's points.
        matrix: `origin, destination, duration_s`, and `distance_m` or `cost` if travel costs
            anything. A pair without a row has no route. It may also be a square table of seconds,
            with spot ids as its index and columns. Fractions of a second are rounded up.
        requests: `attraction_id, reward, opens_s, closes_s, service_s`, and any optional columns.
        workers: `source, destination, departs_s, deadline_s`, and any optional columns.
        out: The folder to write, as a path or a URL. Earlier instances there are replaced.
        windows: `request_id, opens_s, closes_s`, for requests that have several windows.
        breaks: `worker_id, opens_s, closes_s, duration_s`.
        matrices: A matrix for the `mode` of some workers, such as `{"foot": walks}`. `matrix` is
            for those who have none, and for one mode that is not here.

    Returns:
        The instances that were written.

    Raises:
        InputError: A column is missing, a value is wrong, or `out` holds something else.

    Examples:
        >>> from pandas import DataFrame
        >>> ids = ["home", "pier"]
        >>> times = {"opens_s": 0, "closes_s": 900, "service_s": 60}
        >>> trip = {"source": "home", "destination": "home", "departs_s": 0, "deadline_s": 1800}
        >>> instances = detour.instances_from_tables(
        ...     DataFrame({"spot_id": ids, "attraction_id": [None, "bridge"]}),
        ...     DataFrame([[0, 300], [420, 0]], index=ids, columns=ids),
        ...     DataFrame([{"attraction_id": "bridge", "reward": 20, **times}]),
        ...     DataFrame([trip]),
        ...     "own",
        ... )
        >>> detour.plan_instances(instances, "own-plans").plans["arrival_s"].tolist()
        [780]
    """
    tables, notes = prepare_tables(
        spots, matrix, requests, workers, windows, breaks, matrices or {}
    )
    made = write_folder(Instances, out, tables, configuration={}, notes=notes)
    for warning in notes.warnings:
        log.warning("%s", warning)
    return made
