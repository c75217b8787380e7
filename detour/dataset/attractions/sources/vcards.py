"""Attractions among the listings of a rendered Wikivoyage page."""

import re

from selectolax.lexbor import LexborHTMLParser, LexborNode

from detour.dataset.attractions.listing import Listing, wikidata_id
from detour.dataset.attractions.sources import wikivoyage_rules
from detour.dataset.attractions.sources.elements import position_in, text_in

_KIND = re.compile(r"""Map for this '(\w+)' marker|data-overlays="\[&quot;(\w+)&quot;\]""")


def read_vcards(page: LexborHTMLParser) -> list[Listing]:
    listings, heading = [], ""
    for node in page.css("h2, .vcard"):
        if node.tag == "h2":
            heading = text_in(node, ".mw-headline") or text_in(node)
            continue
        card = _without_description(node)
        if (name := text_in(card, ".listing-name")) and wikivoyage_rules.is_attraction(
            _kind(card), heading
        ):
            listings.append(_listing(name, card))
    return listings


def _without_description(card: LexborNode) -> LexborNode:
    """Return a copy without the prose, which may pin other places."""
    copy = card.clone()
    for content in reversed(copy.css(".listing-content")):
        content.decompose()
    return copy


def _kind(card: LexborNode) -> str:
    found = _KIND.search(card.html or "")
    return (found[1] or found[2]) if found else card.attributes.get("data-type") or ""


def _listing(name: str, card: LexborNode) -> Listing:
    marks = [card.attributes.get("data-wikidata")]
    marks += [node.attributes["id"] for node in card.css("[id^=Q]")]
    marks += [node.attributes["href"] for node in card.css("a[href*='wikidata.org']")]
    wikidata = next(filter(None, map(wikidata_id, marks)), None)
    return Listing(
        name,
        position_in(card),
        wikivoyage_rules.split_aliases(text_in(card, ".listing-alt")),
        wikidata=wikidata,
        has_article=bool(wikidata or card.css_first("a[href*='wikipedia.org']")),
    )
