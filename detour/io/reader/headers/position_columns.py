"""Which columns hold a position, and reading it from them."""

import re
from collections.abc import Collection, Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from detour.core.geo import Floats
from detour.core.numbers import parse_amount
from detour.core.text import header_words
from detour.io.reader.fields import Field, Position
from detour.io.reader.formats.grid import Grid
from detour.io.reader.headers import candidates
from detour.io.reader.headers.words import read_header
from detour.io.reader.values import positions
from detour.io.reader.values.contents import some_are
from detour.io.reader.values.positions import parse_degrees, parse_position

# An axis may have these in columns of their own, found under keys such as "lat.hemisphere".
_FRACTIONS = {"minutes": 60, "seconds": 3600}
_UNITS = {"minutes": ("minutes", "m"), "seconds": ("seconds",)}
_HEMISPHERES = {"lat": "(?i)n|s|north|south|nord|s[uü]d", "lon": "(?i)e|w|east|west|ost"}
_BOTH_SIDES = {"lat": r"(?i)n(orth|ord)?\W?s(outh|[uü]d)?", "lon": r"(?i)(e|east|ost)\W?w(est)?"}
_GROUPED = re.compile(r"[1-9]\d{0,2}([,. ']\d{3})+([.,]\d\d?)?")


def find_position(
    position: Position, grid: Grid, mapping: Mapping[str, str], crs: str | None, *, is_only: bool
) -> dict[str, int]:
    """Return the columns of the axes, or of the whole position, or of both.

    A lone axis is returned only if nothing better is there, so that its partner can be asked for.
    """
    cell = position.cell
    cells = candidates.named(cell, grid.names, mapping)
    if cell.name in mapping and not any(map(mapping.get, position.keys[1:])):
        return {cell.name: cells[0]} if cells else {}
    axes = {
        axis.name: column
        for axis in (position.lat, position.lon)
        if (column := _find_axis(axis, grid, mapping, crs)) is not None
    }
    is_pair = len(set(axes.values())) == 2
    pair = axes | _companions(position, axes, grid) if is_pair else {}
    filled = [column for column in cells if holds_positions(grid, column, share=0.3)]
    if is_pair and mapping.keys() & axes.keys():
        return pair | ({cell.name: cells[0]} if mapping.get(cell.name) else {})
    # A width and a length are seldom written to three places, and a position seldom is not.
    are_sizes = not (crs or len(pair) > 2) and _may_be_sizes(grid, axes.values(), 3)
    if is_pair and not are_sizes and all(_holds_degrees(grid, c) for c in axes.values()):
        has_gaps = len(grid.sampled(axes[position.lat.name])) < len(grid.sample)
        return pair | ({cell.name: filled[0]} if filled and has_gaps else {})
    worded = candidates.worded(cell, grid.names, cell.means)
    others = [*worded, *range(len(grid.names) * is_only)]
    others = [column for column in others if not holds_grouped_metres(grid, column)]
    if filled := filled or [c for c in others if holds_positions(grid, c, share=0.8)]:
        return {cell.name: filled[0]}
    if (
        are_sizes
        and not mapping.keys() & axes
        and (not pair or _may_be_sizes(grid, pair.values(), 1))
    ):
        return {}
    is_lone = len(axes) == 1 and all(
        _holds_degrees(grid, column) and (mapping.keys() & axes or _has_fractions(grid, column, 1))
        for column in axes.values()
    )
    return axes if is_lone else pair


def is_doubtful(position: Position, grid: Grid, found: Mapping[str, int]) -> bool:
    """Whether the names of these columns may mean something other than the row's position."""
    if position.lat.name in found:
        return read_header(grid.names[found[position.lat.name]]).says("size")
    return position.name in found and grid.names[found[position.name]].lower() != position.name


def _may_be_sizes(grid: Grid, columns: Collection[int], places: int) -> bool:
    return all(
        read_header(grid.names[column]).says("size")
        and _holds_degrees(grid, column)
        and not _has_fractions(grid, column, places)
        for column in columns
    )


def _find_axis(axis: Field, grid: Grid, mapping: Mapping[str, str], crs: str | None) -> int | None:
    named = candidates.named(axis, grid.names, mapping)
    if axis.name in mapping:
        return named[0] if named else None
    worded = [
        column
        for most_unknown in (0, candidates.MOST_UNKNOWN_WORDS)
        for column in candidates.worded(axis, grid.names, axis.means, most_unknown)
    ]
    # A column called "x" or "E" may be anything, so its cells must be degrees or grid metres.
    plain = [
        column
        for column in worded
        if read_header(grid.names[column]).says("lat", "lon") or _has_fractions(grid, column)
    ]
    found = [*named, *candidates.hinted(axis, grid.names), *plain]
    in_degrees = [column for column in found if _holds_degrees(grid, column)]
    in_grid = [column for column in worded if crs and holds_grid_metres(grid, column)]
    in_degrees.sort(key=lambda column: _may_be_sizes(grid, [column], 3))
    return next(iter(in_degrees or named or in_grid), None)


