"""What every source of attractions is given (`Search`) and returns (`Listing`)."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field

from detour.core.geo import Box
from detour.core.provenance import Notes
from detour.core.text import fold
from detour.dataset.attractions.settings import AttractionSettings
from detour.io.http.client import Client
from detour.io.reader.values.geometry import LatLon
from detour.io.reader.values.positions import parse_degrees

MOST_ALIASES = 12


@dataclass(frozen=True)
class Listing:
    """An attraction as one source lists it. Merging joins the listings of one attraction."""

    name: str
    position: LatLon | None = None
    aliases: tuple[str, ...] = ()
    reference: str = ""  # the file, page or map object that lists it
    own_id: str | None = None
    wikidata: str | None = None
    sources: tuple[int, ...] = ()  # which of the configured sources list it
    located_by: str = "source"
    shape: str | None = None  # as WKT, if it is long or large
    # Signs of notability.
    languages: int = 0
    has_article: bool = False
    is_highlight: bool = False
    earlier_notability: int = 0  # stands in for the signs while Wikidata is down


@dataclass
class Search:
    """A search for one city's attractions, and its notes so far. A lone file has no city."""

    settings: AttractionSettings
    city: str
    client: Client
    notes: Notes = field(default_factory=Notes)

    @property
    def box(self) -> Box | None:
        return Box(*self.settings.bbox) if self.settings.bbox else None

    @property
    def town(self) -> str:
        """The city without its country, as in "Vancouver, Canada"."""
        return self.city.partition(",")[0].strip()

    def warn(self, message: str) -> None:
        self.notes.warnings.append(message)


def tidy(text: object) -> str:
    """Return one trimmed line."""
    visible = re.sub(r"[\u200b\u200e\u200f\ufeff\xad\ud800-\udfff]", "", str(text))
    return " ".join(
        unicodedata.normalize("NFC", re.sub(r"[\0-\x1f\x7f-\x9f]", " ", visible)).split()
    )


def position_of(lat: object, lon: object) -> LatLon | None:
    """Return a position if both parts are readable. 0, 0 is a placeholder."""
    position = parse_degrees(str(lat)), parse_degrees(str(lon))
    return position if all(abs(part) <= 180 for part in position) and any(position) else None


def wikidata_id(text: object) -> str | None:
    found = re.search(r"(?:^|wikidata\.org/\w+/)(Q\d+)$", str(text).strip())
    return found[1] if found else None


def distinct(names: Iterable[str], *, unlike: Iterable[str] = ()) -> tuple[str, ...]:
    """Return names in order, once each whatever their case, accents or punctuation."""
    seen = dict.fromkeys(["", *map(fold, unlike)], "")
    for name in names:
        seen.setdefault(fold(name), name)
    return tuple(filter(None, seen.values()))
