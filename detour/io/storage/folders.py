"""Datasets, instances and plans: folders whose tables are read, and verified, on first use."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import pandas as pd
import pyarrow as pa

from detour.core.arguments import checks_types
from detour.core.errors import InputError
from detour.io.storage import parquet
from detour.io.storage.links import follow_link
from detour.io.storage.locations import PathOrUrl, locate
from detour.io.storage.publishing import LATEST, read_name
from detour.io.storage.schemas import column_types
from detour.io.storage.tables import Folder, has_table, read_frame, table_checksum, take_edits
from detour.io.storage.totals import team_totals, unserved_requests


def _table(
    name: str, read: Callable[[Folder, str], pd.DataFrame] = read_frame
) -> "cached_property[pd.DataFrame]":
    def first_use(folder: Folder) -> pd.DataFrame:
        # pandas copies on write, so this keeps what was read at no cost until an edit.
        folder._as_read[name] = read(folder, name)
        return folder._as_read[name].copy(deep=False)

    return cached_property(first_use)


def _table_or_empty(folder: Folder, name: str) -> pd.DataFrame:
    if has_table(folder, name):
        return read_frame(folder, name)
    return parquet.to_frame(pa.schema(column_types(name)).empty_table())


class Viewable(Folder):
    """A folder that a notebook can show."""

    def _repr_html_(self) -> str | None:
        from detour.output.notebooks import summary_html

        return summary_html(self)

    def map(self, **options: Any) -> Any:
        """Return the report's map, which a notebook shows.

        Args:
            **options: Those of `write_report`, such as `tiles` and `instance_ids`.

        Returns:
            An object to leave as the last line of a cell.

        Raises:
            InputError: An option is wrong, or the plans' instances are gone.
        """
        from detour.output.notebooks import map_of

        return map_of(self, **options)

    def to_geodataframe(self, table: str | None = None, *, offline: bool = False) -> Any:
        """Return a table as a GeoDataFrame in WGS 84. It needs the `geo` extra.

        Args:
            table: Of a dataset, "spots", "attractions" or "photos". Of instances, "spots",
                "attractions", "requests" or "workers" (at their sources). Of plans, "routes" or
                "stops". The first is the default.
            offline: Call no routing service for the lines of routes.

        Returns:
            The table's rows, with points or, for routes, lines.

        Raises:
            InputError: The table has no positions, or geopandas is not installed.
        """
        from detour.output.notebooks import geodataframe_of

        return geodataframe_of(self, table, offline=offline)


class Dataset(Viewable):
    """One version of a city's dataset. Each table is a DataFrame, read on first use.

    Args:
        path: The folder's path or fsspec URL.

    Attributes:
        path: The folder.
        manifest: What it holds, how it was made, and whom to credit.
        attractions: The sights, with their names and positions.
        photos: The photos, each with its attraction and its spot.
        spots: The places from which each attraction can be photographed.
        matrix: The duration, distance and cost from every spot to every other.
        quality: Figures and warnings for each attraction.
        terms: How many photos each search term matched.
        validation: How well the spots hold for other photographers. Empty in an older dataset.

    Raises:
        InputError: The folder is missing, lacks a table, or is of another kind or a later format.
        DetourError: The manifest is damaged or, on first use, a table is.

    Examples:
        >>> dataset = detour.load_dataset("data/taipei")
        >>> len(dataset.matrix) == len(dataset.spots) ** 2
        True
    """

    _kind = "dataset"
    _needs = ("attractions", "photos", "spots", "matrix")
    _editable = (*_needs, "quality", "terms", "validation")

    attractions = _table("attractions")
    photos = _table("photos")
    spots = _table("spots")
    matrix = _table("matrix")
    quality = _table("quality")
    terms = _table("terms")
    validation = _table("validation", _table_or_empty)

    @property
    def city(self) -> str:
        """The city's name."""
        return str(self.manifest.configuration.get("city", self._place.parent.name))

    @property
    def version(self) -> str:
        """The name of this version's folder, which is the time at which it was published."""
        return self._place.name


class Instances(Viewable):
    """Requests and workers, with their spots and matrix. Each table is read on first use.

    Args:
        path: The folder's path or fsspec URL.

    Attributes:
        path: The folder.
        manifest: What it holds, how it was made, and whom to credit.
        spots: The attractions' spots and the workers' end points.
        matrix: The duration, distance and cost between spots.
        requests: Each request's attraction, reward, window and service time.
        workers: Each worker's source, destination, departure and deadline.
        windows: The windows of requests that have several: service lies whole within one of them.
        breaks: Each break's worker, window and duration.

    Raises:
        InputError: The folder is missing, lacks a table, or is of another kind or a later format.
        DetourError: The manifest is damaged or, on first use, a table is.

    Examples:
        >>> detour.Instances("data/instances").requests["instance_id"].nunique()
        2
    """

    _kind = "instances"
    _needs = ("spots", "matrix", "requests", "workers")
    _editable = (*_needs, "windows", "breaks")

    spots = _table("spots")
    matrix = _table("matrix")
    requests = _table("requests")
    workers = _table("workers")
    windows = _table("windows", _table_or_empty)
    breaks = _table("breaks", _table_or_empty)

    @cached_property
    def rejected(self) -> pd.DataFrame:
        """The rows of your own tables that were left out: `file, line, id, reason`."""
        return _table_or_empty(self, "rejected")


