"""The cities under a folder, and their versions."""

import os
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Literal

from detour.core.errors import InputError
from detour.io.storage.cities import city_at
from detour.io.storage.folders import DatasetFolder
from detour.io.storage.locations import PathOrUrl, is_local, locate
from detour.io.storage.manifest import MANIFEST, NewerFormatError, read_manifest
from detour.io.storage.tables import has_table
from detour.io.storage.versions import CityFolder, open_whole, unless_damaged


@dataclass(frozen=True)
class Version:
    """One version of a city, or its held draft. What a damaged manifest hides is None."""

    city: str
    version: str
    path: Path
    is_latest: bool
    state: Literal["latest", "older", "held", "damaged", "newer format"] = "damaged"
    name: str | None = None
    created_at: datetime | None = None
    attractions: int | None = None
    photos: int | None = None
    spots: int | None = None


def list_versions(where: PathOrUrl, *, verify: bool = False) -> list[Version]:
    """Return the versions in a folder of cities or of one city, each city's oldest first.

    Checksums are verified for the latest versions on a disk or, with `verify`, for all.
    """
    folder = locate(where)
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder; give the one that was --out of a build.")
    if found := _versions_of(city_at(folder), verify):
        return found
    # A disk's root may hold folders, such as lost+found, that cannot be listed.
    inner = sorted(path for path in folder.iterdir() if path.is_dir() and _may_list(path))
    return [version for path in inner for version in _versions_of(city_at(path), verify)]


def _may_list(path: Path) -> bool:
    return not is_local(path) or os.access(path, os.R_OK | os.X_OK)


def _versions_of(city: CityFolder, verify: bool) -> list[Version]:
    names, latest = city.versions(), city.latest_name()
    if latest and latest not in names:
        names.append(latest)
    if (city.held / MANIFEST).exists():
        names.append(city.held.name)
    slug = city.path.resolve().name
    return [
        _describe(Version(slug, name, city.path / name, name == latest), city, verify)
        for name in names
    ]


def _describe(version: Version, city: CityFolder, verify: bool) -> Version:
    try:
        with unless_damaged():
            manifest = read_manifest(version.path / MANIFEST)
            rows = {name: record.rows for name, record in manifest.tables.items()}
            version = replace(
                version,
                name=manifest.configuration.get("city"),
                created_at=manifest.created_at,
                attractions=rows.get("attractions"),
                photos=rows.get("photos"),
                spots=rows.get("spots"),
            )
            is_verified = verify or (version.is_latest and is_local(version.path))
            dataset = open_whole(version.path) if is_verified else DatasetFolder(version.path)
            if not all(has_table(dataset, name) for name in rows):
                return version
            if version.path == city.held:
                return replace(version, state="held")
            return replace(version, state="latest" if version.is_latest else "older")
    except NewerFormatError:
        return replace(version, state="newer format")
    return version
