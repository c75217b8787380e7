"""GeoJSON (RFC 7946) of places and routes."""

import json
from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path

from detour.dataset.routing.providers.provider import Point
from detour.io.storage.locations import writing
from detour.output.exports.journeys import Journeys
from detour.output.rows import Row


def write_features(path: Path, features: Iterable[Row], credits: list[str]) -> None:
    """Write a feature collection, a feature a line, with the credit that its sources ask for."""
    with writing(path) as file:
        credit = _as_json(" | ".join(credits))
        file.write(b'{"type":"FeatureCollection","attribution":' + credit + b',"features":[')
        for number, feature in enumerate(features):
            file.write((b",\n" if number else b"\n") + _as_json(feature))
        file.write(b"\n]}\n")


def point_features(rows: Iterable[Row]) -> Iterator[Row]:
    """Yield a point per row, whose columns but `lat` and `lon` are its properties."""
    for row in rows:
        properties = dict(row)
        position = [properties.pop("lon"), properties.pop("lat")]
        geometry = None if None in position else {"type": "Point", "coordinates": position}
        yield {"type": "Feature", "geometry": geometry, "properties": properties}


def stop_features(journeys: Journeys) -> Iterator[Row]:
    for route in journeys.selection.routes:
        yield from point_features(journeys.stops(route))


def route_features(journeys: Journeys) -> Iterator[Row]:
    """Yield a line per plan. A plan that goes nowhere has no geometry."""
    for route in journeys.selection.routes:
        properties = journeys.shown(route.plan) | {
            "stops": len(route.stops),
            "distance_m": journeys.selection.distance_m(route),
            "follows_roads": journeys.follows_roads(route),
            "mode": journeys.selection.mode_of(route.worker),
            "travel_times": journeys.travel_label(route),
        }
        yield {"type": "Feature", "geometry": _line(journeys.line(route)), "properties": properties}


def _line(points: list[Point]) -> Row | None:
    if len(points) < 2:
        return None
    parts = [[points[0][::-1]]]
    for (lat_a, lon_a), (lat_b, lon_b) in pairwise(points):
        if abs(lon_b - lon_a) > 180:
            # Uncut, a line across the 180th meridian is drawn the long way round the world.
            edge = 180.0 if lon_a > 0 else -180.0
            lat = lat_a + (lat_b - lat_a) * (edge - lon_a) / ((lon_b + 2 * edge - lon_a) or 1)
            parts[-1].append((edge, lat))
            parts.append([(-edge, lat)])
        parts[-1].append((lon_b, lat_b))
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": parts[0]}
    return {"type": "MultiLineString", "coordinates": parts}


def _as_json(value: object) -> bytes:
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"), default=str).encode()
