"""One position for a shape given as WKT, WKB or GeoJSON."""

import json
import re
from collections.abc import Iterator
from typing import Any

from detour.core.geo import to_cartesian_m, to_degrees
from detour.io.reader.formats.grid import MAX_DEPTH

LatLon = tuple[float, float]

_WKT = re.compile(r"(?:SRID=\d+;\s*)?(?:MULTI)?(?:POINT|LINESTRING|POLYGON|GEOMETRYCOLL)", re.I)
_WKT_VERTEX = re.compile(r"[(,]\s*([-+]?[\d.]+(?:e[-+]?\d+)?)\s+([-+]?[\d.]+(?:e[-+]?\d+)?)", re.I)
# The head of a collection whose first member is a collection, in either byte order.
_COLLECTION = re.compile(rb"\x01\x07\0\0.{5}(?=\x01\x07)|\0.\0\0\x07.{4}(?=\0.\0\0\x07)", re.S)
_HEX_WKB = re.compile(r"0[01](?:[0-9a-f]{2}){20,}", re.I)


def middle(vertices: list[LatLon]) -> LatLon | None:
    """Return the middle of the box around some vertices, as Overpass does for a shape."""
    if len(vertices) < 2:
        return vertices[0] if vertices else None
    lats, lons = zip(*vertices, strict=True)
    lat, lon = (min(lats) + max(lats)) / 2, (min(lons) + max(lons)) / 2
    # A shape that is wider than half the globe lies across the 180th meridian.
    if max(lons) - min(lons) > 180 and max(map(abs, lons)) <= 360:
        lon = float(to_degrees(to_cartesian_m(lats, lons).mean(axis=0))[1])
    return round(lat, 7), round(lon, 7)


def parse_shape(text: str) -> LatLon | None:
    """Return the position of WKT, of GeoJSON or of WKB in hexadecimal."""
    try:
        if _WKT.match(text := as_wkt(text)):
            return middle([(float(y), float(x)) for x, y in _WKT_VERTEX.findall(text)])
        if text.startswith(("{", "[[")):
            return middle(list(_vertices(json.loads(text.replace("'", '"')))))
    except (ValueError, TypeError, RecursionError):
        pass
    return None


def as_wkt(text: str) -> str:
    """Return a text as it is, unless it is WKB in hexadecimal."""
    return wkb_as_text(bytes.fromhex(text)) if _HEX_WKB.fullmatch(text) else text


def _vertices(part: object) -> Iterator[LatLon]:
    match part:
        case [int() | float() | str() as lon, int() | float() | str() as lat, *_]:
            yield float(lat), float(lon)
        case list():
            for inner in part:
                yield from _vertices(inner)
        case {"coordinates": inner} | {"geometry": inner} | {"geometries": inner}:
            yield from _vertices(inner)
        case {"lat": lat, "lon": lon} | {"lat": lat, "lng": lon}:
            yield float(lat), float(lon)
        case {"latitude": lat, "longitude": lon}:
            yield float(lat), float(lon)


def wkb_as_text(data: bytes) -> str:
    """Return well-known binary as WKT, or else nothing."""
    # GEOS follows nested collections until its stack overflows.
    if data[:1] not in (b"\0", b"\1") or len(_COLLECTION.findall(data)) > MAX_DEPTH:
        return ""
    import shapely

    shape = shapely.from_wkb(data, on_invalid="ignore")
    return "" if shape is None else shape_as_text(shape)


def shape_as_text(shape: Any) -> str:
    """Return a shapely geometry as WKT, with any SRID that it has."""
    import shapely

    position = middle([(y, x) for x, y in shapely.get_coordinates(shape).tolist()])
    system = f"SRID={srid};" if (srid := shapely.get_srid(shape)) > 0 else ""
    if position and shapely.get_dimensions(shape):
        return system + str(shapely.to_wkt(shape, rounding_precision=-1, output_dimension=2))
    return f"{system}POINT ({position[1]!r} {position[0]!r})" if position else "POINT EMPTY"
