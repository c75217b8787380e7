"""The lines and areas of long or large attractions, and a position that lies on them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import shapely

from detour.core.geo import Box, distance_m, to_cartesian_m
from detour.core.shapes import Geometry, Plane, Shape
from detour.dataset.attractions.listing import Listing
from detour.io.reader.values.geometry import LatLon, as_wkt, middle

# Anything smaller is as good as a point.
_LEAST_WIDTH_M = 200
_TOLERANCE_M = 3
_FLAT_M = 100_000  # within this, the globe is as good as a plane

Line = Sequence[LatLon]


@dataclass(frozen=True)
class Outline:
    """A map object's lines, of which a node is the shortest. Rings are areas if `is_filled`."""

    lines: Sequence[Line]
    is_filled: bool = True


def split_at_gaps(vertices: Iterable[LatLon | None]) -> list[Line]:
    """Return the stretches of a line between its unknown vertices."""
    runs = (list(filter(None, run)) for _, run in groupby(vertices, bool))
    return [run for run in runs if run]


def parse_outline(text: str) -> Outline:
    """Return the lines and areas in WKT or GeoJSON. Anything else, or not in degrees, has none."""
    parse = shapely.from_geojson if text.startswith("{") else shapely.from_wkt
    geometry = parse(as_wkt(text).rpartition(";")[2], on_invalid="ignore")
    # A collection may hold multipolygons.
    parts = shapely.get_parts(shapely.get_parts(geometry))
    rings = shapely.get_rings(parts)
    lines = [*rings, *parts[shapely.get_dimensions(parts) == 1]]
    if (abs(shapely.get_coordinates(parts)) > (360, 90)).any():
        return Outline([])
    vertices = [[(y, x) for x, y in shapely.get_coordinates(line).tolist()] for line in lines]
    return Outline(vertices, is_filled=len(rings) > 0)


def place_on_outlines(
    outlined: Sequence[tuple[Listing, Outline]], box: Box | None
) -> list[Listing]:
    """Return the listings, each long or large one with the part of its shape that is in the box."""
    listings = [listing for listing, _ in outlined]
    for pieces in _group_joined_ways(outlined):
        outlines = [outlined[index][1] for index in pieces]
        if shape := _shape(outlines, box):
            for index in pieces:
                position = shape.lat, shape.lon
                listings[index] = replace(listings[index], position=position, shape=shape.wkt)
    return listings


def position_on(shape: Shape) -> LatLon:
    """Return the shape's position if it is on the shape, and otherwise a point that is."""
    point = shapely.Point(0, 0)
    if shape.geometry.distance(point) <= _TOLERANCE_M:
        return shape.lat, shape.lon
    if shape.geometry.area:
        point = shape.geometry.point_on_surface()
    else:
        point = shapely.get_point(shapely.shortest_line(shape.geometry, point), 0)
    point = shape.plane.in_degrees(point)
    return round(point.y, 7), round((point.x + 180) % 360 - 180, 7)


def gap_m(a: Shape, b: Shape) -> float:
    """Return the distance between two shapes. For those far apart it may be less."""
    least_m = float(distance_m(a.lat, a.lon, b.lat, b.lon)) - a.reach_m - b.reach_m
    if least_m > _FLAT_M:
        return least_m
    return float(a.geometry.distance(a.plane.in_metres(b.plane.in_degrees(b.geometry))))


def unite(wkts: Iterable[str | None]) -> str | None:
    """Return several shapes as one."""
    given = list(dict.fromkeys(filter(None, wkts)))
    if len(given) < 2:
        return next(iter(given), None)
    lon, lat = shapely.get_coordinates(shapely.from_wkt(given[0]))[0]
    shapes = [Shape(lat, lon, wkt) for wkt in given]
    return _as_wkt(shapely.union_all([shape.geometry for shape in shapes]), shapes[0].plane)


def _group_joined_ways(outlined: Sequence[tuple[Listing, Outline]]) -> list[list[int]]:
    """Group the open ways of one name that meet end to end, as a wall is mapped in pieces."""
    groups = {index: [index] for index in range(len(outlined))}
    meeting: dict[tuple[str, LatLon], list[int]] = defaultdict(list)
    for index, (listing, outline) in enumerate(outlined):
        if len(outline.lines) == 1 and (line := outline.lines[0]) and line[0] != line[-1]:
            for end in (line[0], line[-1]):
                meeting[listing.name, end].append(index)
    for indices in meeting.values():
        joined = sorted({member for index in indices for member in groups[index]})
        groups |= dict.fromkeys(joined, joined)
    return [group for index, group in groups.items() if index == group[0]]


def _shape(outlines: list[Outline], box: Box | None) -> Shape | None:
    lines = [line for outline in outlines for line in outline.lines if line]
    if not (centre := middle([vertex for line in lines for vertex in line])):
        return None
    is_cut = box and not all(box.holds(vertex) for line in lines for vertex in line)
    if box and is_cut:
        inside = [vertex for line in lines for vertex in line if box.holds(vertex)]
        if not (centre := middle(inside)):
            return None
    plane = Plane(*centre)
    paths = [plane.project(to_cartesian_m(*zip(*line, strict=True))) for line in lines]
    geometry = shapely.union_all(
        [shapely.LineString(xy) if (xy != xy[0]).any() else shapely.Point(xy[0]) for xy in paths]
    )
    if all(outline.is_filled for outline in outlines):
        geometry = shapely.union(shapely.build_area(geometry), geometry)
    if 2 * shapely.minimum_bounding_radius(geometry) < _LEAST_WIDTH_M:
        return None
    if box and is_cut:
        # Longitudes run on past 180 here, as they do in the geometry.
        west = centre[1] - (centre[1] - box.west) % 360
        area = shapely.box(west, box.south, west + box.width, box.north)
        geometry = plane.in_metres(shapely.make_valid(plane.in_degrees(geometry)) & area)
    if geometry.is_empty:
        return None
    wkt = _as_wkt(geometry, plane)
    return Shape(*position_on(Shape(*centre, wkt)), wkt)


def _as_wkt(metres: Geometry, plane: Plane) -> str:
    if metres.geom_type == "MultiLineString":
        metres = shapely.line_merge(metres)
    degrees = plane.in_degrees(metres.simplify(_TOLERANCE_M))
    return str(shapely.to_wkt(degrees.normalize(), rounding_precision=6))
