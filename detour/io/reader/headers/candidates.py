"""The columns that a field may be, going by their names alone."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

from detour.core.text import fold, header_words
from detour.io.reader.fields import Field
from detour.io.reader.headers.words import MAX_NAME_CHARACTERS, Header, read_header
from detour.io.reader.values import money

_UNIT = re.compile(r"[(\[（].*?[)\]）]")
MOST_UNKNOWN_WORDS = 2  # in a name that is guessed at
_EXIFTOOL_GROUP = re.compile(r"^(EXIF|ExifIFD|IFD0|GPS|IPTC|XMP(-\w+)?|Composite|File|System):")


@lru_cache(maxsize=2**15)
def _spellings(name: str) -> tuple[str, str, str]:
    """Return a name as it is, without its unit, and as the last part of a path."""
    name = _EXIFTOOL_GROUP.sub("", name[:MAX_NAME_CHARACTERS])
    return fold(name), fold(_UNIT.sub("", name)), fold(re.split(r"[./]", name)[-1])


@lru_cache(maxsize=2**10)
def _ranks(usual: tuple[str, ...]) -> dict[str, int]:
    return {fold(name): rank for rank, name in reversed(list(enumerate(usual)))}


def chosen(name: str, names: Sequence[str]) -> list[int]:
    """Return the columns that the user may mean by a name."""
    exact = [column for column, own in enumerate(names) if own.strip() == name]
    return exact or [column for column, own in enumerate(names) if fold(name) in _spellings(own)]


def called(usual: tuple[str, ...], names: Sequence[str], *, is_whole: bool = False) -> list[int]:
    """Return the columns that have one of these names, best first."""
    ranks = _ranks(usual)
    merits = sorted(
        (way == 2, ranks[spelling], way, name.count("."), column)
        for column, name in enumerate(names)
        for way, spelling in enumerate(_spellings(name)[: 1 if is_whole else 3])
        if spelling in ranks
    )
    return list(dict.fromkeys(merit[-1] for merit in merits))


def named(field: Field, names: Sequence[str], mapping: Mapping[str, str]) -> list[int]:
    """Return the columns that the user chose, or else those with a usual name, best first."""
    if field.name in mapping:
        return chosen(mapping[field.name], names) if mapping[field.name] else []
    columns = called((field.name, *field.usual), names, is_whole=field.is_strict)
    # No remark makes "Cost per km" something else, as one may "Date".
    columns += called(tuple(name for name in field.documented if header_words(name)[1:]), names)
    return [
        column
        for column in dict.fromkeys(columns)
        if (field.required or names[column] not in mapping.values())
        and has_fitting_unit(field, names[column])
        and not (field.means and _is_qualified(names[column], field))
    ]


def hinted(field: Field, names: Sequence[str]) -> list[int]:
    def has_hint(name: str) -> bool:
        parts = header_words(name[:MAX_NAME_CHARACTERS])
        # Chinese and Japanese put no spaces between words.
        return len(parts) <= 4 and any(
            hint in (parts if hint.isascii() else name) for hint in field.hints
        )

    hinting = enumerate(names if field.hints else ())
    return [column for column, name in hinting if has_hint(name) and has_fitting_unit(field, name)]


def worded(
    field: Field, names: Sequence[str], patterns: Sequence[str], most_unknown: int = 0
) -> list[int]:
    """Return the columns whose words fit any of these patterns, in the order of the patterns."""
    found = (
        column
        for pattern in patterns
        for column, name in enumerate(names)
        if _header(name).means(pattern, field.allows, most_unknown=most_unknown)
        and has_fitting_unit(field, name)
    )
    return list(dict.fromkeys(found))


def has_fitting_unit(field: Field, name: str) -> bool:
    return field.kind != "money" or money.read_unit(name).factor(field.per) is not None


@lru_cache(maxsize=2**15)
def _header(name: str) -> Header:
    """Of a name in two languages, such as "Päev / Date", the one that is known says it all."""
    known = [one for one in map(read_header, re.split(r" [/|] |\n", name)) if one.words]
    return known[0] if len(known) == 1 else read_header(name)


def _is_qualified(name: str, field: Field) -> bool:
    """Tell "Start (break)" and "Lunch/End", which are no start or end of the row itself."""
    is_whole = called((field.name, *field.usual), [name], is_whole=True)
    header = read_header(name)
    return not is_whole and (header.says("aside") or (header.says("not") and header.says("window")))
