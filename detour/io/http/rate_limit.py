"""The limits of each host, shared by every thread and process that shares the cache."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from contextvars import ContextVar
from pathlib import Path

from detour.core.caches import digest_of
from detour.core.concurrency.locks import file_lock
from detour.io.http.cache import reply_folder
from detour.io.http.service import Service

_SLOW_REPLY_S = 1

SharedLimit = Callable[[str, float], None]
ACROSS_MACHINES: ContextVar[SharedLimit | None] = ContextVar("across_machines", default=None)
"""What a flow installs to wait for other machines too, given a host and its calls a second."""

_locks: dict[str, threading.Lock] = {}
_last_call: dict[str, float] = {}


def wait_for_rate_limit(host: str, requests_per_second: float) -> None:
    """Sleep until the host may be called again."""
    with _locked_after(host, 1 / requests_per_second):
        if wait_for_other_machines := ACROSS_MACHINES.get():
            wait_for_other_machines(host, requests_per_second)
        _record_time(host)


@contextmanager
def taking_turn(host: str, service: Service) -> Iterator[None]:
    """Wait until one request may be sent. A serial service's slow reply delays the next."""
    name = f"slow reply from {host}"
    with _locked_after(name, service.pause_after_slow_s) if service.is_serial else nullcontext():
        # Only now, or requests that had queued behind a slow one would follow it in a burst.
        if service.requests_per_second:
            wait_for_rate_limit(host, service.requests_per_second)
        began = time.monotonic()
        try:
            yield
        finally:
            if service.is_serial and time.monotonic() - began > _SLOW_REPLY_S:
                _record_time(name)


@contextmanager
def _locked_after(name: str, interval_s: float) -> Iterator[None]:
    """Take a lock, and sleep until an interval has passed since the time recorded under it."""
    with _locks.setdefault(name, threading.Lock()), ExitStack() as held:
        last = _last_call.get(name, 0)
        # Where the cache cannot be written, the limit still holds within this process.
        with suppress(OSError, ValueError):
            held.enter_context(file_lock(_time_file(name).with_suffix(".lock"), is_quiet=True))
            last = max(last, float(_time_file(name).read_text()))
        # Never more than one interval, in case the clock was put back.
        if (wait_s := min(last + interval_s - time.time(), interval_s)) > 0:
            time.sleep(wait_s)
        yield


def _record_time(name: str) -> None:
    _last_call[name] = time.time()
    with suppress(OSError):
        _time_file(name).write_text(repr(_last_call[name]))


def _time_file(name: str) -> Path:
    return reply_folder() / "hosts" / digest_of(name)
