"""A lock between processes on one file system, which is never waited for without end."""

import logging
import math
import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from detour.core.errors import DetourError, InputError

log = logging.getLogger(__name__)

_WAIT = "DETOUR_LOCK_WAIT_S"
_USUAL_WAIT_S = 6 * 3600
_POLL_S = 0.02


def longest_wait_s() -> float:
    """Return how long one run waits for another."""
    text = os.environ.get(_WAIT) or str(_USUAL_WAIT_S)
    with suppress(ValueError):
        if 0 <= float(text) < math.inf:
            return float(text)
    raise InputError(f"{_WAIT} is {text!r}; give a number of seconds, or unset it.")


def still_locked(place: object, *, has_waited: bool) -> DetourError:
    """Return the error of a run that gives up on a lock."""
    if not has_waited:
        return DetourError(
            f"{place} is being written by another run; wait for it, or give --out another folder."
        )
    return DetourError(
        f"{place} is still locked by another run after {longest_wait_s():,.0f} s; "
        f"stop that run if it hangs, or raise {_WAIT}."
    )


@contextmanager
def file_lock(path: Path, *, waits: bool = True, is_quiet: bool = False) -> Iterator[None]:
    """Hold a lock for the length of a block. Its file is there for only that long."""
    deadline = time.monotonic() + (longest_wait_s() if waits else 0)
    with ExitStack() as held:
        while not _try_lock(path, held):
            if time.monotonic() >= deadline:
                raise still_locked(path.parent, has_waited=waits)
            if not is_quiet:
                log.info("Waiting for another run on %s.", path.parent)
            is_quiet = True
            time.sleep(_POLL_S)
        yield


if sys.platform == "win32":
    from filelock import FileLock, Timeout

    def _try_lock(path: Path, held: ExitStack) -> bool:
        try:
            held.enter_context(FileLock(path).acquire(timeout=0))
        except Timeout:
            return False
        return True

else:
    import fcntl

    # filelock's versions differ on who may remove the file, and some then admit several holders.
    def _try_lock(path: Path, held: ExitStack) -> bool:
        path.parent.mkdir(parents=True, exist_ok=True)
        with ExitStack() as attempt, suppress(BlockingIOError, FileNotFoundError):
            file = attempt.enter_context(path.open("ab"))
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # The last holder may have removed this file since it was opened.
            if os.path.samestat(os.fstat(file.fileno()), path.stat()):
                held.enter_context(attempt.pop_all())
                held.callback(_remove, path)
                return True
        return False

    def _remove(path: Path) -> None:
        with suppress(OSError):
            path.unlink()
