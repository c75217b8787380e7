"""Attractions scraped from a web page, live or saved."""

import re
from dataclasses import replace
from urllib.parse import urldefrag, urljoin

from selectolax.lexbor import LexborHTMLParser

from detour.core import limits
from detour.core.errors import InputError
from detour.core.urls import public_url
from detour.dataset.attractions.credits import WIKIVOYAGE, own_credit
from detour.dataset.attractions.listing import Listing, Search
from detour.dataset.attractions.settings import SourceSettings
from detour.dataset.attractions.sources.crawling import Crawler
from detour.dataset.attractions.sources.elements import parse_html
from detour.dataset.attractions.sources.file import read_download
from detour.dataset.attractions.sources.jsonld import read_jsonld
from detour.dataset.attractions.sources.nesting import check_nesting
from detour.dataset.attractions.sources.page_tables import read_tables
from detour.dataset.attractions.sources.selectors import next_link, read_selected
from detour.dataset.attractions.sources.vcards import read_vcards
from detour.io.http.service import Reply
from detour.io.reader.formats.decoding import decode_page, read_text
from detour.io.reader.formats.grid import TableFile

_HTML = re.compile(r"<(!doctype html|html|head|body|table|div|script|ul|h[12]|meta)[\s>]", re.I)


def is_html(text: str) -> bool:
    start = text[:20_000].lstrip()
    is_other_xml = re.search(r"<(gpx|kml|osm)\b", start[:1000])
    is_wikitext = re.search(r"^==.+== *$", start, re.M) and "<html" not in start.lower()
    return start.startswith("<") and not (is_other_xml or is_wikitext) and bool(_HTML.search(start))


def read_page(source: SourceSettings, search: Search) -> list[Listing]:
    if source.path:
        limits.PAGE_MB.check_file(source.path)
        text = read_text(TableFile(source.path, source, "attractions", search.notes.warnings))
        listings = _scrape(_parse(text, source.path.name), source.path.name, source, search)
    else:
        listings = _crawl(source, search)
    if listings:
        return listings
    if source.selectors.item:
        cause = "attractions.selectors match nothing; correct item and name"
    else:
        cause = (
            "found no JSON-LD places, Wikivoyage sights or table with coordinates; "
            "set the CSS selectors item and name under [attractions.selectors]"
        )
    raise InputError(f"{source.path or source.url}: {cause} (scripts on the page are not run).")


def _crawl(source: SourceSettings, search: Search) -> list[Listing]:
    crawler, url = Crawler(source, search), str(source.url)
    listings: list[Listing] = []
    visited: list[str] = []
    while url.startswith(("http://", "https://")) and url not in visited:
        if len(visited) == source.max_pages:
            search.warn(
                f"Stopped before {public_url(url)}; raise max_pages under [attractions] to read on."
            )
            break
        reply = crawler.fetch(url)
        text = _decode(reply, source)
        if not (visited or is_html(text) or "html" in reply.headers.get("content-type", "")):
            return read_download(reply.body, source, search)
        visited.append(url)
        page = _parse(text, url)
        found = _scrape(page, public_url(reply.url), source, search)
        # Some sites answer every page number past the last with the last page, or an empty one.
        known = {(listing.name, listing.position) for listing in listings}
        if all((listing.name, listing.position) in known for listing in found):
            break
        listings += found
        if source.selectors.next and (link := next_link(page, source.selectors.next)):
            base = urljoin(reply.url, next_link(page, "base"))
            url = urldefrag(urljoin(base, link)).url
    return listings


def _parse(text: str, name: str) -> LexborHTMLParser:
    limits.PAGE_MB.check(len(text) // 10**6, name)
    check_nesting(text, name)
    return parse_html(text)


def _decode(reply: Reply, source: SourceSettings) -> str:
    if source.encoding:
        return reply.body.decode(source.encoding, "replace")
    charset = re.search(r"""charset=["']?([\w-]+)""", reply.headers.get("content-type", ""))
    return decode_page(reply.body, charset[1] if charset else None)


def _scrape(
    page: LexborHTMLParser, reference: str, source: SourceSettings, search: Search
) -> list[Listing]:
    stated = page.css_first("link[rel=license], link[rel=copyright]")
    credit = own_credit(source, stated.attributes.get("href") if stated else None)
    if source.selectors.item:
        listings = read_selected(page, source.selectors)
    elif listings := read_vcards(page):
        is_wikivoyage = page.css_first("[href*='wikivoyage.org']") and not source.licence
        credit = WIKIVOYAGE if is_wikivoyage else credit
    else:
        listings, warnings = max(
            (read_jsonld(page), []),
            read_tables(page, reference),
            key=lambda found: (sum(bool(listing.position) for listing in found[0]), len(found[0])),
        )
        search.notes.warnings += warnings
    search.notes.sources.append(credit)
    return [replace(listing, reference=reference) for listing in listings]
