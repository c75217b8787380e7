"""A folder's files as they were when it was opened, whatever is written there later.

Small files are kept in memory and large ones are kept open, which on POSIX outlasts their
replacement. They are read from the folder for as long as it is unchanged, and after that from a
temporary copy, which goes with the snapshot. Folders on an object store are not kept.
"""

import os
import shutil
import tempfile
import threading
import weakref
from collections.abc import Mapping
from io import BytesIO
from pathlib import Path
from typing import IO, Any, NamedTuple, Self

from detour.io.storage.locations import address, copy_file, is_local, locate
from detour.io.storage.manifest import MANIFEST
from detour.io.storage.publishing import DRAFT, current_file

_LARGEST_IN_MEMORY = 1 << 20
_copying = threading.RLock()


class _FileIdentity(NamedTuple):
    inode: int
    size_bytes: int
    modified_ns: int

    @classmethod
    def of(cls, status: os.stat_result) -> Self:
        return cls(status.st_ino, status.st_size, status.st_mtime_ns)


class _Kept(NamedTuple):
    identity: _FileIdentity
    content: IO[bytes]


class Snapshot:
    _kept: dict[str, _Kept] | None = None
    """The files as they were, for as long as they are read from the user's folder."""
    _is_copy = False
    is_reference = False

    def __init__(self, folder: Path) -> None:
        self._folder = locate(address(folder)) if is_local(folder) else folder
        if is_local(folder) and os.name == "posix":
            names = {MANIFEST, *(file.name for file in _parquet_files(self._folder))}
            found = {name: _keep(current_file(self._folder, name)) for name in names}
            self._kept = {name: kept for name, kept in found.items() if kept}
            weakref.finalize(self, _close, self._kept)

    def __getstate__(self) -> dict[str, Any]:
        if self.is_reference:
            return vars(self)
        if not self.is_copy():
            return {"_folder": self._folder}
        # The temporary copy goes with this object, and a pickle may outlast that.
        return {"files": {file.name: file.read_bytes() for file in self._folder.iterdir()}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "files" in state:
            self._folder, self._is_copy = self._temporary_folder(), True
            for name, content in state["files"].items():
                (self._folder / name).write_bytes(content)
        elif state.get("is_reference"):
            vars(self).update(state)
        else:
            Snapshot.__init__(self, state["_folder"])

    def by_reference(self) -> Self:
        """Return a snapshot that only says where the files are now, and needs this one alive."""
        other = object.__new__(type(self))
        other._is_copy = self.is_copy()  # first, since it may move the files
        other._folder, other.is_reference = self._folder, True
        return other

    def file(self, name: str) -> Path:
        """Return where a file can be read just now."""
        with _copying:
            if self._kept is not None:
                kept = self._kept.get(name)
                if _identity(current_file(self._folder, name)) != (kept and kept.identity):
                    self._move_to_copy(self._kept)
            return current_file(self._folder, name)

    def is_copy(self) -> bool:
        """Return whether the folder no longer holds these files."""
        for name in list(self._kept or ()):
            self.file(name)
        return self._is_copy

    def copy_to(self, folder: Path) -> None:
        """Write the files to a new folder, the manifest last."""
        folder.mkdir(parents=True, exist_ok=True)
        self.is_copy()  # so that the folder is listed as it was
        for name in [*sorted({file.name for file in _parquet_files(self._folder)}), MANIFEST]:
            if (file := self.file(name)).exists():
                copy_file(file, folder / name)

    def editable_copy(self) -> Self:
        """Return a snapshot with a temporary folder of its own."""
        other = object.__new__(type(self))
        other._folder, other._is_copy = other._temporary_folder(), True
        self.copy_to(other._folder)
        return other

    def _move_to_copy(self, files: Mapping[str, _Kept]) -> None:
        folder = self._temporary_folder()
        for name, kept in files.items():
            kept.content.seek(0)
            with (folder / name).open("wb") as target:
                shutil.copyfileobj(kept.content, target)
        _close(files)
        self._folder, self._kept, self._is_copy = folder, None, True

    def _temporary_folder(self) -> Path:
        folder = Path(tempfile.mkdtemp(prefix="detour-"))
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        return folder


def _parquet_files(folder: Path) -> list[Path]:
    return [*folder.glob("*.parquet"), *(folder / DRAFT).glob("*.parquet")]


def _keep(path: Path) -> _Kept | None:
    try:
        file = path.open("rb")
    except OSError:
        return None  # whoever reads the table is told what is wrong
    status = os.fstat(file.fileno())
    if status.st_size > _LARGEST_IN_MEMORY:
        return _Kept(_FileIdentity.of(status), file)
    with file:
        return _Kept(_FileIdentity.of(status), BytesIO(file.read()))


def _identity(path: Path) -> _FileIdentity | None:
    return _FileIdentity.of(path.stat()) if path.is_file() and os.access(path, os.R_OK) else None


def _close(files: Mapping[str, _Kept]) -> None:
    for kept in files.values():
        kept.content.close()
