"""One file of photos: how it is read, and how far."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa
from pydantic import BaseModel

from detour.core import limits, steps
from detour.core.caches import digest_of
from detour.core.provenance import ReadingFact
from detour.core.text import count
from detour.dataset.photos.sources.fields import PHOTO_FIELDS
from detour.dataset.photos.sources.yfcc import yfcc_columns
from detour.io.reader.findings import Findings
from detour.io.reader.formats.grid import Bookmark
from detour.io.reader.scanning import Keep, scan_rows
from detour.io.reader.settings import TableSettings
from detour.io.reader.table import OpenTable, describe_reading, open_table
from detour.io.reader.values.geometry import LatLon

log = logging.getLogger(__name__)

_MOST_ALIKE = 3  # warnings of one kind, from as many files
_EXAMPLE_DATES = 40


class Dump(BaseModel):
    """What there is to know of a file once it has been read, or read in part."""

    reading: ReadingFact
    unnamed_unused: list[str]
    settled: dict[str, Any]
    """The settings by which it would be read alike."""
    layout: str
    """Files of one layout have the same header and format, and so come from one program."""
    is_yfcc: bool
    example_dates: list[str]
    """From anywhere in the world. They may show whether the day or the month comes first."""
    file_warnings: list[str] = []
    findings: Findings
    bookmark: Bookmark = Bookmark()

    @property
    def name(self) -> str:
        return self.reading["file"]

    @property
    def columns(self) -> dict[str, str]:
        """The first column of each field."""
        return {used["field"]: used["column"] for used in reversed(self.reading["used"])}

    @property
    def warnings(self) -> list[str]:
        of_rows = self.findings.of_corrected(self.name) + self.findings.of_skipped(self.name)
        return self.file_warnings + of_rows


@dataclass
class OpenDump:
    table: OpenTable
    dump: Dump

    def scan(
        self,
        advance: steps.Advance,
        size_mb: int,
        keep: Keep | None = None,
        near: LatLon | None = None,
    ) -> Iterator[pa.Table]:
        """Yield rows from the dump's bookmark on, and keep the dump up to date with them."""
        dump, shown_mb = self.dump, 0
        batches = scan_rows(self.table, dump.findings, keep=keep, near=near, start=dump.bookmark)
        for rows, end in batches:
            dump.bookmark = end
            self._update_dump()
            advance((done_mb := int(end.share * size_mb)) - shown_mb)
            shown_mb = done_mb
            yield rows
        self._update_dump()
        advance(size_mb - shown_mb)

    def _update_dump(self) -> None:
        dump = self.dump
        dump.file_warnings = list(dict.fromkeys(dump.file_warnings + self.table.file.warnings))
        dump.settled = self.table.settled
        dump.reading = self.table.reading(dump.findings.kept)


@contextmanager
def open_dump(
    path: Path, settings: TableSettings, *, section: str | None = None, role: str | None = None
) -> Iterator[OpenDump]:
    """Find a file's columns. Messages name the configuration's `section`, or else options."""
    if yfcc := yfcc_columns(path):
        settings = settings.model_copy(update={"columns": yfcc | settings.columns})
    most_bytes = limits.PHOTO_FILE_GB.most * 2**30
    with open_table(
        path, PHOTO_FIELDS, settings=settings, section=section, role=role, max_bytes=most_bytes
    ) as table:
        grid = table.grid
        # The keys of JSON come in any order, and the rarer ones only in some files.
        header = grid.names if grid.separator else []
        layout = repr((header, sorted(table.columns.items()), grid.separator, grid.unit))
        dates = grid.sampled(table.found["date"]) if "date" in table.found else []
        yield OpenDump(
            table,
            Dump(
                reading=table.reading(0),
                unnamed_unused=table.unnamed_unused,
                settled=table.settled,
                layout=digest_of(layout),
                is_yfcc=bool(yfcc),
                example_dates=list(dict.fromkeys(date[:40] for date in dates))[:_EXAMPLE_DATES],
                findings=Findings(grid.unit),
            ),
        )


def by_layout(dumps: list[Dump]) -> list[list[int]]:
    """Return the numbers of the files of each layout."""
    layouts: dict[str, list[int]] = {}
    for number, dump in enumerate(dumps):
        layouts.setdefault(dump.layout, []).append(number)
    return list(layouts.values())


def name_of(dumps: list[Dump]) -> str:
    others = f" and {count(len(dumps) - 1, 'more file')}" if len(dumps) > 1 else ""
    return dumps[0].name + others


def describe_dumps(dumps: list[Dump]) -> None:
    """Log which column became which field, once for each layout."""
    for numbers in by_layout(dumps):
        alike = [dumps[number] for number in numbers]
        reading = alike[0].reading.copy()
        reading.update({"file": name_of(alike), "rows": sum(one.findings.kept for one in alike)})
        # The other columns of YFCC100M are known to be of no use.
        log.info(
            "%s", describe_reading(reading, [] if alike[0].is_yfcc else alike[0].unnamed_unused)
        )


def warnings_of(dumps: list[Dump]) -> list[str]:
    """Return the files' warnings, with one line for the many that are of one kind."""
    if len(dumps) <= _MOST_ALIKE:
        return [warning for dump in dumps for warning in dump.warnings]

    by_topic: dict[str, list[tuple[str, Dump]]] = {}
    for dump in dumps:
        for warning in dump.warnings:
            words = warning.removeprefix(f"{dump.name}: ").split()
            topic = "skipped" if words[0] == "skipped" else " ".join(words[:2])
            by_topic.setdefault(topic, []).append((warning, dump))
    warnings = []
    for topic, alike in sorted(by_topic.items()):
        warnings += [warning for warning, _ in alike[:_MOST_ALIKE]]
        if others := [dump for _, dump in alike[_MOST_ALIKE:]]:
            rows = count(sum(dump.findings.num_skipped for dump in others), "row")
            total = f", of which {rows} were skipped" if topic == "skipped" else ""
            warnings[-1] += f" Likewise in {count(len(others), 'more file')}{total}."
    return warnings