def _companions(position: Position, axes: dict[str, int], grid: Grid) -> dict[str, int]:
    """Find the hemispheres, minutes and seconds that stand in columns of their own."""
    found: dict[str, int] = {}
    for kind, axis in (("lat", position.lat), ("lon", position.lon)):
        own = axes[axis.name]
        is_hemisphere = some_are(re.compile(_HEMISPHERES[kind]).fullmatch, share=0.9)
        is_whole = all(re.fullmatch(r"-?\d+°?", cell) for cell in grid.sampled(own))
        for column in sorted(range(len(grid.names)), key=lambda column: abs(column - own - 0.1)):
            header = read_header(grid.names[column])
            name, cells = grid.names[column].strip(), grid.sampled(column)
            is_about_sides = re.fullmatch(f"{_BOTH_SIDES[kind]}|hemi.*", name)
            is_its_own = header.says(kind) and header.says("end") == read_header(
                grid.names[own]
            ).says("end")
            # The first rows may all be of photos without a position.
            is_side = is_hemisphere(cells) if cells else header.says("hemisphere")
            if (is_its_own or is_about_sides) and is_side:
                found.setdefault(f"{axis.name}.hemisphere", column)
            for part in _FRACTIONS:
                if is_whole and column != own and header.says(kind) and header.says(*_UNITS[part]):
                    found.setdefault(f"{axis.name}.{part}", column)
    return found


def read_axis(key: str, raw: Mapping[str, pa.ChunkedArray], name: str) -> Floats:
    """Return the degrees of the axis `key`, from its column `name` and any companions in `raw`."""
    degrees = positions.read_degrees(raw[key])
    if _scale(name) != 1:
        degrees /= _scale(name)
    for part, per_degree in _FRACTIONS.items():
        if (cells := raw.get(f"{key}.{part}")) is not None:
            fraction = np.nan_to_num(positions.read_degrees(cells), posinf=np.inf) / per_degree
            degrees = np.round(degrees + np.copysign(fraction, degrees), 7)
    if (cells := raw.get(f"{key}.hemisphere")) is not None:
        is_negative = pc.match_substring_regex(cells.cast(pa.string()), r"^\s*[SsWw]")
        degrees = np.where(pc.fill_null(is_negative, False).to_numpy(), -abs(degrees), degrees)
    return degrees


def _scale(name: str) -> int:
    """Google writes "latitudeE7" in ten-millionths of a degree."""
    return {"e7": 10**7, "e6": 10**6}.get("".join(header_words(name))[-2:], 1)


def _holds_degrees(grid: Grid, column: int) -> bool:
    cells, most = grid.sampled(column), 180 * _scale(grid.names[column])
    return sum(abs(parse_degrees(cell[:60])) <= most for cell in cells) > len(cells) / 3


def _has_fractions(grid: Grid, column: int, places: int = 3) -> bool:
    return some_are(re.compile(rf"-?\d{{1,3}}([.,]\d{{{places}}}| ?°| deg)").match)(
        grid.sampled(column)
    )


def holds_axis(grid: Grid, column: int) -> bool:
    is_other = read_header(grid.names[column]).says("end", "arrival", "aside", "other")
    return _holds_degrees(grid, column) and _has_fractions(grid, column) and not is_other


def holds_grid_metres(grid: Grid, column: int) -> bool:
    is_plain = some_are(re.compile(r"-?\d{3,8}([.,]\d+)?").fullmatch, 0.8)(grid.sampled(column))
    return is_plain or holds_grouped_metres(grid, column)


def holds_grouped_metres(grid: Grid, column: int) -> bool:
    """Tell 530,034 by its size: as a decimal it would be neither degrees nor metres on a map."""
    cells = grid.sampled(column)
    return (
        not grid.is_typed(column)
        and some_are(_GROUPED.fullmatch, 0.8)(cells)
        and (not _holds_degrees(grid, column))
    )


def parse_grouped(text: str) -> float:
    return parse_amount(text, "." if "," in text else ",")


def holds_positions(grid: Grid, column: int, share: float) -> bool:
    cells = grid.sampled(column)[:30]
    found = [parse_position(cell) for cell in cells]
    # Whole numbers in a column of any other name are more likely dates, sizes or ranges.
    hits = sum(bool(p and (share < 0.5 or (p[0] % 1 and p[1] % 1))) for p in found)
    are_links = all(cell.startswith("http") for cell in cells)  # of which few need have one
    return hits > (0 if are_links else share * len(cells))
