"""A user's table of requests or workers, and the rows of it that cannot be used."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from detour.core import limits
from detour.core.errors import InputError
from detour.core.numbers import is_blank, parse_plain_number
from detour.core.text import count, some
from detour.instances.places import Gazetteer, Place
from detour.instances.sheets.columns.common import REQUEST_TIMES, WORKER_TIMES
from detour.instances.sheets.options import ReadingOptions
from detour.io.reader.fields import Field, Wanted
from detour.io.reader.headers.words import zone_in
from detour.io.reader.table import IS_A_TOTAL, TableSource, read_table
from detour.io.reader.values import currencies, money
from detour.io.reader.values.geometry import LatLon
from detour.io.reader.values.times import UnreadableError, unit_of

Row = dict[str, Any]
_MOST_BYTES = 64 * 2**20
_MOST_ROWS = 500_000


class RowError(ValueError):
    """Why a row is left out. The rows of one `kind` share a warning."""

    def __init__(self, reason: str, kind: str | None = None) -> None:
        super().__init__(reason)
        self.kind = kind


class RowProblem(NamedTuple):
    """Why a row was left out, or is in doubt. The rows of one `kind` share a warning."""

    line: int
    id: str | None
    reason: str
    kind: str


class Sheet:
    """The rows of one table, as dictionaries with None for a blank."""

    def __init__(
        self,
        source: TableSource,
        noun: str,
        fields: Sequence[Wanted],
        near: LatLon,
        options: ReadingOptions,
        withdrawn: Collection[str] = (),
    ) -> None:
        self.noun, self.role = noun, f"{noun}s"
        self.time_fields = REQUEST_TIMES if noun == "request" else WORKER_TIMES
        self.table = table = read_table(
            source,
            fields,
            near=near,
            settings=options.settings(self.role),
            role=self.role,
            max_bytes=_MOST_BYTES,
            withdrawn=withdrawn,
        )
        if len(table.rows) > _MOST_ROWS:
            raise table.file.error(f"has more than the limit of {_MOST_ROWS:,} rows; split it")
        sizes = table.rows["instance_id"].value_counts(dropna=False)
        limit = limits.REQUESTS if noun == "request" else limits.WORKERS
        limit.check(max(sizes, default=0), table.file.path)
        self.columns, self.file = table.columns, table.file
        self.rows: list[Row] = [
            {str(key): None if _is_null(value) else value for key, value in row.items()}
            for row in table.rows.to_dict("records")
        ]
        self.rejected: list[RowProblem] = []
        self.repeated_lines: set[int] = set()
        """The rows that were read on an earlier occasion, and are passed over."""
        self._row_warnings: dict[str, dict[int, RowProblem]] = defaultdict(dict)
        for line, reason, value in table.skipped[["line", "reason", "value"]].to_numpy():
            if reason != IS_A_TOTAL:
                self.reject({"line": line}, f"{reason} ({value!r})" if value else reason, reason)
        self._kinds = {one.name: one.kind for one in fields if isinstance(one, Field)}
        self.units_s = {n: unit_of(self.columns[n]) for n in self.fields("time", "duration")}
        self.units_s |= options.units_s(self.role)
        self.zones = {n: zone_in(self.columns[n]) for n in self.fields("time", "date")}
        self.currency = self._find_currency()

    def fields(self, *kinds: str) -> list[str]:
        """Return the fields of these kinds that have a column."""
        return [
            name for name, kind in self._kinds.items() if kind in kinds and name in self.columns
        ]

    def column(self, field: str) -> str:
        """Return a field's column. Hours and days that stood in one cell have only one."""
        known = (self.columns.get(name) for name in (field, "date", *self.fields("time")))
        return next(filter(None, known), field)

    def quote(self, row: Row, field: str) -> str:
        """Return a cell for a message, after the name of its column."""
        return f"{self.columns[field]} {row[field][:80]!r}"

    def texts(self, field: str) -> set[str]:
        return {text for row in self.rows if (text := row[field]) and not is_blank(text)}

    def numbers(self, field: str) -> set[str]:
        return {text for text in self.texts(field) if parse_plain_number(text) is not None}

    def unit(self, field: str) -> str:
        """Return the unit that a column was read in, for a person."""
        units = (used["unit"] for used in self.table.reading["used"] if used["field"] == field)
        return next(units, None) or ""

    def _find_currency(self) -> currencies.Currency | None:
        texts = sorted(self.texts("currency"))
        named = [money.read_unit(text).currency or frozenset({text.upper()}) for text in texts]
        named += [self.table.currency] if self.table.currency else []
        if (currency := money.common_currency(named)) == frozenset():
            mixed = " and ".join(dict.fromkeys(map(currencies.name_of, named)))
            raise self.file.error(f"mixes {mixed}; convert its amounts to one currency")
        return currency

    def convert(
        self, make: Callable[[Row], Row], *, taken: Collection[str] = (), may_repeat: bool = False
    ) -> list[Row]:
        """Return what `make` gives for each row, with its ids, less the rows that it refuses.

        A row without an id gets one that is not among those `taken` elsewhere.
        """
        key, digits = f"{self.noun}_id", len(str(len(self.rows)))
        given = {row[key] for row in self.rows} | set(taken)
        made: list[Row] = []
        lines: dict[tuple[str | None, str], int] = {}
        for number, row in enumerate(self.rows, 1 + len(taken)):
            if row[key] is None:
                row[key] = f"{self.noun[0]}{number:0{digits}}"
                while row[key] in given:
                    row[key] += "+"
            try:
                if (first := lines.get((row["instance_id"], row[key]))) and not may_repeat:
                    raise RowError(f"has the same id as {self.table.unit} {first}", "same id")
                made.append({name: row[name] for name in ("instance_id", key, "line")} | make(row))
                lines[row["instance_id"], row[key]] = row["line"]
            except RowError as error:
                self.reject(row, str(error), error.kind)
        self.require_rows(made)
        return made

    def require_rows(self, rows: list[Row]) -> None:
        if not rows and self.rejected:
            raise InputError(f"No {self.noun} can be used. {self.describe(self.rejected[0])}")
        if not rows:
            raise self.file.error(f"has no rows; add a {self.noun} under the header")

    def reject(self, row: Row, reason: str, kind: str | None = None) -> None:
        self.rejected.append(self._problem(row, reason, kind))

    def warn(self, row: Row, reason: str, kind: str | None = None) -> None:
        problem = self._problem(row, reason, kind)
        self._row_warnings[problem.kind].setdefault(problem.line, problem)

    def _problem(self, row: Row, reason: str, kind: str | None) -> RowProblem:
        return RowProblem(row["line"], row.get(f"{self.noun}_id"), reason, kind or reason)

    @property
    def rejected_by_line(self) -> list[RowProblem]:
        return sorted(self.rejected, key=lambda problem: problem.line)

    @property
    def num_rejected(self) -> int:
        return len({problem.line for problem in self.rejected})

    @property
    def num_rows(self) -> int:
        return len({row["line"] for row in self.rows} | {problem.line for problem in self.rejected})

    @property
    def rejection_warnings(self) -> list[str]:
        """A warning for each kind of row that was left out."""
        by_kind = defaultdict(list)
        for problem in self.rejected_by_line:
            by_kind[problem.kind].append(problem)
        return [f"Left out {self.describe(*problems)}" for problems in by_kind.values()]

    @property
    def warnings(self) -> list[str]:
        """What is in doubt about the table, and then about the rows that were kept."""
        left_out = {problem.line for problem in self.rejected} | self.repeated_lines
        warnings = list(self.file.warnings)
        for problems in self._row_warnings.values():
            if kept := [problem for line, problem in problems.items() if line not in left_out]:
                warnings.append(self.describe(*kept))
        return warnings

    def describe(self, first: RowProblem, *others: RowProblem) -> str:
        """Return the first problem as a sentence, and count the others."""
        unit, label = self.table.unit, f" ({first.id})" if first.id else ""
        text = sentence(f"{self.file.name}, {unit} {first.line}{label}: {first.reason}")
        if not others:
            return text
        lines = some((problem.line for problem in others), 10)
        return f"{text} Likewise {count(len(others), 'more row')}: {unit} {lines}."

    def find_place(self, row: Row, field: str, gazetteer: Gazetteer) -> Place:
        """Return the attraction that a cell names, or the only one of whose name it is a part."""
        with self.reading_cell(row, field):
            if place := gazetteer.find(row[field]):
                return place
            if place := gazetteer.find_by_part(row[field]):
                self.warn(row, f"{row[field]!r} was taken as {place.name}", kind="part of a name")
            return place or gazetteer.require(row[field])

    @contextmanager
    def reading_cell(self, row: Row, field: str) -> Iterator[None]:
        """Turn a cell's `UnreadableError` into a `RowError` that names its column and value."""
        try:
            yield
        except UnreadableError as error:
            reason = f"{self.column(field)} {str(row.get(field))[:80]!r} {error}"
            raise RowError(reason, f"{field} {str(error).partition(';')[0]}") from None


def sentence(text: str) -> str:
    return text if text.endswith("?") else f"{text}."


def text_in(row: Row, *fields: str) -> str | None:
    """Return the first of these cells that is not blank, as "-" and "n/a" are."""
    for field in fields:
        if (text := row.get(field)) and not is_blank(text):
            return str(text)
    return None


def position_in(row: Row, prefix: str = "") -> LatLon | None:
    return None if row[f"{prefix}lat"] is None else (row[f"{prefix}lat"], row[f"{prefix}lon"])


def _is_null(value: object) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))
