"""Columns of numbers and money: which mark is the decimal one, and what unit they are in."""

import math
import re
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from detour.core import numbers
from detour.core.arrays import Floats
from detour.io.reader.fields import Field
from detour.io.reader.formats.grid import Grid, TableFile
from detour.io.reader.values import currencies, money, texts
from detour.io.reader.values.currencies import Currency
from detour.io.reader.values.floats import read_floats
from detour.io.reader.values.money import Unit

_DECIMAL_SETTING = 'decimal = "," or "."'
_SAYS_MILE = re.compile(r"mi(?!leage)|meil", re.I)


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
    written = [text or "" for text in texts.read_texts(cells.chunks).to_pylist()]
    digits, units = {}, {}
    for text in dict.fromkeys(written):
        if amount := money.split_amount(text):
            digits[text], units[text] = amount
    currency = _only_currency(file, name, [header, *units.values()])
    has_scale = any(unit.scale for unit in (header, *units.values()))
    # "Mileage" is by the km too: in other currencies, and where the user says so.
    is_chosen = field.name in file.settings.columns and not has_scale
    is_metric = currency.isdisjoint(("USD", "GBP")) if currency else is_chosen
    if header.per == "mile" and is_metric and not _SAYS_MILE.search(name):
        header = header._replace(per="km")
    units = {text: unit.within(header) for text, unit in units.items()}
    decimal = _decimal_mark(file, grid, column, list(digits.values()), currency)

    def convert(text: str) -> float:
        if numbers.is_blank(text):
            return math.nan
        if text not in units or (factor := units[text].factor(field.per)) is None:
            return numbers.UNREADABLE
        amount = numbers.parse_amount(digits[text], decimal)
        return amount if factor == 1 else round(amount * factor, 10)

    converted = {text: convert(text) for text in set(written)}
    values = np.array([converted[text] for text in written], np.float64)
    return Amounts(values, _describe_units(units.values(), currency, field.per), currency)


def _only_currency(file: TableFile, name: str, units: list[Unit]) -> Currency | None:
    named = list(dict.fromkeys(unit.currency for unit in units if unit.currency))
    if (currency := money.common_currency(named)) == frozenset():
        mixed = " and ".join(map(currencies.name_of, named))
        raise file.error(f"{name!r} mixes {mixed}; convert its amounts to one currency")
    return currency


def _describe_units(units: Iterable[Unit], currency: Currency | None, per: str) -> str:
    usable = [unit._replace(currency=currency) for unit in units if unit.factor(per)]
    shown = ", ".join(filter(None, dict.fromkeys(map(str, usable))))
    return f"{shown}, converted" if any(unit.factor(per) != 1 for unit in usable) else shown


def _decimal_mark(
    file: TableFile, grid: Grid, column: int, cells: list[str], currency: Currency | None
) -> str | None:
    """Settle numbers such as 1,500 by their column, or else by the file and with a warning."""
    if grid.is_typed(column):
        return "."
    if settled := file.settings.decimal or numbers.decimal_mark(cells):
        file.detected["decimal"] = settled
        return settled
    if not (doubtful := next(filter(numbers.is_ambiguous, cells), None)):
        return None
    name, has_comma = grid.names[column], "," in doubtful
    decimal = numbers.decimal_mark(cell.strip() for row in grid.sample for cell in row)
    if _are_hundreds([cell for cell in cells if not numbers.is_ambiguous(cell)]):
        decimal = "." if has_comma else ","
    elif has_comma and currency and currencies.is_written_with_point(currency):
        decimal = decimal or "."
    if decimal is None and has_comma:
        mend = file.mend("write it without the comma", _DECIMAL_SETTING)
        raise file.error(
            f"in {name} {doubtful!r}, the comma may mark decimals or thousands; {mend}"
        )
    file.detected["decimal"] = decimal or "."
    value = numbers.parse_amount(doubtful, decimal)
    mend = file.mend("write it without separators of thousands", _DECIMAL_SETTING)
    file.warn(f"in {name}, {doubtful!r} was taken as {value:g}; if wrong, {mend}")
    return decimal


def _are_hundreds(cells: list[str]) -> bool:
    """Beside 800 and 950, 1.200 is more likely 1200 than 1.2."""
    return all(map(str.isdigit, cells)) and any(re.fullmatch(r"\d{3}", one) for one in cells)
