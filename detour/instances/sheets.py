"""A user's table of requests or workers, and the rows of it that cannot be used."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from typing import Any

from detour.core import limits
from detour.core.errors import InputError
from detour.core.numbers import is_blank, parse_plain_number
from detour.core.text import count, some
from detour.core.times import HOUR_S
from detour.instances.bare_numbers import as_clock_times
from detour.instances.options import ReadingOptions
from detour.instances.places import Gazetteer, Place
from detour.instances.years import with_year
from detour.io.reader.fields import Field, Wanted
from detour.io.reader.table import IS_A_TOTAL, TableSource, read_table
from detour.io.reader.values import currencies, money
from detour.io.reader.values.dates import from_serial
from detour.io.reader.values.geometry import LatLon
from detour.io.reader.values.times import (
    UnreadableError,
    parse_either_way,
    serials_as_iso,
    unit_name,
    unit_of,
)

Row = dict[str, Any]
REJECTED_COLUMNS = ["file", "line", "id", "reason"]
MAX_BYTES = 64 * 2**20
MAX_ROWS = 500_000
_MOST_OF_A_KIND = 5


class RowError(ValueError):
    """Why a row is left out."""


class Sheet:
    """The rows of one table, as dictionaries with None for a blank."""

    def __init__(
        self,
        source: TableSource,
        noun: str,
        fields: Sequence[Wanted],
        near: LatLon,
        options: ReadingOptions,
    ) -> None:
        role = f"{noun}s"
        self.table = table = read_table(
            source,
            fields,
            near=near,
            settings=options.settings(role),
            role=role,
            max_bytes=MAX_BYTES,
        )
        if len(table.rows) > MAX_ROWS:
            raise table.file.error(f"has more than the limit of {MAX_ROWS:,} rows; split it")
        sizes = table.rows["instance_id"].value_counts(dropna=False)
        (limits.REQUESTS if noun == "request" else limits.WORKERS).check(
            max(sizes, default=0), table.file.path
        )
        self.noun, self.columns, self.file = noun, table.columns, table.file
        self.rows: list[Row] = [
            {str(key): None if _is_null(value) else value for key, value in row.items()}
            for row in table.rows.to_dict("records")
        ]
        self.rejected: list[Row] = []
        self.known_lines: set[int] = set()
        """The rows that were read on an earlier occasion, and are passed over."""
        self._doubts: dict[str, list[Row]] = defaultdict(list)
        # Skipped rows are named one by one, so the reader's count of them is not repeated.
        for line, reason, value in table.skipped[["line", "reason", "value"]].to_numpy():
            if reason != IS_A_TOTAL:
                self.reject({"line": line}, f"{reason} ({value!r})" if value else reason)
        timed = [
            one.name
            for one in fields
            if isinstance(one, Field) and one.name in self.columns and _is_about_time(one)
        ]
        self._dates = [name for name in timed if name.endswith("date")]
        self._times = [name for name in timed if name not in (*self._dates, "service")]
        self.units_s = {n: unit_of(self.columns[n]) for n in timed if n not in self._dates}
        self.units_s |= options.units_s(role)
        self.zones = {n: zone for n in self._times if (zone := _zone_in(self.columns[n]))}
        self._spell_out_numbers()
        self.currency = self._find_currency()

    def _spell_out_numbers(self) -> None:
        """Rewrite a spreadsheet's counts of days as dates and times, and note the other units."""
        for field in self._dates:
            self._respell(field, {text: _plain_date(text) for text in self._texts(field)})
        for field in self._times:
            if self.units_s[field] is None:
                self._respell(field, serials_as_iso(self._texts(field)))
            elif self.units_s[field] == HOUR_S:
                read_bare_numbers([self], unit_s=HOUR_S)
        for used in self.table.reading["used"]:
            if (unit_s := self.units_s.get(used["field"])) and self.numbers(used["field"]):
                used["unit"] = unit_name(unit_s)
            used["unit"] = used["unit"] or self.zones.get(used["field"])

    def _texts(self, field: str) -> set[str]:
        return {row[field] for row in self.rows} - {None}

    def numbers(self, field: str) -> set[str]:
        return {text for text in self._texts(field) if parse_plain_number(text) is not None}

    def _respell(self, field: str, spelt: dict[str, str]) -> None:
        for row in self.rows:
            if row[field] in spelt:
                row[field] = spelt[row[field]]
                row.pop("spans", None)  # which were found in the old spelling

    def days(self) -> Iterator[date]:
        """Yield the days that the sheet names in full."""
        texts = (text for field in (*self._dates, *self._times) for text in self._texts(field))
        return (parsed.day for text in texts if (parsed := parse_either_way(text)) and parsed.day)

    def add_years(self, near: date) -> None:
        for field in self._dates:
            spelt = {text: full for text in self._texts(field) if (full := with_year(text, near))}
            self._respell(field, spelt)
            for text in sorted(spelt)[:1]:
                self.file.warn(f"{text!r} has no year, and was taken as {spelt[text]!r}")

    def bare_numbers(self, unit_s: int | None) -> set[str]:
        fields = (field for field in self._times if self.units_s[field] == unit_s)
        return {text for field in fields for text in self.numbers(field)}

    def respell_times(self, spelt: dict[str, str], unit_s: int | None) -> None:
        for field in self._times:
            if self.units_s[field] == unit_s:
                self._respell(field, spelt)

    def _find_currency(self) -> currencies.Currency | None:
        texts = sorted(text for text in self._texts("currency") if not is_blank(text))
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
        made, lines = [], dict[tuple[str | None, str], int]()
        for number, row in enumerate(self.rows, 1 + len(taken)):
            if row[key] is None:
                row[key] = f"{self.noun[0]}{number:0{digits}}"
                while row[key] in given:
                    row[key] += "+"
            try:
                if (first := lines.get((row["instance_id"], row[key]))) and not may_repeat:
                    raise RowError(f"has the same id as {self.table.unit} {first}")
                made.append({name: row[name] for name in ("instance_id", key, "line")} | make(row))
                lines[row["instance_id"], row[key]] = row["line"]
            except RowError as error:
                self.reject(row, str(error))
        self.require_some(made)
        return made

    def require_some(self, rows: list[Row]) -> None:
        if not rows and self.rejected:
            raise InputError(f"No {self.noun} can be used. {self.describe(self.rejected[0])}")
        if not rows:
            raise self.file.error(f"has no rows; add a {self.noun} under the header")

    def reject(self, row: Row, reason: str) -> None:
        self.rejected.append(self._finding(row, reason))

    def warn(self, row: Row, reason: str, kind: str | None = None) -> None:
        """Note a doubt about a row. Of many of one `kind`, the first few are shown."""
        if (finding := self._finding(row, reason)) not in self._doubts[kind or reason][-3:]:
            self._doubts[kind or reason].append(finding)

    @property
    def warnings(self) -> list[str]:
        """What is in doubt about the table, and then about the rows that were kept."""
        found = list(self.file.warnings)
        if unused := self.table.unnamed_unused:
            names = some(map(repr, unused), 40)
            found.insert(0, f"{self.file.name}: not used, so no plan heeds {names}.")
        left_out = {finding["line"] for finding in self.rejected} | self.known_lines
        for doubts in self._doubts.values():
            kept = [finding for finding in doubts if finding["line"] not in left_out]
            found += map(self.describe, kept[:_MOST_OF_A_KIND])
            if rest := kept[_MOST_OF_A_KIND:]:
                lines = some((finding["line"] for finding in rest), 10)
                more = count(len(rest), "more row")
                found.append(f"{self.file.name}: likewise {more} ({self.table.unit} {lines}).")
        return found

    def describe(self, finding: Row) -> str:
        whose = f" ({finding['id']})" if finding["id"] else ""
        where = f"{finding['file']}, {self.table.unit} {finding['line']}{whose}"
        return sentence(f"{where}: {finding['reason']}")

    def _finding(self, row: Row, reason: str) -> Row:
        values = (self.file.name, row["line"], row.get(f"{self.noun}_id"), reason)
        return dict(zip(REJECTED_COLUMNS, values, strict=True))

    def find_place(self, row: Row, field: str, gazetteer: Gazetteer) -> Place:
        """Return the attraction that a cell names, or the only one of whose name it is a part."""
        with self.naming_cell(row, field):
            if place := gazetteer.find(row[field]):
                return place
            if place := gazetteer.find_by_part(row[field]):
                self.warn(row, f"{row[field]!r} was taken as {place.name}", kind="part of a name")
            return place or gazetteer.require(row[field])

    @contextmanager
    def naming_cell(self, row: Row, field: str) -> Iterator[None]:
        """Name the column and the value if a cell turns out to be unreadable."""
        try:
            yield
        except UnreadableError as error:
            raise RowError(f"{self.columns[field]} {str(row[field])[:80]!r} {error}") from None


