"""Attractions from Wikivoyage: by city name through its API, or from saved wikitext."""

import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote, urljoin

from detour.core import limits
from detour.core.errors import InputError
from detour.core.text import count, some
from detour.dataset.attractions.credits import WIKIVOYAGE
from detour.dataset.attractions.listing import Listing, Search, distinct
from detour.dataset.attractions.settings import SourceSettings
from detour.dataset.attractions.sources.page import is_html, read_page
from detour.dataset.attractions.sources.wikitext import Guide, parse_guide
from detour.dataset.attractions.sources.wikivoyage_rules import mark_highlights
from detour.io.http.mediawiki import MediaWiki
from detour.io.reader.formats.decoding import read_text
from detour.io.reader.formats.grid import TableFile

_TITLES_PER_CALL = 20
_DISAMBIGUATION = re.compile(r"\{\{\s*(disamb|homonymie|begriffsklärung|desambig)", re.I)


def read_wikivoyage(source: SourceSettings, search: Search) -> list[Listing]:
    if source.url:
        return read_page(source, search)
    if source.path:
        file = TableFile(source.path, source, "attractions", search.notes.warnings)
        text = read_text(file)
        if is_html(text):
            return read_page(source, search)
        limits.WIKITEXT_MB.check(len(text) // 10**6, source.path)
        return _listings(_saved(source.path, text, source, search), str(source.path), search)
    api = _Api(source, search)
    title, text = api.city_page(source.title or search.city)
    return _listings(api.with_districts(title, text), f"Wikivoyage's page {title!r}", search)


def api_url(source: SourceSettings) -> str:
    return source.base_url or f"https://{source.language}.wikivoyage.org/w/api.php"


def _saved(path: Path, text: str, source: SourceSettings, search: Search) -> list[Guide]:
    guide = parse_guide(text, "", path.name, source.title or search.town)
    if guide.districts and re.search(r"\{\{\s*(regionlist|seedistricts)", text, re.I):
        search.warn(
            f"{path.name}: the city keeps its listings on district pages "
            f'({some(guide.districts, 3)}); source = "wikivoyage" without a path follows them.'
        )
    return [guide]


def _listings(guides: list[Guide], origin: str, search: Search) -> list[Listing]:
    """Return the listings of a city's page, which comes first, and of its districts."""
    listings = [listing for guide in guides for listing in guide.listings]
    if misplaced := [name for guide in guides for name in guide.misplaced]:
        search.warn(f"Wikivoyage has a malformed position for {some(misplaced)}.")
    if cut := [name for guide in guides for name in guide.cut]:
        search.warn(
            f"A template that Detour cannot read was cut from {count(len(cut), 'name')}, and a "
            f"listing left without one is skipped: {some(cut, 25)}; give the right names in a "
            "file under [[attractions.also]]."
        )
    if not listings and guides[0].bold:
        search.warn("Wikivoyage lists no sights there, so the names in bold under See were taken.")
        listings = [Listing(name, reference=WIKIVOYAGE.name) for name in guides[0].bold]
    if not listings:
        raise InputError(
            f"{origin}: lists no sights; give a city's own page, "
            'or set source = "overpass" under [attractions].'
        )
    search.notes.sources.append(WIKIVOYAGE)
    return mark_highlights(listings, guides[0].bold)


class _Api:
    def __init__(self, source: SourceSettings, search: Search) -> None:
        self._source, self._search = source, search
        self._url = api_url(source)
        self._wiki = MediaWiki(search.client, "Wikivoyage", self._url, source.requests_per_second)

    def city_page(self, name: str) -> tuple[str, str]:
        """Return the title and text of a city's page. Titles are case-sensitive; people are not."""
        town, _, region = (part.strip() for part in name.replace("|", " ").partition(","))
        spellings = [f"{town} ({region})", f"{town}, {region}"] if region else []
        for spelling in dict.fromkeys([*spellings, town, town.title()]):
            for title, text in self._pages([spelling]):
                if _DISAMBIGUATION.search(text):
                    places = distinct(re.findall(r"^\*.*?\[\[([^\]|#]+)", text, re.M))
                    raise InputError(
                        f"Wikivoyage has several places called {title!r}; "
                        f"set title under [attractions] to one of {some(places, 8)}."
                    )
                return title, text
        raise InputError(
            f"Wikivoyage has no page {name!r}; set title under [attractions] to the name of the "
            'city\'s page, or source = "overpass".'
        )

    def with_districts(self, title: str, text: str) -> list[Guide]:
        guides: dict[str, Guide] = {}
        asked, waiting, pages = {title}, list[str](), [(title, text)]
        while True:
            for name, content in pages:
                if name not in guides:  # a district may redirect to a page already read
                    address = urljoin(self._url, f"/wiki/{quote(name.replace(' ', '_'))}")
                    guides[name] = parse_guide(content, name, address)
                    waiting += [one for one in guides[name].districts if one not in asked]
                    asked.update(waiting)
            room = min(_TITLES_PER_CALL, self._source.max_pages - len(guides))
            if not waiting or room <= 0:
                break
            pages, waiting = sorted(self._pages(waiting[:room])), waiting[room:]
        if waiting:
            self._search.warn(
                f"Left {count(len(waiting), 'district page')} of Wikivoyage unread "
                f"({some(waiting, 3)}); raise max_pages under [attractions]."
            )
        return list(guides.values())

    def _pages(self, titles: list[str]) -> Iterator[tuple[str, str]]:
        query = {"prop": "revisions", "rvprop": "content", "rvslots": "main", "redirects": "1"}
        for part in self._wiki.query(query | {"titles": "|".join(titles)}):
            for page in part.get("pages", []):
                for revision in page.get("revisions", []):
                    yield page["title"], revision["slots"]["main"].get("content", "")
