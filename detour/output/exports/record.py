"""The record of what exports wrote in a folder, by which a later one removes what is outdated.

Each file has its checksum, and a digest of the folder that it was made from. It is outdated once
another folder of that kind is exported, unless it shows only routes that still stand. One that
anybody changed is theirs, and stays.
"""

import json
import logging
from collections.abc import Callable
from pathlib import Path

from pydantic import BaseModel, TypeAdapter, ValidationError

from detour.core.caches import digest_of
from detour.core.text import count, some
from detour.io.storage.locations import write_bytes
from detour.io.storage.manifest import checksum
from detour.io.storage.tables import Folder, table_checksum
from detour.output.lineage import Lineage
from detour.output.selection import PlannedRoute, Selection

log = logging.getLogger(__name__)

RECORD = "EXPORTED"


class _Entry(BaseModel):
    sha256: str
    kind: str
    digest: str
    routes: list[str]
    has_money: bool


_ENTRIES = TypeAdapter(dict[str, _Entry])


def digest_of_folder(folder: Folder) -> str:
    tables = [table_checksum(folder, name) for name in folder.manifest.tables or folder._needs]
    facts = folder.manifest.facts
    return _digest_of_json([tables, facts.get("clock"), facts.get("instances", {}).get("sha256")])


def digest_of_route(lineage: Lineage, selection: Selection, route: PlannedRoute) -> str:
    """Return a digest of what a worker is told to do."""
    rows = [route.worker, *route.stops, *route.breaks, *map(selection.request_of, route.stops)]
    cells = [sorted((key, cell) for key, cell in row.items() if cell is not None) for row in rows]
    places = [selection.position(spot_id) for spot_id in route.spot_ids]
    return _digest_of_json([route.plan["algorithm"], lineage.clock, cells, places])


def _digest_of_json(content: object) -> str:
    return digest_of(json.dumps(content, default=str))


class ExportRecord:
    def __init__(self, folder: Path, digests: dict[str, str], *, has_money: bool) -> None:
        """`digests` has one for each kind of folder among the results being exported."""
        self.folder, self._digests, self._has_money = folder, digests, has_money
        self.written: list[Path] = []
        try:
            entries = _ENTRIES.validate_json((folder / RECORD).read_bytes())
        except (FileNotFoundError, ValidationError):
            entries = {}
        self._earlier = {name: entry for name, entry in entries.items() if _is_inside(name)}
        self._new: dict[str, _Entry] = {}

    def add(self, name: str, kind: str, routes: list[str]) -> None:
        """Note a file that has just been written."""
        self.written.append(file := self.folder / name)
        self._earlier.pop(name, None)
        self._new[name] = _Entry(
            sha256=checksum(file),
            kind=kind,
            digest=self._digests[kind],
            routes=routes,
            has_money=self._has_money,
        )

    def remove_outdated(self, current_routes: Callable[[], set[str]], globs: list[str]) -> None:
        """Remove outdated files, and name those that may be but are not Detour's to remove.

        `globs` match workers' files, which releases that kept no record wrote too.
        """
        removed, doubtful = [], []
        for name, entry in list(self._earlier.items()):
            file = self.folder / name
            is_same = self._digests.get(entry.kind) in (None, entry.digest)
            if not file.is_file():
                del self._earlier[name]
            elif is_same or (entry.routes and current_routes().issuperset(entry.routes)):
                continue
            elif checksum(file) != entry.sha256:
                doubtful.append(name)
            else:
                file.unlink()
                removed.append(name)
                del self._earlier[name]
        found = {f"{it.parent.name}/{it.name}" for glob in globs for it in self.folder.glob(glob)}
        doubtful += found - {*self._earlier, *self._new}
        if removed:
            log.info("Removed %s: %s.", count(len(removed), "outdated file"), some(removed))
        if doubtful:
            log.warning(
                "Left %s that may be outdated, but that someone edited or no export recorded: %s.",
                count(len(doubtful), "file"),
                some(sorted(doubtful)),
            )
        with_money = [name for name, entry in self._earlier.items() if entry.has_money]
        if with_money and not self._has_money:
            log.warning("Files of an earlier export may still show money: %s.", some(with_money))

    def save(self) -> None:
        write_bytes(self.folder / RECORD, _ENTRIES.dump_json(self._earlier | self._new, indent=1))


def _is_inside(name: str) -> bool:
    return not ({"", ".."} & set(name.split("/")) or {"\\", ":"} & set(name))
