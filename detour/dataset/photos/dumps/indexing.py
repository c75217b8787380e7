"""Sorting dumps of photos by place, once, so that a city reads only its own rows."""

import logging
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from pydantic import ValidationError

from detour.core import steps
from detour.core.arguments import checks_types
from detour.core.errors import InputError
from detour.core.text import some
from detour.dataset.photos.dumps.dump import describe_dumps, open_dump, warnings_of
from detour.dataset.photos.dumps.index import IndexedFile
from detour.dataset.photos.dumps.paths import (
    FileStamp,
    address_of,
    find_paths,
    is_index,
    stamp_of,
)
from detour.dataset.photos.dumps.writer import IndexWriter
from detour.dataset.photos.sources.fields import PHOTO_FIELDS
from detour.io.reader import saved
from detour.io.reader.saved import ColumnsFile
from detour.io.reader.settings import TableSettings
from detour.io.storage.locations import PathOrUrl, locate
from detour.io.storage.publishing import lock_for_writing

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class PhotoIndex:
    """A folder of photos sorted by place, which `photos.path` may name.

    Attributes:
        path: The folder.
        files: The address of every file in the index.
        files_read: Those that this call read, being new, changed or unfinished.
        photos: How many rows the index holds.
        skipped: How many rows of the files were left out, by reason.
        size_bytes: The size of its GeoParquet files.

    Examples:
        >>> index = detour.index_photos("synthetic-photos.csv", "sorted")
        >>> len(index.files), index.skipped
        (1, {})
    """

    path: Path
    files: tuple[str, ...]
    files_read: tuple[str, ...]
    photos: int
    skipped: dict[str, int]
    size_bytes: int


@checks_types
def index_photos(
    files: Sequence[PathOrUrl] | PathOrUrl,
    out: PathOrUrl,
    *,
    columns: Mapping[str, str] | ColumnsFile | None = None,
    save_columns: ColumnsFile | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    crs: str | None = None,
) -> PhotoIndex:
    """Sort files of photos by place into GeoParquet, or add them to the index that is there.

    An interrupted call goes on from its last part. A file that is in the index is read again only
    if it has changed, and then replaces its earlier rows.

    Args:
        files: One or several files, folders or globs, on a disk or a store.
        out: The index's folder, as a path or an `s3://` URL.
        columns: The column for a field, as in `{"owner": "uid"}`, where it is not found. Or a
            file from `save_columns`, by which the files are read with no guess.
        save_columns: A file to which to write how the files were read, as TOML.
        encoding: The files' encoding, by default detected.
        sheet: The sheet, layer or file of an archive to read.
        decimal: The decimal mark, "." or ",".
        crs: The reference system of the positions, by default the file's or WGS 84.

    Returns:
        What the index now holds.

    Raises:
        InputError: A file is missing, damaged or no table of photos, or `out` holds other things.
        DetourError: Another run is writing the index.

    Examples:
        >>> index = detour.index_photos("synthetic-photos.csv", "index")
        >>> detour.index_photos("synthetic-photos.csv", "index").files_read
        ()
    """
    settings = _settings(columns, encoding=encoding, sheet=sheet, decimal=decimal, crs=crs)
    folder = locate(out)
    paths = _paths(
        [files] if isinstance(files, str | os.PathLike) else files, folder, settings.sheet
    )
    with lock_for_writing(folder, "index"):
        stamps = {name: stamp_of(path) for name, path in paths.items()}
        writer = IndexWriter(folder)
        unread = _unread(writer, stamps, settings)
        _check_columns([paths[name] for name in unread], settings)
        total_mb = sum(stamps[name].size_mb for name in unread)
        with steps.progress("Indexing (MB)", total_mb) as advance, writer.pool:
            refusals = [
                _index_file(writer, paths[name], name, stamps[name], settings, advance)
                for name in unread
            ]
            if not any(entry.dump.findings.kept for entry in writer.entries):
                nothing = InputError(f"{some(paths)}: there is no row to index; check the path.")
                raise next(filter(None, refusals), nothing)
            writer.finish()
    dumps = [entry.dump for entry in writer.entries if entry.address in unread]
    describe_dumps(dumps)
    for warning in warnings_of(dumps):
        log.warning("%s", warning)
    if save_columns:
        first, *others = (entry.dump.settled for entry in writer.entries if entry.address in paths)
        if any(other["columns"] != first["columns"] for other in others):
            raise InputError("The files have different columns; save those of one at a time.")
        saved.save_columns(save_columns, {"photos": first})
    return _summary(writer, unread)


