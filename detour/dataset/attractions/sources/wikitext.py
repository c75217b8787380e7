"""Attractions and districts in the wikitext of a Wikivoyage page."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import mwparserfromhell
from mwparserfromhell.nodes import Template
from mwparserfromhell.wikicode import Wikicode

from detour.core.text import fold
from detour.dataset.attractions.listing import Listing, position_of, tidy, wikidata_id
from detour.dataset.attractions.sources import wikivoyage_rules
from detour.dataset.attractions.sources.templates import Renderer

_GENERIC = {"listing", "marker", "vcard", "listado", "marqueur"}
_NAME_KEYS = ("name", "nom", "nombre", "nome", "naam")
_DO = {"do", "faire", "hacer", "faca"}
_REGION_LISTS = {"regionlist", "listederegions", "regionlist2"}
_REGION_PARTS = re.compile(r"region\d+(name|items)|nomregion\d+")
_HEADING = re.compile(r"^==(?!=)(.*?)==[ \t]*$", re.M)


@dataclass
class Guide:
    """What one page says."""

    listings: list[Listing] = field(default_factory=list)
    bold: list[str] = field(default_factory=list)  # in the prose about what to see
    districts: list[str] = field(default_factory=list)
    misplaced: list[str] = field(default_factory=list)  # attractions whose position is malformed
    cut: list[str] = field(default_factory=list)  # names, as written, with an unknown template


def parse_guide(text: str, title: str, reference: str, town: str = "") -> Guide:
    """Parse a page. A saved one has no `title`, so the `town` stands in for its name."""
    guide, renderer = Guide(), Renderer(title or town)
    # Section by section, so that one unclosed template or quote mark spoils no other.
    parts = ["", *_HEADING.split(re.sub(r"<!--.*?-->", "", text, flags=re.S))]
    for raw_heading, body in zip(parts[::2], parts[1::2], strict=True):
        heading = renderer.text(raw_heading)
        section = mwparserfromhell.parse(body, skip_style_tags=True)
        for template in section.filter_templates():
            _add_listing(guide, template, heading, reference, renderer)
        guide.districts += _districts(section, title)
        if wikivoyage_rules.is_see_section(heading):
            prose = "".join(str(node) for node in section.nodes if not isinstance(node, Template))
            guide.bold += wikivoyage_rules.proper_names(
                map(renderer.text, re.findall(r"'''(.+?)'''(?!')", prose))
            )
    guide.districts = list(dict.fromkeys(guide.districts))
    return guide


def _add_listing(
    guide: Guide, template: Template, heading: str, reference: str, renderer: Renderer
) -> None:
    kind = fold(str(template.name))
    if kind not in wikivoyage_rules.SEE_KINDS | _GENERIC | _DO:
        return
    values = {fold(str(part.name)): str(part.value).strip() for part in template.params}

    def get(*keys: str) -> str:
        return next(filter(None, (renderer.text(values.get(key, "")) for key in keys)), "")

    if not wikivoyage_rules.is_attraction(
        get("type", "tipo") if kind in _GENERIC else kind, heading
    ):
        return
    renderer.unknown.clear()
    name = get(*_NAME_KEYS)
    is_cut = bool(renderer.unknown)
    written = tidy(next(filter(None, map(values.get, _NAME_KEYS)), ""))
    name, wikidata = name or get("wikipedia"), wikidata_id(get("wikidata"))
    # A name that is only a template usually fetches Wikidata's label, as Detour will.
    if is_cut and (name or not wikidata):
        guide.cut.append(written)
        name = name or next(iter(wikivoyage_rules.split_aliases(get("alt"))), "")
    lat, lon = get("lat", "latitude"), get("long", "lon", "longitude")
    position = position_of(lat, lon)
    if not position and re.search("[1-9]", lat + lon):
        guide.misplaced.append(name or str(wikidata))
    if name or wikidata:
        aliases = (*wikivoyage_rules.split_aliases(get("alt")), get("namelocal"), get("namelatin"))
        has_article = bool(wikidata or get("wikipedia"))
        guide.listings.append(
            Listing(name, position, aliases, reference, wikidata=wikidata, has_article=has_article)
        )


def _districts(section: Wikicode, title: str) -> Iterator[str]:
    """Yield the subpages that are linked to, and whatever a list of regions names."""
    for link in section.filter_wikilinks():
        target = _target(link.title, title)
        if target.casefold().startswith(f"{title.casefold()}/") or (not title and "/" in target):
            yield target
    for template in section.filter_templates():
        if fold(str(template.name)) in _REGION_LISTS:
            for part in template.params:
                if _REGION_PARTS.fullmatch(fold(str(part.name))):
                    targets = (_target(link.title, title) for link in part.value.filter_wikilinks())
                    yield from filter(None, targets)


def _target(link: Wikicode, title: str) -> str:
    target = tidy(str(link).partition("#")[0].replace("_", " "))
    if re.search(r"[:|{}<>]", target):  # a file, a category or another wiki
        return ""
    return title + target.rstrip("/") if target.startswith("/") else target
