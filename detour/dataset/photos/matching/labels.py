"""The tags, or the titles, of every photo, indexed by what they say."""

from collections.abc import Iterable
from functools import cache, cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from detour.core.arrays import Indices
from detour.core.text import words

Uses = tuple[Indices, Indices]
"""For each use of a label, the photo's row and the label's code."""

_CHUNK = 100_000


class PhotoLabels:
    """Each distinct label is normalised once, and known by a code."""

    def __init__(self, cells: "pd.Series[str]", separator: str | None) -> None:
        column = pa.chunked_array(pa.array(cells.fillna(""), pa.large_string()), pa.large_string())
        counts, encoded = [np.zeros(1, np.int64)], []
        for start in range(0, max(len(column), 1), _CHUNK):
            chunk = column.slice(start, _CHUNK).combine_chunks()
            if separator:
                lists = pc.split_pattern(chunk, separator)
                counts.append(lists.value_lengths().to_numpy())
                chunk = lists.flatten()
            else:
                counts.append(np.ones(len(chunk), np.int64))
            encoded.append(chunk)
        coded = pa.chunked_array(encoded).dictionary_encode().combine_chunks()
        self._starts = np.concatenate(counts).cumsum()
        self._codes = coded.indices.to_numpy()
        self.written = coded.dictionary
        self.spaced = _spaced(coded.dictionary)
        """By code, the label's words, folded and with spaces between them."""

    def uses_by(self, rows: Indices) -> Uses:
        which, places = _expand_ranges(self._starts, rows)
        return rows[which], self._codes[places]

    def uses_of(self, codes: Indices) -> Uses:
        rows, starts = self._postings
        which, places = _expand_ranges(starts, codes)
        return rows[places].astype(np.intp), codes[which]

    def count_uses(self, codes: Indices) -> int:
        starts = self._postings[1]
        return int((starts[codes + 1] - starts[codes]).sum())

    def fingerprints(self) -> tuple[NDArray[np.uint64], Indices]:
        """Return, for each photo, a hash of its labels in any order, and their number."""
        hashes = pd.util.hash_array(np.arange(len(self.spaced)))
        sums = np.empty(len(self._starts) - 1, np.uint64)
        for first in range(0, len(sums), _CHUNK):
            starts = self._starts[first : first + _CHUNK + 1]
            used = hashes[self._codes[starts[0] : starts[-1]]]
            sums[first : first + _CHUNK] = np.add.reduceat(used, starts[:-1] - starts[0])
        return sums, np.diff(self._starts)

    def may_hold(self, terms: Iterable[str]) -> Indices:
        """Return the codes of the labels that hold a term, spaces aside, and a few more."""
        possible = np.zeros(self._bitmaps.shape[1], np.uint8)
        for wanted in _trigram_signatures(pa.array(terms, pa.large_string())).tolist():
            bits = [bit for bit in range(64) if wanted >> bit & 1]
            possible |= np.bitwise_and.reduce(self._bitmaps[bits])
        octets = np.flatnonzero(possible > 0)
        which, bit = np.nonzero(np.unpackbits(possible[octets, None], axis=1))
        codes = 8 * octets[which] + bit
        return codes[codes < len(self.spaced)]

    @cached_property
    def _bitmaps(self) -> NDArray[np.uint8]:
        """For each bit of a signature, the labels that have it, eight to a byte."""
        signatures = np.concatenate([_trigram_signatures(chunk) for chunk in _chunks(self.spaced)])
        return np.array([np.packbits(signatures & np.uint64(1 << bit) > 0) for bit in range(64)])

    @cached_property
    def _postings(self) -> tuple[NDArray[np.int32], Indices]:
        """The rows that use each label in turn, and where each label's begin."""
        # One sort of both numbers together is several times quicker than an argsort.
        uses = self._codes.astype(np.int64) << 32
        uses |= np.arange(len(self._starts) - 1, dtype=np.int32).repeat(np.diff(self._starts))
        uses.sort()
        return uses.astype(np.int32), uses.searchsorted(np.arange(len(self.spaced) + 1) << 32)


def _expand_ranges(starts: Indices, picks: Indices) -> tuple[Indices, Indices]:
    """Return, for every item in the picked ranges of an array, its range and its index."""
    counts = starts[picks + 1] - starts[picks]
    shifts = starts[picks] - (counts.cumsum() - counts)
    which = np.repeat(np.arange(len(picks)), counts)
    return which, np.arange(len(which)) + shifts[which]


def _chunks(labels: pa.Array) -> Iterable[pa.Array]:
    return (labels.slice(start, _CHUNK) for start in range(0, max(len(labels), 1), _CHUNK))


def _spaced(labels: pa.Array) -> pa.Array:
    # Millions of titles have far fewer distinct words.
    folded = cache(lambda word: " ".join(words(word)))
    joined = []
    for chunk in _chunks(labels):
        lists = pc.split_pattern(chunk, " ")
        coded = lists.flatten().dictionary_encode()
        known = pa.array(map(folded, coded.dictionary.to_pylist()), pa.string())
        lists = pa.ListArray.from_arrays(lists.offsets, known.take(coded.indices))
        joined.append(pc.binary_join(lists, " ").cast(pa.large_string()))
    return pa.concat_arrays(joined)


def _trigram_signatures(texts: pa.Array) -> NDArray[np.uint64]:
    """Return 64 bits per text, one set for each trigram of its bytes.

    A text has all the bits of any text within it, so most can be ruled out without being read.
    """
    lines = pc.replace_substring(texts, " ", "").to_pylist()
    data = np.frombuffer("\n".join([*lines, "\n\n"]).encode(), np.uint8)
    is_end = data == ord("\n")
    runs = data[:-2].astype(np.uint32) << 16 | data[1:-1].astype(np.uint32) << 8 | data[2:]
    bits = np.uint64(1) << (runs * np.uint32(2654435761) >> 26)
    bits[is_end[:-2] | is_end[1:-1] | is_end[2:]] = 0
    starts = np.append(0, np.flatnonzero(is_end) + 1)[: len(lines)]
    return np.asarray(np.bitwise_or.reduceat(bits, starts))
