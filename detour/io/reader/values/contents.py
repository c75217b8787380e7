"""What a column holds, by its first cells."""

from collections.abc import Callable, Sequence

from detour.core.numbers import is_blank, parse_plain_number
from detour.io.reader.values.ranges import split_ranges
from detour.io.reader.values.times import parse_either_way

ContentTest = Callable[[Sequence[str]], bool]
"""Whether the filled cells of a column's first rows are of some kind."""

_CELLS_TRIED = 30
_FLAGS = {
    True: "true t yes y 1 1.0 x ✓ ✔ ☑ ✅ required must mandatory ja j wahr oui vrai si sí sì sim "
    "verdadero tak ano igen kyllä da ναι evet да 是 はい ○ 〇 예",
    False: "false f no n 0 0.0 ☐ ✗ ❌ optional nein falsch non faux não nao falso nee nej nie ne "
    "nem ei nu όχι hayır нет 否 いいえ × 아니오",
}
_FLAG_OF = {word: flag for flag, words in _FLAGS.items() for word in words.split()}


def some_are(test: Callable[[str], object], share: float = 1 / 3) -> ContentTest:
    """Return a check that over a share of the cells pass a test."""

    def check(cells: Sequence[str]) -> bool:
        tried = [cell for cell in cells if not is_blank(cell)][:_CELLS_TRIED]
        return sum(bool(test(cell)) for cell in tried) > share * len(tried)

    return check


def are_distinct(cells: Sequence[str]) -> bool:
    return len(set(cells)) == len(cells)


def parse_flag(text: str) -> bool | None:
    """Return a yes or a no, however it is written."""
    return _FLAG_OF.get(text.strip().lower().removesuffix("\ufe0f"))


def is_date(text: str) -> bool:
    """Whether a cell names a day, with or without a time."""
    return bool((parsed := parse_either_way(text)) and parsed.day)


def is_clock_time(text: str) -> bool:
    """Whether a cell has a time of day, or ranges of them."""
    return bool((parsed := parse_either_way(text)) and parsed.second is not None) or is_range(text)


def is_range(text: str) -> bool:
    return bool(split_ranges(text))


def is_number(text: str) -> bool:
    return parse_plain_number(text) is not None


def is_words(text: str) -> bool:
    return not (is_number(text) or is_date(text) or is_clock_time(text))
