"""The spellings of a name, and its words in scripts with and without spaces."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

from detour.core.text import fold, words
from detour.dataset.photos.matching.lexicon import COMMON, KINDS, STOP_WORDS, SYNONYMS

UNSPACED = re.compile("[\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af]+")
"""A run of Chinese, Japanese or Korean, where no space need end a word."""
BRACKETS = re.compile(r"[(\[（【]([^)\]）】]*)[)\]）】]")
BREAKS = re.compile(r"[,;:/|、，：·・_–—]|\s-+\s")

_SPELT_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "å": "aa", "œ": "oe", "æ": "ae"})
_ABBREVIATIONS = {"saint": "st", "sainte": "ste", "sankt": "st", "mount": "mt"}
_ABBREVIATIONS |= {"st": "saint", "ste": "sainte", "mt": "mount"}
_UNSPACED_COMMON = sorted(filter(UNSPACED.fullmatch, COMMON), key=lambda w: (-len(w), w))
_FEWEST_INITIALS = 3
_CITY_ENDINGS = "|a|e|o|s|n|er|ner|ese|ais|aise|nais|naise|ois|oise|ian|ien|ienne|ano|ense"


class CityWords:
    """The city's name, with its inflections and other spellings, and its attractions' words."""

    def __init__(self, name: str, attractions: Sequence[Sequence[str]]) -> None:
        """`attractions` has the names of each."""
        name = BREAKS.split(BRACKETS.sub("", name))[0]
        self.key = fold(name)
        # What several unspaced names begin with is the city, or a district, as written locally.
        texts = {text for names in attractions for text in names}
        starts = Counter(fold(text.replace("臺", "台"))[:2] for text in texts)
        local = [start for start, n in starts.items() if n > 2 and UNSPACED.fullmatch(start)]
        written = [name, name.removesuffix("市"), *(s for s in local if s not in COMMON)]
        keys = {fold(form) for text in written for form in spellings(text)} - {""}
        stems = {key[: len(key) - cut] for key in keys for cut in range(3) if len(key) - cut > 3}
        inflected = {stem + ending for stem in stems for ending in _CITY_ENDINGS.split("|")}
        self.words = frozenset({*keys, *words(name), *(inflected - COMMON)})
        """Such as "dresden", "dresdner", "lisboa" and "lyonnais"."""

        cuts = [*sorted(filter(UNSPACED.fullmatch, keys), reverse=True), *_UNSPACED_COMMON]
        # One character is a word only at the end: 山 in 象山, but not in 龍山寺.
        self._cuts = re.compile(f"({'|'.join(c if len(c) > 1 else f'(?<=..){c}$' for c in cuts)})")

        self.word_counts = Counter(
            word
            for names in attractions
            for word in {singular(word) for text in names for word in self.split(text)}
        )
        """How many attractions have each word in a name."""

    def split(self, text: str) -> list[str]:
        """Return a text's words, cutting unspaced runs at the city's name and at common words."""
        runs = [run for word in words(text) for run in re.split(f"({UNSPACED.pattern})", word)]
        return [piece for run in runs for piece in self._cuts.split(run) if piece]

    def is_distinctive(self, word: str) -> bool:
        is_common = word in COMMON or singular(word) in COMMON or word in STOP_WORDS
        return is_long_enough(word, 3) and not is_common and word not in self.words


def spellings(text: str) -> list[str]:
    """Return a text in lower case, as it is and as others would write it."""
    lower = unicodedata.normalize("NFKC", text).lower()
    forms = [lower, lower.translate(_SPELT_OUT)]
    # Some exports turn ß into one s.
    if re.search("ß|schloss|strasse|gross", lower):
        forms.append(re.sub("ß|ss", "s", lower))
    forms += [re.sub(r"\w+", lambda w: _ABBREVIATIONS.get(w[0], w[0]), form) for form in forms]
    if UNSPACED.search(lower):
        forms += [_converter(way).convert(lower) for way in ("t2s", "s2t")]
        forms += [form.replace("臺", "台") for form in forms]
    return list(dict.fromkeys(forms))


@cache
def _converter(way: str) -> Any:
    """Return a converter between traditional and simplified characters."""
    from opencc import OpenCC

    return OpenCC(way)


def singular(word: str) -> str:
    is_plural = len(word) > 4 and word.endswith("s") and word not in SYNONYMS
    return word[:-1] if is_plural else word


def split_compound(word: str) -> list[str]:
    """Return "carolabrucke" as "carola" and "brucke"."""
    head = next((word[at:] for at in range(4, len(word) - 3) if word[at:] in KINDS), "")
    return [word.removesuffix(head), head] if head and word not in KINDS else [word]


def is_long_enough(word: str, letters: int) -> bool:
    return len(word) >= (2 if UNSPACED.search(word) else letters)


def abbreviate(name: Sequence[str]) -> Iterator[str]:
    """Yield "moma" for Museum of Modern Art, and "uscapitol" for United States Capitol."""
    if not all(word.isascii() and word.isalpha() for word in name):
        return
    content = [word for word in name if word not in STOP_WORDS]
    forms = [_initials(content), _initials(name)] if len(content) >= _FEWEST_INITIALS else []
    forms += [_initials(content[:cut]) + "".join(content[cut:]) for cut in range(2, len(content))]
    yield from (form for form in forms if form not in COMMON and form not in STOP_WORDS)


def _initials(words: Sequence[str]) -> str:
    return "".join(word[0] for word in words)
