"""Zip archives: KMZ, zipped shapefiles and tables, and Google Takeout."""

import errno
import json
import lzma
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from types import SimpleNamespace
from typing import IO

import numpy as np

from detour.core.errors import InputError
from detour.io.reader.formats.decoding import check_ratio
from detour.io.reader.formats.grid import MAX_DEPTH, MAX_DOCUMENT_BYTES, Grid, Score, TableFile
from detour.io.reader.formats.layers import SIDE_FILES
from detour.io.reader.formats.parts import choose_part, find_part
from detour.io.reader.formats.waypoints import read_kmz
from detour.io.storage.locations import address, is_local

MAX_MEMBERS = 200_000
MAX_TABLES = 100
_DAMAGED = "is a damaged workbook or archive; save or copy it again"
TABLE_NAME = re.compile(
    r".*\.(csv|tsv|tab|txt|(geo|nd)?jsonl?|gpx|kml|kmz|xls[xm]?|ods|(geo)?parquet|shp|gpkg|fgb)"
    r"(\.gz|\.bz2|\.xz)?",
    re.I,
)
_ABOUT_A_PHOTO = re.compile(r".*\.(jpe?g|png|heic|heif|dng|tiff?|webp)\b[^/]*\.json", re.I)
_CLUTTER = re.compile(r"(.*/)?(__MACOSX/.*|\.[^/]*|(readme|licen[sc]e)[^/]*)", re.I)
_TEXT_TABLE = re.compile(r"([^.]*|.*\.(csv|tsv|tab|txt|ndjson|jsonl))(\.gz|\.bz2|\.xz)?", re.I)


@dataclass(frozen=True)
class Member:
    """A file that is read where it lies in an archive. It has what a reader uses of a path."""

    archive_path: Path
    archive: zipfile.ZipFile
    info: zipfile.ZipInfo

    def __str__(self) -> str:
        return f"{address(self.archive_path)}/{self.info.filename}"

    @property
    def name(self) -> str:
        return PurePosixPath(self.info.filename).name

    def open(self, mode: str, **options: object) -> IO[bytes]:
        return self.archive.open(self.info)

    def stat(self) -> SimpleNamespace:
        return SimpleNamespace(st_size=self.info.file_size)

    def is_file(self) -> bool:
        return True

    def is_dir(self) -> bool:
        return False


def text_members(file: TableFile) -> list[Member]:
    """Return the tables of an archive, if it is one and all of them are named as lines of text."""
    if not file.magic.startswith(b"PK\x03\x04"):
        return []
    with open_archive(file) as archive:
        files = _files_in(archive)
    tables = [member for member in files if TABLE_NAME.fullmatch(member.filename)] or files
    if not all(_TEXT_TABLE.fullmatch(PurePosixPath(member.filename).name) for member in tables):
        return []
    check_ratio(file, sum(member.file_size for member in tables), file.path.stat().st_size)
    lasting = zipfile.ZipFile(file.path if is_local(file.path) else file.open_packed())
    return [Member(file.path, lasting, member) for member in tables]


@contextmanager
def open_archive(file: TableFile) -> Iterator[zipfile.ZipFile]:
    try:
        with file.open_packed() as packed, zipfile.ZipFile(packed) as archive:
            if len(archive.filelist) > MAX_MEMBERS:
                raise file.error(f"holds more than the limit of {MAX_MEMBERS:,} files; unpack it")
            if any(member.flag_bits & 1 for member in archive.filelist):
                raise file.error("is protected by a password; unpack it")
            yield archive
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, NotImplementedError):
        raise file.error(_DAMAGED) from None
    except OSError as error:
        if error.errno != errno.EINVAL:  # which is a seek to before the file's start
            raise
        raise file.error(_DAMAGED) from None


def check_unpacked_size(file: TableFile, members: list[zipfile.ZipInfo], limit_bytes: int) -> None:
    """Go by the sizes that the archive declares: `zipfile` never unpacks more than those."""
    size_bytes = sum(member.file_size for member in members)
    file.check_size(size_bytes, limit_bytes)
    check_ratio(file, size_bytes, file.path.stat().st_size)


def check_xml_depth(file: TableFile, archive: zipfile.ZipFile) -> None:
    """Count the tags that open and close, which is far quicker than parsing them."""
    for member in archive.filelist:
        depth, last = 0, b" "
        with archive.open(member) as stream:
            while member.filename.endswith(".xml") and (block := stream.read(2**20)):
                text, last = np.frombuffer(last + block, np.uint8), block[-1:]
                marks = np.flatnonzero((text[:-1] == ord("<")) | (text[:-1] == ord("/")))
                is_tag, following = text[marks] == ord("<"), text[marks + 1]
                opens = is_tag & ~np.isin(following, list(b"/?!"))
                closes = following == np.where(is_tag, ord("/"), ord(">"))
                depths = np.cumsum(np.append(depth, opens.astype(int) - closes))
                if depths.max() > MAX_DEPTH:
                    raise file.error(f"nests deeper than the limit of {MAX_DEPTH}; save it as CSV")
                depth = depths[-1]