class Plans(Viewable):
    """A plan per worker and algorithm, with its stops. Each table is read on first use.

    Args:
        path: The folder's path or fsspec URL.

    Attributes:
        path: The folder.
        manifest: What it holds, how it was made, and whom to credit.
        plans: Each plan's status, profit, upper bound and arrival.
        stops: Each stop's request, spot and times.
        breaks_taken: When and where each break is taken.

    Raises:
        InputError: The folder is missing, lacks a table, or is of another kind or a later format.
        DetourError: The manifest is damaged or, on first use, a table is.

    Examples:
        >>> detour.Plans("data/plans").plans["algorithm"].tolist()
        ['dp', 'dp']
    """

    _kind = "plans"
    _needs = ("plans", "stops")
    _editable = (*_needs, "breaks_taken")

    plans = _table("plans")
    stops = _table("stops")
    breaks_taken = _table("breaks_taken", _table_or_empty)

    @cached_property
    def failures(self) -> pd.DataFrame:
        """The instances that could not be planned: `instance_id, reason`."""
        return _table_or_empty(self, "failures")

    @cached_property
    def teams(self) -> pd.DataFrame:
        """Each instance's status, total profit, upper bound and requests served, by algorithm."""
        if has_table(self, "teams"):
            return read_frame(self, "teams")
        return team_totals(self.plans, self.stops, self._requests())

    @cached_property
    def unserved(self) -> pd.DataFrame:
        """The requests that no plan serves: `instance_id, algorithm, request_id, reason`."""
        if has_table(self, "unserved"):
            return read_frame(self, "unserved")
        if (requests := self._requests()) is None:
            raise InputError(
                f"{self.path}: no unserved.parquet, and its instances are gone or have changed; "
                "run `detour plan` again."
            )
        return unserved_requests(self.plans, self.stops, requests).assign(reason="not recorded")

    def _requests(self) -> pd.DataFrame | None:
        """Return the requests that were planned, if they can still be found."""
        planned = self.manifest.facts.get("instances", {}).get("sha256", {}).get("requests")
        instances = follow_link(self, Instances)
        if instances is None or planned not in (None, table_checksum(instances, "requests")):
            return None
        return instances.requests


@checks_types
def load_dataset(path: Dataset | PathOrUrl) -> Dataset:
    """Open one version of a dataset or, given a city's folder, its latest.

    Args:
        path: The folder of a version or of a city. A `Dataset` is returned as it is.

    Returns:
        The dataset, whose tables are read on first use.

    Raises:
        InputError: The folder is missing, lacks a table, or is of another kind or a later format.
        DetourError: The manifest is damaged.

    Examples:
        >>> detour.load_dataset("data/taipei").city
        'Taipei'
    """
    if isinstance(path, Dataset):
        return take_edits(path)
    folder = locate(path)
    if (folder / LATEST).is_file():
        return Dataset(folder / (read_name(folder / LATEST) or ""))
    if folder.is_dir() and (cities := sorted(folder.glob(f"*/{LATEST}"))):
        raise InputError(f"{folder} holds cities; give one of them, such as {cities[0].parent}.")
    return Dataset(folder)


@checks_types
def load_instances(path: Instances | PathOrUrl) -> Instances:
    """Open a folder of instances, Detour's or anyone's.

    Args:
        path: A path or an fsspec URL. An `Instances` is returned as it is.

    Returns:
        The instances, whose tables are read on first use.

    Raises:
        InputError: The folder is missing, lacks a table, or is of another kind or a later format.
        DetourError: The manifest is damaged.

    Examples:
        >>> detour.load_instances("data/instances").workers.shape[0]
        2
    """
    return take_edits(path) if isinstance(path, Instances) else Instances(path)


@checks_types
def load_plans(path: Plans | PathOrUrl) -> Plans:
    """Open a folder of plans, Detour's or anyone's.

    Args:
        path: A path or an fsspec URL. A `Plans` is returned as it is.

    Returns:
        The plans, whose tables are read on first use.

    Raises:
        InputError: The folder is missing, lacks a table, or is of another kind or a later format.
        DetourError: The manifest is damaged.

    Examples:
        >>> detour.load_plans("data/plans").failures.empty
        True
    """
    return take_edits(path) if isinstance(path, Plans) else Plans(path)
