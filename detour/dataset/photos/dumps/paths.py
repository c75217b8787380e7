"""The files that a path, a folder or a glob stands for, on a disk or a store."""

import glob
import hashlib
import logging
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple, cast

from detour.core.errors import InputError
from detour.core.text import count, some
from detour.core.urls import hide_secrets
from detour.dataset.photos.sources.yfcc import yfcc_columns
from detour.io.reader.formats.archives import TABLE_NAME, Member, text_members
from detour.io.reader.formats.decoding import first_text
from detour.io.reader.formats.detection import is_binary_table
from detour.io.reader.formats.grid import TableFile
from detour.io.storage.locations import PathOrUrl, address, is_local, locate

log = logging.getLogger(__name__)

INDEX_FILE, DRAFT_FILE = "_index.json", "_unfinished.json"
# Dumps often have no ending, or only that of their compression.
_BARE_NAME = re.compile(r"[^.]*(\.\d+)?|.*\.(gz|bz2|xz|zip|pq|dat)", re.I)
_NOT_A_TABLE = re.compile(r"(readme|licen[sc]e|copying|(md5|sha\d+)sums?)\b.*", re.I)
_SAMPLE_BYTES = 2**16


class FileStamp(NamedTuple):
    """What tells that a file has changed, without reading it."""

    size_bytes: int
    modified: str
    """The time of its last change or, on a store, its ETag."""
    inode_changed_ns: int
    """This moves even when a program puts the other time back."""
    digest: str
    """Of its first and last bytes, by which it is known again under another name."""

    @property
    def size_mb(self) -> int:
        return self.size_bytes // 10**6


def stamp_of(path: Any) -> FileStamp:
    if isinstance(path, Member):
        return FileStamp(path.info.file_size, "", 0, f"{path.info.CRC:08x}")
    if is_local(path):
        status = path.stat()
        size_bytes, modified, changed_ns = status.st_size, status.st_mtime_ns, status.st_ctime_ns
    else:
        info = path.fs.info(path.path)
        keys = ("ETag", "etag", "mtime", "LastModified", "last_modified", "created")
        modified = next(filter(None, map(info.get, keys)), "")
        size_bytes, changed_ns = info["size"], 0
    with TableFile(path).open_packed() as stream:
        digest = hashlib.sha256(stream.read(_SAMPLE_BYTES))
        stream.seek(max(size_bytes - _SAMPLE_BYTES, 0))
        digest.update(stream.read())
    return FileStamp(size_bytes, str(modified), changed_ns, digest.hexdigest()[:16])


def is_index(path: Path) -> bool:
    return path.is_dir() and any((path / name).exists() for name in (INDEX_FILE, DRAFT_FILE))


def address_of(path: Path) -> str:
    return hide_secrets(str(path) if isinstance(path, Member) else address(path))


def find_paths(where: PathOrUrl, sheet: str | None = None) -> list[Path]:
    """Return the files and indexes that a path stands for, in order of name."""
    text = str(where)
    if re.match("https?://", text):
        raise InputError(f"{text} is a web address; download the file, and give its path.")
    # On a store, a question mark would be taken for the start of a query.
    is_glob = glob.has_magic(text) and ("://" in text or not locate(text).exists())
    found = _matching(text) if is_glob else [locate(text)]
    if not is_glob and not found[0].exists():
        raise InputError(f"{text}: no such file; correct the path.")
    if is_glob and not TABLE_NAME.fullmatch(text):  # such as "dumps/*"
        found = _only_tables(text, found)
    # With its separator, which differs between disks and stores, so that it matches what is inside.
    indexes = tuple(str(path / "x")[:-1] for path in found if is_index(path))
    paths = []
    for path in (path for path in found if not str(path).startswith(indexes)):
        is_folder = path.is_dir() and not is_index(path)
        paths += _only_tables(path, list(_files_below(path))) if is_folder else [path]
    if len(paths) > 1 and (empty := set(filter(_is_empty, paths))):
        log.info("Passed over %s: %s.", count(len(empty), "empty file"), _names(empty))
        paths = [path for path in paths if path not in empty]
    if not paths:
        raise InputError(f"{text}: no table of photos is there; correct the path.")
    paths = sorted({address_of(path): path for path in paths}.values(), key=str)
    return paths if sheet else [part for path in paths for part in _parts_of(path)]


def _is_empty(path: Path) -> bool:
    is_tiny = path.is_file() and path.stat().st_size < 200
    return is_tiny and first_text(TableFile(path)).strip() in ("", "[]")


def _names(paths: set[Path]) -> str:
    return some(sorted(path.name for path in paths))


def _parts_of(path: Path) -> list[Path]:
    """A zip of tables that begin alike is one dump in parts. Of any other, the reader picks one."""
    members = cast(list[Path], text_members(TableFile(path)) if path.is_file() else [])
    if any(is_binary_table(TableFile(member)) for member in members):
        return [path]

    def header(member: Path) -> str:
        line = first_text(TableFile(member)).lstrip().partition("\n")[0]
        return "" if line.startswith("{") or yfcc_columns(member) else line

    return sorted(members, key=str) if len(set(map(header, members))) == 1 else [path]


def _matching(pattern: str) -> list[Path]:
    if "://" not in pattern:
        matches = glob.glob(str(Path(pattern).expanduser()), recursive=True)  # noqa: PTH207
        return list(map(Path, matches))
    start = re.split(r"[*?[]", pattern)[0].rpartition("/")[0]
    return list(locate(start).glob(pattern[len(start) + 1 :]))


def _files_below(folder: Path) -> Iterator[Path]:
    for path in folder.iterdir():
        if not path.is_dir():
            yield path
        elif not (path == folder or path.name.startswith((".", "__")) or is_index(path)):
            yield from _files_below(path)


def _only_tables(where: object, paths: list[Path]) -> list[Path]:
    """Leave out what lies beside tables: checksums, notes, the pictures themselves."""
    paths = [path for path in paths if not path.name.startswith((".", "_", "~$"))]
    tables = [
        path
        for path in paths
        if not _NOT_A_TABLE.fullmatch(path.name)
        and (TABLE_NAME.fullmatch(path.name) or _BARE_NAME.fullmatch(path.name) or path.is_dir())
    ]
    if others := set(paths) - set(tables):
        log.info("Passed over %s of %s: %s.", count(len(others), "file"), where, _names(others))
    return tables
