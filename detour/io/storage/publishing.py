"""Replacing a folder's tables all at once, on a disk or an object store.

Tables are written to `.draft` inside the folder, and the draft's manifest last. That one file is
the commit: before it readers see the old tables, after it the new ones, whether or not they have
left `.draft` yet. The next writer finishes a move that was cut short. Other files are left alone.

Two folders are replaced together by making the second's draft conditional: it counts only once the
first has the manifest that it names.
"""

import hashlib
import json
import logging
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from detour.core.concurrency.locks import file_lock
from detour.core.errors import InputError
from detour.core.provenance import Notes
from detour.core.urls import without_secrets
from detour.io.storage import parquet
from detour.io.storage.formats import version_needed
from detour.io.storage.local_paths import without_local_paths
from detour.io.storage.locations import (
    is_local,
    is_s3,
    locate,
    move,
    remove_tree,
    write_bytes,
    writing,
)
from detour.io.storage.manifest import MANIFEST, Manifest, TableRecord, checksum, read_manifest
from detour.io.storage.road_maps import drop_unused_maps, keep_road_map, remember_extract
from detour.io.storage.schemas import REQUIRED

log = logging.getLogger(__name__)

LATEST = "LATEST"
DRAFT = ".draft"
_CONDITION = "condition.json"

Rows: TypeAlias = pd.DataFrame | pa.Table
Content: TypeAlias = Rows | Iterable[Rows]

# For each folder on S3 that this process has locked, what renews its lease.
_renewals: dict[str, Callable[[], None]] = {}


def read_name(file: Path) -> str | None:
    """Return the version's name that a file such as `LATEST` holds, if there is such a file."""
    try:
        with file.open("rb") as stream:
            return stream.read(200).decode("utf-8-sig", errors="replace").strip()
    except FileNotFoundError:
        return None


def latest_version(city: Path) -> Path:
    """Return the folder that a city's `LATEST` names."""
    return city / (read_name(city / LATEST) or "")


def current_file(folder: Path, name: str) -> Path:
    """Return where a folder's file is just now, even in the middle of a replacement."""
    draft = folder / DRAFT
    if (draft / name).exists() and _is_committed(folder):
        return draft / name
    return folder / name


@contextmanager
def lock_for_writing(folder: Path, kind: str) -> Iterator[None]:
    """Lock a folder, having checked that nothing of another kind would be lost.

    A folder that another run is writing is refused. Stores other than S3 have no lock.
    """
    is_new = not folder.exists()
    refuse_other_contents(folder, kind)
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with _locked(folder):
            _settle_draft(folder)
            yield
    except BaseException:
        if is_new and is_local(folder):
            with suppress(OSError):
                folder.rmdir()
        raise


def commit(
    folder: Path,
    kind: str,
    tables: Mapping[str, Content],
    *,
    configuration: Mapping[str, Any],
    notes: Notes,
    files: Mapping[str, bytes] | None = None,
) -> None:
    """Replace the tables of a locked folder. `notes` is read once the tables are written."""
    try:
        manifest = write_draft(
            folder, kind, tables, configuration=configuration, notes=notes, files=files
        )
        write_bytes(folder / DRAFT / MANIFEST, _as_json(manifest))
    finally:
        _settle_draft(folder)


@contextmanager
def committing_both(first: Path, second: Path) -> Iterator[Callable[[Manifest, Manifest], None]]:
    """Yield a function that commits the drafts of two locked folders in one step."""

    def commit_both(of_first: Manifest, of_second: Manifest) -> None:
        content = _as_json(of_first)
        path = os.path.relpath(first.resolve(), second.resolve()) if is_local(first) else str(first)
        condition = {"folder": path, "sha256": hashlib.sha256(content).hexdigest()}
        write_bytes(second / DRAFT / _CONDITION, json.dumps(condition).encode())
        write_bytes(second / DRAFT / MANIFEST, _as_json(of_second))
        write_bytes(first / DRAFT / MANIFEST, content)

    try:
        yield commit_both
    finally:
        _settle_draft(second)
        _settle_draft(first)


