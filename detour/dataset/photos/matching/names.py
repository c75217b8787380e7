"""The ways in which people write an attraction's name."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import compress, pairwise

from detour.core.text import fold
from detour.dataset.photos.matching.lexicon import (
    BUILDINGS,
    KINDS,
    OPEN_SPACES,
    ORDINARY,
    SAINT,
    STOP_WORDS,
    SYNONYMS,
    VARIANTS,
)
from detour.dataset.photos.matching.spelling import (
    BRACKETS,
    BREAKS,
    UNSPACED,
    CityWords,
    abbreviate,
    is_long_enough,
    singular,
    spellings,
    split_compound,
)
from detour.dataset.photos.matching.vocabulary import Segments, Vocabulary, meaning

_MOST_QUERY_TERMS = 20
_LONGEST_RUN = 4
# A word in the names of so many attractions is a kind of place, listed or not.
_MANY_NAMES = 6

Phrase = list[str]


class AttractionName:
    """One attraction's name and aliases. Every term is folded, as tags are."""

    def __init__(self, name: str, aliases: Sequence[str], city: CityWords) -> None:
        self.given = [text for text in dict.fromkeys([name, *aliases]) if fold(text)]
        self.exact = list(dict.fromkeys(map(fold, self.given)))
        self._city = city

    @property
    def written(self) -> list[str]:
        """The full names as they are written, each without its asides if enough is left."""
        bare = (_split_asides(text)[0].strip() for text in self._texts)
        return [b if fold(b) in self.full else t for b, t in zip(bare, self._texts, strict=True)]

    @cached_property
    def full(self) -> list[str]:
        """The terms that can mean nothing else: the full names, however spelt."""
        unlinked = ([word for word in name if word not in STOP_WORDS] for name in self._names)
        forms = [*self._names, *(name for name in unlinked if len(name) > 1)]
        return list(dict.fromkeys([*self.exact, *map("".join, forms)]))

    @cached_property
    def words(self) -> list[str]:
        return sorted({word for phrase in self._phrases for word in phrase})

    @cached_property
    def tag_sets(self) -> list[tuple[str, ...]]:
        """Full names as several tags, as when typed without quotes; the rarest word first."""

        def commonness(word: str) -> tuple[bool, int]:
            return not self.is_distinctive([word]), -len(word)

        names = (tuple(sorted(self._content_words(name), key=commonness)) for name in self._names)
        return list(dict.fromkeys(name for name in names if len(set(name)) > 1))

    @cached_property
    def parts(self) -> list[str]:
        """The terms that may mean the attraction, if their photos are local; likeliest first."""
        stripped = [self._without_city(phrase) for phrase in self._phrases]
        runs = [run for phrase in stripped for run in _ngrams(phrase)]
        distinctive = [
            *(p for p in stripped if self.is_distinctive(p) or len(self._content_words(p)) > 1),
            *sorted(filter(self.is_distinctive, runs), key=len),
            # Ordinary words may add up to a name: "Notre-Dame", "Beaux Arts".
            *(run for run in runs if len(run) > 1 and ORDINARY.issuperset(run)),
        ]
        # "Zoo Dresden" is the zoo, unless the photos show others.
        bare = ("".join(self._without_city(name)) for name in self._names)
        kinds = [word for kind in bare if kind in KINDS for word in (kind, *SYNONYMS[kind])]
        asides = map("".join, filter(self._may_be_a_name, self._asides))
        terms = dict.fromkeys([*map("".join, distinctive), *self._contractions(), *kinds, *asides])
        return [term for term in terms if term not in self.full and is_long_enough(term, 3)]

    @cached_property
    def abbreviations(self) -> set[str]:
        """The parts that are made of initials, also with the city after them."""
        forms = {form for name in self._phrases for form in abbreviate(name)}
        bare = {form for name in self._phrases for form in abbreviate(self._without_city(name))}
        return forms | bare | {form + self._city.key for form in bare}

    @cached_property
    def first_names(self) -> set[str]:
        """The words that follow "Saint"."""
        pairs = (pair for phrase in self._phrases for pair in pairwise(phrase))
        return {word for before, word in pairs if before in SAINT}

    @cached_property
    def qualifiers(self) -> dict[str, list[str]]:
        """The words that tell this attraction from a namesake, each in all its forms."""
        forms = self._vocabulary.forms
        return {
            word: [form for form in dict.fromkeys(forms[meaning(word)]) if is_long_enough(form, 3)]
            for phrase in self._phrases
            for word in self._content_words(phrase)
            if word not in ORDINARY and is_long_enough(word, 3) and meaning(word) in forms
        }

    @cached_property
    def substrings(self) -> list[str]:
        """Every label that could match holds one of these."""
        substrings = {*self.full, *self.parts, *self.abbreviations}
        substrings.update(name[0] for name in self.tag_sets)
        for phrase in self._phrases:
            own = self._pieces(phrase)
            cores = [singular(word) for word in own if self.is_distinctive([word])]
            substrings.update(
                cores or (form for word in own for form in self.qualifiers.get(word, []))
            )
            substrings.update(form for core in cores for form in VARIANTS.get(core, []))
            # Any two characters of an unspaced word may be its short form.
            unspaced = filter(UNSPACED.fullmatch, cores)
            substrings.update(word[at : at + 2] for word in unspaced for at in range(len(word) - 1))
        return sorted(s for s in substrings if not any(other in s for other in substrings - {s}))

    @property
    def is_open_space(self) -> bool:
        """Whether the name says that this is a park, a street or the like."""
        kinds = KINDS & {singular(word) for phrase in self._phrases for word in phrase}
        # The "berg" in "Schloss Albrechtsberg" is no hill.
        kinds = kinds or self._vocabulary.kinds
        return bool(kinds & OPEN_SPACES) and not kinds & BUILDINGS

    @property
    def other_kinds(self) -> frozenset[str]:
        return self._vocabulary.other_kinds

    def search_tags(self) -> list[str]:
        """Return the tags to ask a service for, with the accents that the name has."""
        city = self._city.key
        short = [t for t in self.exact[:1] if t.isascii() and len(t) <= 20 and city not in t]
        with_city = [tag for term in short for tag in (term + city, city + term)]
        likeliest = [*self.parts[:4], *self.full[:8], *self.parts[4:8], *with_city]
        guesses = dict.fromkeys([*likeliest, *self.full, *self.parts])
        more = [self._with_accents(term) for term in guesses if term not in self.exact]
        # Aliases from Wikidata can fill a search by themselves.
        return self.given + more[: max(_MOST_QUERY_TERMS - len(self.given), 8)]

    def is_full(self, tag: str) -> bool:
        """Say whether a tag is a full name, perhaps reordered, inflected or with the city."""
        segments = self._segment(tag)
        is_plain = not self._vocabulary.adds_to_name(segments)
        return tag in self.full or (is_plain and self._has_all_words(segments, self._names))

    def is_part(self, tag: str) -> bool:
        """Say whether a tag holds enough of the name that it could mean the attraction."""
        if tag in self.parts or tag in self.abbreviations:
            return True
        if UNSPACED.fullmatch(tag) and any(tag in term for term in self.full):
            return self.is_distinctive(self._city.split(tag))
        vocabulary, segments = self._vocabulary, self._segment(tag)
        meanings = vocabulary.meanings(segments)
        if meanings & self._distinctive_meanings or (
            len(segments) > 1 and self._has_all_meanings(meanings)
        ):
            return True
        # Where a name is all common words, its kind and the city will do: "operadelyon".
        has_city = not self._city.words.isdisjoint(segments)
        if has_city and meanings & vocabulary.kinds and not self._distinctive_meanings:
            return True
        return self.is_start_of(tag)

    def is_start_of(self, tag: str) -> bool:
        """Say whether a tag begins with a name, as "cathedralesaintjeanbaptiste" does."""
        vocabulary = self._vocabulary
        return any(
            len(vocabulary.meanings(start)) > 1 and self._has_all_words(start, self._phrases)
            for start in vocabulary.segmentations(tag)
        )

    def is_compound(self, tag: str) -> bool:
        """Say whether a tag is all that matters of a name, with its kind: "hofkirche"."""
        rests = (
            [w for w in self._content_words(name) if w not in ORDINARY] for name in self._names
        )
        # Short kinds end other words by chance, as "dom" does "freedom".
        has_kind = any(tag.endswith(kind) and is_long_enough(kind, 5) for kind in BUILDINGS)
        return has_kind and self.is_distinctive([tag]) and [tag] in rests

    def could_match(self, tag: str) -> bool:
        """Say whether a tag could be this name or a part of it."""
        return any(substring in tag for substring in self.substrings) and (
            self.is_full(tag) or self.is_part(tag)
        )

    def is_distinctive(self, phrase: Iterable[str]) -> bool:
        return any(self._city.is_distinctive(w) and w not in self._common_words for w in phrase)

    def is_city(self, word: str) -> bool:
        return word in self._city.words

    def has_word(self, word: str) -> bool:
        """Say whether a word is one of the name's, in any form."""
        return bool(self._vocabulary.meanings((word,)))

    def adds_no_word(self, term: str) -> bool:
        """Say whether a part adds no word to those of the name."""
        segments = self._segment(term)
        return term in self.parts or (
            bool(segments) and not self._vocabulary.adds_to_name(segments)
        )

    def other_kind_in(self, before: str, after: str) -> str | None:
        """Return the other kind of place that a tag has just before or after a term."""
        kinds = sorted(self.other_kinds) if before or after else []
        links = "|".join(STOP_WORDS | ORDINARY)
        for kind in kinds:
            is_after = after.startswith(kind) if UNSPACED.match(kind) else singular(after) == kind
            if is_after or (
                before.startswith(kind) and re.fullmatch(f"{kind}(?:{links})*", before)
            ):
                return kind
        return None

    def is_one_word(self, term: str) -> bool:
        return len(self._segment(term)) < 2 or any(term in phrase for phrase in self._phrases)

    def is_fragment(self, term: str) -> bool:
        """Say whether a part is one of several words, or an aside: perhaps a kind or a district."""
        is_short = self.has_distinctive_words(term) or term in self.abbreviations
        is_short |= term in self._contractions()
        is_aside = term in map("".join, self._asides)
        return not is_short and (is_aside or self.is_one_word(term))

    def has_distinctive_words(self, term: str) -> bool:
        """Say whether a term has all that is distinctive in one of the names."""
        names = ([word for word in name if self.is_distinctive([word])] for name in self._phrases)
        return any(name and all(singular(word) in term for word in name) for name in names)

    @cached_property
    def _texts(self) -> list[str]:
        """The given names, and their translations in brackets."""
        sides = map(_split_asides, self.given)
        others = (
            one for name, *asides in sides for one in asides if self._is_translation(one, name)
        )
        return list(dict.fromkeys([*self.given, *others]))

    def _is_translation(self, aside: str, name: str) -> bool:
        """Say whether an aside is in another script or has the name's kind, and is not shared."""
        said, own = self._city.split(aside), self._city.split(name)
        if not (said and self._is_unshared(said) and self._content_words(said)):
            return False
        kinds = KINDS.intersection(*(map(meaning, self._pieces(side)) for side in (said, own)))
        is_other_script = _scripts(aside).isdisjoint(_scripts(name)) and len(fold(aside)) > 2
        return is_other_script or (len(said) > 1 and bool(kinds))

    def _is_unshared(self, aside: Phrase) -> bool:
        return any(self._city.word_counts[singular(word)] < 2 for word in aside)

    @cached_property
    def _names(self) -> list[Phrase]:
        """The full names, and those without their asides if enough is left."""
        bare = self._spellings_of(
            _split_asides(text)[0] for text in self.given if _split_asides(text)[1:]
        )
        is_enough = (self.is_distinctive(name) or self._content_words(name)[1:] for name in bare)
        return self._spellings_of(self._texts) + list(compress(bare, is_enough))

    @cached_property
    def _phrases(self) -> list[Phrase]:
        """Whatever dashes and the like set apart, without the asides."""
        return self._spellings_of(
            piece for text in self._texts for piece in BREAKS.split(_split_asides(text)[0])
        )

    @cached_property
    def _asides(self) -> list[Phrase]:
        """What stands in brackets or after a comma: another name, or where the sight lies."""
        return self._spellings_of(aside for text in self.given for aside in _split_asides(text)[1:])

    def _may_be_a_name(self, aside: Phrase) -> bool:
        is_enough = self.is_distinctive(aside) or len(self._content_words(aside)) > 1
        return is_enough and self._is_unshared(aside)

    @cached_property
    def _common_words(self) -> set[str]:
        """The words that many other attractions have too, except each phrase's rarest."""
        counts, common = self._city.word_counts, set[str]()
        for phrase in self._phrases:
            own = {w: counts[singular(w)] for w in phrase if self._city.is_distinctive(w)}
            common.update(w for w, n in own.items() if n >= _MANY_NAMES and n > min(own.values()))
        return common

    @cached_property
    def _vocabulary(self) -> Vocabulary:
        own = {word for phrase in self._phrases for word in self._pieces(phrase)}
        return Vocabulary(own, self._city)

    @cached_property
    def _distinctive_meanings(self) -> set[str]:
        """The meanings of the distinctive words. A compound's stem, as "carola", is not one."""
        own = (word for phrase in self._phrases for word in phrase)
        return {meaning(word) for word in own if self.is_distinctive([word])}

    def _segment(self, tag: str) -> Segments:
        return next((r for r in self._vocabulary.segmentations(tag) if "".join(r) == tag), ())

    def _has_all_words(self, segments: Segments, phrases: list[Phrase]) -> bool:
        """Say whether a tag has every word of a phrase, translated only if it is distinctive."""
        meanings = self._vocabulary.meanings(segments)

        def has_all(own: Phrase) -> bool:
            if self.is_distinctive(own):
                return set(map(meaning, own)) <= meanings
            return len(segments) > 1 and set(own) <= set(segments)

        return bool(meanings) and any(map(has_all, filter(None, map(self._pieces, phrases))))

    def _has_all_meanings(self, meanings: set[str]) -> bool:
        wanted = (set(map(meaning, self._pieces(name))) for name in self._names)
        return any(own and own <= meanings for own in wanted)

    def _contractions(self) -> Iterator[str]:
        """Yield unspaced names shortened: 龍山寺 for 艋舺龍山寺, and 上野公園 for 上野恩賜公園."""
        for phrase in self._phrases:
            if UNSPACED.fullmatch(text := "".join(phrase)):
                ends = [phrase[0][:2] + phrase[-1]] if phrase[-1] in KINDS and phrase[1:] else []
                tails = [text[2:], text[3:]] if len(text) > 5 else [text[2:]]
                for short in tails + ends:
                    if self.is_distinctive(self._city.split(short)):
                        yield short

    def _with_accents(self, term: str) -> str:
        written = re.findall(r"[^\W_]+", " ".join(self.given).lower())
        for word in sorted(written, key=len, reverse=True):
            if len(word) > 2:
                term = term.replace(fold(word), word)
        return term

    def _spellings_of(self, texts: Iterable[str]) -> list[Phrase]:
        forms = dict.fromkeys(form for text in texts for form in spellings(text))
        return list(filter(None, map(self._city.split, forms)))

    def _without_city(self, phrase: Phrase) -> Phrase:
        return _trimmed([word for word in phrase if word not in self._city.words])

    def _content_words(self, phrase: Phrase) -> Phrase:
        return [word for word in phrase if word not in STOP_WORDS and word not in self._city.words]

    def _pieces(self, phrase: Phrase) -> Phrase:
        """Return the content words, with compounds split."""
        return [piece for word in self._content_words(phrase) for piece in split_compound(word)]


def _split_asides(text: str) -> list[str]:
    """Return a name without its asides, and then those."""
    head, comma, rest = BRACKETS.sub(" ", text).partition(",")
    sides = [head, rest] if comma and len(head.split()) > 1 else [head + comma + rest]
    return sides + BRACKETS.findall(text) if fold(sides[0]) else [text]


def _scripts(text: str) -> set[str]:
    return {unicodedata.name(letter, "?").split()[0] for letter in fold(text) if letter.isalpha()}


def _ngrams(phrase: Phrase) -> Iterator[Phrase]:
    """Yield the runs of words within a phrase that neither begin nor end with a stop word."""
    for size in range(1, min(len(phrase), _LONGEST_RUN + 1)):
        windows = (phrase[start : start + size] for start in range(len(phrase) - size + 1))
        yield from (window for window in windows if window == _trimmed(window))


def _trimmed(phrase: Phrase) -> Phrase:
    """Return a phrase without the stop words at either end."""
    kept = [position for position, word in enumerate(phrase) if word not in STOP_WORDS]
    return phrase[kept[0] : kept[-1] + 1] if kept else []
