"""The maps that folders were routed on, each known by the checksum of its file.

A city's folder has each of its versions' maps once, in `roads/`. Instances have theirs there
too, to outlast their dataset. The user's cache has those that were made or fetched on this machine.
"""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from detour.core.caches import cache_entry, cache_root, recall, remember
from detour.core.provenance import Facts, Notes, road_map_of
from detour.io.storage.locations import copy_file, is_local
from detour.io.storage.manifest import checksum

ROAD_MAP = "roads.osm.pbf"
"""Its name in the cache."""
ROADS = "roads"
_MAP_OR_DRAFT = re.compile(r"[\da-f]{16}\.osm\.pbf|\.[\da-f]{32}\.partial")


def map_checksum(facts: Facts) -> str | None:
    """Return the checksum of a folder's map. Earlier releases kept none, nor do most providers."""
    road_map = road_map_of(facts)
    return road_map.get("sha256") if road_map else None


def map_in(folder: Path, sha256: str) -> Path:
    return folder / ROADS / f"{_key(sha256)}.osm.pbf"


def _key(sha256: str) -> str:
    return "".join(filter(str.isalnum, sha256[:16]))  # a manifest may be anyone's


def cache_road_map(file: Path) -> tuple[Path, str]:
    """Copy a map into the user's cache, and return where it is there and its checksum."""
    sha256 = checksum(file)
    cached = cache_entry("maps", _key(sha256), lambda draft: None) / ROAD_MAP
    if not _is_whole(cached, sha256):
        copy_file(file, cached)
    return cached, sha256


def find_road_map(sha256: str | None, places: Iterable[Path] = ()) -> Path | None:
    """Return a file on this machine with this checksum, from these places or the user's cache."""
    if not sha256:
        return None
    cached = cache_root() / "maps" / _key(sha256) / ROAD_MAP
    ordered = sorted([*places, cached], key=lambda place: not is_local(place))
    found = next((place for place in ordered if _is_whole(place, sha256)), None)
    with suppress(OSError):
        os.utime(cached.parent)  # it is in use
    return cache_road_map(found)[0] if found and not is_local(found) else found


def keep_road_map(notes: Notes, folder: Path) -> None:
    """Have the map that these notes name in a folder, if it can be found."""
    sha256 = map_checksum(notes.facts)
    if not sha256 or _is_whole(target := map_in(folder, sha256), sha256):
        return
    if not (source := find_road_map(sha256, notes.road_files)):
        return
    target.parent.mkdir(parents=True, exist_ok=True)
    # Folders on one disk share the file. The cache keeps a copy of its own, to mend them from.
    if is_local(target) and source in notes.road_files:
        with suppress(OSError):
            os.link(source, target)
            return
    copy_file(source, target)


def drop_unused_maps(folder: Path, in_use: Iterable[Facts]) -> None:
    """Remove the maps of a locked folder that none of these facts name."""
    wanted = {map_in(folder, sha256).name for sha256 in map(map_checksum, in_use) if sha256}
    for file in (folder / ROADS).glob("*"):
        if file.name not in wanted and _MAP_OR_DRAFT.fullmatch(file.name):
            file.unlink()


def remember_extract(digest: str, path: Path | str) -> None:
    """Note where an extract lies on this machine, which no stored folder says."""
    remember(f"extract {digest}", str(path))


def recall_extract(facts: Facts) -> Path | None:
    """Return where this user last had the extract that a folder was routed on."""
    road_map = road_map_of(facts)
    found = recall(f"extract {road_map.get('extract') if road_map else facts.get('roads')}")
    return Path(found) if found else None


def _is_whole(file: Path, sha256: str) -> bool:
    return file.is_file() and checksum(file) == sha256
