"""Folders on this machine or behind an fsspec URL, handled alike."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, cast

from detour.core.drafts import drafting
from detour.core.errors import DetourError, InputError, ServiceError

PathOrUrl = str | os.PathLike[str]


def locate(where: PathOrUrl) -> Path:
    """Return a path, or for a URL an object with the same methods."""
    text = str(where)
    if "://" not in text:
        return Path(where).expanduser()
    try:
        remote = _remote(text)
        remote.is_dir()  # so that a missing driver or an unreachable store fails here
    except DetourError:
        raise
    except (ImportError, ValueError) as error:
        if isinstance(error, ImportError) and is_s3(text):
            mend = "install the s3 extra with: pip install '.[s3]'"
        else:
            mend = "check the URL, and install its fsspec driver."
        raise InputError(f"{text}: {error}; {mend}") from None
    except Exception as error:  # each driver has errors of its own
        raise ServiceError(
            f"{text}: {type(error).__name__}: {error}; check the store's address and credentials."
        ) from None
    return Path(remote.path) if remote.protocol in ("file", "local") else cast(Path, remote)


def _remote(url: str) -> Any:
    if is_s3(url):
        from detour.io.storage.s3 import StorePath

        return StorePath(url, protocol="s3a" if url.startswith("s3a:") else "s3")
    from upath import UPath

    return UPath(url)


def is_s3(where: PathOrUrl) -> bool:
    return str(where).startswith(("s3://", "s3a://"))


def is_local(path: Path) -> bool:
    return "://" not in str(path)


def address(path: Path) -> str:
    """Return a text by which another process, in any working folder, finds the same place."""
    return str(path.resolve() if is_local(path) else path)


def forget_listings(path: Path) -> None:
    """Object stores' drivers cache listings, though another process may have written since."""
    if not is_local(path):
        path.fs.invalidate_cache()  # type: ignore[attr-defined]


@contextmanager
def writing(path: Path) -> Iterator[IO[bytes]]:
    """Open a file that appears whole, and flushed to disk, or not at all."""
    with drafting(path, move=move) as draft, draft.open("wb") as file:
        yield file
        if is_local(path):
            file.flush()
            os.fsync(file.fileno())


def write_bytes(path: Path, content: bytes) -> None:
    """Write a whole file atomically, creating its folder."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with writing(path) as file:
        file.write(content)


def copy_file(source: Path, target: Path) -> None:
    """Copy a file atomically, between any two stores."""
    with source.open("rb") as content, writing(target) as file:
        shutil.copyfileobj(content, file)


def move(source: Path, target: Path) -> None:
    """Rename a file or a local folder, over any file that is there."""
    if not is_local(source):
        source.rename(target)
        return
    source.replace(target)
    if os.name == "posix":
        # A rename survives a power cut only once its folder is flushed.
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def remove_tree(folder: Path) -> None:
    """Remove a folder and all in it, if it is there."""
    forget_listings(folder)
    if not folder.exists():
        return
    if is_local(folder):
        shutil.rmtree(folder)
    else:
        folder.rmdir(recursive=True)  # type: ignore[call-arg]
