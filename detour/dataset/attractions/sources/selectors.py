"""Attractions on any page, by the user's CSS selectors."""

import re

from selectolax.lexbor import LexborHTMLParser, LexborNode, SelectolaxError

from detour.core.errors import InputError
from detour.dataset.attractions.listing import Listing, position_of, tidy
from detour.dataset.attractions.settings import Selectors
from detour.dataset.attractions.sources.elements import position_in, position_in_link
from detour.io.reader.values.geometry import LatLon
from detour.io.reader.values.positions import parse_position

_ATTRIBUTE = re.compile(r"(.*?)@([\w:-]+)", re.S)


def read_selected(page: LexborHTMLParser, selectors: Selectors) -> list[Listing]:
    listings = []
    for item in _select(page, str(selectors.item)):
        if name := _value(item, selectors.name or ""):
            aliases = _values(item, selectors.aliases) if selectors.aliases else []
            listings.append(Listing(name, _position(item, selectors), tuple(aliases)))
    return listings


def next_link(page: LexborHTMLParser, selector: str) -> str:
    """Return where the next-page link points, be it the element selected or one inside it."""
    if not page.root:
        return ""
    if _ATTRIBUTE.fullmatch(selector):
        return _value(page.root, selector)
    return next(filter(None, (_value(node, "[href]@href") for node in _select(page, selector))), "")


def _position(item: LexborNode, selectors: Selectors) -> LatLon | None:
    if selectors.lat and selectors.lon:
        return position_of(_value(item, selectors.lat), _value(item, selectors.lon))
    if selectors.position:
        text = _value(item, selectors.position)
        return position_in_link(text) or parse_position(text)
    return position_in(item)


def _value(item: LexborNode, selector: str) -> str:
    return next(iter(_values(item, selector)), "")


def _values(item: LexborNode, selector: str) -> list[str]:
    """Return the texts or attributes selected. An empty selector is the item itself."""
    split = _ATTRIBUTE.fullmatch(selector)
    css, attribute = split.groups() if split else (selector, None)
    nodes = _select(item, css) if css.strip() else [item]
    values = (node.attributes.get(attribute) if attribute else node.text() for node in nodes)
    return list(filter(None, (tidy(value or "") for value in values)))


def _select(within: LexborHTMLParser | LexborNode, css: str) -> list[LexborNode]:
    try:
        return within.css(css)
    except SelectolaxError:
        raise InputError(
            f"attractions.selectors: {css!r} is not a CSS selector; correct it."
        ) from None
