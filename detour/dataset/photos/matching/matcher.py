"""Which of the photos near an attraction are of it."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from detour.core.arrays import Indices, Mask
from detour.core.shapes import shapes_of
from detour.core.text import fold
from detour.dataset.photos.matching.attraction import NamedAttraction
from detour.dataset.photos.matching.corpus import Corpus
from detour.dataset.photos.matching.corroboration import corroborate
from detour.dataset.photos.matching.evidence import Evidence
from detour.dataset.photos.matching.lexicon import KINDS
from detour.dataset.photos.matching.mentions import Mentions
from detour.dataset.photos.matching.names import AttractionName
from detour.dataset.photos.matching.rows import intersection, union, without
from detour.dataset.photos.matching.spelling import CityWords
from detour.dataset.photos.matching.surroundings import BESIDE_M
from detour.dataset.photos.settings import PhotoSettings

TermPhotos = Iterator[tuple[str, Indices]]

_AND = " + "


class AttractionMatch(NamedTuple):
    """An attraction's photos."""

    terms: dict[str, Indices]
    """Those that each term matched, for the terms that matched any."""
    named: Indices
    """Those that give its full name."""
    beyond: Indices
    """Those that do so too, but from too far to be matched."""


def attractions_from_table(table: pd.DataFrame, city_name: str) -> list[NamedAttraction]:
    rows = table.to_dict("records")
    city = CityWords(city_name, [[row["name"], *row["aliases"]] for row in rows])
    return [
        NamedAttraction(
            row["attraction_id"],
            row["name"],
            AttractionName(row["name"], list(row["aliases"]), city),
            shape,
        )
        for row, shape in zip(rows, shapes_of(table), strict=True)
    ]


