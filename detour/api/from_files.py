"""Instances from a user's own files of requests and workers."""

import datetime as dt
from collections.abc import Mapping

from detour.api.folders import Dataset, Instances, load_dataset
from detour.core.arguments import checks_types
from detour.core.errors import InputError
from detour.instances.settings import SpotLimits, check_rate
from detour.instances.sheets.options import ReadingOptions
from detour.instances.sheets.reading import read_rows
from detour.instances.sheets.tables import refuse_rejected_rows, save_reading
from detour.instances.sheets.times.timeline import check_zone
from detour.instances.sheets.writing import write_instances
from detour.io.reader.saved import ColumnsFile
from detour.io.reader.table import TableSource
from detour.io.storage.locations import PathOrUrl, locate
from detour.io.storage.publishing import refuse_other_contents


@checks_types
def instances_from_files(
    dataset: Dataset | PathOrUrl,
    requests: TableSource,
    workers: TableSource,
    out: PathOrUrl = "data/instances",
    *,
    cost_per_km: float | None = None,
    timezone: str | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str] | ColumnsFile | None = None,
    save_columns: ColumnsFile | None = None,
    sheet: str | Mapping[str, str] | None = None,
    decimal: str | None = None,
    crs: str | int | None = None,
    date: str | dt.date | None = None,
    strict: bool = False,
    offline: bool = False,
    min_confidence: float | None = None,
    min_share: float | None = None,
    max_distance_m: float | None = None,
) -> Instances:
    r"""Read your own requests and workers, and route their positions as the dataset's were routed.

    How each table was read is logged, and kept in the manifest's facts as `readings`. A row that
    cannot be used is left out. It is named, with the reason, in a logged warning, in the manifest's
    warnings and in the `rejected` table.

    Args:
        dataset: The dataset, its folder, or a city's folder for its latest version.
        requests: A table of requests: a DataFrame, or a file such as CSV, xlsx or Parquet.
        workers: A table of workers, likewise.
        out: The folder to write, as a path or a URL. Earlier instances there are replaced.
        cost_per_km: The rate of workers who have none. By default it is the dataset's.
        timezone: The IANA zone of times without an offset. By default it is the city's.
        encoding: The encoding of both files. By default it is detected.
        columns: The column for any field, such as `{"reward": "Fee", "workers.date": "Day"}`.
            A key may name a unit, as `service_min` does. An empty name leaves the field out.
            Or a file from `save_columns`, by which the tables are read with no guess.
        save_columns: A file to which to write how the tables were read, as TOML.
        sheet: The sheet of both workbooks, or of each: `{"requests": "Jobs", "workers": "Staff"}`.
        decimal: The decimal mark, "." or ",". By default each column shows its own.
        crs: The reference system of positions, such as "EPSG:25833". By default it is the one
            that the table declares, or WGS 84.
        date: The day of clock times that have none.
        strict: Stop at a row that cannot be used, and write nothing.
        offline: Route from cached replies alone.
        min_confidence: Offer only spots with at least this confidence, from 0 to 1. Pinned spots
            stay, and an attraction that would have none keeps its best. By default it is the
            dataset's, from `[instances]`.
        min_share: Likewise, only spots where this share of their attraction's photographers stood.
        max_distance_m: Likewise, only spots at most this far from their attraction. A request may
            have its own, in a column of that name.

    Returns:
        The instances that were written.

    Raises:
        InputError: An argument is wrong, a file is unreadable or has no usable row, `out` holds
            something other than instances, or `strict` is set and a row cannot be used.
        ServiceError: The routing service kept failing.
        DetourError: It refused, or a reply is not cached and `offline` is set.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("requests.csv").write_text("attraction,reward,opens\nTaipei 101,25,09:30")
        >>> _ = Path("workers.csv").write_text("source,departs,deadline\nNorth Gate,09:00,12:00")
        >>> own = detour.instances_from_files("data/taipei", "requests.csv", "workers.csv", "own")
        >>> own.requests[["attraction_id", "opens_s", "closes_s"]]
          attraction_id  opens_s  closes_s
        0    taipei-101    34200     43200
    """
    check_rate(cost_per_km)
    limits = SpotLimits(min_confidence, max_distance_m, min_share)
    options = ReadingOptions(columns or {}, sheet, encoding, decimal, crs, date, save_columns)
    dataset = load_dataset(dataset)
    configuration = dataset.manifest.configuration
    limits = limits.with_defaults(configuration)
    if "routing" not in configuration:
        raise InputError(f"{dataset.path}: its manifest names no routing; build the dataset again.")
    refuse_other_contents(locate(out), "instances")
    zone = check_zone(timezone) if timezone else configuration.get("timezone")

    rows = read_rows(requests, workers, dataset.attractions, options, cost_per_km, zone)
    if strict:
        refuse_rejected_rows(rows.sheets)
    save_reading(rows.sheets, rows.timeline, options)
    return write_instances(Instances, out, dataset, rows, limits, offline=offline)
