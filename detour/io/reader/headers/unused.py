"""The columns that were not used, and warnings of those that look as if they should have been."""

import re
from collections.abc import Sequence

from detour.core.text import some
from detour.io.reader.fields import Topic, Wanted
from detour.io.reader.formats.grid import Grid, TableFile
from detour.io.reader.headers.matching import MOST_COLUMNS_TRIED, Found, fields_in
from detour.io.reader.headers.position_columns import holds_grid_metres, holds_positions
from detour.io.reader.headers.words import read_header
from detour.io.reader.values import contents, money
from detour.io.reader.values.contents import some_are

_AXES = ("lat", "lon", "x", "y", "easting", "northing")
_MOST_NAMED = 8
_OF_A_DATE = "start end earliest latest job order window worker aside other"
_CALLED_OFF = re.compile(
    r"cancell?ed|done|completed?|closed|inactive|sick|on leave|storniert|erledigt|annulée?"
    r"|cancelad[oa]|annullato|已?取消|キャンセル",
    re.I,
)
_CODE = re.compile(r"#?[A-Za-z]{1,6}[-_ #]?\d+")


def unused_columns(grid: Grid, found: Found) -> dict[int, str]:
    """Return what to call each unused column. One without a name or a cell is not a column."""
    return {
        column: " ".join(name.split())[:60] or f"column {column + 1}"
        for column, name in enumerate(grid.names)
        if column not in found.values() and (name.strip() or grid.sampled(column))
    }


def warn_of_unused(
    file: TableFile, grid: Grid, wanted: Sequence[Wanted], found: Found, *, is_always: bool
) -> list[str]:
    """Say how to use them: where a field is still to be had for them, or else if `is_always`.

    Returns the names that the warnings show.
    """
    shown = []
    filled = {key for one in wanted if found.keys() & one.keys for key in one.keys}
    fields = [field for field in fields_in(wanted) if field.name not in file.settings.columns]
    by_topic: dict[Topic, dict[int, str]] = {}
    for column, name in list(unused_columns(grid, found).items())[:MOST_COLUMNS_TRIED]:
        if topic := _topic_of(grid, column):
            by_topic.setdefault(topic, {})[column] = name
    for topic, names in by_topic.items():
        keys = [field.name for field in fields if field.topic == topic]
        missing = [key for key in keys if key not in filled]
        if keys := missing + [key for key in keys if key in filled and is_always]:
            which = some(map(repr, names.values()), _MOST_NAMED)
            shown += list(names.values())[:_MOST_NAMED]
            verbs = ("looks", "was") if len(names) == 1 else ("look", "were")
            mend = _mend(file, grid, wanted, next(iter(names)), keys)
            file.warn(f"{which} {verbs[0]} like {topic} and {verbs[1]} not used; {mend}")
    return shown


def _mend(
    file: TableFile, grid: Grid, wanted: Sequence[Wanted], column: int, keys: list[str]
) -> str:
    name = grid.names[column]
    header, unit = read_header(name), money.read_unit(name)
    if header.says(*_AXES) and holds_grid_metres(grid, column):
        return "to use a map grid, " + file.mend("convert it", 'crs = "EPSG:25833" or the like')
    if "shift" in keys and header.says("aside"):
        return "to plan around a break, write the shift as 09:00-12:00; 13:00-17:00"
    for field in fields_in(wanted):
        if field.name in keys and field.kind == "money" and unit.factor(field.per) is None:
            how = f"per {field.per}" if field.per else "as a whole sum"
            return f"it is per {unit.per}, so to use it give it {how} under {field.name}"
    said = (
        field for field in fields_in(wanted) if any(header.says(*m.split()) for m in field.means)
    )
    keys = list(dict.fromkeys([*(field.name for field in said if field.name in keys), *keys]))
    rename = f"rename it {' or '.join(keys[:4])}"
    return "to use such a column, " + file.mend(rename, f"columns.{keys[0]}", name)


def warn_of_cancelled(file: TableFile, grid: Grid, found: Found) -> list[str]:
    """Point out columns that call rows off, and return their names."""
    shown = []
    for column, name in list(unused_columns(grid, found).items())[:MOST_COLUMNS_TRIED]:
        if cell := next(filter(_CALLED_OFF.fullmatch, grid.sampled(column)), None):
            file.warn(
                f"{name!r} says {cell!r} of some rows, which are planned all the same; remove them"
            )
            shown.append(name)
    return shown


def _topic_of(grid: Grid, column: int) -> Topic | None:
    header, cells = read_header(grid.names[column]), grid.sampled(column)
    if not cells:
        return None
    are_numbers = some_are(contents.is_number, 0.8)(cells)
    if holds_positions(grid, column, 0.8) or (
        are_numbers
        and header.says(*_AXES)
        and (holds_grid_metres(grid, column) or header.says("lat", "lon"))
    ):
        return "positions"
    if some_are(contents.is_date)(cells) or (
        header.fits("date", _OF_A_DATE) and not header.num_unknown
    ):
        return "dates"
    if some_are(contents.is_clock_time)(cells) or header.says(
        "time", "timestamp", "window", "duration"
    ):
        return "times"
    if some_are(_has_currency)(cells) or (
        header.says("reward", "rate", "cost", "currency") and some_are(money.split_amount)(cells)
    ):
        return "money"
    if are_numbers and header.says("start", "end", "earliest", "latest"):
        return None if header.says("other") else "times"
    is_code = header.says("id") or (len(cells) > 1 and some_are(_CODE.fullmatch, 0.8)(cells))
    return "ids" if is_code and contents.are_distinct(cells) else None


def _has_currency(text: str) -> bool:
    return bool((found := money.split_amount(text)) and found[1].currency)
