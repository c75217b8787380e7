"""Where Detour keeps what it can make again: replies, maps, road graphs, compiled kernels."""

import hashlib
import os
import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

from detour.core.drafts import drafting

_UNUSED_S = 60 * 24 * 3600
_MOST_BYTES = 10 * 10**9
# What was asked for this recently may be in use by another run.
_IN_USE_S = 6 * 3600


def cache_root() -> Path:
    """Return the user's cache, which `DETOUR_CACHE_DIR` moves."""
    return Path(os.environ.get("DETOUR_CACHE_DIR") or user_cache_path("detour"))


def cache_folder(name: str) -> Path:
    """Return a folder of the user's cache, creating it."""
    folder = cache_root() / name
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def make_once(folder: Path, make: Callable[[Path], None]) -> Path:
    """Make a folder that appears whole or not at all, whoever else is making it or was killed."""
    from detour.core.concurrency.locks import file_lock

    if folder.is_dir():
        return folder
    with file_lock(folder.with_name(f"{folder.name}.lock"), is_quiet=True):
        if not folder.is_dir():
            with drafting(folder, is_locked=True) as draft:
                draft.mkdir()
                make(draft)
    return folder


def cache_entry(kind: str, key: str, make: Callable[[Path], None]) -> Path:
    """Return a folder that is made once. A new one pushes out the least used of its kind."""
    folder = cache_folder(kind) / key
    is_new = not folder.is_dir()
    make_once(folder, make)
    with suppress(OSError):
        os.utime(folder)
        if is_new:
            _drop_unused(folder.parent)
    return folder


def _drop_unused(kind: Path) -> None:
    ages = [(time.time() - one.stat().st_mtime, one) for one in kind.iterdir() if one.is_dir()]
    size = 0
    for age_s, folder in sorted(ages):
        size += sum(file.stat().st_size for file in folder.iterdir())
        if age_s > (_IN_USE_S if size > _MOST_BYTES else _UNUSED_S):
            # Renamed first, so that a kill cannot leave half an entry under its name.
            shutil.rmtree(folder.rename(f"{folder}.draft-old"))


def digest_of(text: str) -> str:
    """Return a short name that stands for a text, and does not reveal it."""
    return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()[:16]


def remember(key: str, text: str) -> None:
    """Note a short text for later runs of this user, if the cache can be written."""
    with suppress(OSError), drafting(cache_folder("notes") / digest_of(key)) as draft:
        draft.write_bytes(os.fsencode(text))


def recall(key: str) -> str | None:
    try:
        return os.fsdecode((cache_root() / "notes" / digest_of(key)).read_bytes())
    except OSError:
        return None
