"""Writing an index, in a way that a later run can take up."""

import logging
import re
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pyarrow as pa

from detour.dataset.photos.dumps.index import IndexContents, IndexedFile, read_contents, read_rows
from detour.dataset.photos.dumps.parts import write_part
from detour.dataset.photos.dumps.paths import DRAFT_FILE, INDEX_FILE, is_index

log = logging.getLogger(__name__)

PART_BYTES = 320 * 2**20  # in memory, where one part fills while another is written
_OWN_FILE = re.compile(r"part-(\d+)\.parquet|\.\w+\.partial")


class IndexWriter:
    """Gathers rows into parts. After each part it records how far the files have been read."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.contents = (
            read_contents(folder / DRAFT_FILE)
            or read_contents(folder / INDEX_FILE)
            or IndexContents()
        )
        self.pool = ThreadPoolExecutor(1)
        self._written: Future[None] | None = None
        self._batches: list[pa.Table] = []
        self._numbers: set[int] = set()
        self._size_bytes = 0
        own = (_OWN_FILE.fullmatch(path.name) for path in folder.iterdir())
        self._last_part = max((int(found[1]) for found in own if found and found[1]), default=0)

    @property
    def entries(self) -> list[IndexedFile]:
        return list(self.contents.files.values())

    def register(self, new: IndexedFile) -> tuple[int, IndexedFile]:
        """Return a file's number and entry, which is the earlier one if that is unfinished."""
        for number, entry in self.contents.files.items():
            if entry.address == new.address:
                line = f"{entry.dump.findings.unit} {entry.dump.bookmark.line:,}"
                log.info("Going on with %s after %s.", entry.dump.name, line)
                return number, entry
        number = max(self.contents.files, default=0) + 1
        self.contents.files[number] = new
        return number, new

    def add(self, rows: pa.Table, number: int) -> None:
        if len(rows):
            self._batches.append(rows.append_column("file", [np.full(len(rows), number, np.int32)]))
            self._numbers.add(number)
            self._size_bytes += rows.nbytes
        if self._size_bytes >= PART_BYTES:
            self._flush()

    def drop(self, numbers: set[int]) -> None:
        """Take files out. A part that they share with others is written again without them."""
        for name, held in list(self.contents.parts.items()):
            if numbers.intersection(held):
                del self.contents.parts[name]
                if others := sorted(set(held) - numbers):
                    rows = read_rows(self.folder, name)
                    rows = rows.filter(np.isin(rows["file"].to_numpy(), others))
                    write_part(self._new_part(others), [rows])
        for number in numbers:
            del self.contents.files[number]

    def finish(self) -> None:
        """Put the new contents in place of the old, and remove the parts that only those had."""
        if self._batches:
            self._flush()
        self._wait()
        self.contents.write(self.folder / INDEX_FILE)
        (self.folder / DRAFT_FILE).unlink(missing_ok=True)
        for path in list(self.folder.iterdir()):
            if _OWN_FILE.fullmatch(path.name) and path.name not in self.contents.parts:
                path.unlink()

    def _flush(self) -> None:
        self._wait()
        if not is_index(self.folder):  # so that a run killed just after its first part can go on
            IndexContents().write(self.folder / DRAFT_FILE)
        path, batches = self._new_part(sorted(self._numbers)), self._batches
        contents = self.contents.model_copy(deep=True)
        self._batches, self._numbers, self._size_bytes = [], set(), 0

        def write() -> None:
            write_part(path, batches)
            contents.write(self.folder / DRAFT_FILE)

        self._written = self.pool.submit(write)

    def _wait(self) -> None:
        if self._written:
            self._written.result()

    def _new_part(self, numbers: list[int]) -> Path:
        self._last_part += 1
        name = f"part-{self._last_part:05}.parquet"
        self.contents.parts[name] = numbers
        return self.folder / name
