"""Tests of whether a part of an attraction's name, in nearby photos, means that attraction."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, reduce

from detour.core.geo import Floats
from detour.core.shapes import Shape
from detour.core.text import is_called
from detour.dataset.photos.matching.corpus import Corpus
from detour.dataset.photos.matching.labels import Rows
from detour.dataset.photos.matching.lexicon import BUILDINGS, KINDS, SAINT, STANDING_PLACES
from detour.dataset.photos.matching.locality import Locality
from detour.dataset.photos.matching.mentions import NO_ROWS, Mentions, both, union, without
from detour.dataset.photos.matching.names import Name


@dataclass(frozen=True, eq=False)
class Attraction:
    attraction_id: str
    label: str
    lat: float
    lon: float
    point: Floats
    name: Name
    shape: Shape

    def is_called(self, given: str) -> bool:
        return is_called(given, self.attraction_id, self.label)


class Evidence:
    """Tests the parts of one name. Its `mentions` are those within the radius."""

    def __init__(self, corpus: Corpus, attraction: Attraction, radius_m: float) -> None:
        self._corpus, self._name = corpus, attraction.name
        self._attraction_id = attraction.attraction_id
        self.mentions = Mentions.around(
            corpus, attraction.shape, radius_m, attraction.name.substrings
        )
        self._locality = Locality(corpus, attraction.shape, radius_m, attraction.name.is_open_space)

    def alone(self, term: str) -> Rows:
        """Return a term's photos, except those whose title has it only inside a longer term."""
        uses, tagged = self.mentions.of(term), self.mentions.tagged(term)
        if len(uses) == len(tagged):
            return uses
        longer = [t for t in (*self._name.whole, *self._name.parts) if term in t and t != term]
        return union([tagged, without(uses, self.mentions.worded(longer))])

    def is_local(self, term: str) -> bool:
        """Say whether a part of the name, all by itself, is used for what stands here."""
        uses = self.alone(term)
        # A single word needs two photographers, since one may mean anything by it.
        if self._corpus.count_people(uses) < (2 if self._name.is_one_word(term) else 1):
            return False
        return self._locality.is_local(uses, self.mentions.tagged_anywhere(term))

    def splits(self) -> Iterator[tuple[tuple[str, ...], Rows]]:
        """Yield the photos that have every word of a name as a tag of its own."""
        for tags in self._name.split:
            if len(photos := self.mentions.tagged(tags[0])):
                others = Mentions.among(self._corpus, photos, in_text=False)
                photos = reduce(both, map(others.tagged, tags[1:]))
                if self._name.is_distinctive(tags) or self._is_local_cluster(photos):
                    yield tags, photos

    def claim(self, term: str) -> tuple[int, float, str]:
        """Return how strong this attraction's claim is to a term that others' names have too."""
        support = 1 + self._corpus.count_people(self.confirmed(term))
        offset_m = self._locality.offset_m(self.mentions.of(term))
        return support * (1 + self._name.is_named_after(term)), -offset_m, self._attraction_id

    def confirmed(self, term: str) -> Rows:
        """Return the photos with a term that have more of the name as well."""
        named = both(self.mentions.of(term), self._named)
        return union([named, *(photos for _, photos in self._with_qualifiers(term))])

    def pairs(self, term: str) -> Iterator[tuple[str, Rows]]:
        """Yield the words that make a term mean this attraction, as "musée" does "fourvière"."""
        is_listed, is_all = term in self._name.parts, self._name.is_named_after(term)
        for qualifier, photos in self._with_qualifiers(term) if is_listed or is_all else ():
            # "lamotte" and "château" are the whole of Château de La Motte.
            if (is_all and qualifier in KINDS) or (is_listed and self._is_local_cluster(photos)):
                yield qualifier, photos

    def elsewhere(self, term: str) -> Rows:
        """Return the photos that call another kind of place by a term, or a person.

        That is "Gare Saint-Paul", "gare" and "saintpaul" as two tags, or "paul" with no "saint".
        """
        others = [self.mentions.qualified(term, self._name.other_kinds), self._of_other_kinds]
        if term in self._name.first_names:
            others.append(without(self.mentions.of(term), self._said.worded(sorted(SAINT))))
        return union(others)

    def _is_local_cluster(self, photos: Rows) -> bool:
        """Say whether some photos are by several people and concentrated here."""
        return self._corpus.count_people(photos) > 1 and self._locality.is_local(photos, NO_ROWS)

    def _with_qualifiers(self, term: str) -> Iterator[tuple[str, Rows]]:
        for qualifier, forms in self._name.qualifiers.items():
            if qualifier not in term and not any(form in term for form in forms):
                yield qualifier, both(self.mentions.of(term), self._by_qualifier[qualifier])

    @cached_property
    def _by_qualifier(self) -> dict[str, Rows]:
        return {word: self._said.worded(forms) for word, forms in self._name.qualifiers.items()}

    @cached_property
    def _of_other_kinds(self) -> Rows:
        """If this is a building, the photos that are tagged as another kind and not as this."""
        if not (own := BUILDINGS - self._name.other_kinds):
            return NO_ROWS
        # A square or a bridge may just be where the photographer stood.
        others = self._said.tagged_any(BUILDINGS - own - STANDING_PLACES)
        return without(others, self._said.tagged_any(own))

    @cached_property
    def _said(self) -> Mentions:
        """Every label of the photos that may match."""
        return Mentions.among(self._corpus, self.mentions.photos())

    @cached_property
    def _named(self) -> Rows:
        return union(map(self.mentions.tagged, filter(self._name.is_whole, self.mentions.tags)))
