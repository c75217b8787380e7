"""A lock on an object store: an object that its holder keeps writing again."""

import logging
import threading
import time
import uuid
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from detour.core.concurrency.locks import longest_wait_s, still_locked
from detour.core.errors import DetourError
from detour.io.storage.s3 import UnsupportedError, head_of, replace_if

log = logging.getLogger(__name__)

LEASE_S = 60
_RENEW_S = 10
_POLL_S = 1
_MOST_REFUSALS = 10


class Lease:
    """Held by one run at a time. One not renewed for `LEASE_S` goes to whoever waits."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._etag: str | None = None
        self._next_content = _unique()
        self._renewing = threading.Lock()

    @contextmanager
    def held(self, *, waits: bool = True) -> Iterator[None]:
        """Keep the lease for the length of a block. Only a dead holder is always waited out."""
        self._acquire(waits)
        self._check_store()
        done = threading.Event()
        renewer = threading.Thread(target=self._renew_until, args=[done], daemon=True)
        renewer.start()
        try:
            yield
        finally:
            done.set()
            # One that cannot be given back runs out.
            with suppress(DetourError):
                self.renew()
                with self._renewing:
                    self._etag = None
                    self._path.unlink(missing_ok=True)

    def renew(self) -> None:
        """Start the lease anew, or raise if another run has taken it."""
        with self._renewing:
            if not (self._etag and self._write(self._etag)):
                raise DetourError(
                    f"{self._path.parent}: another run took over while this one was out of touch "
                    "with the store; run again."
                )

    def _write(self, etag: str | None) -> bool:
        # The content changes only on success, so that a write cut off by an outage is recognised.
        self._etag = replace_if(self._path, self._next_content, etag)
        self._next_content = _unique()
        return self._etag is not None

    def _acquire(self, waits: bool) -> None:
        deadline = time.monotonic() + (longest_wait_s() if waits else 0)
        first_seen: dict[str | None, float] = {}
        refusals: Counter[str | None] = Counter()
        while True:
            head, now = head_of(self._path), time.monotonic()
            etag, is_first = head.etag if head else None, not first_seen
            # This machine's clock counts too, in case the store's is wrong.
            unchanged_s = now - first_seen.setdefault(etag, now)
            if head is None or max(head.age_s, unchanged_s) >= LEASE_S:
                if self._write(etag):
                    return
                refusals[etag] += 1
            if refusals[etag] >= _MOST_REFUSALS:
                raise UnsupportedError(
                    f"{self._path}: no run holds this lock, but the store refuses to hand it over; "
                    "delete it, and run again."
                )
            if len(first_seen) > 1 and now >= deadline:  # it has changed, so its holder lives
                raise still_locked(self._path.parent, has_waited=waits)
            if is_first:
                log.info("Waiting for another run on %s.", self._path.parent)
            time.sleep(_POLL_S)

    def _check_store(self) -> None:
        """Try wrong conditions and the right one, before any work depends on them."""
        if any(replace_if(self._path, _unique(), wrong) for wrong in (None, '"0"')):
            fault = "ignores"
        elif not self._write(self._etag):
            fault = "refuses"
        else:
            return
        self._path.unlink(missing_ok=True)
        raise UnsupportedError(
            f"{self._path.parent}: this store {fault} conditional writes, so two runs could "
            "damage the city; upgrade the store, or publish to a disk and copy from there."
        )

    def _renew_until(self, done: threading.Event) -> None:
        while not done.wait(_RENEW_S):
            with suppress(DetourError):
                self.renew()


def _unique() -> bytes:
    """Return new content, and so a new ETag."""
    return uuid.uuid4().hex.encode()