def read_bare_numbers(sheets: Sequence[Sheet], unit_s: int | None = None) -> None:
    """Rewrite times such as 9, 9.30 and 0930, if all the numbers of these sheets are such."""
    numbers = [sheet.bare_numbers(unit_s) for sheet in sheets]
    spelt, doubtful = as_clock_times(set().union(*numbers), are_hours=unit_s is not None)
    for sheet, own in zip(sheets, numbers, strict=True):
        sheet.respell_times(spelt, unit_s)
        if doubtful and own:
            shown = doubtful if doubtful in own else min(own)
            sheet.file.warn(
                f"numbers such as {shown} were taken as times of day ({spelt[shown]}); if wrong, "
                "write them as 09:30, or end their column's name in _s for seconds"
            )


def sentence(text: str) -> str:
    return text if text.endswith("?") else f"{text}."


def position_in(row: Row, prefix: str = "") -> LatLon | None:
    return None if row[f"{prefix}lat"] is None else (row[f"{prefix}lat"], row[f"{prefix}lon"])


def _is_about_time(field: Field) -> bool:
    return field.topic in ("dates", "times") or field.name == "posted" or field.name.endswith("_2")


def _zone_in(header: str) -> str | None:
    found = re.search(r"(?i:(?<![a-z])(UTC|GMT)(?![a-z]))( ?[-+]\d\d?(:?\d\d)?)?", header)
    if found:
        return found[0].upper()
    found = re.search(
        r"[(\[]([A-Z]{1,3}T|[A-Z][a-z]+/[A-Z]\w+)[)\]]|[a-z] ([A-Z]{1,2}[ESD]T)$", header
    )
    return found and (found[1] or found[2])


def _plain_date(text: str) -> str:
    """Rewrite 46146, 20260504, and the midnight that programs put after a date."""
    if re.fullmatch(r"[45]\d{4}([.,]\d+)?", text):
        text = from_serial(float(text.replace(",", "."))).isoformat()
    text = re.sub(r"^(20\d\d)(\d\d)(\d\d)$", r"\1-\2-\3", text)
    return re.sub(r"[ T]0?0:00(:00(\.0+)?)?(Z|[-+]\d\d:\d\d)?$", "", text)


def _is_null(value: object) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))
