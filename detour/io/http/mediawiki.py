"""The MediaWiki action API, which Commons, Wikivoyage and Wikidata share."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any
from urllib.parse import urlencode, urlsplit

from detour.core.errors import ServiceError
from detour.io.http.client import Client, Fields, excerpt
from detour.io.http.service import RefusedError, Reply, Service, TransientError

# Wikimedia allows about 200 calls a minute to a client that gives a contact.
_REQUESTS_PER_SECOND = 3
_LONGEST_QUERY = 4000
_MOST_CONTINUATIONS = 1000
_TRANSIENT_ERRORS = ("maxlag", "ratelimited", "readonly", "internal_api_error", "cirrussearch-")
_MAXLAG_S = 5
_PAUSE_AFTER_SLOW_S = 5
_WIKIMEDIA_HOST = re.compile(r"(.+\.)?wiki(media|pedia|voyage|data)\.org\.?")
# These say nothing of whether the answer is whole.
_HARMLESS_WARNING = re.compile(r"deprecat|unrecognized param|api-announce|would otherwise be", re.I)

Json = dict[str, Any]


def wikimedia_service(name: str, url: str, requests_per_second: float, client: Client) -> Service:
    """Return a service under Wikimedia's rules for robots, which count all its hosts as one."""
    is_public = bool(_WIKIMEDIA_HOST.fullmatch(urlsplit(url).hostname or ""))
    return Service(
        name,
        min(requests_per_second, _REQUESTS_PER_SECOND) if is_public else requests_per_second,
        is_serial=True,
        pause_after_slow_s=_PAUSE_AFTER_SLOW_S * (1 if is_public else client.settings.backoff_s),
        operator="Wikimedia" if is_public else None,
    )


class MediaWiki:
    """One wiki's `api.php`. Replies are JSON in format version 2, where pages are a list.

    Example:
        >>> wiki = MediaWiki(client, "Wikivoyage", "https://en.wikivoyage.org/w/api.php")
        >>> for part in wiki.query({"list": "allpages", "apprefix": "Lisbon/"}):
        ...     titles += [page["title"] for page in part["allpages"]]
    """

    def __init__(
        self,
        client: Client,
        name: str,
        url: str,
        requests_per_second: float | None = None,
        *,
        is_optional: bool = False,
    ) -> None:
        self._client = client
        self._url = url
        service = wikimedia_service(name, url, requests_per_second or _REQUESTS_PER_SECOND, client)
        self.service = replace(service, is_optional=is_optional)

    def call(self, params: Fields, *, answers: Collection[str] = ()) -> Json:
        """Make one call, waiting while the wiki lags.

        An `error` raises `RefusedError`, unless its code is in `answers` (say "missingtitle").
        A search that comes with a warning may be incomplete, so it is asked again.
        """
        fields = {**params, "format": "json", "formatversion": 2}
        content = self._send(fields | {"maxlag": _MAXLAG_S}, answers)
        return self._send(fields, answers) if _is_lag_for_editors(content) else content

    def query(self, params: Fields) -> Iterator[Json]:
        """Yield the `query` part of each reply to `action=query`, following continuations."""
        followed: list[Json] = [{}]
        while len(followed) <= _MOST_CONTINUATIONS:
            content = self.call({"action": "query", **params, **followed[-1]})
            if part := content.get("query"):
                yield part
            if not content.get("continue"):
                return
            if content["continue"] in followed:
                break
            followed.append(content["continue"])
        raise ServiceError(f"{self.service.name} continues a query without end; run again later.")

    def _send(self, fields: Fields, answers: Collection[str]) -> Json:
        is_long = len(urlencode(fields)) > _LONGEST_QUERY
        is_search = any(str(fields.get(key)).endswith("search") for key in ("list", "generator"))
        return self._client.fetch(
            self.service,
            self._url,
            lambda reply: self._read(reply, answers, is_search),
            params=None if is_long else fields,
            form=fields if is_long else None,
        )

    def _read(self, reply: Reply, answers: Collection[str], is_search: bool) -> Json:
        content = reply.json()
        if not isinstance(content, dict):
            raise TransientError("its reply was not MediaWiki's")
        error = content.get("error")
        if not error:
            if is_search and (warning := next(_warnings(content.get("warnings")), None)):
                raise TransientError(f"its search did not finish ({excerpt(warning)})")
            return content
        code = str(error.get("code") if isinstance(error, dict) else error)
        if code in answers or _is_lag_for_editors(content):
            return content
        if code.startswith(_TRANSIENT_ERRORS):
            wait_s = _MAXLAG_S * self._client.settings.backoff_s
            raise TransientError(f"it is busy ({excerpt(code)})", wait_s)
        info = error.get("info", "") if isinstance(error, dict) else ""
        raise RefusedError(
            f"{self.service.name} refused the query ({excerpt(f'{code}: {info}')}); "
            "check the configuration."
        )


def _is_lag_for_editors(content: Json) -> bool:
    """Wikidata reports its query service's lag as its own, to slow edits. Reading is unaffected."""
    error = content.get("error")
    return isinstance(error, dict) and error.get("type") == "wikibase-queryservice"


def _warnings(block: object) -> Iterator[str]:
    """Yield the lines of a `warnings` block, however it is nested, except the harmless ones."""
    if isinstance(block, dict | list):
        for inner in block.values() if isinstance(block, dict) else block:
            yield from _warnings(inner)
    elif block:
        yield from (line for line in str(block).splitlines() if not _HARMLESS_WARNING.search(line))
