"""Coordinates as people write them: decimal or sexagesimal, in two cells or in one."""

import math
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from detour.core.arrays import Floats
from detour.core.numbers import (
    DECIMAL,
    UNREADABLE,
    is_blank,
    parse_amount,
    parse_decimal,
    plain_signs,
)
from detour.core.text import header_words, words
from detour.io.reader.formats.grid import ITEM_SEPARATOR
from detour.io.reader.values.floats import read_floats
from detour.io.reader.values.geometry import LatLon, as_wkt, parse_shape

_ANGLE = re.compile(
    rf"([NSEW]?) ?([-+]?) ?({DECIMAL}(?:E[-+]?\d+)?|\.\d+) ?(?:°|DEG(?:REES)?|D|:)?"
    rf"(?:(?<!\d) ?({DECIMAL}) ?['′’:M]?(?:(?<!\d) ?({DECIMAL}) ?(?:[\"”]|''|′′)?)?)? ?([NSEW]?)"
)
_XMP_ANGLE = re.compile(r"^\d{1,3},\d\d?(\.\d+|,\d\d?(\.\d+)?)[NSEW]$")  # 51,30.5N
_PLAIN_PAIR = r"^(?P<first>-?\d+\.\d+)[,; ] ?(?P<second>-?\d+\.\d+)$"
_PLAIN_POINT = r"^POINT ?\((?P<second>-?\d+\.\d+) (?P<first>-?\d+\.\d+)\)$"
# Google's links give the place after "!3d", and only the middle of the view after "@".
_IN_LINK = re.compile(
    r"(?:geo:|http.*?!3d|http.*?(?:@|/search/|/place/|[?&](?:q|ll|query|mlat)=))"
    r"(-?[\d.]+)(?:,\+?|%2C|&mlon=|!4d)(-?[\d.]+)"
)
# A bare O is left out: it is east in German and Dutch, but west in French and Spanish.
_HEMISPHERES = {
    "N": r"NORTH|NO+RD|NORTE|С\.? ?Ш\.?|北[緯纬]|북위",
    "S": r"SOUTH|S[UÜ][DLR]|ZUID|Ю\.? ?Ш\.?|南[緯纬]|남위",
    "E": r"EAST|L?ESTE?|O+ST|В\.? ?Д\.?|[東东][経經经]|동경",
    "W": r"WEST|O[UV]EST|OESTE|З\.? ?Д\.?|西[経經经]|서경",
}
_HEMISPHERE = re.compile(
    "|".join(f"(?<![A-Z])(?P<{key}>{names})(?![A-Z])" for key, names in _HEMISPHERES.items())
)
_ANGLE_MARKS = str.maketrans("度分秒도분초", "°'\"°'\"")
_AXIS_LABEL = re.compile(r"\b(LAT|LON|LNG)[A-Z]*\.? ?[:=]? ?")
_MAX_PAIR_CHARACTERS = 120
_PER_DEGREE = {"minutes": 60, "seconds": 3600}


