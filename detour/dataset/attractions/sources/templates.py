"""The text that wikitext shows, with the templates that Wikivoyage uses inside names."""

import re

import mwparserfromhell
from mwparserfromhell.nodes import Template

from detour.dataset.attractions.listing import tidy

_SHOWS_LAST = {"lang", "langue", "nowrap", "nobr", "small", "big", "w", "sup", "exp", "nobold"}
_SHOWS_FIRST = re.compile(r"[a-z]{2}|lang-[a-z-]+|abbr|abréviation|nihongo|rom|ship")
_SHOWS_ITS_NAME = re.compile(r"\d*(e|er|re|ère|ème)|[ivxl]+(e|er|re)")
_PAGE_NAMES = {  # and which parts each shows of a name such as "Paris/1st arrondissement"
    "pagename": slice(None),
    "fullpagename": slice(None),
    "basepagename": slice(-1),
    "rootpagename": slice(1),
    "subpagename": slice(-1, None),
}
_CENTURIES = {
    "s": "{} siècle",
    "s-": "{} siècle",
    "siècle": "{} siècle",
    "-s": "{} siècle av. J.-C.",
}
_SIGNS = {"!": "|", "=": "=", "'": "’", "nbsp": " ", "snd": " – ", "ndash": "–", "mdash": "—"}
_NOTES = {"dead link", "lien mort", "flag", "drapeau", "unesco", "anchor", "ancre"}


class Renderer:
    """Renders the markup of one page, whose name may be unknown.

    Attributes:
        unknown: The templates met so far whose text could not be told, and was left out.
    """

    def __init__(self, page_name: str) -> None:
        self._page_name = page_name
        self.unknown: list[str] = []

    def text(self, markup: object) -> str:
        cited = re.sub(r"<ref[^>]*/>|<ref.*?</ref>", "", str(markup), flags=re.S)
        code = mwparserfromhell.parse(cited)
        # Outer templates come first, and take those within them along.
        for template in code.filter_templates():
            if code.contains(template):
                shown = self._shown(template)
                if shown is None:
                    self.unknown.append(tidy(template))
                code.replace(template, shown or "")
        return tidy(re.sub("'{2,}", "", code.strip_code()))

    def _shown(self, template: Template) -> str | None:
        name = tidy(template.name).lower().replace("_", " ")
        if name in _SIGNS or name in _NOTES:
            return _SIGNS.get(name, "")
        if name in _PAGE_NAMES:
            parts = self._page_name.split("/")
            return "/".join(parts[_PAGE_NAMES[name]] or parts) or None
        values = [self.text(p.value) for p in template.params if str(p.name).strip().isdecimal()]
        if not values:
            return tidy(template.name) if _SHOWS_ITS_NAME.fullmatch(name) else None
        if name in _CENTURIES:
            return _CENTURIES[name].format(values[0] + ("er" if values[0] in ("I", "1") else "e"))
        if name in _SHOWS_LAST:
            return values[-1]
        if name in ("m", "km", "ft", "mi") and values[0][:1].isdecimal():
            return f"{values[0]} {name}"
        return values[0] if _SHOWS_FIRST.fullmatch(name) else None
