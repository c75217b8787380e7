"""Fetching pages as their site's robots.txt allows."""

from urllib.parse import urljoin

from protego import Protego

from detour.core.errors import InputError
from detour.dataset.attractions.listing import Search
from detour.dataset.attractions.settings import SourceSettings
from detour.io.http.service import Reply, Service

_AGENT = "Detour"
_REQUESTS_PER_SECOND = 1
# By RFC 9309 a robots.txt that is refused or absent allows all, and a failing one allows nothing.
_NO_RULES = [status for status in range(400, 500) if status not in (408, 429)]


class Crawler:
    def __init__(self, source: SourceSettings, search: Search) -> None:
        self._client = search.client
        self._rate = source.requests_per_second or _REQUESTS_PER_SECOND
        self._rules: dict[str, Protego] = {}

    def fetch(self, url: str) -> Reply:
        delay_s = self._allow(url).crawl_delay(_AGENT)
        rate = min(self._rate, 1 / delay_s) if delay_s else self._rate
        return self._client.fetch(Service("The site", rate), url, self._check_destination)

    def _check_destination(self, reply: Reply) -> Reply:
        """Leave unread and uncached a page that a redirect led to, if it is barred."""
        self._allow(reply.url)
        return reply

    def _allow(self, url: str) -> Protego:
        address = urljoin(url, "/robots.txt")
        if address not in self._rules:
            self._rules[address] = self._client.fetch(
                Service("The site's robots.txt", self._rate),
                address,
                lambda reply: Protego.parse(reply.text if reply.status < 400 else ""),
                answers=_NO_RULES,
            )
        if not self._rules[address].can_fetch(url, _AGENT):
            raise InputError(
                f"{url}: the site's robots.txt bars programs from this page; "
                "ask its owner for the list, or use another source."
            )
        return self._rules[address]
