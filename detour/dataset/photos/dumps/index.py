"""An index of photos: a folder of parts, and a list of the files that went into them."""

import json
import logging
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pydantic import BaseModel

from detour.core.concurrency.threads import map_ahead
from detour.core.errors import InputError
from detour.dataset.photos.dumps.area import SearchArea
from detour.dataset.photos.dumps.dump import Dump
from detour.dataset.photos.dumps.parts import read_part
from detour.dataset.photos.dumps.paths import DRAFT_FILE, INDEX_FILE, FileStamp, stamp_of
from detour.io.storage.locations import write_bytes

log = logging.getLogger(__name__)

FORMAT_VERSION = 1
_MOST_THREADS = 8
_ADVICE = "restore the index, or make it again in an empty folder"


class IndexedFile(BaseModel):
    """A file that went into an index."""

    address: str
    stamp: FileStamp
    settings: dict[str, Any]
    dump: Dump
    is_finished: bool = False


class IndexContents(BaseModel):
    """What `_index.json` holds. Until a run ends, its own lie in `_unfinished.json`."""

    format_version: int = FORMAT_VERSION
    files: dict[int, IndexedFile] = {}
    """By the number that their rows have in the column `file`."""
    parts: dict[str, list[int]] = {}
    """The name of each part, and the files that have rows in it."""

    def write(self, file: Path) -> None:
        write_bytes(file, self.model_dump_json().encode())


def read_contents(file: Path) -> IndexContents | None:
    try:
        stored = json.loads(file.read_bytes())
        if stored["format_version"] <= FORMAT_VERSION:
            return IndexContents.model_validate(stored)
    except FileNotFoundError:
        return None
    except (ValueError, LookupError, TypeError, RecursionError):
        raise InputError(f"{file} is damaged; {_ADVICE}.") from None
    raise InputError(f"{file.parent} was made by a later release; upgrade Detour.")


def read_rows(folder: Path, name: str, area: SearchArea | None = None) -> pa.Table:
    try:
        return read_part(folder / name, area)
    except FileNotFoundError:
        raise InputError(f"{folder / name} is missing; {_ADVICE}.") from None
    except (pa.ArrowException, OSError) as error:
        if isinstance(error, MemoryError) or getattr(error, "errno", None):
            raise
        raise InputError(f"{folder / name} is damaged; {_ADVICE}.") from None


def read_index(folder: Path, area: SearchArea) -> list[tuple[IndexedFile, pa.Table]]:
    """Return each file of an index with its rows in an area, as scanning the files would."""
    if not (contents := read_contents(folder / INDEX_FILE)):
        raise InputError(f"{folder}: the index is unfinished; run the same `detour index` again.")
    if (folder / DRAFT_FILE).exists():
        log.warning(
            "%s: the last `detour index` has not finished, so its files are not read.", folder
        )
    found = map_ahead(lambda name: read_rows(folder, name, area), contents.parts, _MOST_THREADS)
    try:
        rows = pa.concat_tables(found).sort_by([("file", "ascending"), ("line", "ascending")])
    except InputError:
        if read_contents(folder / INDEX_FILE) == contents:
            raise
        return read_index(folder, area)  # a run has just replaced some parts
    numbers, rows = rows["file"].to_numpy(), rows.drop_columns("file")
    files = []
    for number, entry in sorted(contents.files.items(), key=lambda pair: pair[1].address):
        first, end = np.searchsorted(numbers, [number, number + 1])
        files.append((entry, rows[first:end]))
    return files


def has_changed(entry: IndexedFile) -> bool:
    """Whether a file is still on this machine's disk, and is no longer what was indexed."""
    try:
        stamp = stamp_of(Path(entry.address))
    except OSError:
        return False
    return stamp._replace(inode_changed_ns=0) != entry.stamp._replace(inode_changed_ns=0)
