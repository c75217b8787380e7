"""Which of Wikivoyage's listings are attractions, in wikitext and in rendered pages alike."""

import re
from collections.abc import Iterable
from dataclasses import replace

from detour.core.text import fold, words
from detour.dataset.attractions.listing import Listing, tidy


def _folded(names: str) -> frozenset[str]:
    return frozenset(map(fold, names.split(",")))


_SEE_SECTIONS = _folded(
    "see, see and do, see & do, sights, voir, à voir, sehenswürdigkeiten, ver, qué ver, veja, "
    "cosa vedere, bekijken, bezienswaardigheden, warto zobaczyć, atrakcje, att se, nähtävyydet, "
    "достопримечательности, що відвідати, 观光, 觀光, 景点, 景點, 観る"
)
_ELSEWHERE_SECTIONS = _folded(
    "go next, get out, nearby, aux environs, ausflüge, alrededores, siguiente destino, partir, "
    "nei dintorni, rondom, окрестности, 下一站, 足を延ばす"
)
SEE_KINDS = _folded("see, voir, ver, veja, zien")
_OTHER_KINDS = _folded(
    "eat, drink, sleep, buy, go, city, vicinity, hotel, hostel, restaurant, cafe, bar, manger, "
    "sortir, se loger, acheter, aller, ville, comer, beber, dormir, comprar, coma, beba, durma"
)


def is_see_section(heading: str) -> bool:
    return fold(heading) in _SEE_SECTIONS


def is_attraction(kind: str, heading: str) -> bool:
    """Hotels and restaurants have the same markup, so go by a listing's kind and section."""
    if fold(kind) in SEE_KINDS:
        return fold(heading) not in _ELSEWHERE_SECTIONS
    return is_see_section(heading) and fold(kind) not in _OTHER_KINDS


def split_aliases(text: str) -> tuple[str, ...]:
    """Return the names in a listing's `alt`, which is free text."""
    parts = re.split(r"[,;，、()（）]| / | or |\b(?:formerly|also known as|aka)\b", text)
    return tuple(filter(None, (tidy(part).strip('"“” ') for part in parts)))


def mark_highlights(listings: Iterable[Listing], bold: Iterable[str]) -> list[Listing]:
    """Mark the attractions that the city's own page names in bold."""
    keys = set(map(_key, bold))
    return [
        replace(listing, is_highlight=bool(keys & set(map(_key, (listing.name, *listing.aliases)))))
        for listing in listings
    ]


def proper_names(bold: Iterable[str]) -> list[str]:
    """Keep the bold phrases that read as proper names."""
    names = (tidy(phrase).strip(" ,:;") for phrase in bold)
    return [name for name in names if fold(name) and not name[0].islower() and len(name) < 80]


def _key(name: str) -> str:
    return "".join(word for word in words(name) if word != "the")
