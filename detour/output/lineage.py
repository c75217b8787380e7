"""From any folder of results back to the folders that it was made from."""

import logging
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from detour.core.errors import InputError
from detour.core.provenance import SYNTHETIC_PHOTOS, Notes
from detour.instances.clock import Clock, clock_of
from detour.io.storage.folders import (
    DatasetFolder,
    InstancesFolder,
    PlansFolder,
    open_dataset,
    open_instances,
)
from detour.io.storage.links import follow_link
from detour.io.storage.locations import PathOrUrl, locate
from detour.io.storage.planned import check_planned_on
from detour.io.storage.publishing import LATEST, current_file
from detour.io.storage.tables import Folder, notes_of, take_edits

log = logging.getLogger(__name__)

Results = DatasetFolder | InstancesFolder | PlansFolder | PathOrUrl

_KIND_BY_TABLE: dict[str, type[Folder]] = {
    "plans": PlansFolder,
    "requests": InstancesFolder,
    "photos": DatasetFolder,
}


@dataclass(frozen=True)
class Lineage:
    """Whichever there are of a dataset, instances and plans. Plans come with their instances."""

    dataset: DatasetFolder | None
    instances: InstancesFolder | None
    plans: PlansFolder | None

    @property
    def folders(self) -> list[Folder]:
        return [folder for folder in (self.dataset, self.instances, self.plans) if folder]

    @property
    def notes(self) -> Notes:
        return sum(map(notes_of, self.folders), Notes())

    @property
    def configuration(self) -> dict[str, Any]:
        """The city's configuration, of which instances keep the part about roads."""
        return self.folders[0].manifest.configuration

    @property
    def title(self) -> str:
        return str(self.configuration.get("city") or self.folders[0].path.resolve().name)

    @property
    def clock(self) -> Clock | None:
        return clock_of(self.instances.manifest) if self.instances else None

    @property
    def planned_at(self) -> datetime | None:
        """When the plans were made, unless they are another tool's and have no manifest."""
        return self.plans.manifest.created_at if self.plans and self.plans.manifest.tables else None

    @property
    def travel_label(self) -> str | None:
        """How travel times were worked out, where a manifest says."""
        facts = self.notes.facts
        routings = [facts.get("routing"), *facts.get("modes", {}).values()]
        return "; ".join(routing["label"] for routing in routings if routing) or None

    @property
    def is_estimate(self) -> bool:
        routing = self.notes.facts.get("routing")
        return bool(routing and routing.get("is_estimate"))

    @property
    def is_synthetic(self) -> bool:
        is_declared = bool(self.configuration.get("photos", {}).get("synthetic"))
        return is_declared or SYNTHETIC_PHOTOS in self.notes.sources


def find_lineage(
    source: Results,
    dataset: DatasetFolder | PathOrUrl | None = None,
    instances: InstancesFolder | PathOrUrl | None = None,
) -> Lineage:
    """Open `source` and follow its manifests back. A folder that is given takes their place."""
    last = take_edits(source) if isinstance(source, Folder) else _open(locate(source))
    plans = last if isinstance(last, PlansFolder) else None
    if instances is not None:
        instances = open_instances(instances)
    elif plans:
        instances = _instances_of(plans)
    elif isinstance(last, InstancesFolder):
        instances = last
    if plans and instances:
        check_planned_on(plans, instances, "name the right folder with --instances")

    if dataset is not None:
        return Lineage(open_dataset(dataset), instances, plans)
    if isinstance(last, DatasetFolder):
        return Lineage(last, instances, plans)
    return Lineage(_dataset_of(instances) if instances else None, instances, plans)


def _open(folder: Path) -> Folder:
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder; give a dataset, instances, plans or a run.")
    for place in (folder, folder / "plans", folder / "instances"):
        if (place / LATEST).is_file():
            return open_dataset(place)
        for table, kind in _KIND_BY_TABLE.items():
            if current_file(place, f"{table}.parquet").is_file():
                return kind(place)
    cities = sorted(folder.glob(f"*/{LATEST}"))
    if not cities:
        raise InputError(
            f"{folder} holds no dataset, instances or plans; give a folder that Detour wrote."
        )
    return open_dataset(cities[0].parent if len(cities) == 1 else folder)


def _instances_of(plans: PlansFolder) -> InstancesFolder:
    if instances := follow_link(plans, InstancesFolder):
        return instances
    raise InputError(
        f"{plans.path}: the instances of these plans were not found; name them with --instances."
    )


def _dataset_of(instances: InstancesFolder) -> DatasetFolder | None:
    dataset = follow_link(instances, DatasetFolder)
    if dataset is None and "dataset" in instances.manifest.facts:
        log.warning(
            "The dataset of %s is no longer there, so its photos are left out; "
            "name it with --dataset.",
            instances.path,
        )
    return dataset
