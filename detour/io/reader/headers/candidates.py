"""The columns that a field may be, going by their names alone."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

from detour.core.text import fold, header_words
from detour.io.reader.fields import Field
from detour.io.reader.headers.words import MAX_NAME_CHARACTERS, read_header
from detour.io.reader.values import money

_UNIT = re.compile(r"[(\[（].*?[)\]）]")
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


def called(usual: tuple[str, ...], names: Sequence[str]) -> list[int]:
    """Return the columns that have one of these names, best first."""
    ranks = _ranks(usual)
    merits = sorted(
        (way == 2, ranks[spelling], way, name.count("."), column)
        for column, name in enumerate(names)
        for way, spelling in enumerate(_spellings(name))
        if spelling in ranks
    )
    return list(dict.fromkeys(merit[-1] for merit in merits))


def named(field: Field, names: Sequence[str], mapping: Mapping[str, str]) -> list[int]:
    """Return the columns that the user chose, or else those with a usual name, best first."""
    if field.name in mapping:
        return chosen(mapping[field.name], names) if mapping[field.name] else []
    return [
        column
        for column in called((field.name, *field.usual), names)
        if (field.required or names[column] not in mapping.values())
        and _has_fitting_unit(field, names[column])
        and not (field.means and _says_otherwise(names[column]))
    ]


def hinted(field: Field, names: Sequence[str]) -> list[int]:
    def has_hint(name: str) -> bool:
        parts = header_words(name[:MAX_NAME_CHARACTERS])
        # Chinese and Japanese put no spaces between words.
        return len(parts) <= 4 and any(
            hint in (parts if hint.isascii() else name) for hint in field.hints
        )

    hinting = enumerate(names if field.hints else ())
    return [column for column, name in hinting if has_hint(name) and _has_fitting_unit(field, name)]


def worded(field: Field, names: Sequence[str], *, is_sure: bool) -> list[int]:
    """Return the columns whose words mean the field, best first. Unknown words leave a doubt."""
    headers = [
        (column, header)
        for column, name in enumerate(names if field.means else ())
        if (header := read_header(name)).words and is_sure != bool(header.num_unknown)
    ]
    found = (
        column
        for needed in field.means
        for column, header in headers
        if header.fits(needed, field.allows) and _has_fitting_unit(field, names[column])
    )
    return list(dict.fromkeys(found))


def _has_fitting_unit(field: Field, name: str) -> bool:
    return field.kind != "money" or money.read_unit(name).factor(field.per) is not None


def _says_otherwise(name: str) -> bool:
    """Tell "Start (break)" and "Lunch/End", which are no start or end of the row itself."""
    return read_header(name).says("aside")
