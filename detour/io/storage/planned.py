"""Tying plans to the very tables that they were planned on."""

from pathlib import Path

from detour.core.caches import digest_of
from detour.core.errors import InputError
from detour.core.provenance import FolderLink
from detour.io.storage.folders import InstancesFolder, PlansFolder
from detour.io.storage.links import link_to, link_to_path
from detour.io.storage.locations import PathOrUrl
from detour.io.storage.manifest import Manifest
from detour.io.storage.road_maps import keep_road_map
from detour.io.storage.tables import BINDING_TABLES, has_table, notes_of, table_checksum

PLANNED = "planned-instances-"


def planned_checksums(instances: InstancesFolder) -> dict[str, str]:
    """Return the checksums of the tables that decide the plans."""
    optional = [name for name in BINDING_TABLES if has_table(instances, name)]
    return {name: table_checksum(instances, name) for name in (*instances._needs, *optional)}


def link_to_planned(instances: InstancesFolder, out: PathOrUrl) -> FolderLink:
    """Return the link that plans at `out` keep, with the checksums of what was planned."""
    return link_to(instances, out) | {"sha256": planned_checksums(instances)}


def keep_planned(instances: InstancesFolder, out: Path) -> InstancesFolder:
    """Return stored instances with these tables: their own folder, or a copy beside the plans.

    The copy is for an object that was edited, or whose folder has been written again.
    """
    if not instances._snapshot.is_copy():
        return instances
    folder = out / f"{PLANNED}{digest_of(repr(planned_checksums(instances)))[:12]}"
    instances._snapshot.copy_to(folder)
    keep_road_map(notes_of(instances), folder)
    return InstancesFolder(folder)


def link_to_draft(instances: Path, manifest: Manifest, out: PathOrUrl) -> FolderLink:
    """Return `link_to_planned` for instances that this manifest is about to commit."""
    names = [name for name in (*InstancesFolder._needs, *BINDING_TABLES) if name in manifest.tables]
    return link_to_path(instances, out) | {"sha256": {n: manifest.tables[n].sha256 for n in names}}


def check_planned_on(plans: PlansFolder, instances: InstancesFolder, remedy: str) -> None:
    """Raise if the plans were made from other tables. `remedy` says how to give the right ones."""
    recorded = plans.manifest.facts.get("instances", {}).get("sha256", {})
    found = planned_checksums(instances) if recorded else {}
    for table in recorded | found:
        if found.get(table) != recorded.get(table):
            raise InputError(
                f"{instances.path}: {table}.parquet is not the one that {plans.path} was planned "
                f"on; run `detour plan` again, or {remedy}."
            )
