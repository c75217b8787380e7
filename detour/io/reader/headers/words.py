"""What a column's name says, word by word."""

import re
from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

from detour.core.text import fold, header_words
from detour.io.reader.headers import vocabulary
from detour.io.reader.values.contents import parse_flag
from detour.io.reader.values.currencies import is_money_word

MAX_NAME_CHARACTERS = 200
# As in "UTC+8", "(CET)", "[Europe/Paris]" and "Start EST".
_ZONE = re.compile(
    r"(?i:(?<![a-z])(?:UTC|GMT)(?![a-z]))(?: ?[-+]\d\d?(?::?\d\d)?)?"
    r"|(?<=[(\[])(?:[A-Z]{1,3}T|[A-Z][a-z]+/[A-Z]\w+)(?=[)\]])|(?<=[a-z] )[A-Z]{1,2}[ESD]T$"
)
_CHOICES = re.compile(r"\((\w+) ?/ ?\w+\)")  # as in "Required (y/n)"
_INFLECTION = re.compile(r"(?:[aeiouy]s?|[аеиоыя])$")
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_GENDER = re.compile(r"(?<=[a-z]{4})(?:[/*:]-?(?:in|innen|a|e)\b|\((?:in|a|e)\))")  # Fahrer/in
_UNSPACED = re.compile(r"[\u3040-\u9fff\uac00-\ud7af]")  # Chinese, Japanese and Korean
# Between a letter and a digit, and as in "GPSLatitude".
_UNMARKED_GAP = re.compile(r"(?<=\d)(?=[^\W\d])|(?<=[^\W\d])(?=\d)|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")
_SHORT_PARTS = ("id", "nr", "km", "tw", "dd")  # no other part of a compound has only two letters
_MAX_COMPOUND_LETTERS = 40


def _meanings_by_word() -> dict[str, frozenset[str]]:
    found = defaultdict(set)
    for meaning, words in vocabulary.MEANINGS.items():
        broader = [one for one, parts in vocabulary.BROADER.items() if meaning in parts.split()]
        for word in words.split():
            for spelling in (word, word.translate(_UMLAUTS)):
                found[fold(spelling)].update([meaning, *broader])
    return {word: frozenset(meanings) for word, meanings in found.items()}


_MEANINGS = _meanings_by_word()
# A long word is known in its other genders and cases: "richieste" by "richiesto".
_BY_ROOT = {
    root: word for word in _MEANINGS if 6 < len(root := _INFLECTION.sub("", word)) < len(word)
}
_FILLERS = frozenset(map(fold, vocabulary.FILLERS.split()))


class Header(NamedTuple):
    """The meanings of each known word in a name, and how many words are unknown."""

    words: tuple[frozenset[str], ...]
    num_unknown: int

    def says(self, *meanings: str) -> bool:
        """Whether some word has one of these meanings."""
        return any(not word.isdisjoint(meanings) for word in self.words)

    def means(self, pattern: str, allowed: str = "", *, most_unknown: int = 0) -> bool:
        """Whether the name has all of a pattern's meanings, and else only `allowed` ones.

        A pattern such as "time | photo" also allows what follows the bar.
        """
        permitted = f"{pattern} {allowed}".split()
        return (
            self.num_unknown <= most_unknown
            and all(map(self.says, pattern.partition("|")[0].split()))
            and not any(word.isdisjoint(permitted) for word in self.words)
        )


@lru_cache(maxsize=2**15)
def read_header(name: str) -> Header:
    """Split a name such as "Shoot date", "tw_early", "Auftragsnummer" or "拍攝日期"."""
    words = _join_phrases(header_words(_normalise(name[:MAX_NAME_CHARACTERS])))
    # A filler has its meaning only at the end, as in "Time in".
    kept = [word for word in words[:-1] if word not in _FILLERS]
    kept += [word for word in words[-1:] if word not in _FILLERS or word in _MEANINGS]
    parts = [part for word in kept for part in _split_word(word)]
    known = [_MEANINGS[part] for part in parts if part in _MEANINGS]
    others = [part for part in parts if part not in _MEANINGS]
    if any(map(is_money_word, others)):
        known.append(frozenset({"currency"}))
    return Header(tuple(known), sum(not is_money_word(part) for part in others))


