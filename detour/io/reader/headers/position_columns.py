"""Which columns hold a position."""

import re
from collections.abc import Collection, Mapping

from detour.io.reader.fields import Field, Position
from detour.io.reader.formats.grid import Grid
from detour.io.reader.headers import candidates
from detour.io.reader.headers.words import read_header
from detour.io.reader.values.contents import some_are
from detour.io.reader.values.positions import parse_degrees, parse_position, units_per_degree

# An axis may have these in columns of their own, found under keys such as "lat.hemisphere".
_FRACTION_MEANINGS = {"minutes": ("minutes", "m"), "seconds": ("seconds",)}
_HEMISPHERE_CELL = {"lat": "(?i)n|s|north|south|nord|s[uü]d", "lon": "(?i)e|w|east|west|ost"}
_HEMISPHERE_NAME = {
    "lat": r"(?i)n(orth|ord)?\W?s(outh|[uü]d)?|hemi.*",
    "lon": r"(?i)(e|east|ost)\W?w(est)?|hemi.*",
}
_GROUPED = re.compile(r"[1-9]\d{0,2}([,. ']\d{3})+([.,]\d\d?)?")
# A width and a length are seldom written to this many decimals, and a position seldom is not.
_PRECISE_PLACES = 3


def find_position(
    position: Position, grid: Grid, mapping: Mapping[str, str], crs: str | None, *, is_only: bool
) -> dict[str, int]:
    """Return the columns of the axes, or of the whole position, or of both.

    If it `is_only`, the table has no other position, so a column of any name may hold this one.
    A lone axis is returned only if nothing better is there, so that its partner can be asked for.
    """
    cell, lat, lon = position.cell, position.lat, position.lon
    named_cells = candidates.by_name(cell, grid.names, mapping)
    if cell.name in mapping and not (mapping.get(lat.name) or mapping.get(lon.name)):
        return {cell.name: named_cells[0]} if named_cells else {}
    axes = {
        axis.name: column
        for axis in (lat, lon)
        if (column := _find_axis(axis, grid, mapping, crs)) is not None
    }
    is_chosen = not mapping.keys().isdisjoint(axes)
    pair = axes | _companions(position, axes, grid) if len(set(axes.values())) == 2 else {}
    if pair and is_chosen:
        return pair | ({cell.name: named_cells[0]} if mapping.get(cell.name) else {})

    # Best are two columns of degrees. A column of whole positions fills their gaps.
    cells = [c for c in named_cells if _holds_positions(grid, c, is_named=True)]
    has_companions = len(pair) > 2
    may_be_sizes = not (crs or has_companions) and _may_be_sizes(grid, axes.values())
    if pair and not may_be_sizes and all(_holds_degrees(grid, c) for c in axes.values()):
        has_gaps = len(grid.sampled(axes[lat.name])) < len(grid.sample)
        return pair | ({cell.name: cells[0]} if cells and has_gaps else {})

    # Next is a column of whole positions alone.
    if cells := cells or _unnamed_cells(cell, grid, is_only):
        return {cell.name: cells[0]}

    # Last are axes that are in doubt: sizes perhaps, not in degrees, or one without the other.
    if may_be_sizes and not is_chosen and (not pair or _may_be_sizes(grid, axes.values(), 1)):
        return {}
    if len(axes) == 1:
        (column,) = axes.values()
        if _holds_degrees(grid, column) and (is_chosen or _has_decimals(grid, column, 1)):
            return axes
    return pair


def is_doubtful(position: Position, grid: Grid, found: Mapping[str, int]) -> bool:
    """Whether the names of these columns may mean something other than the row's position."""
    if position.lat.name in found:
        return read_header(grid.names[found[position.lat.name]]).says("size")
    return position.name in found and grid.names[found[position.name]].lower() != position.name


def may_be_axis(grid: Grid, column: int) -> bool:
    """Whether a column has precise degrees, and a name that does not speak against it."""
    is_other = read_header(grid.names[column]).says("end", "arrival", "aside", "other")
    return _holds_degrees(grid, column) and _has_decimals(grid, column) and not is_other


def holds_grid_metres(grid: Grid, column: int) -> bool:
    is_plain = some_are(re.compile(r"-?\d{3,8}([.,]\d+)?").fullmatch, 0.8)(grid.sampled(column))
    return is_plain or holds_grouped_metres(grid, column)


def holds_grouped_metres(grid: Grid, column: int) -> bool:
    """Tell 530,034 by its size: as a decimal it would be neither degrees nor metres on a map."""
    return (
        not grid.is_typed(column)
        and some_are(_GROUPED.fullmatch, 0.8)(grid.sampled(column))
        and not _holds_degrees(grid, column)
    )


