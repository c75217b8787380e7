"""The text and the position that an element of a page carries."""

import re
from urllib.parse import unquote

from selectolax.lexbor import LexborHTMLParser, LexborNode

from detour.dataset.attractions.listing import position_of, tidy
from detour.io.reader.values.geometry import LatLon
from detour.io.reader.values.positions import parse_position

_NOT_CONTENT = "comment, style, sup.reference, .mw-editsection, .sortkey"
_IN_MAP_LINK = re.compile(r"[?&]m?lat=([^&]*)&m?lo?ng?=([^&#]*)")


def parse_html(text: str) -> LexborHTMLParser:
    """Parse a page, without footnote marks and the like, and with line breaks as spaces."""
    page = LexborHTMLParser(re.sub(r"<br\b", " <br", text, flags=re.I))
    for node in reversed(page.css(_NOT_CONTENT)):
        node.decompose()
    return page


def text_in(node: LexborNode, selector: str | None = None) -> str:
    found = node.css_first(selector) if selector else node
    return tidy(found.text()) if found else ""


def position_in(node: LexborNode) -> LatLon | None:
    """Return the position that an element marks up: as a microformat, a map pin or a map link."""
    links = [unquote(link.attributes["href"] or "") for link in node.css("a[href]")]
    if any(re.search(r"globe:(?!earth)", link, re.I) for link in links):
        return None
    found = [position_of(text_in(node, ".latitude"), text_in(node, ".longitude"))]
    found += [parse_position(text_in(geo)) for geo in node.css(".geo, .geo-dec, .geo-dms")[::-1]]
    for pin in node.css("[data-lat]"):
        data = pin.attributes
        found.append(position_of(data["data-lat"], data.get("data-lon") or data.get("data-lng")))
    found += map(position_in_link, links)
    return next(filter(None, found), None)


def position_in_link(link: str) -> LatLon | None:
    if pin := _IN_MAP_LINK.search(link):
        return position_of(pin[1], pin[2])
    return parse_position(link) if link.startswith(("http", "geo:")) else None
