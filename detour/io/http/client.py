"""The client through which every service is called."""

import hashlib
import logging
import math
import random
import re
import string
import threading
import time
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from importlib.metadata import version
from typing import Any, TypeVar
from urllib.parse import quote

import requests

from detour.core.errors import InputError, ServiceError
from detour.core.text import count
from detour.core.times import DAY_S, HOUR_S
from detour.core.urls import hide_echoes
from detour.io.http.cache import ReplyCache
from detour.io.http.rate_limit import taking_turn
from detour.io.http.service import CacheMissError, RefusedError, Reply, Service, TransientError
from detour.io.http.settings import HttpSettings
from detour.io.http.transport import exchange, host_of, is_loopback, retry_after_s

log = logging.getLogger(__name__)

T = TypeVar("T")
Fields = Mapping[str, str | int | float]

_LONGEST_BACKOFF_S = 60
_EMAIL_OR_WEB_ADDRESS = re.compile(r"[^\s@]@[\w-]+\.\w|(https?://|\bwww\.)[\w-]+\.\w", re.I)
_MENDS = {401: "check the key", 403: "check that you may use it", 404: "check the address"}


class Client:
    """Timeouts, retries, rate limits and the reply cache, for any number of threads.

    Args:
        contact: The operator's address, for the User-Agent. Only loopback is called without one.
        offline: Answer from the cache alone, however old its replies are.
        scheduled: The run is a recurring job, which waits out outages, and which some services
            ask to go slower.
        fresh_after: Ignore replies cached before this Unix time. A refresh passes the time of its
            first attempt, so that it sees new data and yet resumes after an interruption.

    Attributes:
        calls: How many requests really went out, retries included.

    Example:
        >>> def read(reply: Reply) -> list[str]:
        ...     if "remark" in (content := reply.json()):
        ...         raise TransientError("it ran out of time")
        ...     return content["elements"]
        >>> client.fetch(Service("Overpass", requests_per_second=0.5), url, read, form={"data": q})
    """

    def __init__(
        self,
        settings: HttpSettings,
        *,
        contact: str | None,
        offline: bool = False,
        scheduled: bool = False,
        fresh_after: float | None = None,
    ) -> None:
        self.settings = settings
        self.contact = " ".join((contact or "").split())
        self.offline = offline
        self.scheduled = scheduled
        self.fresh_after = fresh_after
        self.calls = 0
        self.user_agent = f"Detour/{version('detour-spots')}"
        if self.contact:
            self.user_agent += f" ({quote(self.contact, safe=string.punctuation + ' ')})"
        self._cache = ReplyCache(settings.keep_days)
        self._counting = threading.Lock()
        self._has_checked_contact = False

    def fetch(
        self,
        service: Service,
        url: str,
        read: Callable[[Reply], T],
        *,
        params: Fields | None = None,
        form: Fields | None = None,
        json: object = None,
        headers: Mapping[str, str] | None = None,
        auth: Any = None,
        answers: Collection[int] = (),
    ) -> T:
        """GET an address, or POST `form` or `json` to it, and return `read` of the reply.

        `read` is also the check: a reply is cached only once it has returned. It raises
        `TransientError` to have the call repeated, and any other error to give up. `Reply.json`
        will do for plain JSON.

        HTTP 408, 429, 5xx and network trouble are retried, and end in `ServiceError`. Other
        statuses outside 2xx raise `RefusedError`. Those in `answers` go to `read` instead, as a
        404 for robots.txt should. Secrets belong in `headers` or `auth` (as in requests), which
        are neither stored nor part of the cache's key.
        """
        method = "GET" if form is None and json is None else "POST"
        sent = {"User-Agent": self.user_agent, **(headers or {})}
        request = requests.Request(method, url, sent, params=params, data=form, json=json)
        key, request.url = _identify(request)
        request.params, request.auth = {}, auth
        if service.is_cached:
            if cached := self._cache.load(key, request.url, self.stale_before(service)):
                with suppress(TransientError):
                    return read(cached)
            if self.offline:
                raise CacheMissError(
                    f"The cache lacks a reply from {service.name} at {host_of(url)}; "
                    "run once without --offline."
                )
        self.require_contact(service, url)
        reply, result = self._retry(
            service, url, lambda: self._attempt(service, request, read, answers)
        )
        if service.is_cached:
            self._cache.store(key, request.url, reply)
        return result

    def require_contact(self, service: Service, url: str) -> None:
        """Refuse a public service that would not know who is calling. `fetch` does this too."""
        if self.offline or is_loopback(url):
            return
        if not self.contact:
            raise InputError(
                f"contact is missing, and {service.name} at {host_of(url)} asks who is calling; "
                'put contact = "you@example.org" at the top of the configuration.'
            )
        if not self._has_checked_contact and not is_contact_address(self.contact):
            log.warning(
                "contact is %r, which is no e-mail or web address, so services may slow or block "
                "you (Wikimedia allows a twentieth of the rate); write it as you@example.org or "
                "https://example.org.",
                self.contact,
            )
        self._has_checked_contact = True

    def stale_before(self, service: Service) -> float:
        """Return the Unix time before which the service's replies are too old to reuse."""
        if self.offline:
            return 0
        if service.is_long_lived:
            return time.time() - self.settings.keep_days * DAY_S
        return max(time.time() - self.settings.cache_hours * HOUR_S, self.fresh_after or 0)

    def _attempt(
        self,
        service: Service,
        request: requests.Request,
        read: Callable[[Reply], T],
        answers: Collection[int],
    ) -> tuple[Reply, T]:
        with taking_turn(service.operator or host_of(request.url), service):
            with self._counting:
                self.calls += 1
            reply = exchange(service, request, self.settings)
        try:
            if reply.status not in answers:
                _check_status(service, reply)
            return reply, read(reply)
        except TransientError as error:
            busy_s = service.busy_backoffs * self.settings.backoff_s if reply.status == 429 else 0
            error.wait_s = max(error.wait_s, retry_after_s(reply), busy_s)
            raise

    def _retry(self, service: Service, url: str, attempt: Callable[[], T]) -> T:
        settings = self.settings
        longest_wait_s = settings.max_wait_s
        if service.is_optional:
            longest_wait_s = min(longest_wait_s, _LONGEST_BACKOFF_S)
        # A server that Detour runs itself does not come back by waiting.
        is_awaited = service.is_cached and not service.is_optional
        patience_s = settings.patience_s(is_scheduled=self.scheduled) if is_awaited else 0
        attempts, patient_until = 0, math.inf
        while True:
            attempts, began = attempts + 1, time.monotonic()
            try:
                return attempt()
            except TransientError as error:
                patient_until = min(patient_until, time.monotonic() + patience_s)
                # The last attempt begins once an outage of the full length would be over.
                is_patient = patience_s > 0 and began < patient_until
                is_spent = attempts >= settings.attempts and not is_patient
                if is_spent or error.wait_s > longest_wait_s:
                    raise _given_up(service, url, attempts, error) from None
                pause_s = max(self._backoff_s(attempts), error.wait_s)
                _announce_retry(service, error, pause_s, patient_until - time.monotonic())
            time.sleep(pause_s)

    def _backoff_s(self, attempts: int) -> float:
        doubled_s = self.settings.backoff_s * 2.0 ** min(attempts - 1, 100)
        if attempts >= self.settings.attempts:  # an outage is being waited out
            doubled_s = max(doubled_s, 1)
        return min(doubled_s, _LONGEST_BACKOFF_S) * random.uniform(1, 1.25)


