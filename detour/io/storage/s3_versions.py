"""A city's versions on S3, which has neither renames nor file locks.

A draft is made on this machine, and uploaded with its manifest last. The name of a folder that is
being uploaded stands in `.next`, and of one being removed in `.trash`, so that whoever takes the
lease after a kill finishes or drops just that folder. `LATEST` changes by a conditional write.
"""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from detour.core.errors import DetourError
from detour.io.storage.folders import DatasetFolder
from detour.io.storage.lease import Lease
from detour.io.storage.locations import remove_tree
from detour.io.storage.manifest import MANIFEST
from detour.io.storage.publishing import LATEST, read_name
from detour.io.storage.s3 import head_of, replace_if, upload
from detour.io.storage.versions import VERSION, CityFolder


class S3CityFolder(CityFolder):
    """Where one city's versions live on S3. Change it only inside `locked`."""

    @contextmanager
    def locked(self) -> Iterator[None]:
        self._lease = Lease(self.path / ".lock")
        with self._lease.held(), tempfile.TemporaryDirectory(prefix="detour-") as folder:
            self.staging = Path(folder, "draft")
            head = head_of(self.path / LATEST)
            self._latest_etag = head.etag if head else None
            self._recover()
            yield
            self._drop_unused_maps()

    def versions(self) -> list[str]:
        names = super().versions()
        marked = filter(None, map(read_name, (self._next, self._trash)))
        partial = [name for name in marked if not (self.path / name / MANIFEST).exists()]
        return [name for name in names if name not in partial]

    def publish(self) -> DatasetFolder:
        name = self._new_name()
        self._upload(name)
        self._point_to(name)
        self._next.unlink(missing_ok=True)
        return DatasetFolder(self.path / name)

    def hold(self) -> DatasetFolder:
        self.discard(self.held)
        self._upload(self.held.name)
        self._next.unlink(missing_ok=True)
        return DatasetFolder(self.held)

    def discard(self, folder: Path) -> None:
        if folder.exists():
            self._lease.renew()
            self._trash.write_bytes(folder.name.encode())
            _remove(folder)
            self._trash.unlink(missing_ok=True)

    def _upload(self, name: str) -> None:
        self._lease.renew()
        self._next.write_bytes(name.encode())
        for file in self.staging.iterdir():
            if file.name != MANIFEST:
                upload(file, self.path / name / file.name)
        # A run that had taken over would have removed the tables sent so far.
        self._lease.renew()
        upload(self.staging / MANIFEST, self.path / name / MANIFEST)

    def _point_to(self, name: str) -> None:
        etag = replace_if(self.path / LATEST, f"{name}\n".encode(), self._latest_etag)
        if etag is None:
            self._next.unlink(missing_ok=True)
            raise DetourError(
                f"{self.path / LATEST} was changed during this run, and is left as it is; "
                "run again."
            )
        self._latest_etag = etag

    def _recover(self) -> None:
        for marker in (self._trash, self._next):
            name = read_name(marker)
            if name is None:
                continue
            is_version = bool(VERSION.fullmatch(name))
            if is_version and (self.path / name / MANIFEST).exists():
                if marker is self._next:
                    self._point_to(name)
            elif is_version or name == self.held.name:
                _remove(self.path / name)
            marker.unlink(missing_ok=True)
        for partial in self.state.glob(".*.partial"):
            partial.unlink()


def _remove(folder: Path) -> None:
    """Remove the manifest first, since readers take a folder that has one to be whole."""
    (folder / MANIFEST).unlink(missing_ok=True)
    remove_tree(folder)
