"""The columns that were not used, and how to use those that could fill a missing field."""

import re
from collections.abc import Collection, Sequence

from detour.core.text import some
from detour.io.reader.fields import Field, Position, Wanted
from detour.io.reader.formats.grid import PAIRED_ROLES, Grid, TableFile
from detour.io.reader.headers import candidates
from detour.io.reader.headers.matching import Found, is_needless
from detour.io.reader.headers.position_columns import holds_grid_metres
from detour.io.reader.headers.words import read_header
from detour.io.reader.values.contents import parse_flag

_AXES = ("lat", "lon", "x", "y", "easting", "northing")
_NEVER_OFFERED = ("not", "aside", "other")
_MOST_COLUMNS_TRIED = 200
_CALLED_OFF = re.compile(
    r"cancell?ed|done|completed?|closed|storniert|erledigt|annulée?|cancelad[oa]|annullato"
    r"|已?取消|キャンセル",
    re.I,
)


def unused_columns(grid: Grid, found: Found) -> dict[int, str]:
    """Return what to call each unused column. One without a name or a cell is not a column."""
    return {
        column: " ".join(name.split())[:60] or f"column {column + 1}"
        for column, name in enumerate(grid.names)
        if column not in found.values() and (name.strip() or grid.sampled(column))
    }


def warn_of_unused(
    file: TableFile, grid: Grid, wanted: Sequence[Wanted], found: Found, withdrawn: Collection[str]
) -> list[str]:
    """Name the unused columns in one warning, and return their names.

    In a list of sights or photos spare columns are usual, so only those of some use are named.
    """
    unused = unused_columns(grid, found)
    tried = [column for column in list(unused)[:_MOST_COLUMNS_TRIED] if grid.sampled(column)]
    tried.sort(key=lambda column: grid.names[column] not in withdrawn)
    mends = _mends(file, grid, wanted, found, tried)
    advice = [f"to use {unused[column]!r}, {mend}" for column, mend in mends.items()]
    if file.role not in PAIRED_ROLES:
        names, said = [unused[column] for column in mends], "not used:"
    else:
        names, said = list(unused.values()), "not used, so no plan heeds"
        advice = advice or [f"to use one, {file.mend('rename it', 'columns')}"]
    if names:
        file.warn(f"{said} {some(map(repr, names), 40)}; {'; '.join(advice)}")
    return names


def called_off_warnings(file: TableFile, grid: Grid, found: Found) -> list[str]:
    """Point out the unused columns that call some rows off, or that may say who is away."""
    if file.role not in PAIRED_ROLES:
        return []
    unused = list(unused_columns(grid, found).items())[:_MOST_COLUMNS_TRIED]
    cells = {repr(name): grid.sampled(column) for column, name in unused}
    warnings = [
        f"{file.name}: rows whose {name} is {cell!r} are planned all the same; remove them."
        for name, own in cells.items()
        if (cell := next(filter(_is_called_off, own), None))
    ]
    unknown = (repr(name) for _, name in unused if _is_unknown(name))
    flags = [name for name in unknown if set(map(parse_flag, cells[name])) == {True, False}]
    is_known = warnings or found.keys() & {"available", "unavailable"}
    if flags and file.role == "workers" and not is_known:
        warnings.append(
            f"{file.name}: every worker is planned; if {' or '.join(flags[:5])} says who is away, "
            "give it as --column workers.available=NAME or workers.unavailable=NAME."
        )
    return warnings


def _is_unknown(name: str) -> bool:
    return bool(read_header(name).num_unknown) and not read_header(name).says("aside", "other")


def _is_called_off(cell: str) -> bool:
    return bool(_CALLED_OFF.fullmatch(cell)) or (
        len(cell) < 20 and read_header(cell).means("absent")
    )


def _mends(
    file: TableFile, grid: Grid, wanted: Sequence[Wanted], found: Found, columns: list[int]
) -> dict[int, str]:
    """Return how to use each column that could fill a field: by its name, or else by its cells."""
    missing = [
        one
        for one in wanted
        if not found.keys() & one.keys and file.settings.columns.get(one.name) != ""
    ]
    fields = [one for one in missing if isinstance(one, Field) and not is_needless(one, found)]
    fields = [one for one in fields if found.keys().isdisjoint(one.guessed_unless or ())]
    mends = {}
    for could_fill in (_is_named_like, _is_filled_like):
        for column in columns:
            name, cells = grid.names[column], grid.sampled(column)
            field = next((one for one in fields if could_fill(one, name, cells)), None)
            if field and column not in mends and not read_header(name).says(*_NEVER_OFFERED):
                fields.remove(field)
                mends[column] = file.mend(f"rename it {field.name}", f"columns.{field.name}", name)
    places = (one for one in missing if isinstance(one, Position))
    if any(found.keys().isdisjoint(one.guessed_unless or ()) for one in places):
        axes = (c for c in columns if read_header(grid.names[c]).says(*_AXES))
        for column in [c for c in axes if holds_grid_metres(grid, c)][:1]:
            mends[column] = "which looks like a map grid, " + file.mend(
                "convert it", 'crs = "EPSG:25833" or the like'
            )
    return mends


def _is_named_like(field: Field, name: str, cells: Sequence[str]) -> bool:
    checks = [check for check in (field.holds, field.confirms) if check]
    patterns = [f"{one} | job order ticket" for one in (*field.means, *field.may_mean)]
    is_named = candidates.worded(field, [name], patterns, candidates.MOST_UNKNOWN_WORDS)
    is_secondary = field.kind == "date" and not field.shows  # "Added on" is no first day
    return bool(is_named and checks) and not is_secondary and all(check(cells) for check in checks)


def _is_filled_like(field: Field, _: str, cells: Sequence[str]) -> bool:
    return bool(field.shows and field.shows(cells))
