"""Which column of a file is which field. What a wrong guess costs decides how sure it must be."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import Literal

from detour.core.errors import InputError
from detour.core.numbers import is_blank
from detour.core.text import fold, some
from detour.io.reader.fields import Field, Position, Wanted
from detour.io.reader.formats.grid import NAMED, Grid, TableFile, numbered
from detour.io.reader.headers import candidates
from detour.io.reader.headers.candidates import MOST_UNKNOWN_WORDS
from detour.io.reader.headers.position_columns import find_position, holds_axis, is_doubtful
from detour.io.reader.headers.words import read_header
from detour.io.reader.values import money
from detour.io.reader.values.contents import Check

_LETTER = re.compile(r"[^\W\d]|[#$€£]")

Found = dict[str, int]
"""The column of each field. A field's further columns have keys such as "tags.2"."""
Certainty = Literal["sure", "contested", "doubtful"]
"""Of a column that is not named as its field is. A contested one has a rival that is as sure."""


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
    if not {"x", "y"} <= set(map(fold, names)) and not mapping:  # a lone Y says yes
        names = [name for name in names if fold(name) not in ("x", "y")]
    if len(names) == 1 and re.search(r"([,;\t|]).*\1", names[0]):  # split at the wrong mark
        return 0
    return sum(
        NAMED
        if candidates.named(field, names, mapping)
        else bool(candidates.hinted(field, names) or candidates.worded(field, names, field.means))
        for field in fields_in(wanted if names else ())
    )


def lacks(
    file: TableFile, names: Sequence[str], key: str, part: str = "", rivals: Sequence[str] = ()
) -> InputError:
    """Return the error for a table without a column that is needed, or with several that fit."""
    where, setting = f" in {part!r}" if part else "", f"columns.{key}".split()[0]
    if rivals:
        mend = file.mend(f"rename the right one {key}", setting, rivals[0])
        return file.error(f"{key}{where} may be {' or '.join(map(repr, rivals[:8]))}; {mend}")
    mend = file.mend(f"put {key} in the header", setting)
    return file.error(
        f"no column for {key}{where} among {some((repr(n[:40]) for n in names), 20)}; {mend}"
    )


