"""Which of the photos near an attraction are of it."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from detour.core.geo import to_cartesian_m
from detour.core.shapes import shapes_of
from detour.core.text import fold
from detour.dataset.photos.matching.corpus import Corpus
from detour.dataset.photos.matching.corroboration import corroborate
from detour.dataset.photos.matching.evidence import Attraction, Evidence
from detour.dataset.photos.matching.labels import Rows
from detour.dataset.photos.matching.lexicon import KINDS
from detour.dataset.photos.matching.mentions import Mentions, both, union, without
from detour.dataset.photos.matching.names import Name
from detour.dataset.photos.matching.spelling import City
from detour.dataset.photos.matching.surroundings import BESIDE_M, Mask
from detour.dataset.photos.settings import PhotoSettings

Terms = Iterator[tuple[str, Rows]]

_JOINT = " + "


class Match(NamedTuple):
    """An attraction's photos."""

    terms: dict[str, Rows]
    """Those that each term matched, for the terms that matched any."""
    named: Rows
    """Those that give its full name."""
    beyond: Rows
    """Those that do so too, but from too far to be matched."""


def attractions_from_table(table: pd.DataFrame, city_name: str) -> list[Attraction]:
    rows = table.to_dict("records")
    city = City(city_name, [[row["name"], *row["aliases"]] for row in rows])
    return [
        Attraction(
            row["attraction_id"],
            row["name"],
            row["lat"],
            row["lon"],
            to_cartesian_m(row["lat"], row["lon"]),
            Name(row["name"], list(row["aliases"]), city),
            shape,
        )
        for row, shape in zip(rows, shapes_of(table), strict=True)
    ]


