"""Which column of a file is which field."""

import re
from collections.abc import Iterable, Sequence

from detour.core.errors import InputError
from detour.core.text import some
from detour.io.reader.fields import Field, Position, Wanted
from detour.io.reader.formats.grid import NAMED, Grid, TableFile, numbered
from detour.io.reader.headers import candidates
from detour.io.reader.headers.position_columns import find_position
from detour.io.reader.headers.words import read_header
from detour.io.reader.values import money

_LETTER = re.compile(r"[^\W\d]|[#$€£]")
MOST_COLUMNS_TRIED = 200  # by their cells

Found = dict[str, int]
"""The column of each field. A field's further columns have keys such as "tags.2"."""


def fields_in(wanted: Sequence[Wanted]) -> list[Field]:
    return [
        field
        for one in wanted
        for field in ([one] if isinstance(one, Field) else [one.lat, one.lon, one.cell])
    ]


def score_names(file: TableFile, wanted: Sequence[Wanted], names: Sequence[str]) -> int:
    """Return how much a row looks like the header."""
    mapping = file.settings.columns
    # Most rows are data, and have no cell that could be a name.
    names = [name for name in dict.fromkeys(names) if mapping or _LETTER.search(name)]
    if len(names) == 1 and re.search(r"([,;\t|]).*\1", names[0]):  # split at the wrong mark
        return 0
    return sum(
        NAMED
        if candidates.named(field, names, mapping)
        else bool(candidates.hinted(field, names) or candidates.worded(field, names, is_sure=True))
        for field in fields_in(wanted if names else ())
    )


def lacks(file: TableFile, names: Sequence[str], key: str, part: str = "") -> InputError:
    """Return the error for a table without a column that is needed."""
    where = f" in {part!r}" if part else ""
    mend = file.mend(f"put {key} in the header", f"columns.{key}".split()[0])
    return file.error(
        f"no column for {key}{where} among {some((repr(n[:40]) for n in names), 20)}; {mend}"
    )


