"""Which of the photos near an attraction are of it."""

from collections.abc import Iterator, Sequence
from functools import cache, partial

import numpy as np
import pandas as pd

from detour.core.geo import to_cartesian_m
from detour.core.shapes import shapes_of
from detour.core.text import fold
from detour.dataset.photos.matching.corpus import Corpus
from detour.dataset.photos.matching.corroboration import corroborate
from detour.dataset.photos.matching.evidence import Attraction, Evidence
from detour.dataset.photos.matching.labels import Rows
from detour.dataset.photos.matching.mentions import NO_ROWS, Mentions, both, union, without
from detour.dataset.photos.matching.names import Name
from detour.dataset.photos.matching.spelling import City
from detour.dataset.photos.settings import PhotoSettings

Matches = Iterator[tuple[str, Rows]]

_JOINT = " + "


def attractions_from_table(table: pd.DataFrame, city_name: str) -> list[Attraction]:
    rows = table.to_dict("records")
    city = City(city_name, (text for row in rows for text in (row["name"], *row["aliases"])))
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
        self._evidence = cache(partial(Evidence, corpus, radius_m=settings.radius_m))

    def match(self, attraction: Attraction) -> dict[str, Rows]:
        """Return the photos that each term matched, for the terms that matched any."""
        rule = self._smart if self._settings.match == "smart" else self._exact
        found: dict[str, Rows] = {}
        banned = {
            _joined(*map(fold, ban.term.split("+")))
            for ban in self._settings.ban
            if ban.attraction is None or attraction.is_called(ban.attraction)
        }
        for term, photos in rule(attraction):
            if len(photos) and term not in banned:
                found[term] = union([found.get(term, NO_ROWS), photos])
        return self._borne_out(attraction, found) if self._settings.match == "smart" else found

    def _borne_out(self, attraction: Attraction, found: dict[str, Rows]) -> dict[str, Rows]:
        name, evidence = attraction.name, self._evidence(attraction)
        named = (
            photos
            if _JOINT in term
            or name.is_whole(term)
            or name.is_within(term)
            or name.is_compound(term)
            else both(photos, evidence.confirmed(term))
            for term, photos in found.items()
        )
        return corroborate(
            self._corpus,
            found,
            named=union(named),
            titled=evidence.mentions.titled(name.whole),
            shape=attraction.shape,
            is_open_space=name.is_open_space,
        )

    def _exact(self, attraction: Attraction) -> Matches:
        area = attraction.shape, self._settings.radius_m
        # Commons has no tags: its names stand inside titles and categories.
        in_text = self._settings.source == "commons"
        mentions = Mentions.around(self._corpus, *area, attraction.name.exact, in_text=in_text)
        for term in attraction.name.exact:
            yield term, mentions.of(term)

    def _smart(self, attraction: Attraction) -> Matches:
        evidence, neighbours = self._evidence(attraction), self._neighbours(attraction)
        name, mentions = attraction.name, evidence.mentions
        yield from ((_joined(*tags), photos) for tags, photos in evidence.splits())
        for term in dict.fromkeys([*name.whole, *name.parts, *mentions.tags]):
            is_whole = name.is_whole(term)
            if not (is_whole or name.is_part(term)) or not len(mentions.of(term)):
                continue
            rivals = [other for other in neighbours if other.name.may_be(term)]
            if not is_whole:
                yield from self._by_part(attraction, term, rivals)
            elif term in name.exact or not any(term in other.name.exact for other in rivals):
                # "Zwinger" inside "Zwinger Pond" speaks of the pond.
                longer = [t for o in rivals for t in o.name.whole if term in t and t != term]
                worded = without(mentions.of(term), mentions.worded(longer))
                yield term, union([mentions.tagged(term), worded])

    def _by_part(self, attraction: Attraction, term: str, rivals: list[Attraction]) -> Matches:
        """Yield a term's photos if this attraction owns it, or else those with a qualifier too."""
        own = self._evidence(attraction)
        if not self._owns(attraction, term, rivals):
            yield from ((_joined(term, word), photos) for word, photos in own.pairs(term))
            return
        of_others = union([own.elsewhere(term), *(self._named(r, term) for r in rivals)])
        if len(of_others):
            of_others = without(of_others, own.confirmed(term))
        yield term, without(own.mentions.of(term), of_others)

    def _owns(self, attraction: Attraction, term: str, rivals: list[Attraction]) -> bool:
        own = self._evidence(attraction)
        if any(other.name.is_whole(term) for other in rivals) or not own.is_local(term):
            return False
        others = map(self._evidence, rivals)
        return not any(o.is_local(term) and o.claim(term) > own.claim(term) for o in others)

    def _named(self, rival: Attraction, term: str) -> Rows:
        """Return the photos that use a shared term for a rival."""
        evidence = self._evidence(rival)
        return union([evidence.confirmed(term), evidence.mentions.worded(rival.name.whole)])

    def _neighbours(self, attraction: Attraction) -> list[Attraction]:
        apart_m = np.linalg.norm(attraction.shape.offsets_m(self._points), axis=1)
        is_near = apart_m - self._reaches_m <= 2 * self._settings.radius_m
        near = (self._attractions[n] for n in np.flatnonzero(is_near).tolist())
        return [other for other in near if other is not attraction]


def _joined(*tags: str) -> str:
    return _JOINT.join(sorted(tags))
