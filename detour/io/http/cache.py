"""Good replies on disk: one file each, named by a hash of the request."""

import base64
import hashlib
import json
import logging
import os
import time
import zlib
from contextlib import suppress
from pathlib import Path

from cryptography.fernet import Fernet, InvalidToken

from detour.core.caches import cache_folder
from detour.core.drafts import drafting
from detour.core.times import DAY_S
from detour.core.urls import holds_configured_secret, public_url
from detour.io.http.service import Reply

log = logging.getLogger(__name__)

_ENCRYPTED = b"sealed "


def reply_folder() -> Path:
    """Return the folder of the reply cache, which `DETOUR_HTTP_CACHE_DIR` moves."""
    moved = os.environ.get("DETOUR_HTTP_CACHE_DIR")
    return Path(moved) if moved else cache_folder("replies")


class ReplyCache:
    """Safe between threads and processes. A damaged entry is a miss."""

    def __init__(self, keep_days: float) -> None:
        self._keep_s = keep_days * DAY_S
        self._is_pruned = False
        self._has_warned = False

    def load(self, key: str, url: str, stored_after: float) -> Reply | None:
        try:
            content = zlib.decompress(_decrypted(_file(key).read_bytes(), url))
        except (OSError, zlib.error, InvalidToken):
            return None
        head, _, body = content.partition(b"\n")
        entry = json.loads(head)
        if entry["stored"] < stored_after:
            return None
        return Reply(entry["status"], body, entry["moved_to"] or url, entry["headers"])

    def store(self, key: str, url: str, reply: Reply) -> None:
        """Keep a reply, without its request or cookies. A full disk only costs the caching."""
        entry = {
            "stored": time.time(),
            "status": reply.status,
            "moved_to": reply.url if reply.url != url else None,
            "headers": {"content-type": reply.headers.get("content-type", "")},
        }
        content = zlib.compress(json.dumps(entry).encode() + b"\n" + reply.body, 3)
        # A page's links and a redirect can repeat the secret in an address, or add one.
        if holds_configured_secret(url) or reply.url not in (url, public_url(reply.url)):
            content = _ENCRYPTED + _cipher(url).encrypt(content)
        try:
            self._prune()
            (file := _file(key)).parent.mkdir(parents=True, exist_ok=True)
            with drafting(file) as draft:
                draft.write_bytes(content)
        except OSError as error:
            if not self._has_warned:
                log.warning("Replies are not being cached, so this run cannot resume: %s", error)
            self._has_warned = True

    def _prune(self) -> None:
        if self._is_pruned:
            return
        self._is_pruned = True
        oldest = time.time() - self._keep_s
        for file in reply_folder().glob("??/*"):
            with suppress(OSError):
                if file.stat().st_mtime < oldest:
                    file.unlink()


def _cipher(url: str) -> Fernet:
    """Return a cipher whose key is the request's whole address, which is stored nowhere."""
    return Fernet(base64.urlsafe_b64encode(hashlib.sha256(url.encode()).digest()))


def _decrypted(content: bytes, url: str) -> bytes:
    if not content.startswith(_ENCRYPTED):
        return content
    return _cipher(url).decrypt(content.removeprefix(_ENCRYPTED))


def _file(key: str) -> Path:
    return reply_folder() / key[:2] / f"{key}.reply"