class PhotoMatcher:
    """Matches a city's photos to its attractions, by the rule that the settings name."""

    def __init__(
        self, corpus: Corpus, attractions: Sequence[NamedAttraction], settings: PhotoSettings
    ) -> None:
        self._corpus, self._attractions, self._settings = corpus, attractions, settings
        self._points = np.array([attraction.shape.plane.origin for attraction in attractions])
        self._reaches_m = np.array([attraction.shape.reach_m for attraction in attractions])
        self._evidence = cache(partial(Evidence, corpus, settings=settings))
        self._full_names = np.array(
            [" ".join(attraction.name.full) for attraction in attractions], np.dtypes.StringDType()
        )

    def match(self, attraction: NamedAttraction) -> AttractionMatch:
        settings, is_smart = self._settings, self._settings.match == "smart"
        banned = {
            _join_tags(*map(fold, ban.term.split("+")))
            for ban in settings.ban
            if ban.attraction is None or attraction.is_called(ban.attraction)
        }
        full = _merge_terms(
            (self._by_full_name if is_smart else self._by_exact_name)(attraction), banned
        )
        beyond = []
        for term, photos in full.items():
            # From afar, "zoo" or "cathedral" may be any.
            is_generic = is_smart and term in KINDS
            full[term], too_far = self._in_range(attraction, photos, may_be_far=not is_generic)
            beyond.append(too_far)
        terms, kept = full, (named := union(full.values()))
        if is_smart:
            parts = _merge_terms(self._by_part(attraction), banned)
            terms = _merge_terms([*full.items(), *parts.items()], banned)
            kept = self._corroborated(attraction, named, parts)
        terms = _merge_terms(
            ((term, intersection(photos, kept)) for term, photos in terms.items()), banned
        )
        return AttractionMatch(terms, intersection(named, kept), union(beyond))

    def _in_range(
        self, attraction: NamedAttraction, photos: Indices, *, may_be_far: bool
    ) -> tuple[Indices, Indices]:
        """Return a full name's photos that count, and those that a wider far radius would add."""
        away_m = self._corpus.away_m(photos, attraction.shape)
        is_near = away_m <= self._settings.radius_m
        is_far = ~is_near & may_be_far
        is_far[is_far] = ~self._corpus.is_place_marker(photos[is_far])
        is_beyond = is_far & (away_m > (self._settings.far_radius_m or 0))
        return photos[is_near | (is_far & ~is_beyond)], photos[is_beyond]

    def _by_exact_name(self, attraction: NamedAttraction) -> TermPhotos:
        area = attraction.shape, self._settings.reach_m
        # Commons has no tags: its names stand inside titles and categories.
        in_text = self._settings.source == "commons"
        mentions = Mentions.around(self._corpus, *area, attraction.name.exact, in_text=in_text)
        for term in attraction.name.exact:
            yield term, mentions.of(term)

    def _by_full_name(self, attraction: NamedAttraction) -> TermPhotos:
        name, evidence = attraction.name, self._evidence(attraction)
        mentions = evidence.wide
        namesakes = [o for term in name.full for o in self._sharing_term(term, attraction)]
        namesakes = [o for o in namesakes if not set(name.full).isdisjoint(o.name.full)]
        for tags, photos in evidence.by_tag_set():
            photos = without(photos, evidence.of_other_places)
            yield _join_tags(*tags), self._nearest(attraction, photos, namesakes)
        for term in dict.fromkeys([*name.full, *filter(name.is_full, mentions.tags)]):
            if not len(mentions.of(term)):
                continue
            sharing = self._sharing_term(term, attraction)
            exact_namesakes = [other for other in sharing if term in other.name.exact]
            if (
                term in name.exact
                or not exact_namesakes
                or {*exact_namesakes}.isdisjoint(self._neighbours(attraction))
            ):
                # "Zwinger" inside "Zwinger Pond" speaks of the pond.
                longer = [t for o in sharing for t in o.name.full if term in t and t != term]
                in_longer = without(mentions.with_words(longer), mentions.tagged(term))
                photos = without(mentions.of(term), union([in_longer, evidence.of_other_places]))
                yield term, self._nearest(attraction, photos, namesakes + exact_namesakes)

    def _by_part(self, attraction: NamedAttraction) -> TermPhotos:
        """Yield a part's photos if this attraction owns it, or else those with a qualifier too."""
        name, own = attraction.name, self._evidence(attraction)
        for term in dict.fromkeys([*name.parts, *own.near.tags]):
            if name.is_full(term) or not name.is_part(term) or not len(own.near.of(term)):
                continue
            rivals = [
                other for other in self._neighbours(attraction) if other.name.could_match(term)
            ]
            if self._owns(attraction, term, rivals):
                meant = without(own.by_part(term), union(self._of_rival(r, term) for r in rivals))
                yield term, union([meant, without(own.confirmed(term), own.at_namesake(term))])
            else:
                for word, photos in own.by_qualified_part(term):
                    yield _join_tags(term, word), without(photos, own.at_namesake(term))

    def _corroborated(
        self, attraction: NamedAttraction, named: Indices, parts: dict[str, Indices]
    ) -> Indices:
        name, evidence = attraction.name, self._evidence(attraction)
        nearly_named, short = [], []
        for term, photos in parts.items():
            confirmed = photos if _AND in term else intersection(photos, evidence.confirmed(term))
            if _AND not in term and (name.is_start_of(term) or name.is_compound(term)):
                nearly_named.append(photos)
            elif name.has_distinctive_words(term):
                nearly_named.append(confirmed)
            short.append(confirmed if name.is_fragment(term) else photos)
        return corroborate(
            self._corpus,
            attraction,
            without(union([named, *parts.values()]), evidence.of_other_places),
            named=union([named, *nearly_named]),
            short=union(short),
            titled=evidence.wide.titled(name.full),
        )

    def _owns(self, attraction: NamedAttraction, term: str, rivals: list[NamedAttraction]) -> bool:
        own = self._evidence(attraction)
        if any(other.name.is_full(term) for other in rivals) or not own.is_local(term):
            return False
        others = map(self._evidence, rivals)
        return not any(o.is_local(term) and o.claim(term) > own.claim(term) for o in others)

    def _of_rival(self, rival: NamedAttraction, term: str) -> Indices:
        """Return the photos that use a shared term for a rival."""
        evidence = self._evidence(rival)
        return union([evidence.confirmed(term), evidence.near.with_words(rival.name.full)])

    def _nearest(
        self, attraction: NamedAttraction, photos: Indices, namesakes: list[NamedAttraction]
    ) -> Indices:
        """Return the photos that are not much nearer to another attraction of the same name."""
        for other in dict.fromkeys(namesakes):
            own_m, other_m = (self._corpus.away_m(photos, a.shape) for a in (attraction, other))
            photos = photos[own_m <= other_m + BESIDE_M]
        return photos

    def _sharing_term(self, term: str, attraction: NamedAttraction) -> list[NamedAttraction]:
        """Return the other attractions that have a term in a full name."""
        return self._others(attraction, np.strings.find(self._full_names, term) >= 0)

    def _neighbours(self, attraction: NamedAttraction) -> list[NamedAttraction]:
        apart_m = np.linalg.norm(attraction.shape.offsets_m(self._points), axis=1)
        return self._others(attraction, apart_m - self._reaches_m <= 2 * self._settings.radius_m)

    def _others(self, attraction: NamedAttraction, is_wanted: Mask) -> list[NamedAttraction]:
        wanted = (self._attractions[n] for n in np.flatnonzero(is_wanted).tolist())
        return [other for other in wanted if other is not attraction]


def _merge_terms(terms: Iterable[tuple[str, Indices]], banned: set[str]) -> dict[str, Indices]:
    found: dict[str, Indices] = {}
    for term, photos in terms:
        if len(photos) and term not in banned:
            found[term] = union([found[term], photos]) if term in found else photos
    return found


def _join_tags(*tags: str) -> str:
    return _AND.join(sorted(tags))
