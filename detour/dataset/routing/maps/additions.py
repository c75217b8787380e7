"""Ways that a map leaves to be understood: across squares, and across the 180th meridian."""

import math
import re
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import osmium
import shapely
from scipy.spatial import Delaunay, QhullError

from detour.core.arrays import Floats
from detour.core.geo import distance_m, to_cartesian_m, to_degrees
from detour.core.shapes import Plane
from detour.dataset.routing.maps.usable import OPEN_AREAS
from detour.io.extracts import osm_file, osm_format

ADDITIONS_VERSION = 2
"""Raised with any change to what is added, so that graphs are built again."""
_STEP_M = 20
_MOST_INNER_POINTS = 2000
_SAME_PLACE_M = 5
# Above every id of OpenStreetMap's own, and within what OSRM can store.
_FIRST_ID = 1 << 35
_CARRIED_KEYS = (
    "highway", "access", "foot", "bicycle", "vehicle", "surface", "bridge", "tunnel", "layer",
    "location",
)  # fmt: skip


class _Area(NamedTuple):
    """Rings have a row of id, latitude and longitude for each node. `way` is the outline's id."""

    rings: list[Floats]
    tags: str
    way: int | None


def with_additions(roads: Path, target: Path, *, crosses_squares: bool, is_at_180: bool) -> Path:
    """Return the file to route on: `target` with the added ways, or `roads` if it needs none."""
    ids = count(_FIRST_ID)
    lines = list(_across_meridian(roads, ids)) if is_at_180 else []
    for area in _joined_areas(roads) if crosses_squares else ():
        lines += _mesh_across(area, ids)
    if not lines:
        return roads
    merged = osmium.MergeInputReader()
    merged.add_buffer(roads.read_bytes(), osm_format(roads))
    merged.add_buffer("\n".join([*lines, ""]).encode(), "opl")
    with osmium.SimpleWriter(target) as writer:
        merged.apply(writer, simplify=True)
    return target


def _across_meridian(roads: Path, ids: Iterator[int]) -> Iterator[str]:
    """Join the two nodes, one at 180 and one at -180, at which a road is cut."""
    nodes: Any = osmium.FileProcessor(osm_file(roads), osmium.osm.NODE)
    ends = [(one.id, one.lat, one.lon) for one in nodes if abs(one.lon) > 179.9999]
    for west, lat_w, lon_w in ends:
        for east, lat_e, lon_e in ends:
            if lon_w > 0 > lon_e and distance_m(lat_w, lon_w, lat_e, lon_e) < _SAME_PLACE_M:
                yield f"w{next(ids)} Thighway=unclassified,detour=link Nn{west},n{east}"


def _joined_areas(roads: Path) -> list[_Area]:
    """Return the pedestrian areas that some way leads to.

    With a mesh, one that is joined to nothing would look to OSRM like a network of its own.
    """
    is_open = osmium.filter.TagFilter(*(("highway", kind) for kind in OPEN_AREAS))
    reader: Any = osmium.FileProcessor(osm_file(roads)).with_areas(is_open)
    reader.with_filter(osmium.filter.EntityFilter(osmium.osm.AREA)).with_filter(is_open)
    areas = []
    for one in reader:
        if one.from_way() and one.tags.get("area") != "yes":
            continue
        rings = [ring for outer in one.outer_rings() for ring in (outer, *one.inner_rings(outer))]
        nodes = [np.array([(node.ref, node.lat, node.lon) for node in ring]) for ring in rings]
        tags = ((key, one.tags.get(key, "")) for key in _CARRIED_KEYS)
        text = ",".join(f"{key}={value}" for key, value in tags if re.fullmatch(r"[-\w:]+", value))
        areas.append(_Area(nodes, text, one.orig_id() if one.from_way() else None))
    if not areas:
        return []
    ways: Any = osmium.FileProcessor(osm_file(roads), osmium.osm.WAY)
    ways.with_filter(osmium.filter.KeyFilter("highway"))
    on_ways = {node.ref for way in ways if way.tags.get("area") != "yes" for node in way.nodes}
    return [one for one in areas if any(on_ways.intersection(ring[:, 0]) for ring in one.rings)]


def _mesh_across(area: _Area, ids: Iterator[int]) -> list[str]:
    """Return a mesh of triangles that fills an area, and takes the place of its outline."""
    plane = Plane(*area.rings[0][0, 1:])
    rings = [plane.project(to_cartesian_m(*ring[:, 1:].T)) for ring in area.rings]
    inside = shapely.build_area(shapely.multilinestrings([shapely.LineString(xy) for xy in rings]))
    if inside.is_empty:
        return []
    step_m = max(_STEP_M, math.sqrt(inside.envelope.area / _MOST_INNER_POINTS))
    points: dict[int, Any] = {}
    links: set[tuple[int, int]] = set()
    for ring, xy in zip(area.rings, rings, strict=True):
        outline = []
        for node, start, end in zip(ring[:, 0].astype(int).tolist(), xy, xy[1:], strict=False):
            parts = max(round(math.dist(start, end) / step_m), 1)
            for part in range(parts):
                outline.append(next(ids) if part else node)
                points[outline[-1]] = start + (end - start) * part / parts
        links.update(map(_ordered, outline, [*outline[1:], outline[0]]))
    points |= {next(ids): point for point in _lattice(inside.buffer(-step_m / 3), step_m)}
    nodes, xy = np.array(list(points)), np.array(list(points.values()))
    try:
        triangles = Delaunay(xy).simplices
    except QhullError:  # all in one line
        return []
    sides = np.unique(np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0)
    # Within the area, and not merely along its outline.
    shapely.prepare(inside := inside.buffer(0.01))
    is_inside = shapely.covers(inside, shapely.linestrings(xy[sides]))
    is_inside &= ~shapely.dwithin(inside.boundary, shapely.points(xy[sides].mean(axis=1)), 1)
    if not is_inside.any() and area.way:
        return []
    links.update(map(_ordered, *nodes[sides[is_inside]].T.tolist()))
    positions = zip(nodes.tolist(), *to_degrees(plane.unproject(xy)), strict=True)
    lines = [f"n{node} x{lon:.7f} y{lat:.7f}" for node, lat, lon in positions if node >= _FIRST_ID]
    lines += [f"w{next(ids)} T{area.tags} Nn{start},n{end}" for start, end in sorted(links)]
    if area.way:
        lines.append(f"w{area.way} v{1 << 30}")  # a later version, with no tags
    return lines


def _lattice(inside: Any, step_m: float) -> Floats:
    """Return the corners of equilateral triangles, along which no trip is over 16% longer."""
    if inside.is_empty:
        return np.empty((0, 2))
    west, south, east, north = inside.bounds
    x, y = np.meshgrid(np.arange(west, east, step_m), np.arange(south, north, step_m * 0.75**0.5))
    x[1::2] += step_m / 2
    is_inside = shapely.intersects_xy(inside, x, y)
    return np.column_stack([x[is_inside], y[is_inside]])


def _ordered(a: int, b: int) -> tuple[int, int]:
    return min(a, b), max(a, b)