def is_contact_address(contact: str) -> bool:
    """Return whether a service's operator could write to this contact, or look it up."""
    return bool(_EMAIL_OR_WEB_ADDRESS.search(contact))


def _announce_retry(service: Service, error: TransientError, pause_s: float, left_s: float) -> None:
    outlook = f"trying again in {pause_s:.0f} s"
    if left_s > 0:
        outlook += f", and for {math.ceil(left_s / 60)} min more if it stays down"
    level = logging.INFO if pause_s >= 1 else logging.DEBUG
    log.log(level, "%s: %s; %s.", service.name, error, outlook)


def _given_up(service: Service, url: str, attempts: int, error: TransientError) -> ServiceError:
    when = f"in {error.wait_s:,.0f} s, as it asks" if error.wait_s >= 1 else "later"
    return ServiceError(
        f"{service.name} at {host_of(url)} failed after {count(attempts, 'attempt')}: {error}; "
        f"run again {when}, and finished calls are reused."
    )


def _identify(request: requests.Request) -> tuple[str, str]:
    """Return a request's key in the cache, and its whole address."""
    try:
        prepared = request.prepare()
    except (requests.exceptions.InvalidURL, requests.exceptions.MissingSchema):
        raise InputError(f"{request.url!r} is not a web address; correct it.") from None
    identity = repr((prepared.method, prepared.url, prepared.body))
    return hashlib.sha256(identity.encode()).hexdigest(), str(prepared.url)


def _check_status(service: Service, reply: Reply) -> None:
    if reply.status in (408, 429) or reply.status >= 500:
        raise TransientError(f"it answered HTTP {reply.status}")
    if not 200 <= reply.status < 300:
        raise RefusedError(
            f"{service.name} at {host_of(reply.url)} refused with HTTP {reply.status} "
            f"({excerpt(reply.text)}); {_MENDS.get(reply.status, 'check its settings')}.",
            reply.status,
        )


def excerpt(text: object) -> str:
    """Return the start of what a service said, on one line and without markup."""
    plain = re.sub(r"(?is)<(style|script)\b.*?</\1>|<[^<>]*>", " ", hide_echoes(str(text)[:5000]))
    printable = "".join(letter if letter.isprintable() else " " for letter in plain)
    return " ".join(printable.split())[:160] or "no reason given"
