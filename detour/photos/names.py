"""The ways in which people write a sight's name."""

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, cached_property
from typing import Any

from detour.photos.lexicon import ABBREVIATIONS, COMMON, KINDS, LINKS
from detour.text import fold, words

UNSPACED = re.compile("[\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af]+")
"""A run of Chinese, Japanese or Korean, where no space need end a word."""

_BRACKETS = re.compile(r"[(\[（【]([^)\]）】]*)[)\]）】]")
_BREAKS = re.compile(r"[,;:/|、，·・_–—]|\s-+\s")
_SPELT_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "å": "aa", "œ": "oe", "æ": "ae"})
_UNSPACED_COMMON = sorted(filter(UNSPACED.fullmatch, COMMON), key=lambda w: (-len(w), w))
_HEADS = sorted((w for kind in KINDS for w in kind if len(w) > 3), key=lambda w: (-len(w), w))
_ENDINGS = ("s", "n", "en", "es")
_MOST_QUERY_TERMS = 20


class City:
    """The city's name, with its inflections and its other spellings."""

    def __init__(self, name: str, sights: Iterable[str]) -> None:
        name = _BREAKS.split(_BRACKETS.sub("", name))[0]
        self.key, self._words = fold(name), words(name)
        # What several unspaced names begin with is the city as it is written locally.
        starts = Counter(fold(sight.replace("臺", "台"))[:2] for sight in set(sights))
        local = [start for start, n in starts.items() if n > 2 and UNSPACED.fullmatch(start)]
        spellings = [self.key, *(start for start in local if start not in COMMON)]
        self.spellings = sorted({fold(s) for name in spellings for s in _spellings(name)} - {""})

    def is_name(self, word: str) -> bool:
        """Say whether a word is the city's, as "dresdner", "lisboa" and "lyonnais" are."""
        shared = len(os.path.commonprefix([word, self.key]))  # noqa: RUF071
        is_inflected = shared >= max(4, len(self.key) - 2) and len(word) - shared <= 4
        return is_inflected or word in self.spellings or word in self._words

    @property
    def pattern(self) -> str:
        stem = self.key[: max(4, len(self.key) - 2)]
        return _any([*self.spellings, *([f"{stem}[a-z]{{1,4}}"] if len(stem) > 3 else [])])