def _settings(
    columns: Mapping[str, str] | ColumnsFile | None, **options: str | None
) -> TableSettings:
    if isinstance(columns, str | os.PathLike):
        names = [name for field in PHOTO_FIELDS for name in field.keys]
        given = saved.load_columns(columns, "photos", names)
    else:
        given = {"columns": dict(columns or {})}
    try:
        return TableSettings.model_validate(given | {key: v for key, v in options.items() if v})
    except ValidationError as error:
        fault = error.errors()[0]
        reason = fault["msg"].removeprefix("Value error, ").removeprefix("Input ")
        raise InputError(f"{fault['loc'][0]} {reason}, not {fault['input']!r}.") from None


def _check_columns(paths: list[Path], settings: TableSettings) -> None:
    """A wrong file should show now, and not after hours on those before it."""
    unowned = []
    for path in paths:
        with open_dump(path, settings, role="photos") as opened:
            file, columns = opened.table.file, opened.table.columns
        if not columns.keys() & {"tags", "title"}:
            raise file.error(f"no tags or title column; {file.mend('add one', 'columns.tags')}")
        if "owner" not in columns:
            unowned.append(file.name)
    if unowned:
        log.warning(
            "%s: no owner column; if there is one, give --column owner=NAME.", some(unowned)
        )


def _index_file(
    writer: IndexWriter,
    path: Path,
    name: str,
    stamp: FileStamp,
    settings: TableSettings,
    advance: steps.Advance,
) -> InputError | None:
    """Add a file's rows. If none can be used, return the error that says why."""
    with open_dump(path, settings, role="photos") as opened:
        number, entry = writer.register(
            IndexedFile(
                address=name, stamp=stamp, settings=_stored_settings(settings), dump=opened.dump
            )
        )
        opened.dump = entry.dump
        for rows in opened.scan(advance, stamp.size_mb):
            writer.add(rows, number)
    entry.is_finished = True
    return entry.dump.findings.refusal(opened.table.file)


def _paths(files: Sequence[PathOrUrl], folder: Path, sheet: str | None) -> dict[str, Path]:
    if not files:
        raise InputError("There is no file to index; name one.")
    if folder.is_dir() and not is_index(folder):
        names = (path.name for path in folder.iterdir() if path != folder)
        if others := sorted(name for name in names if not name.startswith(".")):
            raise InputError(f"{folder} holds {some(others)}; give --out an empty folder.")
    paths = {address_of(path): path for one in files for path in find_paths(one, sheet)}
    if len(paths) > 1:  # a glob may match the index too
        paths.pop(address_of(folder), None)
    if index := next((name for name, path in paths.items() if is_index(path)), None):
        raise InputError(f"{index} is an index already; name the files of photos themselves.")
    return paths


def _stored_settings(settings: TableSettings) -> dict[str, object]:
    return settings.model_dump(mode="json", exclude_defaults=True)


def _unread(
    writer: IndexWriter, stamps: dict[str, FileStamp], settings: TableSettings
) -> list[str]:
    """Return the files that are still to be read, having dropped the rows that they outdate."""
    known = {entry.address for entry in writer.entries}
    arriving = {(s.size_bytes, s.digest) for name, s in stamps.items() if name not in known}
    outdated = set()
    for number, entry in writer.contents.files.items():
        if entry.address in stamps:
            if (entry.stamp, entry.settings) != (stamps[entry.address], _stored_settings(settings)):
                outdated.add(number)
        elif (entry.stamp.size_bytes, entry.stamp.digest) in arriving:  # it was moved
            outdated.add(number)
        elif not entry.is_finished:
            log.warning("%s was left unfinished, and is not in the index.", entry.address)
            outdated.add(number)
    writer.drop(outdated)
    finished = {entry.address for entry in writer.entries if entry.is_finished}
    return [name for name in stamps if name not in finished]


def _summary(writer: IndexWriter, read: list[str]) -> PhotoIndex:
    skipped: Counter[str] = Counter()
    for entry in writer.entries:
        for reason, tally in entry.dump.findings.skipped.items():
            skipped[reason] += tally.rows
    return PhotoIndex(
        writer.folder,
        tuple(sorted(entry.address for entry in writer.entries)),
        tuple(read),
        sum(entry.dump.findings.kept for entry in writer.entries),
        dict(sorted(skipped.items())),
        sum((writer.folder / name).stat().st_size for name in writer.contents.parts),
    )
