"""What every kind of folder does: verify and read its tables, write them, and take edits."""

import copy
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, ClassVar, Self, TypeVar

import pandas as pd
import pyarrow as pa

from detour.core.errors import DetourError, InputError
from detour.core.provenance import Notes
from detour.io.storage import parquet
from detour.io.storage.formats import version_needed
from detour.io.storage.locations import PathOrUrl, is_local, locate, write_bytes
from detour.io.storage.manifest import MANIFEST, Manifest, checksum, read_manifest
from detour.io.storage.publishing import Content, commit, lock_for_writing, write_table
from detour.io.storage.road_maps import map_checksum, map_in
from detour.io.storage.schemas import MODES
from detour.io.storage.snapshots import Snapshot

BINDING_TABLES = ("windows", "breaks", *(f"matrix_{mode}" for mode in MODES))
"""The optional tables of instances that decide plans."""


class Folder:
    """Parquet tables and the manifest that describes them."""

    _kind: ClassVar[str]
    _needs: ClassVar[tuple[str, ...]]
    _editable: ClassVar[tuple[str, ...]] = ()

    def __init__(self, path: PathOrUrl) -> None:
        self.path: Path = locate(path)
        if not self.path.is_dir():
            raise InputError(f"{self.path}: no such folder; give a folder of {self._kind} tables.")
        self._place = self.path.resolve() if is_local(self.path) else self.path
        self._snapshot = Snapshot(self.path)
        self._as_read: dict[str, pd.DataFrame] = {}
        self._made_from: Folder | None = None
        manifest = self._snapshot.file(MANIFEST)
        self.manifest: Manifest = (
            read_manifest(manifest)
            if manifest.exists()
            else Manifest(kind=self._kind, detour_version="")
        )
        self._verified: dict[str, str] = {}
        if self.manifest.kind != self._kind:
            raise InputError(
                f"{self.path} holds {self.manifest.kind} tables; "
                f"give a folder of {self._kind} tables."
            )
        if missing := [f"{name}.parquet" for name in self._needs if not has_table(self, name)]:
            raise InputError(
                f"{self.path}: no {', '.join(missing)}; give a folder of {self._kind} tables."
            )

    def __repr__(self) -> str:
        return f"{type(self).__name__}({str(self.path)!r})"

    def __getstate__(self) -> dict[str, Any]:
        # Another process reads the tables for itself.
        state = {k: v for k, v in vars(take_edits(self)).items() if not isinstance(v, pd.DataFrame)}
        # By the time a pickle is loaded, the folder may hold other tables.
        verified = dict(self._verified) if self._snapshot.is_reference else {}
        return state | {"_as_read": {}, "_verified": verified}

    def __copy__(self) -> Self:
        other = object.__new__(type(self))
        vars(other).update(self.__getstate__(), _verified=dict(self._verified))
        return other

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        other = copy.copy(self)
        other.manifest = other.manifest.model_copy(deep=True)
        return other


F = TypeVar("F", bound=Folder)


def write_folder(
    kind: type[F],
    out: PathOrUrl,
    tables: Mapping[str, Content],
    *,
    configuration: Mapping[str, Any],
    notes: Notes,
    files: Mapping[str, bytes] | None = None,
) -> F:
    """Write tables, each whole or as a stream of chunks, replacing the folder's all at once."""
    folder = locate(out)
    with lock_for_writing(folder, kind._kind):
        commit(folder, kind._kind, tables, configuration=configuration, notes=notes, files=files)
    return kind(folder)


def take_edits(folder: F) -> F:
    """Make the folder's files say what its DataFrames do. The stored folder is left as it is."""
    shown = {name: vars(folder)[name] for name in folder._editable if name in vars(folder)}
    for name, frame in shown.items():
        if not isinstance(frame, pd.DataFrame):
            raise InputError(f"{name} was set to a {type(frame).__name__}; set it to a DataFrame.")
    edited = {name: it for name, it in shown.items() if not it.equals(folder._as_read.get(name))}
    if not edited:
        return folder
    snapshot, manifest = folder._snapshot.editable_copy(), folder.manifest.model_copy(deep=True)
    for name, frame in edited.items():
        table = parquet.from_frame(frame, name)
        record = write_table(snapshot.file(f"{name}.parquet"), iter([table]))
        manifest.format_version = max(manifest.format_version, version_needed(name, table))
        if manifest.tables:
            manifest.tables[name] = record
    if manifest.tables:
        write_bytes(snapshot.file(MANIFEST), manifest.model_dump_json(indent=2).encode())
    folder._snapshot, folder.manifest, folder._verified = snapshot, manifest, {}
    folder._as_read |= {name: frame.copy(deep=False) for name, frame in edited.items()}
    return folder


def by_reference(folder: F) -> F:
    """Return a copy whose pickle is always small, for a process that ends before `folder` does."""
    other = copy.copy(folder)
    other._snapshot = folder._snapshot.by_reference()
    return other


def place_of(folder: Folder) -> Path:
    """Return the folder's path in a form that outlasts a change of the working directory."""
    return folder._place


def table_file(folder: Folder, name: str) -> Path:
    return folder._snapshot.file(f"{name}.parquet")


def has_table(folder: Folder, name: str) -> bool:
    # To lose one must be an error: without windows, requests would be planned in their gaps.
    is_needed = name in BINDING_TABLES and name in folder.manifest.tables
    return is_needed or table_file(folder, name).exists()


def table_checksum(folder: Folder, name: str) -> str:
    """Return the checksum of a table's file, which must be the one its manifest records."""
    if name not in folder._verified:
        file = table_file(folder, name)
        if not file.exists():
            raise InputError(f"{file}: no such file; restore it or write the folder again.")
        found, record = checksum(file), folder.manifest.tables.get(name)
        if record and record.sha256 != found:
            raise DetourError(
                f"{file}: its checksum is not the manifest's, so it is damaged or was edited; "
                "restore it or write the folder again (to keep an edit, delete manifest.json)."
            )
        folder._verified[name] = found
    return folder._verified[name]


def read_arrow(folder: Folder, name: str) -> pa.Table:
    table_checksum(folder, name)
    return parquet.read_table(table_file(folder, name), name)


def read_frame(folder: Folder, name: str) -> pd.DataFrame:
    return parquet.to_frame(read_arrow(folder, name))


def read_chunks(folder: Folder, name: str) -> Iterator[pa.Table]:
    table_checksum(folder, name)
    return parquet.read_chunks(table_file(folder, name), name)


def notes_of(folder: Folder) -> Notes:
    manifest = folder.manifest
    notes = Notes(list(manifest.sources), list(manifest.warnings), manifest.facts.copy())
    if sha256 := map_checksum(manifest.facts):
        holder = folder._place.parent if folder._kind == "dataset" else folder._place
        notes.road_files.append(map_in(holder, sha256))
    return notes