class Matcher:
    """Matches a city's photos to its attractions, by the rule that the settings name."""

    def __init__(
        self, corpus: Corpus, attractions: Sequence[Attraction], settings: PhotoSettings
    ) -> None:
        self._corpus, self._attractions, self._settings = corpus, attractions, settings
        self._points = np.array([attraction.point for attraction in attractions])
        self._reaches_m = np.array([attraction.shape.reach_m for attraction in attractions])
        self._evidence = cache(partial(Evidence, corpus, settings=settings))
        self._full_names = np.array(
            [" ".join(attraction.name.whole) for attraction in attractions], np.dtypes.StringDType()
        )

    def match(self, attraction: Attraction) -> Match:
        settings, is_smart = self._settings, self._settings.match == "smart"
        banned = {
            _joined(*map(fold, ban.term.split("+")))
            for ban in settings.ban
            if ban.attraction is None or attraction.is_called(ban.attraction)
        }
        full = _gather((self._in_full if is_smart else self._exact)(attraction), banned)
        beyond = []
        for term, photos in full.items():
            # From afar, "zoo" or "cathedral" may be any.
            is_generic = is_smart and term in KINDS
            full[term], too_far = self._in_range(attraction, photos, may_be_far=not is_generic)
            beyond.append(too_far)
        terms, kept = full, (named := union(full.values()))
        if is_smart:
            parts = _gather(self._in_part(attraction), banned)
            terms = _gather([*full.items(), *parts.items()], banned)
            kept = self._corroborated(attraction, named, parts)
        terms = _gather(((term, both(photos, kept)) for term, photos in terms.items()), banned)
        return Match(terms, both(named, kept), union(beyond))

    def _in_range(self, sight: Attraction, photos: Rows, *, may_be_far: bool) -> tuple[Rows, Rows]:
        """Return a full name's photos that count, and those that a wider far radius would add."""
        away_m = self._corpus.away_m(photos, sight.shape)
        is_near = away_m <= self._settings.radius_m
        is_far = ~is_near & may_be_far
        is_far[is_far] = ~self._corpus.is_place_marker(photos[is_far])
        is_beyond = is_far & (away_m > (self._settings.far_radius_m or 0))
        return photos[is_near | (is_far & ~is_beyond)], photos[is_beyond]

    def _exact(self, attraction: Attraction) -> Terms:
        area = attraction.shape, self._settings.reach_m
        # Commons has no tags: its names stand inside titles and categories.
        in_text = self._settings.source == "commons"
        mentions = Mentions.around(self._corpus, *area, attraction.name.exact, in_text=in_text)
        for term in attraction.name.exact:
            yield term, mentions.of(term)

    def _in_full(self, attraction: Attraction) -> Terms:
        name, evidence = attraction.name, self._evidence(attraction)
        mentions = evidence.wide
        namesakes = [o for term in name.whole for o in self._holders(term, attraction)]
        namesakes = [o for o in namesakes if not set(name.whole).isdisjoint(o.name.whole)]
        for tags, photos in evidence.splits():
            photos = without(photos, evidence.elsewhere)
            yield _joined(*tags), self._nearest(attraction, photos, namesakes)
        for term in dict.fromkeys([*name.whole, *filter(name.is_whole, mentions.tags)]):
            if not len(mentions.of(term)):
                continue
            holders = self._holders(term, attraction)
            takers = [other for other in holders if term in other.name.exact]
            if (
                term in name.exact
                or not takers
                or {*takers}.isdisjoint(self._neighbours(attraction))
            ):
                # "Zwinger" inside "Zwinger Pond" speaks of the pond.
                longer = [t for o in holders for t in o.name.whole if term in t and t != term]
                in_longer = without(mentions.worded(longer), mentions.tagged(term))
                photos = without(mentions.of(term), union([in_longer, evidence.elsewhere]))
                yield term, self._nearest(attraction, photos, namesakes + takers)

    def _in_part(self, attraction: Attraction) -> Terms:
        """Yield a part's photos if this attraction owns it, or else those with a qualifier too."""
        name, own = attraction.name, self._evidence(attraction)
        for term in dict.fromkeys([*name.parts, *own.near.tags]):
            if name.is_whole(term) or not name.is_part(term) or not len(own.near.of(term)):
                continue
            rivals = [other for other in self._neighbours(attraction) if other.name.may_be(term)]
            if self._owns(attraction, term, rivals):
                meant = without(own.in_part(term), union(self._named(r, term) for r in rivals))
                yield term, union([meant, without(own.confirmed(term), own.apart(term))])
            else:
                for word, photos in own.pairs(term):
                    yield _joined(term, word), without(photos, own.apart(term))

    def _corroborated(self, attraction: Attraction, named: Rows, parts: dict[str, Rows]) -> Rows:
        name, evidence = attraction.name, self._evidence(attraction)
        nearly_named, short = [], []
        for term, photos in parts.items():
            confirmed = photos if _JOINT in term else both(photos, evidence.confirmed(term))
            if _JOINT not in term and (name.is_within(term) or name.is_compound(term)):
                nearly_named.append(photos)
            elif name.is_named_after(term):
                nearly_named.append(confirmed)
            short.append(confirmed if name.is_fragment(term) else photos)
        return corroborate(
            self._corpus,
            attraction,
            without(union([named, *parts.values()]), evidence.elsewhere),
            named=union([named, *nearly_named]),
            short=union(short),
            titled=evidence.wide.titled(name.whole),
        )

    def _owns(self, attraction: Attraction, term: str, rivals: list[Attraction]) -> bool:
        own = self._evidence(attraction)
        if any(other.name.is_whole(term) for other in rivals) or not own.is_local(term):
            return False
        others = map(self._evidence, rivals)
        return not any(o.is_local(term) and o.claim(term) > own.claim(term) for o in others)

    def _named(self, rival: Attraction, term: str) -> Rows:
        """Return the photos that use a shared term for a rival."""
        evidence = self._evidence(rival)
        return union([evidence.confirmed(term), evidence.near.worded(rival.name.whole)])

    def _nearest(self, attraction: Attraction, photos: Rows, namesakes: list[Attraction]) -> Rows:
        """Return the photos that are not much nearer to another attraction of the same name."""
        for other in dict.fromkeys(namesakes):
            own_m, other_m = (self._corpus.away_m(photos, a.shape) for a in (attraction, other))
            photos = photos[own_m <= other_m + BESIDE_M]
        return photos

    def _holders(self, term: str, attraction: Attraction) -> list[Attraction]:
        """Return the other attractions that have a term in a full name."""
        return self._others(attraction, np.strings.find(self._full_names, term) >= 0)

    def _neighbours(self, attraction: Attraction) -> list[Attraction]:
        apart_m = np.linalg.norm(attraction.shape.offsets_m(self._points), axis=1)
        return self._others(attraction, apart_m - self._reaches_m <= 2 * self._settings.radius_m)

    def _others(self, attraction: Attraction, is_wanted: Mask) -> list[Attraction]:
        wanted = (self._attractions[n] for n in np.flatnonzero(is_wanted).tolist())
        return [other for other in wanted if other is not attraction]


def _gather(terms: Iterable[tuple[str, Rows]], banned: set[str]) -> dict[str, Rows]:
    found: dict[str, Rows] = {}
    for term, photos in terms:
        if len(photos) and term not in banned:
            found[term] = union([found[term], photos]) if term in found else photos
    return found


def _joined(*tags: str) -> str:
    return _JOINT.join(sorted(tags))