def _find_axis(axis: Field, grid: Grid, mapping: Mapping[str, str], crs: str | None) -> int | None:
    named = candidates.by_name(axis, grid.names, mapping)
    if axis.name in mapping:
        return named[0] if named else None
    meant = [
        *candidates.by_meaning(axis, grid.names, axis.means),
        *candidates.by_meaning(axis, grid.names, axis.means, candidates.MOST_UNKNOWN_WORDS),
    ]
    # A column called "x" or "E" may be anything, so its cells must be degrees or grid metres.
    credible = [
        column
        for column in meant
        if read_header(grid.names[column]).says("lat", "lon") or _has_decimals(grid, column)
    ]
    found = [*named, *candidates.by_hint(axis, grid.names), *credible]
    in_degrees = [column for column in found if _holds_degrees(grid, column)]
    in_degrees.sort(key=lambda column: _may_be_sizes(grid, [column]))
    in_metres = [column for column in meant if crs and holds_grid_metres(grid, column)]
    return next(iter(in_degrees or named or in_metres), None)


def _unnamed_cells(cell: Field, grid: Grid, is_only: bool) -> list[int]:
    """Return the columns of whole positions that have none of the usual names."""
    columns = candidates.by_meaning(cell, grid.names, cell.means)
    if is_only:
        columns += range(len(grid.names))
    return [
        column
        for column in columns
        if not holds_grouped_metres(grid, column) and _holds_positions(grid, column, is_named=False)
    ]


def _companions(position: Position, axes: dict[str, int], grid: Grid) -> dict[str, int]:
    """Find the hemispheres, minutes and seconds that stand in columns of their own."""
    found: dict[str, int] = {}
    for kind, axis in (("lat", position.lat), ("lon", position.lon)):
        own = axes[axis.name]
        is_whole = all(re.fullmatch(r"-?\d+°?", cell) for cell in grid.sampled(own))
        nearest_first = sorted(range(len(grid.names)), key=lambda c: (abs(c - own), c < own))
        for column in nearest_first:
            if _is_hemisphere(grid, column, kind, own):
                found.setdefault(f"{axis.name}.hemisphere", column)
            header = read_header(grid.names[column])
            for part, meanings in _FRACTION_MEANINGS.items():
                if is_whole and column != own and header.says(kind) and header.says(*meanings):
                    found.setdefault(f"{axis.name}.{part}", column)
    return found


def _is_hemisphere(grid: Grid, column: int, kind: str, axis_column: int) -> bool:
    """Tell a column such as "GPSLatitudeRef" or "N/S", for an axis whose `kind` is lat or lon."""
    name, cells = grid.names[column], grid.sampled(column)
    header, axis_header = read_header(name), read_header(grid.names[axis_column])
    names_the_axis = header.says(kind) and header.says("end") == axis_header.says("end")
    if not (names_the_axis or re.fullmatch(_HEMISPHERE_NAME[kind], name.strip())):
        return False
    if not cells:  # the first rows may all be of photos without a position
        return header.says("hemisphere")
    return some_are(re.compile(_HEMISPHERE_CELL[kind]).fullmatch, share=0.9)(cells)


def _may_be_sizes(grid: Grid, columns: Collection[int], places: int = _PRECISE_PLACES) -> bool:
    """Whether columns such as "Breite" and "Länge" may as well be a width and a length."""
    return all(
        read_header(grid.names[column]).says("size")
        and _holds_degrees(grid, column)
        and not _has_decimals(grid, column, places)
        for column in columns
    )


def _holds_degrees(grid: Grid, column: int) -> bool:
    cells, most = grid.sampled(column), 180 * units_per_degree(grid.names[column])
    return sum(abs(parse_degrees(cell[:60])) <= most for cell in cells) > len(cells) / 3


def _has_decimals(grid: Grid, column: int, places: int = _PRECISE_PLACES) -> bool:
    """Whether some cells have at least this many decimals, or else a sign for degrees."""
    precise = re.compile(rf"-?\d{{1,3}}([.,]\d{{{places}}}| ?°| deg)")
    return some_are(precise.match)(grid.sampled(column))


def _holds_positions(grid: Grid, column: int, *, is_named: bool) -> bool:
    """Whether enough cells are whole positions. Fewer will do under one of the usual names."""
    cells = grid.sampled(column)[:30]
    found = list(filter(None, map(parse_position, cells)))
    if not is_named:  # whole numbers are then more likely dates, sizes or ranges
        found = [(lat, lon) for lat, lon in found if lat % 1 and lon % 1]
    if all(cell.startswith("http") for cell in cells):  # few links need have a position
        return bool(found)
    return len(found) > (0.3 if is_named else 0.8) * len(cells)
