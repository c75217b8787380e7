"""Short forms of a name that are made of initials."""

from collections.abc import Iterator, Sequence

from detour.dataset.photos.matching.lexicon import COMMON, STOP_WORDS

_FEWEST_LETTERS = 3


def abbreviate(name: Sequence[str]) -> Iterator[str]:
    """Yield "moma" for Museum of Modern Art, and "uscapitol" for United States Capitol."""
    if not all(word.isascii() and word.isalpha() for word in name):
        return
    content = [word for word in name if word not in STOP_WORDS]
    forms = [_initials(content), _initials(name)] if len(content) >= _FEWEST_LETTERS else []
    forms += [_initials(content[:cut]) + "".join(content[cut:]) for cut in range(2, len(content))]
    yield from (form for form in forms if form not in COMMON and form not in STOP_WORDS)


def _initials(words: Sequence[str]) -> str:
    return "".join(word[0] for word in words)
