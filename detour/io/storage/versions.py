"""A city's folder: immutable versions, and the `LATEST` file that names one of them.

Every change is one rename, so a kill or a full disk leaves the published versions as they were,
and whoever takes the lock next clears up.
"""

import logging
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path

from detour.core.concurrency.locks import file_lock
from detour.core.errors import DetourError, ServiceError
from detour.io.storage.folders import DatasetFolder
from detour.io.storage.locations import move, remove_tree, write_bytes
from detour.io.storage.manifest import MANIFEST, NewerFormatError, read_manifest
from detour.io.storage.publishing import LATEST, read_name
from detour.io.storage.road_maps import ROADS, drop_unused_maps
from detour.io.storage.tables import table_checksum

log = logging.getLogger(__name__)

_VERSION_FORMAT = "%Y%m%dT%H%M%SZ"
VERSION = re.compile(r"\d{8}T\d{6}Z")


def open_whole(version: Path) -> DatasetFolder:
    """Open a version, having verified every table."""
    dataset = DatasetFolder(version)
    for table in dataset.manifest.tables:
        table_checksum(dataset, table)
    return dataset


@contextmanager
def unless_damaged(report: Callable[[Exception], None] = lambda error: None) -> Iterator[None]:
    """Leave a block that meets a damaged version. A store's outage is no damage, and is raised."""
    try:
        yield
    except (NewerFormatError, ServiceError):
        raise
    except (DetourError, FileNotFoundError) as error:
        report(error)


class CityFolder:
    """Where one city's versions live on a disk. Change it only inside `locked`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.staging = self.path / ".staging"
        self.held = self.path / ".held"
        self.state = self.path / ".state"
        self._next = self.path / ".next"
        self._trash = self.path / ".trash"

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Wait for any other run on this city, and finish or drop what a killed one left."""
        created = [folder for folder in (self.path, *self.path.parents) if not folder.exists()]
        try:
            with file_lock(self.path / ".lock"):
                try:
                    self._recover()
                    yield
                    self._drop_unused_maps()
                finally:
                    with suppress(OSError):
                        self._recover()
        finally:
            with suppress(OSError):  # only empty ones go
                for folder in created:
                    folder.rmdir()

    def versions(self) -> list[str]:
        """Return the names of the published versions, oldest first."""
        entries = self.path.iterdir() if self.path.is_dir() else ()
        return sorted(entry.name for entry in entries if VERSION.fullmatch(entry.name))

    def latest_name(self) -> str | None:
        return read_name(self.path / LATEST)

    def by_preference(self) -> list[str]:
        """Return the name of the latest version, then those of the others, newest first."""
        latest = self.latest_name()
        return sorted(self.versions(), key=lambda name: (name == latest, name), reverse=True)

    def baseline(self) -> DatasetFolder | None:
        """Return the latest version or, if that is damaged, the newest that is whole."""
        for name in self.by_preference():
            with unless_damaged(partial(log.warning, "Passing over version %s. %s", name)):
                return open_whole(self.path / name)
        return None

    def publish(self) -> DatasetFolder:
        """Make the staged dataset the latest version."""
        name = self._new_name()
        write_bytes(self._next, f"{name}\n".encode())
        move(self.staging, self.path / name)
        move(self._next, self.path / LATEST)
        return DatasetFolder(self.path / name)

    def hold(self) -> DatasetFolder:
        """Keep the staged dataset aside, for a person to look at."""
        self.discard(self.held)
        move(self.staging, self.held)
        return DatasetFolder(self.held)

    def prune(self, keep: int) -> None:
        """Remove all but the newest `keep` versions, and never the latest."""
        for name in self.versions()[:-keep]:
            if name != self.latest_name():
                self.discard(self.path / name)

    def discard(self, folder: Path) -> None:
        if folder.exists():
            # Renamed first, so that no half-removed version is ever seen.
            move(folder, self._trash)
            remove_tree(self._trash)

    def _drop_unused_maps(self) -> None:
        if len(list((self.path / ROADS).glob("*"))) < 2:
            return
        folders = [*(self.path / name for name in self.versions()), self.held]
        # A damaged manifest may be restored, and so keeps every map.
        with unless_damaged():
            manifests = [read_manifest(one / MANIFEST) for one in folders if one.exists()]
            drop_unused_maps(self.path, [manifest.facts for manifest in manifests])

    def _new_name(self) -> str:
        moment = datetime.now(UTC)
        if versions := self.versions():
            # Names keep their order though two runs share a second, or the clock goes back.
            newest = datetime.strptime(versions[-1], _VERSION_FORMAT).replace(tzinfo=UTC)
            moment = max(moment, newest + timedelta(seconds=1))
        return moment.strftime(_VERSION_FORMAT)

    def _recover(self) -> None:
        if self._next.exists() and not self.staging.exists():
            move(self._next, self.path / LATEST)
        self._next.unlink(missing_ok=True)
        remove_tree(self.staging)
        remove_tree(self._trash)
        for file in [*self.path.glob(".*.partial"), *self.state.glob(".*.partial")]:
            file.unlink()