class Name:
    """One attraction's name and aliases. Every term is folded, as tags are."""

    def __init__(self, name: str, aliases: Sequence[str], city: City) -> None:
        self.given = [text for text in dict.fromkeys([name, *aliases]) if fold(text)]
        self.exact = list(dict.fromkeys(map(fold, self.given)))
        self._city = city

    @cached_property
    def whole(self) -> list[str]:
        """The terms that can mean nothing else: the full names, however spelt."""
        terms = list(self.exact)
        for text in self.given:
            bare = _BRACKETS.sub(" ", text)
            for form in [text, bare] if self._distinctive(self._split(bare)) else [text]:
                for parts in map(words, _spellings(form)):
                    short = [ABBREVIATIONS.get(word, word) for word in parts]
                    terms += ["".join(parts), "".join(short)]
                    if len(content := _unlinked(parts)) > 1:
                        terms.append("".join(content))
        return list(dict.fromkeys(terms))

    @cached_property
    def split(self) -> list[tuple[str, ...]]:
        """Full names as several tags, as when "Blaues Wunder" is typed without quotes."""
        forms = (_BRACKETS.sub(" ", form) for text in self.given for form in _spellings(text))
        names = (tuple(_unlinked(words(form))) for form in forms)
        outside = (tuple(w for w in name if not self._city.is_name(w)) for name in names)
        return list(dict.fromkeys(name for name in outside if len(set(name)) > 1))

    @cached_property
    def parts(self) -> list[str]:
        """The terms that may mean the sight, if the photos bear it out; likeliest first."""
        stripped: list[str] = []
        runs: list[str] = []
        for phrase in self._phrases:
            bare = _trimmed([word for word in phrase if not self._city.is_name(word)])
            # "Zoo Dresden" is the zoo, but "Zoo (Museum)" is not the museum.
            if self._distinctive(bare) or len(bare) < len(_trimmed(phrase)):
                stripped.append("".join(bare))
            for size in range(1, min(len(bare), 5)):
                windows = (bare[start : start + size] for start in range(len(bare) - size + 1))
                runs += ["".join(w) for w in windows if self._distinctive(w) and w == _trimmed(w)]
        terms = dict.fromkeys([*stripped, *runs])
        return [term for term in terms if term not in self.whole and _is_long_enough(term, 3)]

    @cached_property
    def seeds(self) -> list[str]:
        """Every label that could match holds one of these."""
        return sorted({*self.whole, *self.parts, *self._cores, *(w for s in self.split for w in s)})

    def query(self) -> list[str]:
        """Return the tags to ask a service for."""
        with_city = [self.exact[0] + self._city.key, self._city.key + self.exact[0]] * bool(
            self.exact and self._city.key not in self.exact[0]
        )
        guesses = dict.fromkeys([*self.whole, *self.parts[:8], *with_city, *self.parts[8:]])
        more = [term for term in guesses if term not in self.exact]
        return self.given + more[: max(_MOST_QUERY_TERMS - len(self.given), 0)]

    def is_whole(self, tag: str) -> bool:
        """Say whether a tag is a full name, perhaps inflected or with the city or an article."""
        return bool(self._whole_pattern.fullmatch(tag))

    def is_part(self, tag: str) -> bool:
        """Say whether a tag is made of the name's words, a distinctive one among them."""
        if tag in self.parts:
            return True
        if UNSPACED.fullmatch(tag) and any(tag in term for term in self.whole):
            return self._distinctive(self._split(tag))
        return bool(self._cores and len(tag) < 60 and self._part_pattern.fullmatch(tag))

    def may_be(self, tag: str) -> bool:
        """Say whether a tag could be this name or a part of it."""
        return any(seed in tag for seed in self.seeds) and (self.is_whole(tag) or self.is_part(tag))

    def is_one_word(self, term: str) -> bool:
        return any(term in phrase for phrase in self._phrases)

    @cached_property
    def _phrases(self) -> list[list[str]]:
        pieces = [
            piece
            for text in self.given
            for side in (_BRACKETS.sub(" ", text), *_BRACKETS.findall(text))
            for piece in (side, *_BREAKS.split(side))
        ]
        spelt = dict.fromkeys(form for piece in pieces for form in _spellings(piece))
        return [self._split(form) for form in spelt]

    @cached_property
    def _cores(self) -> list[str]:
        """The distinctive words, and the stems of compounds such as "Carola|brücke"."""
        found = {word for phrase in self._phrases for word in phrase if self._distinctive([word])}
        pairs = {w[i : i + 2] for w in found if UNSPACED.fullmatch(w) for i in range(len(w) - 1)}
        return sorted(found | pairs | {stem for stem, _ in map(_split_compound, found)})

    @cached_property
    def _whole_pattern(self) -> re.Pattern[str]:
        city, link = self._city.pattern, _any(LINKS)
        before, after = f"(?:the|{city})?", f"(?:{_any(_ENDINGS)}?|{link}?{city})"
        # With an ending, a short name would turn into other words.
        long = [term for term in self.whole if _is_long_enough(term, 6)]
        return re.compile(f"{_any(self.whole)}|{before}{_any(long)}{after}")

    @cached_property
    def _part_pattern(self) -> re.Pattern[str]:
        own = {word for phrase in self._phrases for word in phrase}
        heads = own | {head for _, head in map(_split_compound, own)}
        kinds = {word for kind in KINDS if kind & heads for word in kind}
        short = {ABBREVIATIONS[word] for word in own & ABBREVIATIONS.keys()}
        word = _any([*(own | kinds | short), self._city.pattern])
        link, core = f"{_any(LINKS)}{{0,2}}", _any(self._cores)
        # A stem alone, as "carola", is not the compound's name.
        return re.compile(
            f"(?:{word}{link}){{1,5}}{core}(?:{link}{word}){{0,5}}|{core}(?:{link}{word}){{1,5}}"
        )

    def _split(self, text: str) -> list[str]:
        """Return a text's words, cutting unspaced runs at the city's name and at common words."""
        cuts = [w for w in [*self._city.spellings, *_UNSPACED_COMMON] if UNSPACED.fullmatch(w)]
        # One character is a word only at the end: 山 in 象山, but not in 龍山寺.
        pattern = "|".join(cut if len(cut) > 1 else f"(?<=..){cut}$" for cut in cuts)
        runs = [run for word in words(text) for run in re.split(f"({UNSPACED.pattern})", word)]
        return [piece for run in runs for piece in re.split(f"({pattern})", run) if piece]

    def _distinctive(self, phrase: Sequence[str]) -> bool:
        return any(
            _is_long_enough(word, 3) and word not in COMMON and word not in LINKS
            for word in phrase
            if not self._city.is_name(word)
        )


def _spellings(text: str) -> Iterator[str]:
    lower = unicodedata.normalize("NFKC", text).lower()
    forms = [lower, lower.translate(_SPELT_OUT), re.sub("ß|ss", "s", lower)]
    if "ß" not in lower and not re.search("schloss|strasse|gross", lower):
        forms.pop()
    if UNSPACED.search(lower):
        forms += [_converter(way).convert(lower) for way in ("t2s", "s2t")]
        forms += [form.replace("臺", "台") for form in forms]
    yield from dict.fromkeys(forms)


@cache
def _converter(way: str) -> Any:
    """Return a converter between traditional and simplified characters."""
    from opencc import OpenCC

    return OpenCC(way)


def _split_compound(word: str) -> tuple[str, str]:
    head = next((head for head in _HEADS if word.endswith(head) and len(word) > len(head) + 3), "")
    return word.removesuffix(head), head


def _is_long_enough(word: str, letters: int) -> bool:
    return len(word) >= (2 if UNSPACED.search(word) else letters)


def _unlinked(phrase: Sequence[str]) -> list[str]:
    return [word for word in phrase if word not in LINKS]


def _trimmed(phrase: Sequence[str]) -> list[str]:
    """Return a phrase without the links at either end."""
    kept = [position for position, word in enumerate(phrase) if word not in LINKS]
    return list(phrase[kept[0] : kept[-1] + 1]) if kept else []


def _any(patterns: Iterable[str]) -> str:
    # Folded text is letters and digits, so it needs no escaping.
    return f"(?:{'|'.join(sorted(patterns)) or '(?!)'})"
