"""Columns of numbers and money: which mark is the decimal one, and what unit they are in."""

import math
import re
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from detour.core import numbers
from detour.core.geo import Floats
from detour.io.reader.fields import Field
from detour.io.reader.formats.grid import Grid, TableFile
from detour.io.reader.values import currencies, money, texts
from detour.io.reader.values.currencies import Currency
from detour.io.reader.values.floats import read_floats

_SETTING = 'decimal = "," or "."'


class Amounts(NamedTuple):
    """A column of money, converted. `unit` says what it was in, for a person."""

    values: Floats
    unit: str
    currency: Currency | None


def read_numbers(file: TableFile, grid: Grid, column: int, cells: pa.ChunkedArray) -> Floats:
    decimal = _decimal_mark(file, grid, column, grid.sampled(column), None)
    plain = r"-?\d+(,\d+)?" if decimal == "," else r"-?\d+(\.\d+)?"
    return read_floats(cells, partial(numbers.parse_amount, decimal=decimal), plain=plain)


def read_money(
    file: TableFile, grid: Grid, column: int, cells: pa.ChunkedArray, field: Field
) -> Amounts:
    """Return whole money, per km if the field is. What cannot be converted is `UNREADABLE`."""
    name = grid.names[column]
    header = money.read_unit(name)
    if header.factor(field.per) is None:
        wanted = f"per {field.per}" if field.per else "for the whole request"
        raise file.error(f"{name!r} is per {header.per}, but {field.name} is {wanted}; convert it")
    if unknown := money.unknown_unit(name):
        file.warn(f"in {name!r}, {unknown!r} is no known unit, so amounts were taken as they stand")
    typed = [text or "" for text in texts.read_texts(cells.chunks).to_pylist()]
    split = {text: found for text in dict.fromkeys(typed) if (found := money.split_amount(text))}
    said = [header, *(unit for _, unit in split.values())]
    named = list(dict.fromkeys(unit.currency for unit in said if unit.currency))
    if (currency := money.common_currency(named)) == frozenset():
        mixed = " and ".join(map(currencies.name_of, named))
        raise file.error(f"{name!r} mixes {mixed}; convert its amounts to one currency")
    # "Mileage" is by the km too: in other currencies, and where the user says so.
    is_chosen = field.name in file.settings.columns and not any(unit.scale for unit in said)
    is_metric = currency.isdisjoint(("USD", "GBP")) if currency else is_chosen
    if header.per == "mile" and is_metric and not re.search(r"(?i)mi(?!leage)|meil", name):
        header = header._replace(per="km")
    units = {text: unit.within(header) for text, (_, unit) in split.items()}
    decimal = _decimal_mark(file, grid, column, [digits for digits, _ in split.values()], currency)

    def convert(text: str) -> float:
        if numbers.is_blank(text):
            return math.nan
        if text not in split or (factor := units[text].factor(field.per)) is None:
            return numbers.UNREADABLE
        amount = numbers.parse_amount(split[text][0], decimal)
        return amount if factor == 1 else round(amount * factor, 10)

    values = {text: convert(text) for text in set(typed)}
    usable = [unit._replace(currency=currency) for unit in units.values() if unit.factor(field.per)]
    shown = ", ".join(filter(None, dict.fromkeys(map(str, usable))))
    if any(unit.factor(field.per) != 1 for unit in usable):
        shown += ", converted"
    return Amounts(np.array([values[text] for text in typed], np.float64), shown, currency)


def _decimal_mark(
    file: TableFile, grid: Grid, column: int, own: list[str], currency: Currency | None
) -> str | None:
    """Settle numbers such as 1,500 by their column, or else by the file and with a warning."""
    if grid.is_typed(column):
        return "."
    if settled := file.settings.decimal or numbers.decimal_mark(own):
        file.detected["decimal"] = settled
        return settled
    if not (doubtful := next(filter(numbers.is_ambiguous, own), None)):
        return None
    name, is_comma = grid.names[column], "," in doubtful
    decimal = numbers.decimal_mark(cell.strip() for row in grid.sample for cell in row)
    if _are_hundreds(text for text in own if not numbers.is_ambiguous(text)):
        decimal = "." if is_comma else ","
    elif is_comma and currency and currencies.is_written_with_point(currency):
        decimal = decimal or "."
    if decimal is None and is_comma:
        mend = file.mend("write it without the comma", _SETTING)
        raise file.error(
            f"in {name} {doubtful!r}, the comma may mark decimals or thousands; {mend}"
        )
    file.detected["decimal"] = decimal or "."
    value = numbers.parse_amount(doubtful, decimal)
    mend = file.mend("write it without separators of thousands", _SETTING)
    file.warn(f"in {name}, {doubtful!r} was taken as {value:g}; if wrong, {mend}")
    return decimal


def _are_hundreds(cells: Iterable[str]) -> bool:
    """Beside 800 and 950, 1.200 is more likely 1200 than 1.2."""
    listed = list(cells)
    return all(map(str.isdigit, listed)) and any(re.fullmatch(r"\d{3}", one) for one in listed)
