"""A service, its replies, and the ways in which a call can fail."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from detour.core.errors import DetourError, ServiceError
from detour.core.urls import HIDDEN

# Anything shorter is no real key, and hiding it would garble ordinary words.
_SHORTEST_SECRET = 8


@dataclass(frozen=True)
class Service:
    """How to treat one service.

    Attributes:
        name: What messages call it.
        requests_per_second: The most that its host is sent, by all threads and processes that
            share the cache. None is no limit.
        is_long_lived: Its answers hardly change, as a geocoder's. They are reused for
            `http.keep_days`, even by a refresh.
        is_cached: False for a server that Detour runs itself, which also works offline.
        min_timeout_s: For a service that takes longer than `http.timeout_s`.
        busy_backoffs: The least pause after HTTP 429, in multiples of `http.backoff_s`.
        is_serial: It is sent one request at a time.
        pause_after_slow_s: If it is serial, the pause after a reply that took over a second.
        operator: Who counts the calls to several hosts together. Those hosts share the limits.
        is_optional: The run can go on without it, so its outages are not waited out.
        save: Reads the response of a good reply that is too large to hold. Its `body` is empty.
        secrets: Values to hide, should the service repeat them.
    """

    name: str
    requests_per_second: float | None = 1
    is_long_lived: bool = False
    is_cached: bool = True
    min_timeout_s: float = 0
    busy_backoffs: float = 0
    is_serial: bool = False
    pause_after_slow_s: float = 0
    operator: str | None = None
    is_optional: bool = False
    save: Callable[[Any], None] | None = None
    secrets: tuple[str, ...] = field(default=(), repr=False)

    def hide_secrets(self, content: bytes) -> bytes:
        for secret in self.secrets:
            if len(secret) >= _SHORTEST_SECRET:
                content = content.replace(secret.encode(), HIDDEN.encode())
        return content


@dataclass(frozen=True)
class Reply:
    """What came back. `url` is the address after redirects; header names are in lower case."""

    status: int
    body: bytes
    url: str
    headers: Mapping[str, str]

    @property
    def text(self) -> str:
        """The body as UTF-8."""
        return self.body.decode("utf-8-sig", errors="replace")

    def json(self) -> Any:
        """Parse the body. An error page or a cut-off reply makes the client try again."""
        try:
            return json.loads(self.text)
        except (ValueError, RecursionError):
            raise TransientError("its reply was not JSON") from None


class TransientError(ServiceError):
    """Raised while reading a reply, with a clause such as "it is busy", to have it asked again."""

    def __init__(self, reason: str, wait_s: float = 0) -> None:
        super().__init__(reason)
        self.wait_s = wait_s


class RefusedError(DetourError):
    """The service gave an answer that asking again would not change."""

    def __init__(self, message: str, status: int = 0) -> None:
        super().__init__(message)
        self.status = status


class CacheMissError(DetourError):
    """An offline run needs a reply that was never cached."""
