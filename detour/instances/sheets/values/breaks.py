"""Breaks as rosters have them: "12:00-12:45", "30 min", or "45 min between 11:30 and 14:00"."""

import re
from contextlib import suppress
from typing import NamedTuple

from detour.core.numbers import is_blank, parse_plain_number, plain_signs
from detour.core.times import HOUR_S
from detour.io.reader.values.contents import parse_flag
from detour.io.reader.values.ranges import Range, split_ranges
from detour.io.reader.values.times import UnreadableError, parse_duration_s, parse_either_way

_LONGEST_BREAK_S = 4 * HOUR_S  # so that 0:45 is a length, and 12:30 a time
_FILLERS = re.compile(
    r"(?i)\b(?:lunch|break|fixed|flexible|window|within|any ?time|sometime|for|at|around|about|in"
    r"|(?:mittags?)?pause|mittag|fest|um|gegen|ca|vers|a las|unpaid|paid)\b\.?|[()@,](?!\d)|\(|: "
)
_LENGTH = re.compile(
    r"(?<![\d:.,-])(?:\d ?h ?[0-5]\d ?min|\dh[0-5]\d\b|[\d.,½]+ ?(?:[^\W\d]+|')\.?)"
)
# Tried in turn, the whole cell first: "and" is also part of "between 12 and 14".
_SEPARATORS = ("^$", r"[;\n\x1f+&]", r"[;\n\x1f+&]|, | and ")
_LENGTHS_IN_WORDS = {"half an hour": "30 min", "an hour": "1 h", "one hour": "1 h"}


class WrittenBreak(NamedTuple):
    """A length, a window or both. A window that begins as it ends is the time of the start."""

    duration_s: int | None
    window: Range | None


def parse_breaks(text: str, unit_s: float | None = None) -> list[WrittenBreak] | None:
    """Return a cell's breaks, or None if it holds anything else. A bare number counts `unit_s`."""
    if is_blank(text) or parse_flag(text) is False or text.casefold() in ("none", "keine"):
        return []
    text = plain_signs(text[:200]).casefold()
    for words, length in _LENGTHS_IN_WORDS.items():
        text = text.replace(words, length)
    for separator in _SEPARATORS:
        parts = [_parse_part(part, unit_s) for part in re.split(separator, text) if part.strip()]
        if all(parts):
            return [one for part in parts for one in part if one.duration_s != 0]
    return None


def _parse_part(text: str, unit_s: float | None) -> list[WrittenBreak]:
    text = " ".join(_FILLERS.sub(" ", text).split())
    if (duration_s := _length_s(text, unit_s)) is not None:
        return [WrittenBreak(duration_s, None)]
    if windows := _windows(text):
        return [WrittenBreak(None, window) for window in windows]
    for found in _LENGTH.finditer(text):
        rest = f"{text[: found.start()]} {text[found.end() :]}".strip(" ,/")
        if (duration_s := _length_s(found[0], None)) and len(windows := _windows(rest)) == 1:
            return [WrittenBreak(duration_s, windows[0])]
    return []


def _length_s(text: str, unit_s: float | None) -> int | None:
    """Without a unit, a number up to 2 is hours, and a larger one minutes."""
    number = parse_plain_number(text)
    unit_s = unit_s or (HOUR_S if number is not None and number <= 2 else 60)
    text = f"{text}:00" if re.fullmatch(r"\d:\d\d|0\d:\d\d", text) else text.replace("'", " min")
    with suppress(UnreadableError):
        if (seconds := parse_duration_s(text, unit_s)) <= _LONGEST_BREAK_S:
            return seconds
    return None


def _windows(text: str) -> tuple[Range, ...]:
    if (one := parse_either_way(text)) and one.second is not None:
        return (Range(text, text),)
    return tuple(window for window in split_ranges(text) if any(window))
