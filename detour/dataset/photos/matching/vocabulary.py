"""Segmenting a tag, which has no spaces, into the words of one attraction's names."""

from collections.abc import Iterable, Iterator

from detour.dataset.photos.matching.lexicon import (
    FAMILIES,
    KINDS,
    ORDINARY,
    STOP_WORDS,
    SYNONYMS,
    VARIANTS,
)
from detour.dataset.photos.matching.spelling import CityWords, singular

_ENDINGS = ("s", "n", "en", "es", "er", "sche", "scher", "sches")
_LONGEST_TAG = 80

Segments = tuple[str, ...]


def meaning(word: str) -> str:
    """Return what a word shares with its plural and its translations."""
    return SYNONYMS.get(singular(word), [singular(word)])[0]


class Vocabulary:
    """An attraction's own words in all their forms, and the words that people put around them."""

    def __init__(self, own: Iterable[str], city: CityWords) -> None:
        self.forms: dict[str, list[str]] = {}
        """By meaning, the words that have it."""
        self._meanings: dict[str, str] = {}
        for word in sorted(own):
            forms = [word, singular(word), *SYNONYMS.get(singular(word), [])]
            self.forms.setdefault(meaning(word), []).extend(forms)
            inflected = [form + end for form in forms if len(form) > 4 for end in _ENDINGS]
            variants = VARIANTS.get(word, [])
            self._meanings = dict.fromkeys(inflected + variants, meaning(word)) | self._meanings
            self._meanings |= dict.fromkeys(forms, meaning(word))

        self.kinds = KINDS & self.forms.keys()
        others = [family for family in FAMILIES if self.kinds and not family & self.kinds]
        self.other_kinds = frozenset[str]().union(*others)
        """The kinds of place that this attraction is not."""
        self._extras = ORDINARY | (KINDS - self.other_kinds)
        self._fillers = STOP_WORDS | city.words

    def segmentations(self, tag: str) -> Iterator[Segments]:
        """Yield each beginning of a tag that is made of known words, in the fewest of them."""
        best: dict[int, Segments] = {0: ()}
        for end in range(1, min(len(tag), _LONGEST_TAG) + 1):
            if end < len(tag) and tag[end - 1 : end + 1].isdigit():
                continue  # "pier11" is not Pier 1
            ways = [(*before, tag[at:end]) for at, before in best.items() if self._has(tag[at:end])]
            if ways:
                best[end] = segments = min(ways, key=len)
                # "changed" is not "change" and a French "d'".
                if segments[-1] not in STOP_WORDS and segments[0] not in ("a", "e", "s", "y"):
                    yield segments

    def meanings(self, segments: Segments) -> set[str]:
        return {self._meanings[word] for word in segments if word in self._meanings}

    def adds_to_name(self, segments: Segments) -> bool:
        """Say whether there is more than own words, stop words and the city, such as "new"."""
        return not all(word in self._meanings or word in self._fillers for word in segments)

    def _has(self, word: str) -> bool:
        return word in self._meanings or word in self._fillers or word in self._extras