class Matcher:
    """Finds the wanted fields: by the user's mapping, the usual names, their words, their cells."""

    def __init__(self, file: TableFile, wanted: Sequence[Wanted], grid: Grid) -> None:
        self._file, self._wanted, self._grid = file, wanted, grid
        self._fields = [one for one in wanted if isinstance(one, Field)]
        self._mapping = {key: self._resolve(key) for key in file.settings.columns}
        self._found: Found = {}
        self._taken: set[int] = set()  # by fields; a position's cell may also hold names

    def match(self) -> Found:
        """Return the column of each field that the file has, or say which one it lacks."""
        names = self._grid.names
        if names == numbered(len(names)) and not self._mapping:
            self._found = self._without_header()
        places = [one for one in self._wanted if isinstance(one, Position)]
        for place in places:
            self._find_position(place, is_only=len(places) == 1)
        for field in sorted(self._fields, key=lambda field: field.name not in self._mapping):
            self._by_name(field)
        for way in (self._by_hint, self._by_known_words, self._by_some_words, self._by_cells):
            for field in self._missing():
                way(field)
        for field in self._missing():
            self._by_own_name(field)
        for field in self._fields:
            self._add_further_columns(field)
        for one in self._wanted:
            if one.required and not self._found.keys() & one.keys:
                raise self._lacks(one)
        return self._found

    def _resolve(self, key: str) -> str:
        """Return the name of the column that the user chose, by that name or by its number."""
        known, names = [field.name for field in fields_in(self._wanted)], self._grid.names
        if key not in known:
            raise self._file.error(f"columns.{key} is not a field; use one of {', '.join(known)}")
        if not (name := self._file.settings.columns[key]):
            return ""
        if columns := candidates.chosen(name, names) or candidates.chosen(
            name, numbered(len(names))
        ):
            return names[columns[0]].strip()
        raise self._file.error(
            f"has no column {name!r}; set columns.{key} to one of {some(names, 20)}"
        )

    def _missing(self) -> list[Field]:
        return [
            f for f in self._fields if f.name not in self._found and f.name not in self._mapping
        ]

    def _take(self, field: Field, column: int) -> None:
        self._found[field.name] = column
        self._taken.add(column)

    def _holds(self, field: Field, column: int) -> bool:
        return not field.holds or field.holds(self._grid.sampled(column))

    def _confirmed(self, field: Field, columns: list[int]) -> list[int]:
        checks = [check for check in (field.holds, field.confirms) if check]
        filled = (column for column in self._free(columns) if self._grid.sampled(column))
        return [c for c in filled if all(check(self._grid.sampled(c)) for check in checks)]

    def _free(self, columns: Iterable[int]) -> list[int]:
        return [column for column in columns if column not in self._found.values()]

    def _by_name(self, field: Field) -> None:
        grid, columns = self._grid, candidates.named(field, self._grid.names, self._mapping)
        if field.holds and field.name not in self._mapping:
            columns = [
                column
                for column in columns
                if column not in self._taken
                and (not grid.sampled(column) or self._holds(field, column))
            ]
        if columns:
            best = next((column for column in columns if grid.sampled(column)), columns[0])
            self._take(field, best)
            self._warn_of_namesakes(best)

    def _warn_of_namesakes(self, best: int) -> None:
        grid, name = self._grid, self._grid.names[best]
        others = (column for column, other in enumerate(grid.names) if other == name)
        if any(grid.sampled(column) != grid.sampled(best) for column in others):
            self._file.warn(
                f"several columns are named {name!r} and the first was read; rename one"
            )

    def _by_hint(self, field: Field) -> None:
        columns = self._free(candidates.hinted(field, self._grid.names))
        if columns := [column for column in columns if self._holds(field, column)]:
            best = max(columns, key=lambda column: len(set(self._grid.sampled(column))))
            self._take(field, best)
            is_plain = columns == candidates.worded(field, self._grid.names, is_sure=True)[:1]
            if field.required and not is_plain:
                self._announce(field, best, columns)

    def _by_known_words(self, field: Field) -> None:
        if columns := self._confirmed(
            field, candidates.worded(field, self._grid.names, is_sure=True)
        ):
            self._take(field, columns[0])

    def _by_some_words(self, field: Field) -> None:
        columns = candidates.worded(field, self._grid.names, is_sure=False)
        self._guess(field, self._confirmed(field, columns if field.allows_unknown else []))

    def _by_cells(self, field: Field) -> None:
        if field.shows:
            allowed = " ".join([field.allows, *field.means])
            columns = [
                column
                for column in self._free(range(min(len(self._grid.names), MOST_COLUMNS_TRIED)))
                if read_header(self._grid.names[column]).fits("", allowed)
                and field.shows(self._grid.sampled(column))
            ]
            self._guess(field, columns)

    def _guess(self, field: Field, columns: list[int]) -> None:
        """Take a column of doubtful name, if it has no rival or the table is no use without."""
        if len(columns) == 1 or (columns and field.required):
            self._take(field, columns[0])
            self._announce(field, columns[0], columns)

    def _by_own_name(self, field: Field) -> None:
        """Take a column whose cells do not fit, so that each is refused with its reason."""
        usual = (field.name, *field.usual) if field.required else (field.name,)
        named = candidates.named(field, self._grid.names, self._mapping)
        if columns := [
            c for c in self._free(candidates.called(usual, self._grid.names)) if c in named
        ]:
            self._take(field, columns[0])

    def _announce(self, field: Field, best: int, columns: list[int]) -> None:
        names = self._grid.names
        rivals = some(repr(names[column]) for column in columns if column != best)
        choice = repr(names[best]) + (rivals and f", not {rivals}")
        mend = self._file.mend(f"rename the right one {field.name}", f"columns.{field.name}")
        self._file.warn(f"took {field.name} from the column {choice}; if wrong, {mend}")

    def _add_further_columns(self, field: Field) -> None:
        if field.also and field.name not in self._mapping:
            for column in self._free(candidates.called(field.also, self._grid.names)):
                key = f"{field.name}.{column}" if field.name in self._found else field.name
                self._found[key] = column

    def _find_position(self, position: Position, *, is_only: bool) -> None:
        crs = self._file.settings.crs or self._grid.crs
        found = find_position(position, self._grid, self._mapping, crs, is_only=is_only)
        for axis, other in ((position.lat, position.lon), (position.lon, position.lat)):
            if axis.name in found and other.name not in found:
                raise self._lacks(other)
            if axis.name in found:
                self._warn_of_namesakes(found[axis.name])
        self._found |= found

    def _without_header(self) -> Found:
        """Read a plain list of names, perhaps with positions. Anything more needs a header."""
        grid, required = self._grid, [one for one in self._wanted if one.required]
        places = [one for one in self._wanted if isinstance(one, Position)]
        worded = _columns_like(grid, r".*[^\W\d]{2}.*")
        decimals = _columns_like(grid, r"-?\d{1,3}[.,]\d+")
        is_list = len(required) == len(places) == 1 and isinstance(required[0], Field)
        if not (is_list and worded and len(decimals) in (0, 2)):
            mend = self._file.mend("add one", 'columns (to "column 1" and so on)', "column 1")
            raise self._file.error(f"has no header that names its columns; {mend}")
        found = {required[0].name: worded[0]}
        found |= dict(zip((places[0].lat.name, places[0].lon.name), decimals, strict=False))
        taken = ", ".join(f"{key} from {grid.names[column]}" for key, column in found.items())
        self._file.warn(f"has no header that Detour knows, so took {taken}; if wrong, add one")
        return found

    def _lacks(self, one: Wanted) -> InputError:
        names = self._grid.names
        if isinstance(one, Field) and one.kind == "money":
            for name in names:
                if (per := money.read_unit(name).per) and read_header(name).says("reward", "rate"):
                    return self._file.error(
                        f"{name!r} is per {per}; add a column {one.name} with each row's whole sum"
                    )
        key = one.name if isinstance(one, Field) else f"{one.lat.name} and {one.lon.name}"
        return lacks(self._file, names, key, self._grid.part)


def _columns_like(grid: Grid, pattern: str) -> list[int]:
    return [
        column
        for column in range(len(grid.names))
        if sum(bool(re.fullmatch(pattern, cell)) for cell in grid.sampled(column))
        > len(grid.sample) / 2
    ]
