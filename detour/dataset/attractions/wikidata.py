"""Missing positions and names, local names and notability, from Wikidata."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from urllib.parse import urlsplit

import pandas as pd

from detour.core.errors import ServiceError
from detour.core.text import count
from detour.dataset.attractions.credits import WIKIDATA
from detour.dataset.attractions.listing import MOST_ALIASES, Listing, Search, distinct, tidy
from detour.dataset.attractions.wikidata_entities import Entities, Item, Names
from detour.dataset.attractions.wikidata_sparql import query_items
from detour.io.http.mediawiki import MediaWiki
from detour.io.http.service import CacheMissError, RefusedError

log = logging.getLogger(__name__)

PUBLIC_API = "https://www.wikidata.org/w/api.php"
_PUBLIC_SPARQL = "https://query.wikidata.org/sparql"


def enrich(listings: list[Listing], search: Search, earlier: pd.DataFrame | None) -> list[Listing]:
    """Return the attractions with what Wikidata adds. What a source itself says is kept.

    If Wikidata fails, the `earlier` attractions table answers for it where it can.
    """
    ids = sorted({listing.wikidata for listing in listings if listing.wikidata})
    if not ids:
        return listings
    log.info("Asking Wikidata about %s.", count(len(ids), "attraction"))
    settings = search.settings
    languages = list(dict.fromkeys([settings.language, *settings.languages, "en", "mul"]))
    items: dict[str, Item] = {}
    failure = None
    try:
        for item_id, item in _ask(ids, languages, search):
            items[item_id] = item
    except (ServiceError, RefusedError, CacheMissError) as error:
        failure = error
    enriched = [_fill_from_item(one, items.get(one.wikidata or ""), languages) for one in listings]
    recalled: set[str] = set()
    if failure:
        unanswered = set(ids) - items.keys()
        if earlier is not None and "wikidata" in earlier:
            known = earlier[earlier["wikidata"].isin(unanswered)]
            recalled = set(known["wikidata"])
            enriched = [
                _fill_from_earlier(one, known) if one.wikidata in recalled else one
                for one in enriched
            ]
        if not settings.geocoder and not any(listing.position for listing in enriched):
            raise failure
        _warn(failure, len(unanswered), len(recalled), search)
    if items or recalled:
        search.notes.sources.append(WIKIDATA)
    return enriched


def _ask(ids: list[str], languages: list[str], search: Search) -> Iterator[tuple[str, Item]]:
    settings, client = search.settings.wikidata, search.client
    url, rate = settings.base_url or PUBLIC_API, settings.requests_per_second or 1
    if not urlsplit(url).path.endswith("api.php"):
        yield from query_items(client, url, rate, ids, languages)
        return
    wiki = MediaWiki(client, "Wikidata", url, rate, is_optional=True)
    try:
        yield from Entities(wiki).items(ids, languages)
    except CacheMissError:
        if settings.base_url:
            raise
        # Offline, the cache may be that of release 1, which asked the query service.
        yield from query_items(client, _PUBLIC_SPARQL, rate, ids, languages)


def _fill_from_item(listing: Listing, item: Item | None, languages: list[str]) -> Listing:
    if not item:
        return listing
    rank = {language: place for place, language in enumerate(languages)}

    def ordered(names: Names) -> list[str]:
        by_rank = sorted(names, key=lambda name: (rank.get(name[0], len(rank)), name))
        return [tidy(text) for _, text in by_rank]

    if item.positions and not listing.position:
        position = min(item.positions, key=lambda lat_lon: lat_lon[::-1])
        listing = replace(listing, position=position, located_by="wikidata")
    names = distinct([*ordered(item.labels), *ordered(item.local_names), *ordered(item.aliases)])
    return replace(
        listing,
        name=listing.name or next(iter(names), ""),
        aliases=(*listing.aliases, *names[:MOST_ALIASES]),
        languages=max(listing.languages, item.sitelinks),
    )


def _fill_from_earlier(listing: Listing, earlier: pd.DataFrame) -> Listing:
    rows = earlier[earlier["wikidata"] == listing.wikidata].to_dict("records")
    row = max(rows, key=lambda row: row["name"] == listing.name)
    if not listing.position:
        listing = replace(listing, position=(row["lat"], row["lon"]), located_by=row["located_by"])
    return replace(
        listing,
        name=listing.name or row["name"],
        aliases=(*listing.aliases, *row["aliases"]),
        earlier_notability=row["notability"],
    )


def _warn(failure: Exception, unanswered: int, recalled: int, search: Search) -> None:
    lost = f"positions, aliases and ranks for {count(unanswered, 'attraction')}"
    kept = f", but kept what the last version knew of {recalled:,}" if recalled else ""
    search.warn(f"Went on without Wikidata's {lost}{kept}. {failure}")
    if recalled:
        # The draft may now equal the last version, and be dropped along with its warnings.
        log.warning("Wikidata failed, so what the last version knew from it is kept.")
