"""Finding a name's terms in photos' tags and titles."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, cached_property
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from detour.core.arrays import Indices, Mask
from detour.core.shapes import Shape
from detour.dataset.photos.matching.corpus import Corpus
from detour.dataset.photos.matching.labels import PhotoLabels, Uses
from detour.dataset.photos.matching.rows import NO_ROWS, union
from detour.dataset.photos.matching.spelling import UNSPACED

_MOST_USES = 100_000
_NO_LETTER = "[^0-9a-zα-ωа-я]"


class _LabelUses:
    """Some uses of labels, with the labels' texts."""

    def __init__(self, labels: PhotoLabels, uses: Uses) -> None:
        self.labels = labels
        self.rows, self.codes = uses
        self._positions, self._distinct = pd.factorize(self.codes)
        self.spaced = labels.spaced.take(self._distinct)

    def photos(self, is_wanted: Mask) -> Indices:
        return union([self.rows[is_wanted[self._positions]]]) if is_wanted.any() else NO_ROWS

    def each(self, is_wanted: Mask) -> Iterator[tuple[str, Indices]]:
        """Yield the wanted labels as they were written, each with its photos."""
        uses = np.flatnonzero(is_wanted[self._positions])
        uses = uses[self._positions[uses].argsort(kind="stable")]
        starts = np.flatnonzero(np.diff(self._positions[uses])) + 1
        written = self.labels.written.take(self._distinct[is_wanted]).to_pylist()
        return zip(written, np.split(self.rows[uses], starts), strict=False)


class Mentions:
    """What some photos say. Every answer is a sorted array of their rows, once each."""

    def __init__(
        self, corpus: Corpus, pick: Callable[[PhotoLabels], Uses], *, in_text: bool
    ) -> None:
        self._corpus = corpus
        self._tags = _LabelUses(corpus.tags, pick(corpus.tags))
        self._texts = (
            [self._tags, _LabelUses(corpus.titles, pick(corpus.titles))] if in_text else []
        )
        self._keys = pc.replace_substring(self._tags.spaced, " ", "")
        self._found: dict[str, Indices] = {}
        self._tagged: dict[str, Indices] = {}

    @classmethod
    def around(
        cls,
        corpus: Corpus,
        shape: Shape,
        radius_m: float,
        substrings: Sequence[str],
        *,
        in_text: bool = True,
    ) -> Self:
        """Gather the labels that hold a substring, within a radius of a shape."""
        pattern = "|".join(map(_spaced_out, substrings))
        circle = shape.lat, shape.lon, shape.reach_m + radius_m
        near = cache(lambda: corpus.near(*circle))

        def pick(labels: PhotoLabels) -> Uses:
            codes = labels.may_hold(substrings)
            if labels.count_uses(codes) <= _MOST_USES:
                rows, codes = labels.uses_of(codes[_matches(labels.spaced.take(codes), pattern)])
            else:
                # A substring is common, so it is quicker to filter by position first.
                rows, used = labels.uses_by(near())
                codes = codes[np.isin(codes, used, kind="table")]
                codes = codes[_matches(labels.spaced.take(codes), pattern)]
                is_wanted = np.isin(used, codes, kind="table")
                rows, codes = rows[is_wanted], used[is_wanted]
            is_near = corpus.is_within(rows, shape, radius_m)
            return rows[is_near], codes[is_near]

        return cls(corpus, pick, in_text=in_text)

    @classmethod
    def among(cls, corpus: Corpus, rows: Indices, *, in_text: bool = True) -> Self:
        """Gather every label of some photos."""
        return cls(corpus, lambda labels: labels.uses_by(rows), in_text=in_text)

    def within(self, shape: Shape, radius_m: float) -> Self:
        """Return those of these mentions, in tags and titles, that lie near a shape."""
        uses, are_all_near = {}, True
        for texts in self._texts:
            is_near = self._corpus.is_within(texts.rows, shape, radius_m)
            uses[texts.labels] = texts.rows[is_near], texts.codes[is_near]
            are_all_near &= bool(is_near.all())
        if are_all_near:
            return self
        return type(self)(self._corpus, uses.__getitem__, in_text=True)

    @cached_property
    def tags(self) -> list[str]:
        return sorted(set(self._keys.to_pylist()))

    def tags_holding(self, term: str) -> list[str]:
        """Return the longer tags that hold a term and are written as one word."""
        spaced = self._tags.spaced.filter(pc.match_substring(self._tags.spaced, term))
        return sorted({tag for tag in spaced.to_pylist() if " " not in tag} - {term})

    def texts_around(self, term: str, own: Sequence[str]) -> Iterator[tuple[str, Indices]]:
        """Yield the labels that have a term among words other than `own`, with their photos."""
        gap, term = " *" if UNSPACED.search(term) else " +", _spaced_out(term)
        plain = f"^(?:{'|'.join(own)}|[ 0-9])*$"
        for texts in self._texts:
            is_wanted = _matches(texts.spaced, f"[^ 0-9]{gap}{term}|{term}{gap}[^ 0-9]")
            if is_wanted.any():
                yield from texts.each(is_wanted & ~_matches(texts.spaced, plain))

    def photos(self) -> Indices:
        return union(texts.rows for texts in self._texts)

    def of(self, term: str) -> Indices:
        """Return the photos that have the term as a tag, or as words in a text."""
        if term not in self._found:
            self._found[term] = union([self.tagged(term), self.with_words([term])])
        return self._found[term]

    def tagged(self, term: str) -> Indices:
        """Return the photos that have the term as a tag."""
        if term not in self._tagged:
            self._tagged[term] = self._tags.photos(np.asarray(pc.equal(self._keys, term)))
        return self._tagged[term]

    def tagged_with(self, term: str, other: str) -> Indices:
        """Return the photos that have both a term and any other word as tags."""
        return Mentions.among(self._corpus, self.tagged(term), in_text=False).tagged(other)

    def with_words(self, terms: Sequence[str]) -> Indices:
        """Return the photos with one of the terms as whole words in their title or in a tag."""
        pattern = "|".join(map(_as_words, terms))
        return union(texts.photos(_matches(texts.spaced, pattern)) for texts in self._texts)

    def titled(self, terms: Sequence[str]) -> Indices:
        """Return the photos with one of the terms as whole words in their title."""
        pattern = "|".join(map(_as_words, terms))
        return union(titles.photos(_matches(titles.spaced, pattern)) for titles in self._texts[1:])

    def tagged_any(self, terms: Iterable[str]) -> Indices:
        """Return the photos that have one of the terms as a tag."""
        wanted = pa.array(terms, self._keys.type)
        return self._tags.photos(np.asarray(pc.is_in(self._keys, wanted), dtype=bool))


def _matches(texts: pa.Array, pattern: str) -> Mask:
    if not (pattern and len(texts)):
        return np.zeros(len(texts), dtype=bool)
    return np.asarray(pc.match_substring_regex(texts, pattern))


def _spaced_out(term: str) -> str:
    # Folded text is letters and digits, so it needs no escaping.
    return " *".join(term)


def _as_words(term: str) -> str:
    start = "" if UNSPACED.match(term[0]) else f"(?:^|{_NO_LETTER})"
    end = "" if UNSPACED.match(term[-1]) else f"(?:$|{_NO_LETTER})"
    return start + _spaced_out(term) + end