class Matcher:
    """Finds the wanted fields, in all the columns but those `withdrawn`."""

    def __init__(
        self, file: TableFile, wanted: Sequence[Wanted], grid: Grid, withdrawn: Collection[str] = ()
    ) -> None:
        self._file, self._wanted, self._grid = file, wanted, _without(grid, withdrawn)
        self._fields = {one.name: one for one in wanted if isinstance(one, Field)}
        self._mapping = {key: self._resolve(key) for key in file.settings.columns}
        self._found: Found = {}
        self._taken: set[int] = set()  # by fields; a position's cell may also hold names
        self.inferred: dict[str, Certainty] = {}
        self.rivals: dict[str, list[str]] = {}
        """The columns that fit a field equally, so that none was taken."""

    def match(self) -> Found:
        """Return the column of each field that the file has, or say which one it lacks."""
        names = self._grid.names
        if names == numbered(len(names)) and not self._mapping:
            self._found = self._without_header()
        places = [one for one in self._wanted if isinstance(one, Position)]
        for place in places:
            self._find_position(place, is_only=len(places) == 1)
        self._find_fields()
        for place in places:
            self._guess_axes(place)
        for field in self._fields.values():
            self._add_further_columns(field)
            if self.inferred.get(field.name) == "sure" and self._worded(field, field.means):
                self.inferred[field.name] = "contested"
        for one in self._wanted:
            if one.required and not self._found.keys() & one.keys:
                raise self._lacks(one)
        return self._found

    def _find_fields(self) -> None:
        for key in self._fields.keys() & self._mapping.keys():
            if self._mapping[key]:
                self._take(self._fields[key], self._chosen(key))
        for field in self._missing():
            # "Due date" is an everyday heading, and only `due_date` is surely the field.
            if field.means or field.kind != "date" or field.name in self._grid.names:
                self._by_name(field, field.documented)
        # Each way is tried for all the fields before the next, which is less sure.
        for way in (
            self._by_pick,
            lambda field: self._by_words(field, field.prefers),
            lambda field: self._by_name(field, field.usual, "sure"),
            self._by_hint,
            lambda field: self._by_words(field, field.means),
            self._by_name_alone,
            lambda field: self._by_words(field, field.may_mean, "doubtful"),
            self._by_only_fit,
        ):
            for field in self._missing():
                if not is_needless(field, self._found):
                    way(field)

    def _resolve(self, key: str) -> str:
        """Return the name of the column that the user chose."""
        if key not in (known := [field.name for field in fields_in(self._wanted)]):
            raise self._file.error(f"columns.{key} is not a field; use one of {', '.join(known)}")
        return self._file.settings.columns[key] and self._grid.names[self._chosen(key)].strip()

    def _chosen(self, key: str) -> int:
        name, names = self._file.settings.columns[key], self._grid.names
        columns = candidates.chosen(name, names) or candidates.chosen(name, numbered(len(names)))
        if not columns:
            raise self._file.error(
                f"has no column {name!r}; set columns.{key} to one of {some(names, 20)}"
            )
        return self._among_namesakes(columns)

    def _missing(self) -> list[Field]:
        settled = self._found.keys() | self._mapping.keys() | self.rivals.keys()
        return [field for name, field in self._fields.items() if name not in settled]

    def _take(self, field: Field, column: int, certainty: Certainty | None = None) -> None:
        self._found[field.name] = column
        self._taken.add(column)
        if certainty:
            self.inferred[field.name] = certainty

    def _free(self, columns: Iterable[int]) -> list[int]:
        return [column for column in columns if column not in self._found.values()]

    def _passes(self, column: int, *checks: Check | None) -> bool:
        cells = self._grid.sampled(column)
        return bool(cells) and all(check(cells) for check in checks if check)

    def _named(self, field: Field, usual: tuple[str, ...]) -> list[int]:
        wanted = candidates.called(usual, self._grid.names)
        return [c for c in candidates.named(field, self._grid.names, self._mapping) if c in wanted]

    def _worded(self, field: Field, patterns: Sequence[str], most_unknown: int = 0) -> list[int]:
        columns = self._free(candidates.worded(field, self._grid.names, patterns, most_unknown))
        return [column for column in columns if self._passes(column, field.holds, field.confirms)]

    def _by_name(
        self, field: Field, usual: tuple[str, ...], certainty: Certainty | None = None
    ) -> None:
        columns = [
            column
            for column in self._named(field, usual)
            if not (field.holds and column in self._taken) and self._passes(column, field.holds)
        ]
        if columns:
            self._take(field, self._among_namesakes(columns), certainty)

    def _among_namesakes(self, columns: list[int]) -> int:
        """Return the first column, or a namesake of it if the first only counts, as "kml_1"."""
        grid = self._grid
        alike = [c for c in columns if fold(grid.names[c]) == fold(grid.names[columns[0]])]
        varied = (c for c in alike if len({re.sub(r"\d", "", x) for x in grid.sampled(c)}) > 1)
        best = next(varied, alike[0])
        if any(grid.sampled(column) != grid.sampled(best) for column in alike):
            self._file.warn(
                f"several columns are named {grid.names[best]!r}, and column {best + 1} was read; "
                "rename one"
            )
        return best

    def _by_pick(self, field: Field) -> None:
        names = field.picks(self._grid.names) if field.picks else ()
        for column in self._free(map(self._grid.names.index, names)):
            if not field.holds or self._passes(column, field.holds):
                self._take(field, column, "sure")
                return

    def _by_hint(self, field: Field) -> None:
        columns = self._free(candidates.hinted(field, self._grid.names))
        if columns := [c for c in columns if self._passes(c, field.holds)]:
            best = max(columns, key=lambda column: len(set(self._grid.sampled(column))))
            if field.required and columns != self._worded(field, field.means)[:1]:
                self._announce(field, best, columns)
            self._take(field, best, "sure")

    def _by_words(
        self, field: Field, patterns: Sequence[str], certainty: Certainty = "sure"
    ) -> None:
        """Take a column whose name means the field and nothing more. The plainest name is best."""

        def vagueness(column: int) -> int:
            return sum(map(len, read_header(self._grid.names[column]).words))

        for pattern in patterns:
            columns = sorted(self._worded(field, [pattern]), key=vagueness)
            if certainty == "doubtful" and not field.required:
                columns = [column for column in columns if self._fits_throughout(field, column)]
            if not columns:
                continue
            tied = [column for column in columns if vagueness(column) == vagueness(columns[0])]
            if field.required and len({tuple(self._grid.sampled(c)) for c in tied}) > 1:
                self.rivals[field.name] = [self._grid.names[column] for column in tied]
                return
            if field.required and (certainty == "doubtful" or columns[1:]):
                self._announce(field, columns[0], columns)
            self._take(field, columns[0], certainty)
            return

    def _fits_throughout(self, field: Field, column: int) -> bool:
        checks = [check for check in (field.holds, field.confirms, field.shows) if check]
        cells = (cell for cell in set(self._grid.sampled(column)) if not is_blank(cell))
        return all(check([cell]) for cell in cells for check in checks)

    def _by_name_alone(self, field: Field) -> None:
        """Take a column that is empty, or whose cells will each be refused with a reason."""
        usual = (field.name, *field.usual)
        own = self._named(field, usual if field.required else field.documented)
        for column in self._free(self._named(field, usual)):
            is_exact = self._grid.names[column].strip().islower()
            is_empty = all(map(is_blank, self._grid.sampled(column)))
            if is_empty or (column in own and (is_exact or not field.is_strict)):
                self._take(field, column)
                return

    def _by_only_fit(self, field: Field) -> None:
        """Guess: at the one column whose name is partly the field's, or else whose cells are."""
        if field.guessed_unless is None or any(map(self._is_shown, field.guessed_unless)):
            return
        columns = self._worded(field, (*field.means, *field.may_mean), MOST_UNKNOWN_WORDS)
        if field.shows and (field.kind == "text" or not columns):
            anything = "| " + " ".join((*field.means, *field.may_mean)).replace("|", "")
            shown = [
                column
                for column in self._worded(field, [anything], MOST_UNKNOWN_WORDS)
                if self._passes(column, field.shows)
                and len(self._grid.sampled(column)) > len(self._grid.sample) / 2
            ]
            columns = [column for column in columns if column in shown] or shown or columns
        if columns and field.kind == "money":
            columns = list(dict.fromkeys(columns + self._other_sums(field)))
        if len(columns) == 1 or (columns and field.is_label):
            self._announce(field, columns[0], columns)
            self._take(field, columns[0], "sure")
        elif columns:
            self.rivals[field.name] = [self._grid.names[column] for column in columns]

    def _other_sums(self, field: Field) -> list[int]:
        """Return what else is money. "Garment price" is no guess beside "Rate for shot"."""
        headers = {c: read_header(name) for c, name in enumerate(self._grid.names)}
        return [
            c
            for c in self._free(headers)
            if self._passes(
                c, field.holds, None if headers[c].says("reward", "rate") else field.shows
            )
            and candidates.has_fitting_unit(field, self._grid.names[c])
            and not headers[c].says("aside", "other", "ticket", "customer")
        ]

    def _guess_axes(self, position: Position) -> None:
        """Take the only two columns of degrees, if nothing else says where a row is."""
        known = self._found.keys() | self._mapping.keys()
        if position.guessed_unless is None or known & {*position.keys, *position.guessed_unless}:
            return
        free = self._free(range(len(self._grid.names)))
        if len(columns := [c for c in free if holds_axis(self._grid, c)]) == 2:
            for axis, column in zip((position.lat, position.lon), columns, strict=True):
                self._announce(axis, column, [])
                self._take(axis, column, "sure")

    def _is_shown(self, key: str) -> bool:
        shows = self._fields[key].shows if key in self._fields else None
        return key in self._found and self._passes(self._found[key], shows)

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
        # A column gives one position, though its name may fit two: "salida" is a start and an end.
        used = {self._grid.names[c] for c in self._found.values()} - {*self._mapping.values()}
        grid = _without(self._grid, used if not is_only else ())
        found = find_position(position, grid, self._mapping, crs, is_only=is_only)
        for axis, other in ((position.lat, position.lon), (position.lon, position.lat)):
            if axis.name in found and other.name not in found:
                free = (
                    c for c in self._free(range(len(self._grid.names))) if c != found[axis.name]
                )
                if len(columns := [c for c in free if holds_axis(self._grid, c)]) != 1:
                    raise self._lacks(other)
                self._announce(other, columns[0], [])
                found[other.name] = columns[0]
            if axis.name in found:
                name = self._grid.names[found[axis.name]]
                self._among_namesakes([c for c, n in enumerate(self._grid.names) if n == name])
        if not self._mapping.keys() & position.keys and is_doubtful(position, self._grid, found):
            self.inferred |= dict.fromkeys(found.keys() & position.keys, "doubtful")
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
                is_meant = read_header(name).says("reward", "rate") and one.name not in self.rivals
                if is_meant and (per := money.read_unit(name).per):
                    return self._file.error(
                        f"{name!r} is per {per}; add a column {one.name} with each row's whole sum"
                    )
        key = one.name if isinstance(one, Field) else f"{one.lat.name} and {one.lon.name}"
        return lacks(self._file, names, key, self._grid.part, self.rivals.get(key, ()))


def is_needless(field: Field, found: Found) -> bool:
    return any(found.keys() >= set(keys.split()) for keys in field.unless)


def _without(grid: Grid, withdrawn: Collection[str]) -> Grid:
    def blanked(row: Sequence[str]) -> list[str]:
        return ["" if n in withdrawn else cell for n, cell in zip(grid.names, row, strict=False)]

    if not withdrawn:
        return grid
    return replace(grid, names=blanked(grid.names), sample=list(map(blanked, grid.sample)))


def _columns_like(grid: Grid, pattern: str) -> list[int]:
    return [
        column
        for column in range(len(grid.names))
        if sum(bool(re.fullmatch(pattern, cell)) for cell in grid.sampled(column))
        > len(grid.sample) / 2
    ]
