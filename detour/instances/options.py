"""What a user can settle about how their tables of requests and workers are read."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from pydantic import ValidationError

from detour.core.errors import InputError
from detour.instances import columns
from detour.io.reader.headers.matching import fields_in
from detour.io.reader.settings import TableSettings
from detour.io.reader.values.times import parse_either_way, unit_of

_FIELDS = {
    "requests": [one.name for one in fields_in(columns.request_fields())],
    "workers": [one.name for one in fields_in(columns.worker_fields())],
}


@dataclass(frozen=True)
class ReadingOptions:
    """The options of that name in `instances_from_files`, which has their meanings."""

    columns: Mapping[str, str] = field(default_factory=dict)
    sheet: str | Mapping[str, str] | None = None
    encoding: str | None = None
    decimal: str | None = None
    crs: str | int | None = None
    date: str | dt.date | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.columns, Mapping):
            raise InputError('columns must map fields to columns, as {"reward": "Fee"} does.')
        for key in self.columns:
            if not any(_field_in(str(key), role) for role in _FIELDS):
                known = "; ".join(f"{role} have {', '.join(_FIELDS[role])}" for role in _FIELDS)
                raise InputError(f"No field is called {key!r}; {known}.")
        if isinstance(self.sheet, Mapping) and (wrong := self.sheet.keys() - _FIELDS.keys()):
            raise InputError(f"A sheet is for requests or workers, and not {min(wrong)!r}.")

    def settings(self, role: str) -> TableSettings:
        sheet = self.sheet.get(role) if isinstance(self.sheet, Mapping) else self.sheet
        mapping = {name: self.columns[key] or "" for key, name, _ in self._chosen(role)}
        given = {"encoding": self.encoding, "decimal": self.decimal, "crs": self.crs}
        try:
            return TableSettings.model_validate(given | {"columns": mapping, "sheet": sheet})
        except ValidationError as error:
            fault = error.errors()[0]
            if (key := fault["loc"][0]) == "encoding":
                raise InputError(
                    f"No encoding is called {self.encoding!r}; give one such as cp1252."
                ) from None
            raise InputError(f"{key} is {fault['input']!r}: {fault['msg']}.") from None

    def units_s(self, role: str) -> dict[str, float]:
        """Return the units that were chosen with a column, as by "service_min"."""
        return {name: unit_s for _, name, unit_s in self._chosen(role) if unit_s}

    @property
    def day(self) -> dt.date | None:
        if self.date is None:
            return None
        text = str(self.date)
        if not (text[:4].isdigit() and (parsed := parse_either_way(text)) and parsed.day):
            raise InputError(f"The date {text!r} cannot be read; write it as 2026-05-04.")
        return parsed.day

    def _chosen(self, role: str) -> Sequence[tuple[str, str, float | None]]:
        return [(key, *found) for key in self.columns if (found := _field_in(key, role))]


def _field_in(key: str, role: str) -> tuple[str, float | None] | None:
    """Return the field and unit of a key such as "reward" or "requests.service_min"."""
    name = key.removeprefix(f"{role}.")
    if name in _FIELDS[role]:
        return name, None
    base, unit_s = name.rpartition("_")[0], unit_of(name)
    return (base, unit_s) if unit_s and base in _FIELDS[role] else None
