"""The columns that were not used, and how to use those that could fill a missing field."""

import re
from collections.abc import Collection, Sequence

from detour.core.text import some
from detour.io.reader.fields import Field, Position, Wanted
from detour.io.reader.formats.grid import CRS_SETTING, PAIRED_ROLES, Grid, TableFile
from detour.io.reader.headers import candidates
from detour.io.reader.headers.matching import FieldColumns, is_needless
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


def unused_columns(grid: Grid, found: FieldColumns) -> dict[int, str]:
    """Return what to call each unused column. One without a name or a cell is not a column."""
    return {
        column: " ".join(name.split())[:60] or f"column {column + 1}"
        for column, name in enumerate(grid.names)
        if column not in found.values() and (name.strip() or grid.sampled(column))
    }


def warn_of_unused(
    file: TableFile,
    grid: Grid,
    wanted: Sequence[Wanted],
    found: FieldColumns,
    withdrawn: Collection[str],
) -> list[str]:
    """Name the unused columns in one warning, and return their names.

    In a list of sights or photos spare columns are usual, so only those of some use are named.
    """
    unused = unused_columns(grid, found)
    tried = [column for column in list(unused)[:_MOST_COLUMNS_TRIED] if grid.sampled(column)]
    tried.sort(key=lambda column: grid.names[column] not in withdrawn)
    advice = _advice_by_column(file, grid, wanted, found, tried)
    mends = [f"to use {unused[column]!r}, {mend}" for column, mend in advice.items()]
    if file.role in PAIRED_ROLES:
        names, said = list(unused.values()), "not used, so no plan heeds"
        mends = mends or [f"to use one, {file.mend('rename it', 'columns')}"]
    else:
        names, said = [unused[column] for column in advice], "not used:"
    if names:
        file.warn(f"{said} {some(map(repr, names), 40)}; {'; '.join(mends)}")
    return names


def called_off_warnings(file: TableFile, grid: Grid, found: FieldColumns) -> list[str]:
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
    unknown = (repr(name) for _, name in unused if _has_unknown_meaning(name))
    flags = [name for name in unknown if set(map(parse_flag, cells[name])) == {True, False}]
    knows_who_is_away = warnings or found.keys() & {"available", "unavailable"}
    if flags and file.role == "workers" and not knows_who_is_away:
        warnings.append(
            f"{file.name}: every worker is planned; if {' or '.join(flags[:5])} says who is away, "
            "give it as --column workers.available=NAME or workers.unavailable=NAME."
        )
    return warnings


def _has_unknown_meaning(name: str) -> bool:
    header = read_header(name)
    return header.num_unknown > 0 and not header.says("aside", "other")


def _is_called_off(cell: str) -> bool:
    return bool(_CALLED_OFF.fullmatch(cell)) or (
        len(cell) < 20 and read_header(cell).means("absent")
    )


def _advice_by_column(
    file: TableFile, grid: Grid, wanted: Sequence[Wanted], found: FieldColumns, columns: list[int]
) -> dict[int, str]:
    """Return how to use each column that could fill a field: by its name, or else by its cells."""
    missing = [
        one
        for one in wanted
        if found.keys().isdisjoint((*one.keys, *(one.guessed_unless or ())))
        and file.settings.columns.get(one.name) != ""
    ]
    fields = [one for one in missing if isinstance(one, Field) and not is_needless(one, found)]
    advice = {}
    for could_fill in (_is_named_like, _is_filled_like):
        for column in columns:
            name, cells = grid.names[column], grid.sampled(column)
            field = next((one for one in fields if could_fill(one, name, cells)), None)
            if field and column not in advice and not read_header(name).says(*_NEVER_OFFERED):
                fields.remove(field)
                advice[column] = file.mend(f"rename it {field.name}", f"columns.{field.name}", name)
    if any(isinstance(one, Position) for one in missing):
        for column in columns:
            if read_header(grid.names[column]).says(*_AXES) and holds_grid_metres(grid, column):
                mend = file.mend("convert it", CRS_SETTING)
                advice[column] = f"which looks like a map grid, {mend}"
                break
    return advice


def _is_named_like(field: Field, name: str, cells: Sequence[str]) -> bool:
    checks = [check for check in (field.holds, field.confirms) if check]
    patterns = [f"{one} | job order ticket" for one in (*field.means, *field.may_mean)]
    is_named = candidates.by_meaning(field, [name], patterns, candidates.MOST_UNKNOWN_WORDS)
    is_secondary = field.kind == "date" and not field.shows  # "Added on" is no first day
    return bool(is_named and checks) and not is_secondary and all(check(cells) for check in checks)


def _is_filled_like(field: Field, _: str, cells: Sequence[str]) -> bool:
    return bool(field.shows and field.shows(cells))
