"""Which column of a file is which field. What a wrong guess costs decides how sure it must be."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import Literal

from detour.core.errors import InputError
from detour.core.numbers import is_blank
from detour.core.text import fold, some
from detour.io.reader.fields import Field, Position, Wanted
from detour.io.reader.formats.grid import USUAL_NAME_SCORE, Grid, TableFile, numbered
from detour.io.reader.headers import candidates
from detour.io.reader.headers.candidates import MOST_UNKNOWN_WORDS
from detour.io.reader.headers.position_columns import find_position, is_doubtful, may_be_axis
from detour.io.reader.headers.words import read_header
from detour.io.reader.values import money
from detour.io.reader.values.contents import ContentTest

_LETTER = re.compile(r"[^\W\d]|[#$€£]")
_UNSPLIT_ROW = re.compile(r"([,;\t|]).*\1")  # what splitting at the wrong separator leaves

FieldColumns = dict[str, int]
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
    mapping, names = file.settings.columns, list(dict.fromkeys(names))
    if not mapping:
        # Most rows are data, and have no cell that could be a name.
        names = [name for name in names if _LETTER.search(name)]
        if not {"x", "y"} <= set(map(fold, names)):  # a lone Y says yes
            names = [name for name in names if fold(name) not in ("x", "y")]
    if not names or (len(names) == 1 and _UNSPLIT_ROW.search(names[0])):
        return 0
    score = 0
    for field in fields_in(wanted):
        if candidates.by_name(field, names, mapping):
            score += USUAL_NAME_SCORE
        elif candidates.by_hint(field, names) or candidates.by_meaning(field, names, field.means):
            score += 1
    return score


def missing_column_error(
    file: TableFile, names: Sequence[str], key: str, part: str = "", rivals: Sequence[str] = ()
) -> InputError:
    """Return the error for a table without a column that is needed, or with several that fit."""
    where = f" in {part!r}" if part else ""
    setting = f"columns.{key.split()[0]}"  # of "lat and lon", the first
    if rivals:
        mend = file.mend(f"rename the right one {key}", setting, rivals[0])
        return file.error(f"{key}{where} may be {' or '.join(map(repr, rivals[:8]))}; {mend}")
    mend = file.mend(f"put {key} in the header", setting)
    return file.error(
        f"no column for {key}{where} among {some((repr(n[:40]) for n in names), 20)}; {mend}"
    )


class ColumnMatcher:
    """Finds the wanted fields, in all the columns but those `withdrawn`."""

    def __init__(
        self, file: TableFile, wanted: Sequence[Wanted], grid: Grid, withdrawn: Collection[str]
    ) -> None:
        self._file, self._wanted, self._grid = file, wanted, _without(grid, withdrawn)
        self._names = self._grid.names
        self._fields = {one.name: one for one in wanted if isinstance(one, Field)}
        self._positions = [one for one in wanted if isinstance(one, Position)]
        self._mapping = self._read_mapping()
        self._found: FieldColumns = {}
        self._taken: set[int] = set()  # by fields; a position's cell may also hold names
        self.inferred: dict[str, Certainty] = {}
        self.rivals: dict[str, list[str]] = {}
        """The columns that fit a field equally, so that none was taken."""

    def match(self) -> FieldColumns:
        """Return the column of each field that the file has, or say which one it lacks."""
        if self._names == numbered(len(self._names)) and not self._mapping:
            self._found = self._match_without_header()
        for position in self._positions:
            self._match_position(position)
        self._match_fields()
        for position in self._positions:
            self._guess_axes(position)
        for field in self._fields.values():
            self._add_further_columns(field)
            if self.inferred.get(field.name) == "sure" and self._fitting(field, field.means):
                self.inferred[field.name] = "contested"
        for one in self._wanted:
            if one.required and not self._found.keys() & one.keys:
                raise self._missing_error(one)
        return self._found

    def _match_fields(self) -> None:
        for key in self._fields.keys() & self._mapping.keys():
            if self._mapping[key]:
                self._take(self._fields[key], self._chosen_column(key))
        for field in self._unmatched():
            # "Due date" is an everyday heading, and only `due_date` is surely the field.
            if field.means or field.kind != "date" or field.name in self._names:
                self._take_by_name(field, field.documented)
        # Each way is tried for all the fields before the next, which is less sure.
        for take in (
            self._take_picked,
            lambda field: self._take_by_meaning(field, field.prefers, "sure"),
            lambda field: self._take_by_name(field, field.usual, "sure"),
            self._take_by_hint,
            lambda field: self._take_by_meaning(field, field.means, "sure"),
            self._take_despite_cells,
            lambda field: self._take_by_meaning(field, field.may_mean, "doubtful"),
            self._guess_field,
        ):
            for field in self._unmatched():
                if not is_needless(field, self._found):
                    take(field)

    # The columns that the user chose

    def _read_mapping(self) -> dict[str, str]:
        """Return the chosen columns as the file spells them. "" leaves a field out."""
        known, mapping = [field.name for field in fields_in(self._wanted)], {}
        for key, name in self._file.settings.columns.items():
            if key not in known:
                raise self._file.error(
                    f"columns.{key} is not a field; use one of {', '.join(known)}"
                )
            mapping[key] = self._names[self._chosen_column(key)].strip() if name else ""
        return mapping

    def _chosen_column(self, key: str) -> int:
        name, names = self._file.settings.columns[key], self._names
        columns = candidates.chosen(name, names) or candidates.chosen(name, numbered(len(names)))
        if not columns:
            raise self._file.error(
                f"has no column {name!r}; set columns.{key} to one of {some(names, 20)}"
            )
        return self._choose_among_namesakes(columns)

    # The ways to find a field's column

    def _take_picked(self, field: Field) -> None:
        names = field.picks(self._names) if field.picks else ()
        for column in self._free(map(self._names.index, names)):
            if not field.holds or self._cells_pass(column, field.holds):
                self._take(field, column, "sure")
                return

    def _take_by_name(
        self, field: Field, usual: tuple[str, ...], certainty: Certainty | None = None
    ) -> None:
        columns = [
            column
            for column in self._named(field, usual)
            if not (field.holds and column in self._taken) and self._cells_pass(column, field.holds)
        ]
        if columns:
            self._take(field, self._choose_among_namesakes(columns), certainty)

    def _take_by_hint(self, field: Field) -> None:
        """Of the columns with a hint, take the one whose cells differ most."""
        hinted = self._free(candidates.by_hint(field, self._names))
        if columns := [column for column in hinted if self._cells_pass(column, field.holds)]:
            best = max(columns, key=lambda column: len(set(self._grid.sampled(column))))
            is_beyond_doubt = columns == self._fitting(field, field.means)[:1]
            if field.required and not is_beyond_doubt:
                self._warn_of_guess(field, best, columns)
            self._take(field, best, "sure")

    def _take_by_meaning(self, field: Field, patterns: Sequence[str], certainty: Certainty) -> None:
        """Take a column whose name means the field and nothing more. The plainest name is best."""

        def num_meanings(column: int) -> int:
            return sum(map(len, read_header(self._names[column]).words))

        for pattern in patterns:
            columns = self._fitting(field, [pattern])
            if certainty == "doubtful" and not field.required:
                columns = [column for column in columns if self._every_cell_fits(field, column)]
            if columns:
                break
        else:
            return
        columns.sort(key=num_meanings)
        best = columns[0]
        if field.required:
            tied = [column for column in columns if num_meanings(column) == num_meanings(best)]
            if any(self._grid.sampled(column) != self._grid.sampled(best) for column in tied):
                self.rivals[field.name] = [self._names[column] for column in tied]
                return
            if certainty == "doubtful" or len(columns) > 1:
                self._warn_of_guess(field, best, columns)
        self._take(field, best, certainty)

    def _take_despite_cells(self, field: Field) -> None:
        """Take a well-named column that is empty, or whose cells will each be refused."""
        usual = (field.name, *field.usual)
        well_named = self._named(field, usual if field.required else field.documented)
        for column in self._free(self._named(field, usual)):
            is_lower_case = self._names[column].strip().islower()  # as the documented names are
            is_empty = all(map(is_blank, self._grid.sampled(column)))
            if is_empty or (column in well_named and (is_lower_case or not field.is_strict)):
                self._take(field, column)
                return

    def _guess_field(self, field: Field) -> None:
        """Take the one column that may be the field, unless other fields make it needless."""
        if field.guessed_unless is None or any(map(self._is_confirmed, field.guessed_unless)):
            return
        columns = self._guesses(field)
        if len(columns) == 1 or (columns and field.is_label):
            self._warn_of_guess(field, columns[0], columns)
            self._take(field, columns[0], "sure")
        elif columns:
            self.rivals[field.name] = [self._names[column] for column in columns]

    def _guesses(self, field: Field) -> list[int]:
        """Return the columns whose names are partly the field's, or else whose cells are."""
        patterns = (*field.means, *field.may_mean)
        columns = self._fitting(field, patterns, MOST_UNKNOWN_WORDS)
        if field.shows and (field.kind == "text" or not columns):
            # This pattern allows each of the field's meanings, and requires none.
            any_meaning = "| " + " ".join(patterns).replace("|", "")
            by_cells = [
                column
                for column in self._fitting(field, [any_meaning], MOST_UNKNOWN_WORDS)
                if self._cells_pass(column, field.shows)
                and len(self._grid.sampled(column)) > len(self._grid.sample) / 2
            ]
            by_both = [column for column in columns if column in by_cells]
            columns = by_both or by_cells or columns
        if columns and field.kind == "money":
            # "Garment price" is no safe guess beside "Rate for shot".
            columns += [c for c in self._free() if c not in columns and self._is_money(field, c)]
        return columns

    def _add_further_columns(self, field: Field) -> None:
        if field.also and field.name not in self._mapping:
            for column in self._free(candidates.spelt_as(field.also, self._names)):
                key = f"{field.name}.{column}" if field.name in self._found else field.name
                self._found[key] = column

    # Positions, and lists without a header

    def _match_position(self, position: Position) -> None:
        grid, is_only = self._grid, len(self._positions) == 1
        if not is_only:
            # A column gives one position, though "salida" names both a start and an end.
            used = {self._names[column] for column in self._found.values()}
            grid = _without(grid, used - set(self._mapping.values()))
        crs = self._file.settings.crs or grid.crs
        found = find_position(position, grid, self._mapping, crs, is_only=is_only)
        for axis, other in ((position.lat, position.lon), (position.lon, position.lat)):
            if axis.name not in found:
                continue
            column = found[axis.name]
            if other.name not in found:
                found[other.name] = self._guess_other_axis(other, beside=column)
            # The column is settled, and this only warns of others with its name.
            self._choose_among_namesakes(
                [c for c, name in enumerate(self._names) if name == self._names[column]]
            )
        if not self._mapping.keys() & position.keys and is_doubtful(position, self._grid, found):
            self.inferred |= dict.fromkeys(found.keys() & position.keys, "doubtful")
        self._found |= found

    def _guess_other_axis(self, axis: Field, beside: int) -> int:
        columns = [c for c in self._free() if c != beside and may_be_axis(self._grid, c)]
        if len(columns) != 1:
            raise self._missing_error(axis)
        self._warn_of_guess(axis, columns[0])
        return columns[0]

    def _guess_axes(self, position: Position) -> None:
        """Take the only two columns of degrees, if nothing else says where a row is."""
        known = self._found.keys() | self._mapping.keys()
        if position.guessed_unless is None or known & {*position.keys, *position.guessed_unless}:
            return
        columns = [column for column in self._free() if may_be_axis(self._grid, column)]
        if len(columns) == 2:
            for axis, column in zip((position.lat, position.lon), columns, strict=True):
                self._warn_of_guess(axis, column)
                self._take(axis, column, "sure")

    def _match_without_header(self) -> FieldColumns:
        """Read a plain list of names, perhaps with positions. Anything more needs a header."""
        required = [one for one in self._wanted if one.required]
        texts = _columns_like(self._grid, r".*[^\W\d]{2}.*")
        decimals = _columns_like(self._grid, r"-?\d{1,3}[.,]\d+")
        is_list = len(required) == len(self._positions) == 1 and isinstance(required[0], Field)
        if not (is_list and texts and len(decimals) in (0, 2)):
            mend = self._file.mend("add one", 'columns (to "column 1" and so on)', "column 1")
            raise self._file.error(f"has no header that names its columns; {mend}")
        found, position = {required[0].name: texts[0]}, self._positions[0]
        if decimals:
            found[position.lat.name], found[position.lon.name] = decimals
        taken = ", ".join(f"{key} from {self._names[column]}" for key, column in found.items())
        self._file.warn(f"has no header that Detour knows, so took {taken}; if wrong, add one")
        return found

    # What is settled so far

    def _take(self, field: Field, column: int, certainty: Certainty | None = None) -> None:
        self._found[field.name] = column
        self._taken.add(column)
        if certainty:
            self.inferred[field.name] = certainty

    def _unmatched(self) -> list[Field]:
        settled = self._found.keys() | self._mapping.keys() | self.rivals.keys()
        return [field for name, field in self._fields.items() if name not in settled]

    def _free(self, columns: Iterable[int] | None = None) -> list[int]:
        """Return those of some columns, or of all, that are no field's yet."""
        columns = range(len(self._names)) if columns is None else columns
        return [column for column in columns if column not in self._found.values()]

    def _is_confirmed(self, key: str) -> bool:
        """Whether a field has a column, whose cells suggest that field by themselves."""
        shows = self._fields[key].shows if key in self._fields else None
        return key in self._found and self._cells_pass(self._found[key], shows)

    # What names and cells say

    def _named(self, field: Field, usual: tuple[str, ...]) -> list[int]:
        """Return the columns that have one of these among the field's names."""
        spelt = candidates.spelt_as(usual, self._names)
        return [c for c in candidates.by_name(field, self._names, self._mapping) if c in spelt]

    def _fitting(self, field: Field, patterns: Sequence[str], most_unknown: int = 0) -> list[int]:
        """Return the free columns whose names fit a pattern, and whose cells fit the field."""
        columns = self._free(candidates.by_meaning(field, self._names, patterns, most_unknown))
        return [c for c in columns if self._cells_pass(c, field.holds, field.confirms)]

    def _cells_pass(self, column: int, *checks: ContentTest | None) -> bool:
        cells = self._grid.sampled(column)
        return bool(cells) and all(check(cells) for check in checks if check)

    def _every_cell_fits(self, field: Field, column: int) -> bool:
        checks = [check for check in (field.holds, field.confirms, field.shows) if check]
        cells = (cell for cell in set(self._grid.sampled(column)) if not is_blank(cell))
        return all(check([cell]) for cell in cells for check in checks)

    def _is_money(self, field: Field, column: int) -> bool:
        """Whether a column has amounts that the field could be, by its name or by their units."""
        header = read_header(self._names[column])
        shows = None if header.says("reward", "rate") else field.shows
        return (
            self._cells_pass(column, field.holds, shows)
            and candidates.has_fitting_unit(field, self._names[column])
            and not header.says("aside", "other", "ticket", "customer")
        )

    # Warnings and errors

    def _choose_among_namesakes(self, columns: list[int]) -> int:
        """Return the first column, or a namesake of it if the first only counts, as "kml_1"."""
        sampled = self._grid.sampled

        def differs_in_more_than_digits(column: int) -> bool:
            return len({re.sub(r"\d", "", cell) for cell in sampled(column)}) > 1

        namesakes = [c for c in columns if fold(self._names[c]) == fold(self._names[columns[0]])]
        best = next(filter(differs_in_more_than_digits, namesakes), namesakes[0])
        if any(sampled(column) != sampled(best) for column in namesakes):
            self._file.warn(
                f"several columns are named {self._names[best]!r}, and column {best + 1} was read; "
                "rename one"
            )
        return best

    def _warn_of_guess(self, field: Field, best: int, among: Sequence[int] = ()) -> None:
        choice = repr(self._names[best])
        if others := [repr(self._names[column]) for column in among if column != best]:
            choice += f", not {some(others)}"
        mend = self._file.mend(f"rename the right one {field.name}", f"columns.{field.name}")
        self._file.warn(f"took {field.name} from the column {choice}; if wrong, {mend}")

    def _missing_error(self, one: Wanted) -> InputError:
        if isinstance(one, Field) and one.kind == "money" and one.name not in self.rivals:
            for name in self._names:
                if read_header(name).says("reward", "rate") and (per := money.read_unit(name).per):
                    return self._file.error(
                        f"{name!r} is per {per}; add a column {one.name} with each row's whole sum"
                    )
        key = one.name if isinstance(one, Field) else f"{one.lat.name} and {one.lon.name}"
        rivals = self.rivals.get(key, ())
        return missing_column_error(self._file, self._names, key, self._grid.part, rivals)


def is_needless(field: Field, found: FieldColumns) -> bool:
    """Whether the fields that were found already say what this one would."""
    return any(found.keys() >= set(keys.split()) for keys in field.unless)


def _without(grid: Grid, withdrawn: Collection[str]) -> Grid:
    """Return the grid with some columns blanked, so that the others keep their numbers."""

    def blanked(row: Sequence[str]) -> list[str]:
        return ["" if n in withdrawn else cell for n, cell in zip(grid.names, row, strict=False)]

    if not withdrawn:
        return grid
    return replace(grid, names=blanked(grid.names), sample=list(map(blanked, grid.sample)))


def _columns_like(grid: Grid, pattern: str) -> list[int]:
    """Return the columns in which most rows match a pattern."""
    return [
        column
        for column in range(len(grid.names))
        if sum(bool(re.fullmatch(pattern, cell)) for cell in grid.sampled(column))
        > len(grid.sample) / 2
    ]
