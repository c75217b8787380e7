"""Finished work, kept until the whole batch is written.

A shard in progress has a journal with a line per finished instance; a finished shard has one file
with its tables. Both are keyed by instance, so work done twice is never counted twice.
"""

import json
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa

from detour.core.errors import DetourError
from detour.io.storage.locations import forget_listings, is_local, write_bytes, writing
from detour.planning.batch.results import TABLES, InstanceResult

_UPLOAD_EVERY_S = 2.0


@dataclass(frozen=True)
class Checkpoint:
    """What one shard has finished."""

    folder: Path
    number: int

    @property
    def _journal(self) -> Path:
        return self.folder / f"{self.number}.jsonl"

    @property
    def _tables(self) -> Path:
        return self.folder / f"{self.number}.arrows"

    def is_finished(self) -> bool:
        forget_listings(self.folder)
        return self._tables.exists()

    def results(self) -> dict[str, InstanceResult]:
        """Return the journal's instances, less any line that a kill cut short."""
        found = {}
        for line in self._journal.read_bytes().splitlines() if self._journal.exists() else ():
            with suppress(ValueError, TypeError):
                result = InstanceResult(*json.loads(line))
                found[result.instance_id] = result
        return found

    @contextmanager
    def recording(self) -> Iterator[Callable[[InstanceResult], object]]:
        """Yield a function that adds an instance to the journal."""
        self.folder.mkdir(parents=True, exist_ok=True)
        if is_local(self.folder):
            with self._journal.open("ab", buffering=0) as file:
                yield lambda result: file.write(_line(result))
            return

        # An object store cannot append, so the whole journal is uploaded every few seconds.
        lines, sent_at = [_line(one) for one in self.results().values()], time.monotonic()

        def record(result: InstanceResult) -> None:
            nonlocal sent_at
            lines.append(_line(result))
            if time.monotonic() - sent_at > _UPLOAD_EVERY_S:
                write_bytes(self._journal, b"".join(lines))
                sent_at = time.monotonic()

        yield record

    def finish(self, tables: dict[str, pa.Table]) -> None:
        with writing(self._tables) as file:
            for name in TABLES:
                with pa.ipc.new_stream(file, tables[name].schema) as stream:
                    stream.write_table(tables[name])
        self._journal.unlink(missing_ok=True)

    def table(self, name: str) -> pa.Table:
        if not self.is_finished():
            raise DetourError(
                f"{self._tables} was planned but is not here; "
                "give --out a folder or URL that every worker shares with this machine."
            )
        with self._tables.open("rb") as file:
            for _ in TABLES[: TABLES.index(name) + 1]:
                table = pa.ipc.open_stream(file).read_all()
        return table


def _line(result: InstanceResult) -> bytes:
    # The line break comes first, to end any line that a kill left unfinished.
    return b"\n" + json.dumps(result).encode()
