"""OpenStreetMap extracts, on this machine or behind a URL."""

import json
import logging
import os
import re
import shutil
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import IO, Any
from weakref import WeakKeyDictionary

import osmium
import requests

from detour.core import limits
from detour.core.caches import cache_entry, cache_folder, cache_root, digest_of, recall, remember
from detour.core.concurrency.locks import file_lock
from detour.core.errors import InputError, ServiceError, is_out_of_memory
from detour.core.urls import public_url
from detour.io.http.client import Client
from detour.io.http.service import CacheMissError, RefusedError, Service
from detour.io.storage.locations import locate, move
from detour.io.storage.manifest import checksum

log = logging.getLogger(__name__)

_FORMATS = {b"\x1f\x8b": "osm.gz", b"BZ": "osm.bz2", b"\0\0": "pbf", b"\xff\xe0": "o5m"}
_SLOW_TO_HASH_BYTES = 10**8
_CONDITIONS = {"etag": "If-None-Match", "last-modified": "If-Modified-Since"}
_SERVICE = Service("The map's server", None, is_cached=False)

_Stamp = dict[str, str]
"""What a server says of a file, which changes when the file does."""
_fetched: "WeakKeyDictionary[Client, dict[str, Extract]]" = WeakKeyDictionary()


@dataclass(frozen=True)
class Extract:
    """A file on this machine, what messages call it, and the SHA-256 of its content."""

    path: Path
    name: str
    digest: str

    @contextmanager
    def reading(self) -> Iterator[osmium.io.File]:
        """Give the file for osmium to read, and say what is wrong if it cannot."""
        try:
            yield osm_file(self.path)
        except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
            if is_out_of_memory(error) or isinstance(error, InputError):
                raise
            if re.search("[Ww]rite failed|No space left", str(error)):
                raise OSError(f"{cache_folder('extracts')} cannot be written ({error})") from None
            raise InputError(
                f"{self.name}: not an OpenStreetMap extract, or a damaged one ({error}); "
                "give a .osm.pbf or .osm file."
            ) from None

    def derived(self, name: str, make: Callable[[Path], None]) -> Path:
        """Return a folder that is made from this content once, for all cities and processes."""
        return cache_entry("extracts", _derived_key(name, self.digest), make)


def find_derived(name: str, digest: str) -> Path | None:
    """Return what was made from the extract with this checksum, if the cache still has it."""
    folder = cache_root() / "extracts" / _derived_key(name, digest)
    with suppress(OSError):
        os.utime(folder)  # it is in use
        return folder
    return None


def _derived_key(name: str, digest: str) -> str:
    return f"{name}-{digest_of(digest)}"


def osm_format(path: Path) -> str:
    """Return a file's format by its content, since its name may have another ending or none."""
    with path.open("rb") as stream:
        return _FORMATS.get(stream.read(2), "osm")


def osm_file(path: Path) -> osmium.io.File:
    return osmium.io.File(str(path), osm_format(path))


