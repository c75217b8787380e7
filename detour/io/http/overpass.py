"""The Overpass API, which has OpenStreetMap's sights and roads."""

import html
import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

from detour.core.geo import Box
from detour.io.http.client import Client, excerpt
from detour.io.http.service import CacheMissError, RefusedError, Reply, Service, TransientError
from detour.io.http.transport import host_of

P = TypeVar("P")

PUBLIC_URL = "https://overpass-api.de/api/interpreter"
_REQUESTS_PER_SECOND = 0.5
# The server admits three equal queries within their timeout, counting those that it turned away.
# Three pauses outlast a timeout, so a retry is never the fourth.
_QUERY_TIME_S = 80
_BUSY_PAUSE_S = 30
# A busy server admits a small claim of memory where it turns away the default of 512 MiB.
_LIMITS = f"[timeout:{_QUERY_TIME_S}][maxsize:{128 << 20}]"
_LIMITS_OF_RELEASE_2 = "[timeout:180]"
_MOST_SPLITS = 3

Element = dict[str, Any]


class _TooLargeError(Exception):
    """A query ran out of time or memory."""


class Overpass:
    """One server. Pauses are in multiples of `http.backoff_s`, which is a second by default."""

    def __init__(self, client: Client, url: str | None, requests_per_second: float | None) -> None:
        self._client = client
        self.url = url or PUBLIC_URL
        self.is_public = host_of(self.url).endswith(host_of(PUBLIC_URL))
        rate = requests_per_second or _REQUESTS_PER_SECOND
        self.service = Service("Overpass", rate, min_timeout_s=_QUERY_TIME_S + 30, is_serial=True)

    def ask(self, query: str) -> list[Element]:
        """Return all that a query finds."""
        return self._fetch(query, can_split=False)

    def ask_in_parts(
        self,
        query_of: Callable[[P], str],
        whole: P,
        split: Callable[[P], Sequence[P]],
        splits_left: int = _MOST_SPLITS,
    ) -> list[Element]:
        """Return all that a query finds, in parts if the whole is too much for the server."""
        parts = split(whole) if splits_left else ()
        try:
            return self._fetch(query_of(whole), can_split=len(parts) > 1)
        except (_TooLargeError, CacheMissError):  # the cache may hold the parts
            if len(parts) < 2:
                raise
        found = (self.ask_in_parts(query_of, part, split, splits_left - 1) for part in parts)
        return list({(one["type"], one["id"]): one for some in found for one in some}.values())

    def _fetch(self, query: str, *, can_split: bool) -> list[Element]:
        def fetch(limits: str) -> list[Element]:
            form = {"data": f"[out:json]{limits};{query}"}
            read = partial(self._read, can_split=can_split)
            return self._client.fetch(
                self.service, self.url, read, form=form, answers=(400, 429, 504)
            )

        try:
            return fetch(_LIMITS)
        except CacheMissError:  # an offline run may have only the replies of release 2
            return fetch(_LIMITS_OF_RELEASE_2)

    def _read(self, reply: Reply, *, can_split: bool) -> list[Element]:
        backoff_s = self._client.settings.backoff_s
        said = _error_in(reply)
        if reply.status == 400:
            raise RefusedError(
                f"Overpass at {host_of(self.url)} refused the query "
                f"({said or excerpt(reply.text)}); check its address and version.",
                reply.status,
            )
        if "duplicate_query" in said:
            raise TransientError(
                f"it has had this query too often ({said})", _QUERY_TIME_S * backoff_s
            )
        if said or reply.status in (429, 504):
            reason = f"it answered HTTP {reply.status}" + (f" ({said})" if said else "")
            raise TransientError(reason, _BUSY_PAUSE_S * backoff_s)
        try:
            return _elements(reply, can_split=can_split)
        except TransientError as error:
            error.wait_s = _BUSY_PAUSE_S * backoff_s
            raise


def within(box: Box) -> str:
    """Return the filter for a box that does not cross the 180th meridian."""
    return f"({','.join(f'{edge:.5f}' for edge in box)})"


def _error_in(reply: Reply) -> str:
    """Return the error on one of the server's HTML pages, which can come with any status."""
    if not reply.body[:100].lstrip().startswith(b"<"):
        return ""
    found = re.search(r"Error(?:</strong>)?: (.*?)(?:</p>|$)", reply.text[:5000], re.DOTALL)
    # The name of the server's socket and function would fill the excerpt.
    said = found and re.sub(r"open64: \S+ \S+ \S+ |Dispatcher_Client::\w+::", "", found[1])
    return excerpt(html.unescape(said)) if said else ""


def _elements(reply: Reply, *, can_split: bool) -> list[Element]:
    content = reply.json()
    elements = content.get("elements") if isinstance(content, dict) else None
    if not isinstance(elements, list) or not all(map(_is_element, elements)):
        raise TransientError("its reply was not Overpass's")
    # A query that ran out of time or memory still answers 200, with only some of the elements.
    if remark := content.get("remark"):
        if can_split and re.search("timed out|out of memory", str(remark)):
            raise _TooLargeError
        raise TransientError(f"it gave up ({excerpt(remark)})")
    return elements


def _is_element(one: object) -> bool:
    return isinstance(one, dict) and "type" in one and "id" in one
