"""Names as keys and as file names, and counts as words."""

import hashlib
import re
import unicodedata
from collections.abc import Iterable

TERM_SEPARATOR = "; "
"""Between the terms that matched a photo or a spot."""

_SLUG_BYTES = 80
# Letters with a stroke, which Unicode does not decompose.
_STROKED = str.maketrans("øłđħŧı", "oldhti")
# Accents of Latin, Greek and Cyrillic. The marks of other scripts are letters in their own right.
_ACCENTS = dict.fromkeys(range(0x300, 0x370))
# Unicode counts these, such as the Hawaiian ʻokina, as letters. Slugs keep them, being stored.
_APOSTROPHES = dict.fromkeys([*range(0x2B9, 0x2C0), 0xA78B, 0xA78C], "'")


class _Letters(dict[int, int]):
    """A translation table that keeps letters and digits, and turns all else into spaces."""

    def __missing__(self, code: int) -> int:
        self[code] = code if unicodedata.category(chr(code))[0] in "LNM" else ord(" ")
        return self[code]


_LETTERS = _Letters()


def words(text: str) -> list[str]:
    """Return the words of a text, case-folded and without accents."""
    return _words(text if text.isascii() else text.translate(_APOSTROPHES))


def _words(text: str) -> list[str]:
    if text.isascii():
        return text.lower().translate(_LETTERS).split()
    decomposed = unicodedata.normalize("NFKD", unicodedata.normalize("NFKC", text).casefold())
    bare = unicodedata.normalize("NFC", decomposed.translate(_ACCENTS).translate(_STROKED))
    return bare.translate(_LETTERS).split()


def header_words(header: str) -> list[str]:
    """Return the `words` of a column's name, which may be in camelCase."""
    return words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header))


def fold(text: str) -> str:
    """Return a text without case, accents, spaces or punctuation."""
    return "".join(words(text))


def is_called(given: str, identifier: str, name: str) -> bool:
    """Say whether what a user wrote is a thing's id, or its name however punctuated."""
    return given == identifier or fold(given) == fold(name) != ""


def slug(text: str) -> str:
    """Return a lower-case name that is safe as an id and as one part of a path."""
    short = "-".join(_words(text)).encode()[:_SLUG_BYTES].decode(errors="ignore").strip("-")
    return short or hashlib.sha256(text.encode()).hexdigest()[:8]


def count(number: int, noun: str, plural: str | None = None) -> str:
    """Return "1 spot" or "1,200 spots"."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def some(names: Iterable[object], most: int = 5) -> str:
    """Return the first few names, and how many more there are."""
    listed = [str(name) for name in names]
    rest = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + rest


def duration(seconds: int) -> str:
    """Return "40 s", "12 min" or "1 h 05 min"."""
    if seconds < 60:
        return f"{seconds} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"
