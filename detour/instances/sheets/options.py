"""What a user can settle about how their tables of requests and workers are read."""

import datetime as dt
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from pydantic import ValidationError

from detour.core.errors import InputError
from detour.instances.sheets.columns.requests import request_fields
from detour.instances.sheets.columns.workers import worker_fields
from detour.io.reader.headers.matching import fields_in
from detour.io.reader.saved import ColumnsFile, load_columns
from detour.io.reader.settings import TableSettings
from detour.io.reader.values.times import parse_either_way, unit_of

PER_MILE = "cost_per_mile"
_FIELDS = {
    "requests": [one.name for one in fields_in(request_fields())],
    "workers": [one.name for one in fields_in(worker_fields())],
}


@dataclass(frozen=True)
class ReadingOptions:
    """The options of that name in `instances_from_files`, which has their meanings."""

    columns: Mapping[str, str] | ColumnsFile = field(default_factory=dict)
    sheet: str | Mapping[str, str] | None = None
    encoding: str | None = None
    decimal: str | None = None
    crs: str | int | None = None
    date: str | dt.date | None = None
    save_columns: ColumnsFile | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.columns, Mapping | str | os.PathLike):
            raise InputError('columns must map fields to columns, as {"reward": "Fee"} does.')
        for key in self.columns if isinstance(self.columns, Mapping) else ():
            _check_key(str(key), *_FIELDS)
        if isinstance(self.sheet, Mapping) and (wrong := self.sheet.keys() - _FIELDS.keys()):
            raise InputError(f"A sheet is for requests or workers, and not {min(wrong)!r}.")

    def settings(self, role: str) -> TableSettings:
        sheet = self.sheet.get(role) if isinstance(self.sheet, Mapping) else self.sheet
        given = {
            "sheet": sheet,
            "encoding": self.encoding,
            "decimal": self.decimal,
            "crs": self.crs,
        }
        saved = self._saved(role)
        given = {key: saved.get(key) if value is None else value for key, value in given.items()}
        mapping = {_field_of(key, role): name for key, name in self.chosen_columns(role).items()}
        try:
            return TableSettings.model_validate(given | {"columns": mapping})
        except ValidationError as error:
            fault = error.errors()[0]
            if (key := fault["loc"][0]) == "encoding":
                raise InputError(
                    f"No encoding is called {given['encoding']!r}; give one such as cp1252."
                ) from None
            raise InputError(f"{key} is {fault['input']!r}: {fault['msg']}.") from None

    def chosen_columns(self, role: str) -> dict[str, str]:
        """Return the user's column for each key, such as "reward" or "service_min"."""
        pairs = self.columns if isinstance(self.columns, Mapping) else self._saved(role)["columns"]
        keys = {key.removeprefix(f"{role}."): name or "" for key, name in pairs.items()}
        return {key: name for key, name in keys.items() if _field_of(key, role)}

    def units_s(self, role: str) -> dict[str, float]:
        """Return the units that were chosen with a column, as by "service_min"."""
        keys = (key for key in self.chosen_columns(role) if key not in _FIELDS[role])
        return {_field_of(key, role): unit_s for key in keys if (unit_s := unit_of(key))}

    @property
    def is_day_first(self) -> bool | None:
        """The order of dates such as 04/05/2026, if it was saved."""
        return self._saved("requests").get("day_first")

    @cached_property
    def day(self) -> dt.date | None:
        if self.date is None:
            return None
        text = str(self.date)
        if not (text[:4].isdigit() and (parsed := parse_either_way(text)) and parsed.day):
            raise InputError(f"The date {text!r} cannot be read; write it as 2026-05-04.")
        return parsed.day

    def _saved(self, role: str) -> dict[str, Any]:
        if isinstance(self.columns, Mapping):
            return {}
        saved = load_columns(self.columns, role, _FIELDS[role])
        for key in saved["columns"]:
            _check_key(key, role)
        return saved


def _check_key(key: str, *roles: str) -> None:
    if not any(_field_of(key.removeprefix(f"{role}."), role) for role in roles):
        known = "; ".join(f"{role} have {', '.join(_FIELDS[role])}" for role in roles)
        raise InputError(f"No field is called {key!r}; {known}.")


def _field_of(key: str, role: str) -> str:
    """Return the field of a key such as "reward" or "service_min", or nothing."""
    if key == PER_MILE:
        key = "cost_per_km"
    elif key not in _FIELDS[role] and unit_of(key):
        key = key.rpartition("_")[0]
    return key if key in _FIELDS[role] else ""
