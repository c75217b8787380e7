"""Longer names that hold a term, as "Old Faithful Inn" holds "Old Faithful"."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

from detour.core.arrays import Indices
from detour.core.text import words
from detour.dataset.photos.matching.lexicon import KINDS, ORDINARY, STOP_WORDS, VIEW_WORDS
from detour.dataset.photos.matching.mentions import Mentions
from detour.dataset.photos.matching.names import AttractionName
from detour.dataset.photos.matching.rows import NO_ROWS, union
from detour.dataset.photos.matching.spelling import UNSPACED, singular

# A name runs on over spaces, hyphens, apostrophes and the stop after "St", but no other mark.
_BREAK = re.compile(r"[,;:/|()\[\]\"“”«»!?@#~*+=–—、，。：·・「」（）]|\s-|-\s|(?<=\w{4})\.")
_VIEW = re.compile(f"(?:at|in|de|la)?(?:{'|'.join(VIEW_WORDS)})(?:of|de|the)*$|from")
_PARTICLE = re.compile("([\u3040-\u309f的在和與与]+)")


@dataclass
class LongerName:
    rows: Indices = field(default_factory=lambda: NO_ROWS)
    is_proper: bool = False
    """It is written with capitals."""
    is_joined: bool = False
    """It is written as one word, as a tag is."""
    kind: str | None = None
    """The kind of place that it adds, if that is a known one."""


class _Word(NamedTuple):
    text: str
    is_capital: bool


def find_longer_names(name: AttractionName, term: str, mentions: Mentions) -> list[LongerName]:
    """Return what people write around a term that is not of its name."""
    found: dict[str, LongerName] = defaultdict(LongerName)
    rows: dict[str, list[Indices]] = defaultdict(list)
    for text, photos in mentions.texts_around(term, name.words):
        for key, longer in _longer_names_in(text, name, term):
            rows[key].append(photos)
            found[key].is_proper |= longer.is_proper
            found[key].is_joined |= longer.is_joined
            found[key].kind = found[key].kind or longer.kind
    for tag in mentions.tags_holding(term):
        added = tag.split(term, 1)
        if not name.is_full(tag) and not any(map(_VIEW.match, added)):
            rows[tag].append(mentions.tagged(tag))
            found[tag].is_joined = True
            found[tag].kind = found[tag].kind or name.other_kind_in(*added)
    for key, longer in found.items():
        if longer.is_joined and longer.is_proper:
            # A name that is typed without quotes becomes several tags.
            rows[key].append(mentions.tagged_with(term, key.replace(term, "", 1)))
        longer.rows = union(rows[key])
    return list(found.values())


def _longer_names_in(
    text: str, name: AttractionName, term: str
) -> Iterator[tuple[str, LongerName]]:
    for phrase in _phrases(text):
        texts = [word.text for word in phrase]
        ends = [0, *accumulate(map(len, texts))]
        if (start := "".join(texts).find(term)) < 0:
            continue
        if start in ends and start + len(term) in ends:
            yield from _with_adjacent_words(
                phrase, ends.index(start), ends.index(start + len(term)), name
            )
        elif UNSPACED.search(term):
            after = next((word.split(term, 1)[1] for word in texts if term in word), "")
            if UNSPACED.match(after) and not _is_neutral(after, name):
                yield term + after, LongerName(is_joined=True, kind=name.other_kind_in("", after))


def _with_adjacent_words(
    phrase: Sequence[_Word], first: int, end: int, name: AttractionName
) -> Iterator[tuple[str, LongerName]]:
    """Yield the words from `first` to `end` with the word before or after, if that changes them."""
    texts = [word.text for word in phrase]
    is_proper = any(word.is_capital for word in phrase[first:end])
    while first and name.has_word(texts[first - 1]):
        first -= 1
    while end < len(texts) and name.has_word(texts[end]):
        end += 1

    def extended_by(at: int, is_proper: bool) -> LongerName:
        kind = singular(texts[at]) if singular(texts[at]) in KINDS else None
        return LongerName(is_proper=is_proper and phrase[at].is_capital, kind=kind)

    if end < len(texts) and not _is_neutral(texts[end], name):
        yield "".join(texts[first : end + 1]), extended_by(end, is_proper)
    before = first - 1
    while before >= 0 and (texts[before] in STOP_WORDS or texts[before] in ORDINARY):
        before -= 1
    if before >= 0 and not _is_neutral(texts[before], name):
        # Any text begins with a capital, so that alone does not outweigh a full name.
        is_clear = before > 0 or not name.is_full("".join(texts[first:end]))
        is_proper &= is_clear and before == first - 1
        yield "".join(texts[before:end]), extended_by(before, is_proper)


def _is_neutral(word: str, name: AttractionName) -> bool:
    """Say whether a word leaves the name beside it as it is."""
    is_small = word in STOP_WORDS or word in VIEW_WORDS or _PARTICLE.match(word)
    return bool(is_small) or not word[0].isalpha() or name.has_word(word) or name.is_city(word)


@lru_cache(maxsize=10_000)
def _phrases(text: str) -> list[list[_Word]]:
    def split(phrase: str) -> Iterator[_Word]:
        for written in re.split(r"[\s\-_'’]+", _PARTICLE.sub(r" \1 ", phrase)):
            yield from (_Word(word, written.istitle()) for word in words(written))

    return [list(split(phrase)) for phrase in _BREAK.split(text)]
