"""How a folder finds the one that it was made from.

A link holds the way from one to the other, which lasts while they move together. It holds a
store's URL too, but in place of a local path only a key, which the user's cache turns back into it.
"""

import posixpath
from collections.abc import Iterator
from pathlib import Path

from detour.core.caches import digest_of, recall, remember
from detour.core.provenance import FolderLink
from detour.io.storage.locations import PathOrUrl, address, is_local, locate
from detour.io.storage.publishing import LATEST, latest_version
from detour.io.storage.tables import F, Folder, place_of


def link_to(target: Folder, out: PathOrUrl) -> FolderLink:
    """Return a manifest fact by which the folder at `out` finds the one it was made from."""
    return link_to_path(place_of(target), out)


def link_to_path(target: Path, out: PathOrUrl) -> FolderLink:
    here, there = (address(place) for place in (locate(out), target))
    if is_local(target):
        link = FolderLink(key=digest_of(there))
        remember(f"folder {link['key']}", there)
    else:
        link = FolderLink(path=there)
    if _root_of(here) == _root_of(there):
        link["relative"] = posixpath.relpath(_as_posix(there), _as_posix(here))
    return link


def _as_posix(place: str) -> str:
    return "/" + Path(place.partition("://")[2] or place).as_posix()


def _root_of(place: str) -> list[str]:
    """Return the scheme and bucket of a URL, or the drive of a path."""
    return place.split("/")[:3] if "://" in place else [Path(place).anchor]


def follow_link(folder: Folder, kind: type[F]) -> F | None:
    """Return the folder that this one was made from, if it is still there or moved along."""
    if isinstance(folder._made_from, kind):
        return folder._made_from
    return next((kind(place) for place in _places(folder, kind._kind) if place.is_dir()), None)


def linked_place(folder: Folder, kind: str) -> Path | None:
    """Return where the folder that this one was made from is, even if it is a removed version."""
    places = list(_places(folder, kind))
    in_city = (place for place in places if (place.parent / LATEST).is_file())
    return next((place for place in places if place.is_dir()), None) or next(in_city, None)


def follow_or_latest(folder: Folder, kind: type[F]) -> F | None:
    """Return a folder's dataset or, once that version is removed, its city's latest."""
    if dataset := follow_link(folder, kind):
        return dataset
    place = linked_place(folder, kind._kind)
    return kind(latest_version(place.parent)) if place else None


def _places(folder: Folder, kind: str) -> Iterator[Path]:
    facts, here = folder.manifest.facts, place_of(folder)
    link = facts.get("dataset", {}) if kind == "dataset" else facts.get("instances", {})
    if "relative" in link and is_local(here):
        yield (here / link["relative"]).resolve()
    elif "relative" in link:
        *root, path = f"{here}/".split("/", 3)
        yield locate("/".join(root) + posixpath.normpath(f"/{path}{link['relative']}"))
    if place := link.get("path") or recall(f"folder {link.get('key')}"):
        yield locate(place)
