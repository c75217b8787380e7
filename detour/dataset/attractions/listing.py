"""What every source of attractions is given (`Search`) and returns (`Listing`)."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from detour.core.geo import EARTH_RADIUS_M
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


class Box(NamedTuple):
    """Across the 180th meridian, `west` is greater than `east`, as in RFC 7946."""

    south: float
    west: float
    north: float
    east: float

    @classmethod
    def around(cls, centre: LatLon, radius_km: float) -> Self:
        """Return a square, cut at the poles."""
        lat, lon = centre
        tall = math.degrees(radius_km * 1000 / EARTH_RADIUS_M)
        wide = tall / max(math.cos(math.radians(lat)), 1e-6)
        west, east = (_wrapped(lon - wide), _wrapped(lon + wide)) if wide < 179 else (-180, 180)
        edges = max(lat - tall, -90), west, min(lat + tall, 90), east
        return cls(*(round(edge, 4) for edge in edges))

    @property
    def width(self) -> float:
        return self.east - self.west + 360 * (self.west > self.east)

    @property
    def centre(self) -> LatLon:
        return (self.south + self.north) / 2, _wrapped(self.west + self.width / 2)

    def parts(self) -> list[Self]:
        """Return the box cut at the 180th meridian, across which services misread one."""
        if self.west <= self.east:
            return [self]
        halves = self._replace(east=180), self._replace(west=-180)
        return [half for half in halves if half.width]

    def holds(self, position: LatLon) -> bool:
        lat, lon = position
        is_between = self.west <= lon <= self.east or (lon - self.west) % 360 <= self.width
        return self.south <= lat <= self.north and is_between


def _wrapped(lon: float) -> float:
    return lon if abs(lon) <= 180 else lon - math.copysign(360, lon)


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
