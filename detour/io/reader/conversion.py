"""A table's cells made into fields, less the rows that cannot be."""

import re
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from detour.core.geo import Floats
from detour.core.text import count, some
from detour.io.reader.fields import Field, Position
from detour.io.reader.formats.grid import Grid, TableFile
from detour.io.reader.headers.matching import Found
from detour.io.reader.headers.position_columns import holds_grouped_metres, parse_grouped, read_axis
from detour.io.reader.values import positions, texts
from detour.io.reader.values.amounts import read_money, read_numbers
from detour.io.reader.values.currencies import Currency
from detour.io.reader.values.floats import read_floats
from detour.io.reader.values.geometry import LatLon
from detour.io.reader.values.projections import to_wgs84
from detour.io.reader.values.swapped_coordinates import correct_coordinates

IS_A_TOTAL = "is a total"  # the reason for skipping a last row that sums the others
_TOTAL = re.compile(r"((grand )?totals?|sum|summe|gesamt|合計|總計|总计):?", re.I)


class Conversion:
    """A table being converted field by field, with the first fault found in each row."""

    def __init__(self, file: TableFile, grid: Grid, found: Found) -> None:
        self._file, self._grid, self._found = file, grid, found
        cells = grid.load(sorted(set(found.values())))
        self._raw = {key: cells.columns[column] for key, column in found.items()}
        self._lines = cells.lines
        self._columns: dict[str, Any] = {}
        self._is_kept = np.ones(len(cells.lines), dtype=bool)
        unparsed = {"line": list(cells.skipped), "reason": list(cells.skipped.values())}
        self._skipped = [pd.DataFrame(unparsed | {"value": ""})]
        self._blank_texts = pd.Series(
            pa.nulls(len(cells.lines), pa.large_string()), dtype="str"
        ).array
        self._is_in_grid = False
        self._units: dict[str, str] = {}
        self.currency: Currency | None = None
        self._skip_total()

    def add_field(self, field: Field) -> None:
        if field.name not in self._found:
            is_number = field.kind in ("number", "money")
            blank = np.full(len(self._lines), np.nan) if is_number else self._blank_texts.copy()
            self._columns[field.name] = blank
            return
        if field.kind in ("number", "money"):
            raw = self._raw.pop(field.name)
            values = self._columns[field.name] = self._numbers(field, raw)
            what = f"a number per {field.per}" if field.per else "a number"
            self._skip(np.isinf(values), f"has a {field.name} that is not {what}", raw)
            is_blank = np.isnan(values)
        else:
            cells = self._texts(field, field.name)
            for key in [key for key in self._raw if key.startswith(f"{field.name}.")]:
                further = self._texts(field, key)
                is_list = field.kind == "list"
                cells = texts.join_lists(cells, further) if is_list else pc.coalesce(cells, further)
            self._columns[field.name] = pd.Series(cells, dtype="str").array
            is_blank = cells.is_null().to_numpy()
        if field.required:
            self._skip(is_blank, f"has no {field.name}")
        pa.default_memory_pool().release_unused()

    def add_position(self, position: Position, near: LatLon | None) -> None:
        lat, lon, raw = self._read_position(position, near)
        is_null_island = (lat == 0) & (lon == 0)
        lat[is_null_island] = lon[is_null_island] = np.nan
        for mistake, rows in correct_coordinates(lat, lon, near):
            # When a whole file disagrees with the city, either of them may be the wrong one.
            is_doubtful = near and len(rows) > len(lat) / 2
            doubt = ", so check that the city's own position is right" if is_doubtful else ""
            where = self._where(self._lines[rows])
            self._file.warn(f"{mistake} on {where}; read as if put right{doubt}")
        name = position.name
        self._skip(np.isinf(lat) | np.isinf(lon), f"has a {name} that cannot be read", *raw)
        self._skip(np.isnan(lat) != np.isnan(lon), f"has only half a {name}", *raw)
        is_off_earth = (np.abs(lat) > 90) | (np.abs(lon) > 180)
        self._skip(is_off_earth, f"has a {name} that is not in WGS 84 degrees", *raw)
        self._is_in_grid |= bool((is_off_earth & np.isfinite(lat)).sum() > len(lat) / 2)
        if position.required:
            self._skip(np.isnan(lat), f"has no {name}")
        self._columns |= {position.lat.name: lat, position.lon.name: lon}
        del raw
        pa.default_memory_pool().release_unused()

    def unit_of(self, key: str) -> str | None:
        """Return what a column was in, or what part of its field it held, such as "hemisphere"."""
        part = key.partition(".")[2]
        return self._units.get(key) or (part if part.isalpha() else None)

    def finish(self) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
        """Return the rows that are kept, those skipped, and a warning of the latter if any."""
        skipped = pd.concat(self._skipped).astype(
            {"line": "int64", "reason": "str", "value": "str"}
        )
        skipped = skipped.sort_values("line", ignore_index=True)
        reasons = [self._summarise(str(why), rows) for why, rows in skipped.groupby("reason")]
        if len(skipped) and not self._is_kept.any():
            mend = "correct those"
            if self._is_in_grid:
                mend = self._file.mend("convert them", 'crs = "EPSG:25833" or the like')
            raise self._file.error(f"no row can be used: {'; '.join(reasons)}; {mend}")
        summary = f"skipped {count(len(skipped), 'row')}: {'; '.join(reasons)}"
        skipped_warnings = [f"{self._file.name}: {summary}."] if reasons else []
        self._columns["line"] = self._lines
        if len(skipped):
            for name, column in self._columns.items():
                self._columns[name] = column[self._is_kept]
                pa.default_memory_pool().release_unused()
        return pd.DataFrame(self._columns, copy=False), skipped, skipped_warnings

    def _read_position(
        self, position: Position, near: LatLon | None
    ) -> tuple[Floats, Floats, list[pa.ChunkedArray]]:
        """Return degrees from the two axes or, where they are blank, from the one cell."""
        lat, lon = (np.full(len(self._lines), np.nan) for _ in range(2))
        crs, raw = self._file.settings.crs or self._grid.crs, []
        if (key := position.lat.name) in self._found:
            axes = (key, position.lon.name)
            if crs and any(holds_grouped_metres(self._grid, self._found[axis]) for axis in axes):
                lat, lon = (
                    read_floats(self._raw[axis], parse_grouped, plain=r"\d+") for axis in axes
                )
            else:
                lat, lon = (read_axis(axis, self._raw, self._name(axis)) for axis in axes)
            raw = [self._raw.pop(axis) for axis in axes]
            if crs:
                lat, lon, self._units[key] = to_wgs84(self._file, crs, lat, lon, near)
        if (key := position.name) in self._found:
            cells = self._raw.pop(key)
            is_named_too = list(self._found.values()).count(self._found[key]) > 1
            y, x = positions.read_positions(cells, self._name(key), is_lenient=is_named_too)
            if crs := crs or positions.srid_of(self._grid.sampled(self._found[key])):
                y, x, self._units[key] = to_wgs84(self._file, crs, y, x, near)
            is_blank = np.isnan(lat) & np.isnan(lon)
            lat, lon, raw = np.where(is_blank, y, lat), np.where(is_blank, x, lon), raw or [cells]
        return lat, lon, raw

    def _name(self, key: str) -> str:
        return self._grid.names[self._found[key]]

    def _texts(self, field: Field, key: str) -> pa.ChunkedArray:
        raw = self._raw.pop(key).chunks
        return (
            texts.read_lists(raw, field.separators)
            if field.kind == "list"
            else texts.read_texts(raw)
        )

    def _numbers(self, field: Field, raw: pa.ChunkedArray) -> Floats:
        column = self._found[field.name]
        if field.kind == "number":
            return read_numbers(self._file, self._grid, column, raw)
        values, self._units[field.name], self.currency = read_money(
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
            faults = {"line": self._lines[rows], "reason": reason, "value": values or ""}
            self._skipped.append(pd.DataFrame(faults))

    def _summarise(self, reason: str, rows: pd.DataFrame) -> str:
        example = rows["value"].iloc[0][:60]
        verb, rest = reason.split(" ", 1)
        verb = verb if len(rows) == 1 else {"has": "have", "is": "are"}[verb]
        shown = f" ({example!r})" if example else ""
        return f"{self._where(rows['line'].to_numpy())} {verb} {rest}{shown}"

    def _where(self, lines: NDArray[np.int64]) -> str:
        more = f" and {len(lines) - 5:,} more" if len(lines) > 5 else ""
        return f"{self._grid.unit}{'s' * (len(lines) > 1)} {some(lines[:5])}{more}"