def content_digest(path: Path) -> str:
    """Return a file's `checksum`, without reading the file again while it is unchanged."""
    status = path.stat()
    return _digest(path, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


@lru_cache
def _digest(path: Path, size: int, *times: int) -> str:
    key = f"digest of {path} {size} {times}"
    if not (digest := recall(key)):
        digest = checksum(path)
        if size > _SLOW_TO_HASH_BYTES:
            remember(key, digest)
    return digest


def check_extract(source: Path | str, client: Client) -> None:
    """Raise for a missing or oversized file, or a missing contact, without fetching anything."""
    if isinstance(source, Path):
        if not source.is_file():
            raise InputError(f"{source}: no such file; give an OpenStreetMap extract.")
        limits.OSM_MB.check_file(source)
    elif _is_on_web(source):
        client.require_contact(_SERVICE, source)


def _is_on_web(url: str) -> bool:
    return url.lower().startswith(("http://", "https://"))


def open_extract(source: Path | str, client: Client) -> Extract:
    """Return a file, or the copy of a URL's, which is fetched again only if it has changed."""
    check_extract(source, client)
    if isinstance(source, Path):
        return Extract(source, str(source), content_digest(source))
    # A run asks once, so that its sights and its roads are of one day.
    fetched = _fetched.setdefault(client, {})
    if source not in fetched:
        with file_lock(cache_folder("downloads") / f"{digest_of(source)}.lock", is_quiet=True):
            fetched[source] = _fetch(source, client)
    return fetched[source]


def _fetch(url: str, client: Client) -> Extract:
    name, last = public_url(url), json.loads(recall(f"download of {url}") or "{}")
    if last and not (cache_folder("downloads") / last["digest"]).is_dir():
        last = {}
    if client.offline and not last:
        raise CacheMissError(f"{name} has not been fetched yet; run once without --offline.")
    # Without a stamp there is no telling, so the copy lasts as long as a cached reply does.
    is_fresh = last and not last["stamp"] and last["fetched_at"] > client.stale_before(_SERVICE)
    # Not `drafting`: only the content tells under which name it is kept, or whether it is.
    draft = cache_folder("downloads") / f"{digest_of(url)}.partial"
    try:
        if not (client.offline or is_fresh):
            last = _renew(url, last, draft, client)
        folder = cache_entry("downloads", last["digest"], lambda new: move(draft, new / "extract"))
    finally:
        draft.unlink(missing_ok=True)
    remember(f"download of {url}", json.dumps(last))
    return Extract(folder / "extract", name, last["digest"])


def _renew(url: str, last: dict[str, Any], draft: Path, client: Client) -> dict[str, Any]:
    """Return the record of the newest content, which is in `draft` unless it is that of `last`."""
    download = partial(_from_web, client=client) if _is_on_web(url) else _from_store
    try:
        with draft.open("w+b") as file:
            stamp = download(url, last.get("stamp", {}), file)
    except ServiceError as error:
        if not last:
            raise
        log.warning("The map could not be renewed, so the copy from before is used: %s", error)
        return last
    if stamp is None:
        return last
    extract = Extract(draft, public_url(url), content_digest(draft))
    with extract.reading() as content, osmium.io.Reader(content, osmium.osm.NOTHING) as reader:
        reader.header()  # so that a page of errors never takes the place of a good copy
    return {"digest": extract.digest, "stamp": stamp, "fetched_at": time.time()}


def _from_web(url: str, last: _Stamp, file: IO[bytes], client: Client) -> _Stamp | None:
    """Download into a file and return the new stamp, or None if the stamp is still `last`."""

    def stamp_of(headers: Mapping[str, str]) -> _Stamp:
        found = {key: headers[key] for key in _CONDITIONS if key in headers}
        return found | {"content-length": headers.get("content-length", "")} if found else {}

    def is_unchanged(status: int, headers: Mapping[str, str]) -> bool:
        # Not every server heeds the conditions.
        return bool(last) and (status == 304 or stamp_of(headers) == last)

    def save(response: requests.Response) -> None:
        if is_unchanged(response.status_code, response.headers):
            return
        log.info("Fetching %s.", public_url(url))
        file.seek(0)
        file.truncate()
        for chunk in response.iter_content(1 << 20):
            file.write(chunk)
            limits.OSM_MB.check(file.tell() // 10**6, public_url(url))

    conditions = {_CONDITIONS[key]: value for key, value in last.items() if key in _CONDITIONS}
    service, answers = replace(_SERVICE, save=save), [304] if last else []
    reply = client.fetch(service, url, lambda reply: reply, headers=conditions, answers=answers)
    return None if is_unchanged(reply.status, reply.headers) else stamp_of(reply.headers)


def _from_store(url: str, last: _Stamp, file: IO[bytes]) -> _Stamp | None:
    """Do as `_from_web`, for an fsspec URL."""
    path = locate(url)
    if not path.is_file():
        raise RefusedError(f"{public_url(url)}: no such file; give an OpenStreetMap extract.")
    status: Any = path.stat()
    limits.OSM_MB.check_file(path)
    about = status.as_info() if hasattr(status, "as_info") else {}
    stamp = {"version": f"{about.get('ETag')} {status.st_mtime} {status.st_size}"}
    if stamp == last:
        return None
    log.info("Fetching %s.", public_url(url))
    with path.open("rb") as source:
        shutil.copyfileobj(source, file, 1 << 22)
    return stamp
