"""Which of the photos near an attraction are of it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd

from detour.geo import Floats, to_cartesian_m
from detour.photos.corpus import Corpus, Rows
from detour.photos.locality import Locality
from detour.photos.mentions import Mentions, union
from detour.photos.names import City, Name
from detour.photos.settings import PhotoSettings


@dataclass(frozen=True, eq=False)
class Sight:
    attraction_id: str
    label: str
    lat: float
    lon: float
    point: Floats
    name: Name


def sights_of(attractions: pd.DataFrame, city_name: str) -> list[Sight]:
    rows = attractions.to_dict("records")
    city = City(city_name, (text for row in rows for text in (row["name"], *row["aliases"])))
    return [
        Sight(
            row["attraction_id"],
            row["name"],
            row["lat"],
            row["lon"],
            to_cartesian_m(row["lat"], row["lon"]),
            Name(row["name"], list(row["aliases"]), city),
        )
        for row in rows
    ]


class Matcher:
    """Matches a city's photos to its attractions, by the rule that the settings name."""

    def __init__(self, corpus: Corpus, sights: Sequence[Sight], settings: PhotoSettings) -> None:
        self._corpus, self._sights, self._settings = corpus, sights, settings
        self._points = np.array([sight.point for sight in sights])

    def match(self, sight: Sight) -> dict[str, Rows]:
        """Return the photos that each term matched, for the terms that matched any."""
        rows = self._corpus.around(sight.lat, sight.lon, self._settings.radius_m)
        rule = self._smart if self._settings.match == "smart" else self._exact
        return {term: photos for term, photos in rule(sight, rows) if len(photos)}

    def _exact(self, sight: Sight, rows: Rows) -> Iterator[tuple[str, Rows]]:
        # Commons has no tags: its names stand inside titles and categories.
        in_text = self._settings.source == "commons"
        mentions = Mentions(self._corpus, rows, sight.name.exact, in_text=in_text)
        for term in sight.name.exact:
            yield term, union([mentions.tagged(term), mentions.worded([term])])

    def _smart(self, sight: Sight, rows: Rows) -> Iterator[tuple[str, Rows]]:
        name, radius_m = sight.name, self._settings.radius_m
        mentions = Mentions(self._corpus, rows, name.seeds, in_text=True)
        locality = Locality(self._corpus, sight.point, radius_m)
        is_near = np.linalg.norm(self._points - sight.point, axis=1) <= 2 * radius_m
        neighbours = [self._sights[n] for n in np.flatnonzero(is_near).tolist()]
        neighbours.remove(sight)

        for tags in name.split:
            yield " + ".join(tags), reduce(np.intersect1d, map(mentions.tagged, tags))
        for term in dict.fromkeys([*name.whole, *name.parts, *mentions.tags]):
            is_whole = name.is_whole(term)
            if not (is_whole or name.is_part(term)):
                continue
            tagged = mentions.tagged(term)
            is_phrase = term in name.whole or term in name.parts
            photos = union([tagged, mentions.worded([term])]) if is_phrase else tagged
            if not len(photos):
                continue
            rivals = [other for other in neighbours if other.name.may_be(term)]
            if term not in name.exact and any(other.name.is_whole(term) for other in rivals):
                continue
            # "Zwinger" inside "Zwinger Pond" speaks of the pond.
            longer = [t for other in rivals for t in other.name.whole if term in t and t != term]
            photos = np.setdiff1d(photos, mentions.worded(longer))
            if is_whole:
                yield term, union([tagged, photos])
            elif self._is_borne_out(term, photos, sight, rivals, mentions, locality):
                yield term, photos

    def _is_borne_out(
        self,
        term: str,
        photos: Rows,
        sight: Sight,
        rivals: list[Sight],
        mentions: Mentions,
        locality: Locality,
    ) -> bool:
        """Say whether the photos show that a part of the name means this sight and no other."""
        # One person's use of one word may be anything.
        fewest_people = 2 if sight.name.is_one_word(term) else 1
        if len(np.unique(self._corpus.people[photos])) < fewest_people:
            return False
        if not locality.is_local(photos, mentions.tagged_anywhere(term)):
            return False
        centre = locality.centre(photos)
        nearest = min(
            [sight, *rivals], key=lambda s: (np.linalg.norm(s.point - centre), s.attraction_id)
        )
        return nearest is sight
