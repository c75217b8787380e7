"""What the photos around an attraction say of whether a term means that attraction."""

from collections.abc import Iterator
from functools import cache, cached_property, partial, reduce

import numpy as np

from detour.core.arrays import Indices
from detour.dataset.photos.matching.attraction import NamedAttraction
from detour.dataset.photos.matching.corpus import Corpus
from detour.dataset.photos.matching.lexicon import BUILDINGS, KINDS, SAINT, STANDING_PLACES
from detour.dataset.photos.matching.locality import Locality
from detour.dataset.photos.matching.longer_names import LongerName, find_longer_names
from detour.dataset.photos.matching.mentions import Mentions
from detour.dataset.photos.matching.rows import NO_ROWS, intersection, union, without
from detour.dataset.photos.matching.surroundings import BESIDE_M, Surroundings
from detour.dataset.photos.settings import PhotoSettings


class Evidence:
    """Tests the terms of one name. Its mentions are `wide` within reach, `near` in the radius."""

    def __init__(
        self, corpus: Corpus, attraction: NamedAttraction, settings: PhotoSettings
    ) -> None:
        self._corpus, self._name, self._shape = corpus, attraction.name, attraction.shape
        self._attraction_id = attraction.attraction_id
        self.wide = Mentions.around(corpus, self._shape, settings.reach_m, self._name.substrings)
        self.near = self.wide.within(self._shape, settings.radius_m)
        self._locality = Locality(corpus, self._shape, settings, self._name.is_open_space)
        self.is_local, self.claim = cache(self._is_local), cache(self._claim)
        self.confirmed, self.at_namesake = cache(self._confirmed), cache(self._at_namesake)
        self._longer_names = cache(partial(find_longer_names, self._name))

    @cached_property
    def of_other_places(self) -> Indices:
        """The photos of other places whose names hold this one's, as a hotel's may."""
        used = (term for term in self._name.full if len(self.wide.of(term)))
        longer = (one for term in used for one in self._longer_names(term, self.wide))
        return union(
            self._where_dominant(n) for n in longer if n.is_proper or n.is_joined or n.kind
        )

    def by_part(self, term: str) -> Indices:
        """Return a part's photos, except where it stands in the name of something else."""
        name, count = self._name, self._corpus.count_people
        uses, is_fragment = self.near.of(term), name.is_fragment(term)
        others = [self._of_other_kinds, self._of_a_person(term), self.at_namesake(term)]
        people_per_name = []
        for one in self._longer_names(term, self.near):
            rows = without(one.rows, self._named)
            is_name = one.is_proper and (one.is_joined or name.is_one_word(term))
            if one.kind in name.other_kinds or (is_name and (is_fragment or count(rows) > 1)):
                others.append(rows)
            elif one.is_proper or one.is_joined:
                rows = intersection(rows, self.at_namesake(term))
            else:
                continue
            if (people := count(rows)) > 1:
                people_per_name.append(people)
        uses = without(uses, union(others))
        # A word that more people put in other names is a kind of place, or a district.
        own = [self._named, self._named_in_text, self.confirmed(term)]
        if not is_fragment:
            own.append(uses[self._corpus.away_m(uses, self._shape) <= BESIDE_M])
        fewest_names = 1 if is_fragment else 2
        if len(people_per_name) >= fewest_names and sum(people_per_name) > count(union(own)):
            return NO_ROWS
        return uses

    def by_tag_set(self) -> Iterator[tuple[tuple[str, ...], Indices]]:
        """Yield the photos that have every word of a name as a tag of its own."""
        for tags in self._name.tag_sets:
            is_distinctive = self._name.is_distinctive(tags)
            if len(photos := (self.wide if is_distinctive else self.near).tagged(tags[0])):
                others = Mentions.among(self._corpus, photos, in_text=False)
                photos = reduce(intersection, map(others.tagged, tags[1:]))
                if is_distinctive or self._is_local_cluster(photos):
                    yield tags, photos

    def by_qualified_part(self, term: str) -> Iterator[tuple[str, Indices]]:
        """Yield the words that make a term mean this attraction, as "musée" does "fourvière"."""
        is_listed, is_all = term in self._name.parts, self._name.has_distinctive_words(term)
        if not (is_listed or is_all):
            return
        for qualifier, photos in self._with_qualifiers(term):
            # "lamotte" and "château" are the whole of Château de La Motte.
            if (is_all and qualifier in KINDS) or (is_listed and self._is_local_cluster(photos)):
                yield qualifier, photos

    def _is_local(self, term: str) -> bool:
        """Say whether a part of the name, all by itself, is used for what stands here."""
        uses, tagged = self.near.of(term), self.near.tagged(term)
        if len(uses) > len(tagged):
            longer = [t for t in (*self._name.full, *self._name.parts) if term in t and t != term]
            uses = union([tagged, without(uses, self.near.with_words(longer))])
        is_one_word = self._name.is_one_word(term)
        # A single word needs two photographers, since one may mean anything by it.
        if self._corpus.count_people(uses) < (2 if is_one_word else 1):
            return False
        # Several words are a name, and a namesake across town says nothing against it.
        is_local = not is_one_word and (
            self._locality.is_gathered(uses) or self._locality.is_local(uses, NO_ROWS)
        )
        return is_local or self._locality.is_local(uses, self.wide.tagged(term))

    def _claim(self, term: str) -> tuple[int, float, str]:
        """Return how strong this attraction's claim is to a term that others' names have too."""
        support = 1 + self._corpus.count_people(self.confirmed(term))
        offset_m = self._locality.offset_m(self.near.of(term))
        if self._name.has_distinctive_words(term):
            support *= 2
        return support, -offset_m, self._attraction_id

    def _confirmed(self, term: str) -> Indices:
        """Return the photos with a term that have more of the name as well."""
        named = intersection(self.near.of(term), self._named)
        return union([named, *(photos for _, photos in self._with_qualifiers(term))])

    def _at_namesake(self, term: str) -> Indices:
        """Return the photos that have a part in a longer name, at a place of that name."""
        longer = self._longer_names(term, self.near)
        if not self._name.adds_no_word(term):
            longer = [*longer, LongerName(self.near.tagged(term))]
        return union(map(self._where_dominant, longer))

    def _where_dominant(self, longer: LongerName) -> Indices:
        """Return a longer name's photos where its users gather and outnumber the sight's."""
        # The sight's own tag outweighs a longer name, unless that is surely a name.
        is_sure = longer.is_joined and (longer.is_proper or longer.kind)
        rows = longer.rows if is_sure else without(longer.rows, self._named)
        if self._corpus.count_people(rows) < 2 or self._locality.offset_m(longer.rows) <= BESIDE_M:
            return NO_ROWS
        everyone = union([rows, self._named, self._named_in_text])
        around = Surroundings(self._corpus, everyone, self._shape)
        is_user = around.among(rows)
        return everyone[is_user & (around.count(is_user) > np.maximum(around.count(~is_user), 1))]

    def _of_a_person(self, term: str) -> Indices:
        """Return the photos that have "paul" and no "saint"."""
        if term not in self._name.first_names:
            return NO_ROWS
        return without(self.near.of(term), self._unnamed_mentions.with_words(sorted(SAINT)))

    def _is_local_cluster(self, photos: Indices) -> bool:
        """Say whether some photos are by several people and concentrated here."""
        return self._corpus.count_people(photos) > 1 and self._locality.is_local(photos, NO_ROWS)

    def _with_qualifiers(self, term: str) -> Iterator[tuple[str, Indices]]:
        for qualifier, forms in self._name.qualifiers.items():
            if qualifier not in term and not any(form in term for form in forms):
                yield qualifier, intersection(self.near.of(term), self._by_qualifier[qualifier])

    @cached_property
    def _by_qualifier(self) -> dict[str, Indices]:
        return {
            word: self._unnamed_mentions.with_words(forms)
            for word, forms in self._name.qualifiers.items()
        }

    @cached_property
    def _of_other_kinds(self) -> Indices:
        """If this is a building, the photos that are tagged as another kind and not as this."""
        if not (own := BUILDINGS - self._name.other_kinds):
            return NO_ROWS
        # A square or a bridge may just be where the photographer stood.
        others = self._unnamed_mentions.tagged_any(BUILDINGS - own - STANDING_PLACES)
        return without(others, self._unnamed_mentions.tagged_any(own))

    @cached_property
    def _unnamed_mentions(self) -> Mentions:
        """Every label of the photos that may match by a part."""
        return Mentions.among(self._corpus, without(self.near.photos(), self._named))

    @cached_property
    def _named(self) -> Indices:
        """The photos that have the full name as a tag."""
        return self.wide.tagged_any(list(filter(self._name.is_full, self.wide.tags)))

    @cached_property
    def _named_in_text(self) -> Indices:
        return self.wide.with_words(self._name.full)
