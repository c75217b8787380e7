"""Coordinates in a reference system other than WGS 84."""

import re
from typing import Any

import numpy as np

from detour.core.arrays import Floats
from detour.core.geo import distance_m
from detour.io.reader.formats.extras import import_geo
from detour.io.reader.formats.grid import CRS_SETTING, TableFile
from detour.io.reader.values.geometry import LatLon
from detour.io.reader.values.swapped_coordinates import FAR_M

_WGS84 = re.compile(r"(.*[:/])?(4326|4979|CRS:?84|WGS ?84)", re.I)
_MARGIN_DEGREES = 3  # a grid is often used a little beyond its official area


def to_wgs84(
    file: TableFile, crs: str, y: Floats, x: Floats, near: LatLon | None
) -> tuple[Floats, Floats, str]:
    """Return latitudes, longitudes, and the name of the system if they were converted from it."""
    is_known = np.isfinite(x) & np.isfinite(y)
    if _WGS84.fullmatch(crs) or not is_known.any():
        return y, x, ""
    pyproj = import_geo(file, "pyproj", "a reference system other than WGS 84")
    pyproj.network.set_network_enabled(False)
    try:
        system = pyproj.CRS.from_user_input(crs)
        transformer = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        mend = file.mend("save it in WGS 84", CRS_SETTING)
        raise file.error(f"the reference system {crs[:60]!r} is not known; {mend}") from None
    # Some files name a grid and yet hold degrees.
    if system.is_projected and np.median(np.maximum(abs(x), abs(y))[is_known]) <= 180:
        return y, x, ""
    middle = float(np.median(x[is_known])), float(np.median(y[is_known]))
    doubts = _count_doubts(system, transformer.transform(*middle), near)
    doubts_if_swapped = _count_doubts(system, transformer.transform(*middle[::-1]), near)
    if system.is_projected and doubts > doubts_if_swapped:  # many countries call northings x
        x, y = y, x
        file.warn(f"x and y fit {system.name} only the other way round, and were read so")
    elif doubts:
        file.warn(f"read as {system.name}, its positions lie far from where they should; check it")
    lat, lon = y.copy(), x.copy()
    lon[is_known], lat[is_known] = np.round(
        transformer.transform(x[is_known].tolist(), y[is_known].tolist()), 8
    )
    return lat, lon, system.name


def _count_doubts(system: Any, lon_lat: tuple[float, float], near: LatLon | None) -> int:
    """Count the signs that a position is wrong: outside the system's area, far from the city."""
    lon, lat = lon_lat
    if not np.isfinite(lon_lat).all():
        return 3
    west, south, east, north = (
        system.area_of_use.bounds if system.area_of_use else (-180, -90, 180, 90)
    )
    width = (east - west) % 360 or 360
    is_inside = (
        south - _MARGIN_DEGREES <= lat <= north + _MARGIN_DEGREES
        and (lon - west + _MARGIN_DEGREES) % 360 <= width + 2 * _MARGIN_DEGREES
    )
    return (not is_inside) + bool(near and distance_m(lat, lon, *near) > FAR_M)
