"""The columns that a field may be, going by their names alone."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from detour.core.text import fold, header_words
from detour.io.reader.fields import Field
from detour.io.reader.headers.words import MAX_NAME_CHARACTERS, Header, read_header
from detour.io.reader.values import money

MOST_UNKNOWN_WORDS = 2  # in a name that is guessed at
_MOST_WORDS_WITH_A_HINT = 4
_REMARK = re.compile(r"[(\[（].*?[)\]）]")
_EXIFTOOL_GROUP = re.compile(r"^(EXIF|ExifIFD|IFD0|GPS|IPTC|XMP(-\w+)?|Composite|File|System):")


class _Spellings(NamedTuple):
    """The ways to read a column's name, each folded, from the surest to the least sure."""

    whole: str
    without_remark: str  # "fee" for "Fee (EUR)"
    last_of_path: str  # "lat" for "location.lat"


def chosen(name: str, names: Sequence[str]) -> list[int]:
    """Return the columns that the user may mean by a name."""
    exact = [column for column, own in enumerate(names) if own.strip() == name]
    return exact or [column for column, own in enumerate(names) if fold(name) in _spellings(own)]


def spelt_as(usual: tuple[str, ...], names: Sequence[str], *, is_whole: bool = False) -> list[int]:
    """Return the columns that have one of the `usual` names, best first.

    The end of a path comes last. Otherwise the earlier usual name wins, then the surer spelling,
    and then the shorter path.
    """
    ranks, ranked = _ranks(usual), []
    for column, name in enumerate(names):
        spellings = _spellings(name)
        for way, spelling in enumerate([spellings.whole] if is_whole else spellings):
            if spelling in ranks:
                is_end_of_path = _Spellings._fields[way] == "last_of_path"
                ranked.append(((is_end_of_path, ranks[spelling], way, name.count(".")), column))
    return list(dict.fromkeys(column for _, column in sorted(ranked)))


def by_name(field: Field, names: Sequence[str], mapping: Mapping[str, str]) -> list[int]:
    """Return the columns that the user chose, or else those with a usual name, best first."""
    if field.name in mapping:
        return chosen(mapping[field.name], names) if mapping[field.name] else []
    columns = spelt_as((field.name, *field.usual), names, is_whole=field.is_strict)
    # A remark may make "Date" something else, but not a name of several words: "Cost per km".
    if phrases := _phrases(field.documented):
        columns += spelt_as(phrases, names)
    return [
        column
        for column in dict.fromkeys(columns)
        if (field.required or names[column] not in mapping.values())
        and has_fitting_unit(field, names[column])
        and not (field.means and _is_about_something_else(field, names[column]))
    ]


def by_hint(field: Field, names: Sequence[str]) -> list[int]:
    """Return the columns whose names are short, and hold one of the field's `hints`."""

    def has_hint(name: str) -> bool:
        words = header_words(name[:MAX_NAME_CHARACTERS])
        # Chinese and Japanese put no spaces between words.
        return len(words) <= _MOST_WORDS_WITH_A_HINT and any(
            hint in (words if hint.isascii() else name) for hint in field.hints
        )

    if not field.hints:
        return []
    return [c for c, name in enumerate(names) if has_hint(name) and has_fitting_unit(field, name)]


def by_meaning(
    field: Field, names: Sequence[str], patterns: Sequence[str], most_unknown: int = 0
) -> list[int]:
    """Return the columns whose words fit any of these patterns, in the order of the patterns."""
    found = (
        column
        for pattern in patterns
        for column, name in enumerate(names)
        if _in_known_language(name).means(pattern, field.allows, most_unknown=most_unknown)
        and has_fitting_unit(field, name)
    )
    return list(dict.fromkeys(found))


def has_fitting_unit(field: Field, name: str) -> bool:
    return field.kind != "money" or money.read_unit(name).factor(field.per) is not None


@lru_cache(maxsize=2**15)
def _spellings(name: str) -> _Spellings:
    name = _EXIFTOOL_GROUP.sub("", name[:MAX_NAME_CHARACTERS])
    return _Spellings(fold(name), fold(_REMARK.sub("", name)), fold(re.split(r"[./]", name)[-1]))


@lru_cache(maxsize=2**10)
def _phrases(names: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(name for name in names if len(header_words(name)) > 1)


@lru_cache(maxsize=2**10)
def _ranks(usual: tuple[str, ...]) -> dict[str, int]:
    return {fold(name): rank for rank, name in reversed(list(enumerate(usual)))}


@lru_cache(maxsize=2**15)
def _in_known_language(name: str) -> Header:
    """Of a name in two languages, such as "Päev / Date", the one that is known says it all."""
    known = [one for one in map(read_header, re.split(r" [/|] |\n", name)) if one.words]
    return known[0] if len(known) == 1 else read_header(name)


def _is_about_something_else(field: Field, name: str) -> bool:
    """Tell "Start (break)" and "Lunch/End", which are no start or end of the row itself."""
    if spelt_as((field.name, *field.usual), [name], is_whole=True):
        return False
    header = read_header(name)
    return header.says("aside") or (header.says("not") and header.says("window"))
