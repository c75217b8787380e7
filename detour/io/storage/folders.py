"""Datasets, instances and plans: folders whose tables are read, and verified, on first use."""

from collections.abc import Callable
from functools import cached_property

import pandas as pd
import pyarrow as pa

from detour.core.errors import InputError
from detour.io.storage import parquet
from detour.io.storage.links import follow_link
from detour.io.storage.locations import PathOrUrl, locate
from detour.io.storage.publishing import LATEST, latest_version
from detour.io.storage.schemas import column_types
from detour.io.storage.tables import Folder, has_table, read_frame, table_checksum, take_edits
from detour.io.storage.totals import team_totals, unserved_requests


def _table(
    name: str, read: Callable[[Folder, str], pd.DataFrame] = read_frame
) -> "cached_property[pd.DataFrame]":
    """Return the attribute of a table that may be edited."""

    def first_use(folder: Folder) -> pd.DataFrame:
        # pandas copies on write, so this keeps what was read at no cost until an edit.
        folder._as_read[name] = read(folder, name)
        return folder._as_read[name].copy(deep=False)

    return cached_property(first_use)


def _table_or_empty(folder: Folder, name: str) -> pd.DataFrame:
    if has_table(folder, name):
        return read_frame(folder, name)
    return parquet.to_frame(pa.schema(column_types(name)).empty_table())


class DatasetFolder(Folder):
    """The tables of one version of a city's dataset."""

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


class InstancesFolder(Folder):
    """The tables of a folder of instances."""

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


class PlansFolder(Folder):
    """The tables of a folder of plans."""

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
        instances = follow_link(self, InstancesFolder)
        if instances is None or planned not in (None, table_checksum(instances, "requests")):
            return None
        return instances.requests


def open_dataset(path: DatasetFolder | PathOrUrl) -> DatasetFolder:
    """Open one version of a dataset or, given a city's folder, its latest."""
    if isinstance(path, DatasetFolder):
        return take_edits(path)
    folder = locate(path)
    if (folder / LATEST).is_file():
        return DatasetFolder(latest_version(folder))
    if folder.is_dir() and (cities := sorted(folder.glob(f"*/{LATEST}"))):
        raise InputError(f"{folder} holds cities; give one of them, such as {cities[0].parent}.")
    return DatasetFolder(folder)


def open_instances(path: InstancesFolder | PathOrUrl) -> InstancesFolder:
    return take_edits(path) if isinstance(path, InstancesFolder) else InstancesFolder(path)


def open_plans(path: PlansFolder | PathOrUrl) -> PlansFolder:
    return take_edits(path) if isinstance(path, PlansFolder) else PlansFolder(path)
