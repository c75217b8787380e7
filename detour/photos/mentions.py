"""Finding a name's terms in the tags and titles of the photos around an attraction."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from detour.photos.corpus import Corpus, Labels, Rows
from detour.photos.lexicon import LINKS, ORDINARY
from detour.photos.spelling import UNSPACED

NO_ROWS: Rows = np.empty(0, np.intp)


class _Shortlist:
    """The labels of some photos that hold one of the seeds."""

    def __init__(self, labels: Labels, rows: Rows, seeds: Sequence[str]) -> None:
        users, codes = labels.uses_by(rows)
        is_used = np.zeros(len(labels.spaced), dtype=bool)
        is_used[codes] = True
        used = np.flatnonzero(is_used)
        is_used[used] = _holds(labels.spaced.take(used), "|".join(map(_spaced_out, seeds)))
        self.codes = np.flatnonzero(is_used)
        self.spaced = labels.spaced.take(self.codes)
        is_kept = is_used[codes]
        self.rows = rows[users[is_kept]]
        self._positions = np.searchsorted(self.codes, codes[is_kept])

    def photos(self, is_wanted: NDArray[np.bool_]) -> Rows:
        return np.unique(self.rows[is_wanted[self._positions]])


class Mentions:
    """What the photos around one attraction say that could be its name."""

    def __init__(self, corpus: Corpus, rows: Rows, seeds: Sequence[str], *, in_text: bool) -> None:
        self._corpus = corpus
        self._tags = _Shortlist(corpus.tags, rows, seeds)
        self._texts = [self._tags, _Shortlist(corpus.titles, rows, seeds)] if in_text else []
        self._spellings: dict[str, list[int]] = defaultdict(list)
        for position, tag in enumerate(self._tags.spaced.to_pylist()):
            self._spellings[tag.replace(" ", "")].append(position)
        self.tags = sorted(self._spellings)
        self._found: dict[str, Rows] = {}

    def photos(self) -> Rows:
        """Return the photos with any of the seeds."""
        return union(texts.rows for texts in self._texts)

    def of(self, term: str) -> Rows:
        """Return the photos that have the term as a tag, or as words in a text."""
        if term not in self._found:
            self._found[term] = union([self.tagged(term), self.worded([term])])
        return self._found[term]

    def tagged(self, term: str) -> Rows:
        """Return the photos that have the term as a tag."""
        if term not in self._spellings:
            return NO_ROWS
        is_wanted = np.zeros(len(self._tags.codes), dtype=bool)
        is_wanted[self._spellings[term]] = True
        return self._tags.photos(is_wanted)

    def tagged_anywhere(self, term: str) -> Rows:
        codes = self._tags.codes[self._spellings.get(term, [])]
        return union(self._corpus.tags.photos_with(code) for code in codes)

    def worded(self, terms: Sequence[str]) -> Rows:
        """Return the photos with one of the terms as whole words in their title or in a tag."""
        return self._matching("|".join(map(_as_words, terms)))

    def qualified(self, term: str, kinds: Iterable[str]) -> Rows:
        """Return the photos where one of some kinds of place comes just before or after a term."""
        kind, between = ("|".join(sorted(words)) or "$." for words in (kinds, LINKS | ORDINARY))
        term = _spaced_out(term)
        end = "" if UNSPACED.match(term[-1]) else "s?(?: |$)"
        before = f"(?:^| )(?:{kind}) ?(?:(?:{between}) ?)*{term}"
        return self._matching(f"{before}|{term} ?(?:{kind}){end}")

    def _matching(self, pattern: str) -> Rows:
        return union(texts.photos(_holds(texts.spaced, pattern)) for texts in self._texts)


def union(groups: Iterable[Rows]) -> Rows:
    return np.unique(np.concatenate([NO_ROWS, *groups]))


def _holds(texts: object, pattern: str) -> NDArray[np.bool_]:
    found = pc.match_substring_regex(texts, pattern or "$.")
    return np.asarray(found.to_numpy(zero_copy_only=False), dtype=bool)


def _spaced_out(term: str) -> str:
    return " ?".join(term)


def _as_words(term: str) -> str:
    start = "" if UNSPACED.match(term[0]) else "(?:^|[^0-9a-zα-ωа-я])"
    end = "" if UNSPACED.match(term[-1]) else "(?:$|[^0-9a-zα-ωа-я])"
    return start + _spaced_out(term) + end