def zone_in(name: str) -> str | None:
    """Return the time zone in a name such as "opens (UTC+8)"."""
    found = _ZONE.search(name)
    return found and (found[0] if "/" in found[0] else found[0].upper())


def _normalise(name: str) -> str:
    """Spell out the signs that mean something, drop what does not, and part the words."""
    name = re.sub(r"^\s*#|#\s*$", " id ", name)
    name = _ZONE.sub("", _GENDER.sub("", name))
    name = re.sub(r"(?i)\b(12|24) ?h\b", "", name)
    name = _CHOICES.sub(lambda pair: "" if parse_flag(pair[1]) else pair[0], name)
    # "No service" negates, and "No. 1" counts.
    name = re.sub(r"(?i)^\s*no[ _](?!later|earlier)", "not ", name)
    # The number in "per 100 km" is read with the unit.
    name = re.sub(r"(?i)\b10[0,. ]* ?(?=km|kilom|mi)", "", name)
    name = re.sub(r"['’]s\b", "", name)
    name = re.sub(r"[$€£¥₩₹¢]", " eur ", name)  # which currency does not matter here
    return _UNMARKED_GAP.sub(" ", name)


def _join_phrases(words: list[str]) -> list[str]:
    """Return the words, with each known phrase of two or three as one."""
    joined = []
    while words:
        size = next((n for n in (3, 2) if _is_phrase(words[:n])), 1)
        joined.append("".join(words[:size]))
        words = words[size:]
    return joined


def _is_phrase(words: list[str]) -> bool:
    return len(joined := "".join(words)) > 4 and joined in _MEANINGS


def _split_word(word: str) -> list[str]:
    """Return the known words that make up a word, and whatever is left over."""
    if _UNSPACED.search(word):
        return _split_unspaced(word)
    if is_money_word(word) or len(word) > _MAX_COMPOUND_LETTERS:
        return [word]
    if parts := _split_compound(word):
        return parts
    # The last part of a compound says what kind of thing it is.
    for cut in range(3, len(word) - 3):
        if word[cut:] in _MEANINGS:
            return [word[:cut], word[cut:]]
    return [word]


@lru_cache(maxsize=2**15)
def _split_compound(word: str) -> list[str] | None:
    """Return the parts of a word such as "auftragsnummer", if all of them are known."""
    if stem := _stem(word):
        return [stem]
    for cut in range(len(word) - 2, 1, -1):
        first, rest = _stem(word[:cut]), word[cut:]
        if not (first and _may_be_part(first) and _may_be_part(rest)):
            continue
        if others := _split_compound(rest):
            return [first, *others]
    return None


def _may_be_part(text: str) -> bool:
    return len(text) > 2 or text in _SHORT_PARTS


def _stem(word: str) -> str | None:
    """Return the known word, less the ending of a plural or what links it in a compound."""
    if word in _MEANINGS:
        return word
    stems = (word.removesuffix(ending) for ending in ("s", "es", "n", "en", "e"))
    singular = word.removesuffix("ies") + "y"
    known = (one for one in (*stems, singular) if len(one) > 2 and one in _MEANINGS)
    return next(known, _BY_ROOT.get(_INFLECTION.sub("", word)))


def _split_unspaced(text: str) -> list[str]:
    """Take the longest known word at each place. What lies between two is one unknown word."""
    parts, unknown = [], ""
    while text:
        starts = (text[:size] for size in range(min(len(text), 9), 0, -1))
        if word := next(filter(_is_known, starts), None):
            parts += [unknown, word]
            unknown, text = "", text[len(word) :]
        else:
            unknown, text = unknown + text[0], text[1:]
    return [part for part in [*parts, unknown] if part and part not in _FILLERS]


def _is_known(text: str) -> bool:
    """A single Latin letter among Chinese characters is no word."""
    return (len(text) > 1 or not text.isascii()) and (text in _MEANINGS or is_money_word(text))