def write_draft(
    folder: Path,
    kind: str,
    tables: Mapping[str, Content],
    *,
    configuration: Mapping[str, Any],
    notes: Notes,
    files: Mapping[str, bytes] | None = None,
) -> Manifest:
    """Write tables aside in a locked folder, and return the manifest that would commit them."""
    draft = folder / DRAFT
    _confirm_lock(folder)
    draft.mkdir(parents=True, exist_ok=True)
    versions = {1}
    records = {
        name: write_table(draft / f"{name}.parquet", _typed(content, name, versions))
        for name, content in tables.items()
    }
    for name, data in (files or {}).items():
        write_bytes(draft / name, data)
    _confirm_lock(folder)
    if kind == "instances":
        keep_road_map(notes, folder)
    if (extract := configuration.get("routing", {}).get("osm")) and Path(extract).is_absolute():
        remember_extract(notes.facts.get("roads", ""), extract)
    described = {
        "configuration": dict(configuration),
        "sources": [source.model_dump() for source in notes.sources],
        "warnings": notes.warnings,
        "facts": notes.facts,
    }
    shareable: dict[str, Any] = without_local_paths(without_secrets(described))
    return Manifest(format_version=max(versions), kind=kind, tables=records, **shareable)


def _as_json(manifest: Manifest) -> bytes:
    return manifest.model_dump_json(indent=2).encode() + b"\n"


def _is_committed(folder: Path) -> bool:
    draft = folder / DRAFT
    if not (draft / MANIFEST).exists():
        return False
    try:
        condition = json.loads((draft / _CONDITION).read_bytes())
    except FileNotFoundError:
        return True
    other = folder / condition["folder"] if is_local(folder) else locate(condition["folder"])
    manifest = current_file(other, MANIFEST)
    return manifest.exists() and checksum(manifest) == condition["sha256"]


def write_table(path: Path, chunks: Iterator[pa.Table]) -> TableRecord:
    """Write a table, given as one or more chunks of the same columns."""
    tables = map(parquet.with_geometry, chunks)
    first = next(tables)
    rows = len(first)
    with writing(path) as file, pq.ParquetWriter(file, first.schema, compression="zstd") as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table.cast(first.schema))
            rows += len(table)
    return TableRecord(rows=rows, sha256=checksum(path))


def _typed(content: Content, name: str, versions: set[int]) -> Iterator[pa.Table]:
    """Yield chunks in their declared types, adding the format version of each to `versions`."""
    for rows in [content] if isinstance(content, pd.DataFrame | pa.Table) else content:
        if isinstance(rows, pd.DataFrame):
            table = parquet.from_frame(rows, name)
        else:
            table = parquet.conform(rows, name, f"The {name} table")
        versions.add(version_needed(name, table))
        yield table


def _settle_draft(folder: Path) -> None:
    """Move a committed draft into place, or drop one that never was."""
    _confirm_lock(folder)
    draft = folder / DRAFT
    if _is_committed(folder):
        (draft / _CONDITION).unlink(missing_ok=True)
        old = read_manifest(folder / MANIFEST).tables if (folder / MANIFEST).exists() else {}
        for name in old.keys() - read_manifest(draft / MANIFEST).tables.keys():
            (folder / Path(f"{name}.parquet").name).unlink(missing_ok=True)
        for file in sorted(draft.iterdir(), key=lambda file: file.name == MANIFEST):
            move(file, folder / file.name)
        if (new := read_manifest(folder / MANIFEST)).kind == "instances":
            drop_unused_maps(folder, [new.facts])
    elif (draft / MANIFEST).exists():
        # This goes first: without its condition, it would commit what is left of the draft.
        (draft / MANIFEST).unlink()
    remove_tree(draft)


def refuse_other_contents(folder: Path, kind: str) -> None:
    """Raise if writing tables of this kind here would replace something else."""
    if folder.is_file():
        raise InputError(f"{folder} is a file; give --out a folder.")
    if (folder / LATEST).exists():
        raise InputError(f"{folder} holds a city's versions; give --out another folder.")
    manifest = current_file(folder, MANIFEST)
    if manifest.exists():
        found = read_manifest(manifest).kind
        if found != kind:
            raise InputError(f"{folder} holds {found} tables; give --out another folder.")
    elif any((folder / f"{name}.parquet").exists() for name in REQUIRED):
        raise InputError(
            f"{folder} holds tables that Detour did not write; give --out another folder."
        )


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    if is_local(folder):
        with file_lock(folder / ".lock", waits=False):
            yield
    elif is_s3(folder):
        from detour.io.storage.lease import Lease
        from detour.io.storage.s3 import UnsupportedError

        lease = Lease(folder / ".lock")
        with ExitStack() as held:
            try:
                held.enter_context(lease.held(waits=False))
            except UnsupportedError:
                log.warning("%s cannot be locked on this store; let one run write it.", folder)
            else:
                _renewals[str(folder)] = lease.renew
                held.callback(_renewals.pop, str(folder), None)
            yield
    else:
        yield


def _confirm_lock(folder: Path) -> None:
    """Raise if another run has taken the folder's lease, and so its draft."""
    if renew := _renewals.get(str(folder)):
        renew()