@lru_cache(maxsize=2**12)  # finding the columns asks of the same cells many times
def parse_degrees(text: str) -> float:
    """Return an angle such as "-9,14", "9.14° W" or 9°08′24″W: NaN if blank, else `UNREADABLE`."""
    text = _XMP_ANGLE.sub(lambda found: found[0].replace(",", " "), _plain(text))
    if is_blank(text):
        return math.nan
    if not (found := _ANGLE.fullmatch(text)) or (found[1] and found[6]):
        return UNREADABLE
    parts = [parse_decimal(part) for part in found.group(3, 4, 5) if part]
    if any(part >= 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        return UNREADABLE
    degrees = math.fsum(part / 60**place for place, part in enumerate(parts))
    degrees = round(degrees, 7) if parts[1:] else degrees
    return -degrees if found[2] == "-" or (found[1] or found[6]) in ("S", "W") else degrees


def is_longitude(text: str) -> bool:
    """Whether an angle says that it is east or west."""
    found = _ANGLE.fullmatch(_plain(text))
    return bool(found and (found[1] or found[6]) in ("E", "W"))


def parse_position(text: str, *, is_lon_first: bool = False) -> LatLon | None:
    """Return the position in one cell, if it holds one."""
    text = text.strip()
    if link := _IN_LINK.match(text):
        text, is_lon_first = f"{link[1]},{link[2]}", False
    if shape := parse_shape(text):
        return shape
    if len(text) > _MAX_PAIR_CHARACTERS:
        return None
    text = _plain(text.replace(ITEM_SEPARATOR, " ")).strip("()[] ")
    if len(parts := _AXIS_LABEL.split(text)) == 5 and not parts[0]:
        text = ";".join(part.strip(",;/ ") for part in parts[2::2])
        is_lon_first = parts[1] != "LAT"
    for separator in (";", "/", ", ", " ", ",", r"(?<=[NS])"):
        pairs = [
            (text[: cut.start()].strip(), text[cut.end() :].strip())
            for cut in re.finditer(separator, text)
        ]
        readable = [pair for pair in pairs if all(math.isfinite(parse_degrees(p)) for p in pair)]
        if len(readable) == 1:
            first, second = readable[0]
            if re.search("[NS]", second) or (is_lon_first and not re.search("[NS]", first)):
                first, second = second, first
            # "51,05" is one number with a decimal comma, and "12 34" could be anything.
            if not re.fullmatch(r"-?\d+[, ]\d+", text):
                return parse_degrees(first), parse_degrees(second)
    if triple := re.fullmatch(r"(-?\d+\.\d+), ?(-?\d+\.\d+), ?-?[\d.]+", text):  # with a height
        return parse_position(f"{triple[1]};{triple[2]}", is_lon_first=is_lon_first)
    return None


def _plain(text: str) -> str:
    text = " ".join(plain_signs(text.replace("º", "°").replace("˚", "°")).upper().split())
    if not re.search(r"\d[.,]\d|\d ?[°度도]", text):  # "5 North 10 West" is a street corner
        return text
    return _HEMISPHERE.sub(lambda word: str(word.lastgroup), text.translate(_ANGLE_MARKS))


def read_axis(key: str, raw: Mapping[str, pa.ChunkedArray], name: str) -> Floats:
    """Return the degrees in `raw[key]`, the column `name`, with any parts such as "lat.minutes"."""
    degrees = _read_degrees(raw[key])
    if (scale := units_per_degree(name)) != 1:
        degrees /= scale
    for part, per_degree in _PER_DEGREE.items():
        if (cells := raw.get(f"{key}.{part}")) is not None:
            fraction = np.nan_to_num(_read_degrees(cells), posinf=np.inf) / per_degree
            degrees = np.round(degrees + np.copysign(fraction, degrees), 7)
    if (cells := raw.get(f"{key}.hemisphere")) is not None:
        is_negative = pc.match_substring_regex(cells.cast(pa.string()), r"^\s*[SsWw]")
        degrees = np.where(pc.fill_null(is_negative, False).to_numpy(), -abs(degrees), degrees)
    return degrees


def _read_degrees(column: pa.ChunkedArray) -> Floats:
    return read_floats(column, parse_degrees, plain=f"-?{DECIMAL}")


def units_per_degree(name: str) -> int:
    """Google writes "latitudeE7" in ten-millionths of a degree."""
    return {"e7": 10**7, "e6": 10**6}.get("".join(header_words(name))[-2:], 1)


def read_grouped_metres(column: pa.ChunkedArray) -> Floats:
    """Return the numbers of a map grid that are written as 530,034.5 or 530.034."""
    return read_floats(
        column, lambda text: parse_amount(text, "." if "," in text else ","), plain=r"\d+"
    )


def srid_of(cells: Sequence[str]) -> str | None:
    """Return the reference system that PostGIS writes before a shape."""
    found = re.match(r"SRID=(\d+);", as_wkt(cells[0]), re.I) if cells else None
    return f"EPSG:{found[1]}" if found else None


def read_positions(
    column: pa.ChunkedArray, name: str, *, is_lenient: bool
) -> tuple[Floats, Floats]:
    """Return the latitudes and longitudes of a column of whole positions.

    If `is_lenient`, the column may hold names as well, and those count as blank.
    """
    column = column.cast(pa.string())
    is_lon_first = bool(re.match("lon|lng|xy", "".join(words(name))))
    positions = np.full((len(column), 2), np.nan)
    for pattern in (_PLAIN_PAIR, _PLAIN_POINT):
        found = pc.extract_regex(column, pattern)
        axes = [pc.struct_field(found, part).cast(pa.float64()) for part in ("first", "second")]
        pairs = np.column_stack([axis.to_numpy() for axis in axes])
        step = -1 if is_lon_first and pattern is _PLAIN_PAIR else 1
        positions = np.fmin(positions, pairs[:, ::step])
    odd = np.flatnonzero(np.isnan(positions[:, 0]))
    for row, text in zip(odd, column.take(odd).to_pylist(), strict=True):
        if text and not is_blank(text.strip()) and not text.endswith("EMPTY"):
            # An array under this name is GeoJSON's, with the longitude first.
            is_geojson = text.startswith("[") and name.lower().endswith("coordinates")
            found = parse_position(text, is_lon_first=is_lon_first or is_geojson)
            positions[row] = found or (
                math.nan if is_lenient or text.startswith("http") else UNREADABLE
            )
    return positions[:, 0].copy(), positions[:, 1].copy()
