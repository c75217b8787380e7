"""Benchmark files of the orienteering problem with time windows (OPTW), as instances."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from detour.core.errors import InputError
from detour.core.geo import EARTH_RADIUS_M
from detour.core.numbers import parse_fraction
from detour.core.provenance import Notes
from detour.core.text import count
from detour.io.reader.formats.decoding import read_text
from detour.io.reader.formats.grid import TableFile
from detour.io.storage.publishing import Content

_MOST_VERTICES = 5_000
_MOST_WORKERS = 1_000
_MOST_DECIMALS = 4
_ROW = "id x y service score … open close"
# The plane is laid around 0° N 0° E, so that maps can draw it.
_UNIT_M = 100
_UNIT_DEGREES = math.degrees(_UNIT_M / EARTH_RADIUS_M)
_CHUNK_ORIGINS = 100


@dataclass(frozen=True)
class _Vertex:
    line: int
    id: str
    x: Fraction
    y: Fraction
    service: Fraction
    score: Fraction
    opens: Fraction
    last_start: Fraction


def read_optw(
    file: Path, decimals: int | None, workers: int
) -> tuple[dict[str, Content], dict[str, Any], Notes]:
    """Return the file's tables as one instance, with their configuration and notes."""
    if decimals is not None and not 0 <= decimals <= _MOST_DECIMALS:
        raise InputError(f"--decimals is {decimals}; give 0 to {_MOST_DECIMALS}.")
    if not 1 <= workers <= _MOST_WORKERS:
        raise InputError(f"--workers is {workers}; give 1 to {_MOST_WORKERS:,}.")
    source = TableFile(file)
    depot, *sites = vertices = _read_vertices(source)
    if decimals is None:
        decimals = 1 if _common_denominator(vertices) == 1 else 2
    scale = 10**decimals

    def seconds(vertex: _Vertex, time: Fraction) -> int:
        if (time * scale).denominator != 1:
            raise source.error(
                f"line {vertex.line}: the time {float(time):g} is finer than travel times; "
                "raise --decimals"
            )
        return int(time * scale)

    instance_id = source.path.name.removesuffix(".gz").rsplit(".", 1)[0]
    requests = {
        "instance_id": instance_id,
        "request_id": [site.id for site in sites],
        "attraction_id": [site.id for site in sites],
        "reward": [float(site.score) for site in sites],
        "opens_s": [seconds(site, site.opens) for site in sites],
        # The file's windows bound the start of service, and ours its end.
        "closes_s": [seconds(site, site.last_start + site.service) for site in sites],
        "service_s": [seconds(site, site.service) for site in sites],
    }
    team = {
        "instance_id": instance_id,
        "worker_id": [f"w{number:0{len(str(workers))}}" for number in range(1, workers + 1)],
        "source": depot.id,
        "destination": depot.id,
        "departs_s": seconds(depot, depot.opens),
        "deadline_s": seconds(depot, depot.last_start),
        "cost_per_km": 0.0,
    }
    label = f"Euclidean, rounded down to {count(decimals, 'decimal')}; a unit is {scale:,} s"
    tables: dict[str, Content] = {
        "spots": _spots(vertices),
        "matrix": _matrix(vertices, scale),
        "requests": pd.DataFrame(requests),
        "workers": pd.DataFrame(team),
    }
    configuration = {"format": "optw", "file": source.path.name, "decimals": decimals}
    notes = Notes(
        warnings=source.warnings, facts={"routing": {"label": label, "is_estimate": False}}
    )
    return tables, configuration, notes


def _read_vertices(source: TableFile) -> list[_Vertex]:
    if not source.path.is_file():
        raise source.error("no such file; give one OPTW file")
    lines = enumerate(read_text(source).split("\n"), start=1)
    rows = [(line, cells) for line, text in lines if (cells := text.strip("\x1a").split())]
    if len(rows) > _MOST_VERTICES + 2:
        raise source.error(f"has more than the limit of {_MOST_VERTICES:,} vertices; split it")
    numbered = [(line, [_number(source, line, cell) for cell in cells]) for line, cells in rows]
    header, body = [values for _, values in numbered[:2]], numbered[2:]
    if len(body) < 2 or max(map(len, header)) > 4:
        raise source.error(f"not an OPTW file; give two header lines, then rows of {_ROW}")
    if len(header[0]) == 4 and len(body) - 1 < header[0][2]:
        raise source.error(
            f"its first line promises {header[0][2]} sites, but {len(body) - 1} follow; "
            "copy it again, or correct that number"
        )

    vertices: dict[str, _Vertex] = {}
    has_lists = _has_whole_list(body[0][1])
    for line, values in body:
        if len(values) < 7 or (has_lists and not _has_whole_list(values)):
            raise source.error(f"line {line} has {count(len(values), 'number')}; give {_ROW}")
        number, x, y, service, score, *_, opens, last_start = values
        if min(service, score, opens) < 0 or last_start < opens:
            raise source.error(
                f"line {line} has a negative time or score, or closes before it opens; correct it"
            )
        if str(number) in vertices:
            raise source.error(f"line {line} repeats vertex {number}; give each its own id")
        vertices[str(number)] = _Vertex(line, str(number), x, y, service, score, opens, last_start)
    return list(vertices.values())


def _number(source: TableFile, line: int, cell: str) -> Fraction:
    if (number := parse_fraction(cell)) is None:
        raise source.error(
            f"line {line}: {cell[:20]!r} is not a plain number; an OPTW file holds nothing else"
        )
    return number


def _has_whole_list(values: list[Fraction]) -> bool:
    """In the standard files the seventh number counts a list, and the window follows that."""
    return len(values) >= 9 and len(values) == 9 + values[6]


def _common_denominator(vertices: list[_Vertex]) -> int:
    """Return the least factor that makes every coordinate whole."""
    return math.lcm(*(axis.denominator for vertex in vertices for axis in (vertex.x, vertex.y)))


def _spots(vertices: list[_Vertex]) -> pd.DataFrame:
    ids = [vertex.id for vertex in vertices]
    plane = pd.DataFrame([(v.x, v.y) for v in vertices], columns=["x", "y"], dtype=float)
    degrees = plane * min(_UNIT_DEGREES, 1 / max(1.0, plane.abs().to_numpy().max()))
    spots = {"spot_id": ids, "attraction_id": [None, *ids[1:]]}
    return pd.DataFrame(spots).assign(lat=degrees["y"], lon=degrees["x"]).join(plane)


def _matrix(vertices: list[_Vertex], scale: int) -> Iterator[pa.Table]:
    """Yield the legs. Floats would round some down too far: 0.29 * 100 is 28.999…"""
    denominator, ids = _common_denominator(vertices), [vertex.id for vertex in vertices]
    points = [(int(vertex.x * denominator), int(vertex.y * denominator)) for vertex in vertices]
    for first in range(0, len(ids), _CHUNK_ORIGINS):
        origins = slice(first, first + _CHUNK_ORIGINS)
        squares = [(x - a) ** 2 + (y - b) ** 2 for x, y in points[origins] for a, b in points]
        yield pa.table(
            {
                "origin": [origin for origin in ids[origins] for _ in ids],
                "destination": ids * len(ids[origins]),
                "duration_s": [math.isqrt(square * scale**2) // denominator for square in squares],
                "distance_m": [math.sqrt(square) / denominator * _UNIT_M for square in squares],
                "cost": [0.0] * len(squares),
            }
        )
