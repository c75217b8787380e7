"""A table's cells made into fields, less the rows that cannot be."""

import re
from contextlib import suppress
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from detour.core.arrays import Floats
from detour.io.reader.fields import Field, Position
from detour.io.reader.findings import Findings, Tally
from detour.io.reader.formats.grid import Cells, Grid, TableFile
from detour.io.reader.headers.matching import FieldColumns
from detour.io.reader.headers.position_columns import holds_grouped_metres
from detour.io.reader.values import positions, texts
from detour.io.reader.values.amounts import read_money, read_numbers
from detour.io.reader.values.currencies import Currency
from detour.io.reader.values.geometry import LatLon
from detour.io.reader.values.projections import to_wgs84
from detour.io.reader.values.swapped_coordinates import correct_coordinates

IS_A_TOTAL = "is a total"  # the reason for skipping a last row that sums the others
_TOTAL = re.compile(r"((grand )?totals?|sum|summe|gesamt|合計|總計|总计):?", re.I)


def read_text_field(chunks: list[pa.Array], field: Field) -> pa.ChunkedArray:
    is_list = field.kind == "list"
    return texts.read_lists(chunks, field.separators) if is_list else texts.read_texts(chunks)


class Conversion:
    """A table being converted field by field, with the first fault found in each row."""

    def __init__(
        self, file: TableFile, grid: Grid, found: FieldColumns, cells: Cells, findings: Findings
    ) -> None:
        self._file, self._grid, self._found, self._findings = file, grid, found, findings
        self._raw = {key: cells.columns[column] for key, column in found.items()}
        self._lines, self._short = cells.lines, cells.short
        self.columns: dict[str, Any] = {}
        self.units: dict[str, str] = {}
        self.currency: Currency | None = None
        self._is_kept = np.ones(len(cells.lines), dtype=bool)
        self._skipped: list[tuple[NDArray[np.int64], str, list[str]]] = []
        for line, reason in sorted(cells.skipped.items()):
            self._note(np.array([line]), reason, [])
        self._skip_total()

    def add_field(self, field: Field) -> None:
        if field.name not in self._found:
            nulls = pd.Series(pa.nulls(len(self._lines), pa.large_string()), dtype="str").array
            self.columns[field.name] = np.full(len(nulls), np.nan) if field.is_numeric else nulls
            return
        if field.is_numeric:
            raw = self._raw.pop(field.name)
            values = self.columns[field.name] = self._numbers(field, raw)
            what = f"a number per {field.per}" if field.per else "a number"
            self._skip(np.isinf(values), f"has a {field.name} that is not {what}", raw)
            is_blank = np.isnan(values)
        else:
            cells = self._texts(field, field.name)
            for key in [key for key in self._raw if key.startswith(f"{field.name}.")]:
                further = self._texts(field, key)
                is_list = field.kind == "list"
                cells = texts.join_lists(cells, further) if is_list else pc.coalesce(cells, further)
            self.columns[field.name] = pd.Series(cells, dtype="str").array
            is_blank = cells.is_null().to_numpy()
        if field.required:
            self._skip(is_blank, f"has no {field.name}")

    def add_position(self, position: Position, near: LatLon | None) -> None:
        lat, lon, raw = self._read_position(position, near)
        is_null_island = (lat == 0) & (lon == 0)
        lat[is_null_island] = lon[is_null_island] = np.nan
        for mistake, rows in correct_coordinates(lat, lon, near):
            self._findings.corrected.setdefault(mistake, Tally()).add(self._lines[rows])
            self._findings.has_city |= near is not None
        name = position.name
        self._skip(np.isinf(lat) | np.isinf(lon), f"has a {name} that cannot be read", *raw)
        self._skip(np.isnan(lat) != np.isnan(lon), f"has only half a {name}", *raw)
        is_off_earth = (np.abs(lat) > 90) | (np.abs(lon) > 180)
        self._skip(is_off_earth, f"has a {name} that is not in WGS 84 degrees", *raw)
        self._findings.is_in_grid |= bool((is_off_earth & np.isfinite(lat)).sum() > len(lat) / 2)
        if position.required:
            self._skip(np.isnan(lat) & np.isin(self._lines, self._short), "is cut short")
            self._skip(np.isnan(lat), f"has no {name}")
        self.columns |= {position.lat.name: lat, position.lon.name: lon}

    def count_kept(self) -> NDArray[np.bool_]:
        """Add the rows that are kept to the findings, and return which they are."""
        self._findings.kept += int(self._is_kept.sum())
        return self._is_kept

    def finish(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return the rows that are kept, and those skipped."""
        self.count_kept()
        if refusal := self._findings.refusal(self._file):
            raise refusal
        faults = [
            (line, reason, value)
            for lines, reason, values in self._skipped
            for line, value in zip_longest(lines.tolist(), values, fillvalue="")
        ]
        kinds = {"line": "int64", "reason": "str", "value": "str"}
        skipped = pd.DataFrame(sorted(faults), columns=list(kinds)).astype(kinds)
        columns = self.columns | {"line": self._lines}
        if len(skipped):
            columns = {name: column[self._is_kept] for name, column in columns.items()}
        return pd.DataFrame(columns, copy=False), skipped

    def _read_position(
        self, position: Position, near: LatLon | None
    ) -> tuple[Floats, Floats, list[pa.ChunkedArray]]:
        """Return degrees from the two axes or else from the one cell, and the cells as written."""
        lat, lon = (np.full(len(self._lines), np.nan) for _ in range(2))
        crs, raw = self._file.settings.crs or self._grid.crs, []
        if (key := position.lat.name) in self._found:
            axes = (key, position.lon.name)
            if crs and any(holds_grouped_metres(self._grid, self._found[axis]) for axis in axes):
                lat, lon = (positions.read_grouped_metres(self._raw[axis]) for axis in axes)
            else:
                plain = self._raw | {axis: _as_floats(self._raw[axis]) for axis in axes}
                lat, lon = (positions.read_axis(axis, plain, self._name(axis)) for axis in axes)
            raw = [self._raw.pop(axis) for axis in axes]
            if crs:
                lat, lon, self.units[key] = to_wgs84(self._file, crs, lat, lon, near)
        if (key := position.name) in self._found:
            cells = self._raw.pop(key)
            is_named_too = list(self._found.values()).count(self._found[key]) > 1
            y, x = positions.read_positions(cells, self._name(key), is_lenient=is_named_too)
            if crs := crs or positions.srid_of(self._grid.sampled(self._found[key])):
                y, x, self.units[key] = to_wgs84(self._file, crs, y, x, near)
            is_blank = np.isnan(lat) & np.isnan(lon)
            lat, lon = np.where(is_blank, y, lat), np.where(is_blank, x, lon)
            raw = raw or [cells]
        return lat, lon, raw

    def _name(self, key: str) -> str:
        return self._grid.names[self._found[key]]

    def _texts(self, field: Field, key: str) -> pa.ChunkedArray:
        return read_text_field(self._raw.pop(key).chunks, field)

    def _numbers(self, field: Field, raw: pa.ChunkedArray) -> Floats:
        column = self._found[field.name]
        if field.kind == "number":
            return read_numbers(self._file, self._grid, column, raw)
        values, self.units[field.name], self.currency = read_money(
            self._file, self._grid, column, raw, field
        )
        return values

    def _skip_total(self) -> None:
        if len(self._lines) > 1 and self._grid.unit in ("line", "row"):
            first = self._raw[min(self._found, key=self._found.__getitem__)]
            if _TOTAL.fullmatch(str(first[-1].as_py()).strip()):
                self._skip(self._lines == self._lines[-1], IS_A_TOTAL)

    def _skip(self, is_faulty: NDArray[np.bool_], reason: str, *raw: pa.ChunkedArray) -> None:
        rows = np.flatnonzero(is_faulty & self._is_kept)
        if len(rows):
            self._is_kept[rows] = False
            parts = (texts.read_texts(cells.take(rows).chunks).to_pylist() for cells in raw)
            values = [" ".join(filter(None, cells)) for cells in zip(*parts, strict=True)]
            self._note(self._lines[rows], reason, values)

    def _note(self, lines: NDArray[np.int64], reason: str, values: list[str]) -> None:
        self._skipped.append((lines, reason, values))
        self._findings.skipped.setdefault(reason, Tally()).add(lines, values[0] if values else "")


def _as_floats(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """Nearly every axis holds only plain numbers and blanks, which need no pattern to read."""
    if pa.types.is_string(cells.type):
        with suppress(pa.ArrowInvalid):
            return pc.if_else(pc.equal(cells, ""), None, cells).cast(pa.float64())
    return cells