def read_archive(
    file: TableFile, archive: zipfile.ZipFile, score: Score, read: Callable[[TableFile], Grid]
) -> Grid:
    """Return the table that the user chose, or the one that names the most wanted columns."""
    if file.archive and file.path.suffix.lower() != ".kmz":
        raise file.error("is an archive within an archive; unpack it")
    members = _members(file, archive)
    settings = file.settings
    if settings.sheet is not None and (chosen := _chosen(settings.sheet, members)):
        members, settings = {chosen: members[chosen]}, settings.model_copy(update={"sheet": None})
    is_kmz = "doc.kml" in members or file.path.suffix.lower() == ".kmz"
    is_kmz &= len(members) > 1 and all(name.lower().endswith(".kml") for name in members)
    if len(members) > MAX_TABLES and not is_kmz:
        mend = file.mend("unpack it", "sheet")
        raise file.error(f"holds more than the limit of {MAX_TABLES} tables; {mend}")
    check_unpacked_size(file, [one for some in members.values() for one in some], file.max_bytes)
    folder = Path(file.cleanup.enter_context(tempfile.TemporaryDirectory()))
    if is_kmz:
        check_unpacked_size(file, [parts[0] for parts in members.values()], MAX_DOCUMENT_BYTES)
        folders = {name: folder / str(number) for number, name in enumerate(members)}
        paths = {name: _unpack(archive, members[name], folders[name]) for name in members}
        return read_kmz(replace(file, archive=file.archive or file.path), paths)
    opened: dict[str, tuple[Grid, list[str]]] = {}
    refusals = []
    for number, (name, parts) in enumerate(members.items()):
        path = _unpack(archive, parts, folder / str(number))
        inner = replace(
            file, path=path, settings=settings, archive=file.archive or file.path, warnings=[]
        )
        try:
            opened[name] = read(inner), inner.warnings
        except InputError as error:
            refusals.append(error)
    if not opened:
        raise refusals[0]
    unchosen = replace(file, settings=settings.model_copy(update={"sheet": None}))
    name = choose_part(unchosen, {name: score(grid.names) for name, (grid, _) in opened.items()})
    grid, warnings = opened[name]
    file.warnings += [*warnings, *(f"Not read: {error}" for error in refusals[:3])]
    return replace(grid, part=", ".join(filter(None, [name, grid.part])))


def _files_in(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    return [m for m in archive.filelist if not (m.is_dir() or _CLUTTER.fullmatch(m.filename))]


def _members(file: TableFile, archive: zipfile.ZipFile) -> dict[str, list[zipfile.ZipInfo]]:
    """Return each table in the archive with the files that make it up, the main one first."""
    files = _files_in(archive)
    photos = [member for member in files if _ABOUT_A_PHOTO.fullmatch(member.filename)]
    if photos:
        check_unpacked_size(file, photos, MAX_DOCUMENT_BYTES)
    tables = {"the photos' JSON files": photos} if photos else {}
    for member in files:
        name = member.filename
        if file.archive and not name.lower().endswith(".kml"):
            continue
        if (TABLE_NAME.fullmatch(name) or len(files) == 1) and not _ABOUT_A_PHOTO.fullmatch(name):
            tables[name] = [member]
    sides = (member for member in files if member.filename.lower().endswith(SIDE_FILES))
    for member in sides:
        for ending in (".shp", ".SHP"):
            tables.get(member.filename[:-4] + ending, []).append(member)
    if not tables:
        raise file.error("is an archive with no table in it; give CSV, xlsx, JSON or a shapefile")
    return tables


def _chosen(sheet: str, members: dict[str, list[zipfile.ZipInfo]]) -> str | None:
    paths = [PurePosixPath(name) for name in members]
    short = {name: str(path) for path in reversed(paths) for name in (path.name, path.stem)}
    return find_part(sheet, members) or short.get(find_part(sheet, short) or "")


def _unpack(archive: zipfile.ZipFile, members: list[zipfile.ZipInfo], folder: Path) -> Path:
    """Write a table's files under names that cannot lead out of the folder."""
    folder.mkdir()
    if _ABOUT_A_PHOTO.fullmatch(members[0].filename):
        return _join_photos(archive, members, folder / "photos.jsonl")
    names = (re.sub(r"[^\w. -]", "_", PurePosixPath(one.filename).name)[-60:] for one in members)
    paths = [folder / (name.strip(".") or "table") for name in names]
    for member, path in zip(members, paths, strict=True):
        with archive.open(member) as packed, path.open("wb") as unpacked:
            shutil.copyfileobj(packed, unpacked)
    return paths[0]


def _join_photos(archive: zipfile.ZipFile, members: list[zipfile.ZipInfo], path: Path) -> Path:
    """Google Photos writes a JSON file beside each photo. Here each becomes a line."""
    with path.open("w", encoding="utf-8") as lines:
        for member in members:
            line = "{not JSON}"  # which is then counted among the skipped rows
            with suppress(ValueError, RecursionError):
                line = json.dumps(json.loads(archive.read(member)))
            lines.write(line + "\n")
    return path
