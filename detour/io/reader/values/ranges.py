"""Ranges of time in one cell, such as "09:00-12:00; 14:00-17:00" or "before noon"."""

import re
from functools import lru_cache
from typing import NamedTuple

from detour.core.numbers import plain_signs
from detour.io.reader.values.times import parse_either_way

_MAX_CHARACTERS = 600
_TO = r"to|until|till?|through|bis|à|a|au|al|hasta|às|até|alle|tot|do|до|から|至|到|부터"
_BETWEEN_ENDS = re.compile(rf" ?(?:-+>?|~|〜|→|\.\.+|から|至|到|부터) ?| (?:{_TO}) | ?/ ?", re.I)
_BETWEEN_RANGES = re.compile(r" ?[;,|&+/、\x1f] ?| (?:and|or|und|oder|et|ou|y|e|en|и) | ", re.I)
_FROM = re.compile(r"^(?:from|von|de|desde|das|dalle|van|od|с|kl\.?|klo) ", re.I)
_BETWEEN = re.compile(r"\b(?:between|zwischen|entre|tra|tussen) (.+?) (?:and|und|et|y|e|en) ", re.I)
_OPEN_START = re.compile(
    r"(?:(?:before|by|until|till?|up to|bis|vor|avant|jusqu'à|antes de|hasta|entro|до) |<=? ?)(.+)"
    r"|(.+?) ?(?:まで|以前|之前|前|or earlier|at the latest)",
    re.I,
)
_OPEN_END = re.compile(
    r"(?:(?:after|from|ab|nach|après|dès|à partir de|desde|dopo|dalle|vanaf|после) |>=? ?)(.+)"
    r"|(.+?) ?(?:以降|以後|以后|之後|から|onwards?|or later|-|~|\+)",
    re.I,
)
_LIST = re.compile(r"\[([^][]*)\]")
_ANY_TIME = re.compile(
    r"any ?time|any|all[- ]day|whole day|flexible|24 ?h|24/7|ganzt[aä]gig|jederzeit"
    r"|toute la journée|todo el día|全天|終日",
    re.I,
)


class Range(NamedTuple):
    """The two ends, as `parse_time` or as a count reads them. None is an open end."""

    start: str | None
    end: str | None


@lru_cache(maxsize=2**14)
def split_ranges(text: str, *, has_unit: bool = False) -> tuple[Range, ...]:
    """Return the ranges in a cell, or none if it holds anything else, such as a single time.

    Bare numbers, as in "9-12", are hours, unless their column `has_unit`.
    """
    if len(text) > _MAX_CHARACTERS:
        return ()
    text = " ".join(plain_signs(text.replace("\x1f", " ")).split()).strip(";, ")
    if _ANY_TIME.fullmatch(text):
        return (Range(None, None),)
    if text.startswith("["):  # as VROOM has them: [[32400, 43200], [50400, 61200]]
        if pairs := re.findall(r"\[ ?(\d+)(?:\.0)?, ?(\d+)(?:\.0)? ?\]", text):
            return tuple(Range(*pair) for pair in pairs)
        lists = [split_ranges(re.sub("[\"',]", " ", one)) for one in _LIST.findall(text)]
        return sum(lists, ()) if all(lists) else ()
    if not re.search(r"\d|noon|mid", text, re.I) or _is_one_time(text):
        return ()
    return _parse_ranges(_BETWEEN.sub(r"\1-", text), has_unit) or _listed_pair(text)


def _listed_pair(text: str) -> tuple[Range, ...]:
    """Read what was a list of two times, such as ["13:00", "16:00"] or [28800, 43200]."""
    if counts := re.fullmatch(r"(0|[1-9]\d*) ([1-9]\d{3,})", text):
        return (Range(*counts.groups()),)
    for cut in re.finditer(" ", text[:60]):
        ends = text[: cut.start()], text[cut.end() :]
        if all(":" in end and _is_one_time(end) for end in ends):
            return (Range(*ends),)
    return ()


def _is_one_time(text: str) -> bool:
    """A time that ends in -12:00 has an offset only if it is written as programs write it."""
    if (parsed := parse_either_way(text)) is None:
        return False
    return not (
        parsed.zone and re.search(r"(?<![\d:])\d\d?([:.h]\d\d|h)? ?- ?\d\d?(:?\d\d)?$", text)
    )


@lru_cache(maxsize=2**14)
def _parse_ranges(text: str, has_unit: bool) -> tuple[Range, ...]:
    if one := _parse_range(text, has_unit):
        return (one,)
    for cut in _BETWEEN_RANGES.finditer(text):
        if (first := _parse_range(text[: cut.start()], has_unit)) and (
            rest := _parse_ranges(text[cut.end() :], has_unit)
        ):
            return (first, *rest)
    return ()


def _parse_range(text: str, has_unit: bool) -> Range | None:
    if len(text) > 120:
        return None
    whole = _FROM.sub("", text).removesuffix("まで")
    for cut in _BETWEEN_ENDS.finditer(whole):
        left, right = whole[: cut.start()], whole[cut.end() :]
        if "/" in cut[0] and ":" not in right:  # the slash of a date
            continue
        if (start := _as_time(left, has_unit)) and (end := _as_time(right, has_unit)):
            is_utc = end.endswith(("UTC", "GMT", "Z"))  # "9:00-12:00 UTC" says it of both ends
            shares_utc = is_utc and not re.search(r"(UTC|GMT|Z|[-+]\d\d:\d\d)$", start)
            return Range(f"{start} UTC" if shares_utc else start, end)
    if (found := _OPEN_START.fullmatch(text)) and (end := _as_time(found[1] or found[2], has_unit)):
        return Range(None, end)
    if (found := _OPEN_END.fullmatch(text)) and (start := _as_time(found[1] or found[2], has_unit)):
        return Range(start, None)
    return None


def _as_time(text: str, has_unit: bool) -> str | None:
    """Return one end of a range as a time that can be read by itself."""
    if text.isdigit() and (has_unit or len(text) > 4):
        return text
    if found := re.fullmatch(r"(\d\d?)(?:\.?([0-5]\d))?", text):
        text = f"{found[1]}:{found[2] or '00'}"
    elif re.fullmatch(r".*\d[-./]\d+[-./]\d+ \d\d?", text):  # a date and a bare hour
        text += ":00"
    is_range_itself = (
        re.search(r"(?<![\d:])\d\d?:\d\d ?- ?\d\d?(:\d\d)?$", text) and "T" not in text
    )
    return text if not is_range_itself and parse_either_way(text) else None
