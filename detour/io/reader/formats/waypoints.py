"""GPX waypoints and KML placemarks."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path, PurePosixPath
from urllib.parse import unquote
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from detour.core.text import some
from detour.core.urls import public_url
from detour.io.reader.formats.decoding import read_text
from detour.io.reader.formats.grid import (
    MAX_DEPTH,
    Grid,
    HeaderRow,
    NumberedRow,
    Score,
    TableFile,
    grid_of,
)
from detour.io.reader.formats.workbooks.excel_xml import read_excel_xml

_POINTS = ("wpt", "rtept", "trkpt", "Placemark")
_VERTEX = re.compile(r"(-?\d+\.?\d*),\s*(-?\d+\.?\d*)\S*")


def read_xml(file: TableFile, text: str, score: Score) -> Grid:
    """Return the points of GPX or KML, or the table of Excel's XML."""
    root = _parse(file, text)
    if root.tag == "Workbook":
        return read_excel_xml(file, root, score)
    return _read_points(file, [root], [])


def read_kmz(file: TableFile, documents: Mapping[str, Path]) -> Grid:
    """Return the placemarks of all the KML files in a KMZ, which are one document."""
    members = (replace(file, path=path) for path in documents.values())
    names = [PurePosixPath(name).name for name in documents]
    return _read_points(file, [_parse(member, read_text(member)) for member in members], names)


def _parse(file: TableFile, text: str) -> Element:
    """Return the root of some XML, with the namespaces stripped from its tags."""
    try:
        root: Element = ElementTree.fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", text, flags=re.S))
    except DefusedXmlException:
        raise file.error("declares XML entities, which are not read; remove its DOCTYPE") from None
    except ParseError as error:
        raise file.error(f"not valid XML: {error}; correct it there") from None
    level = [root]
    for _ in range(MAX_DEPTH):
        for element in level:
            element.tag = element.tag.rpartition("}")[2]
        level = [child for element in level for child in element]
    if level:
        raise file.error(f"nests deeper than the limit of {MAX_DEPTH}; flatten it")
    return root


def _read_points(file: TableFile, roots: list[Element], beside: list[str]) -> Grid:
    """Return a row for each waypoint or, in a file without any, for each point of its routes."""

    def find(path: str) -> list[Element]:
        return [element for root in roots for element in root.iterfind(f".//{path}")]

    links = [(link.text or "").strip() for link in find("NetworkLink/*/href")]
    links = [link for link in links if re.split(r"[/\\]", unquote(link))[-1] not in beside]
    linked = f"links to {some(map(public_url, links))}, whose places are not read"
    mend = "open it in a map program, and save it with all its places as one KMZ"
    points = next(filter(None, map(find, _POINTS)), None)
    if points is None and links:
        raise file.error(f"only {linked}; {mend}")
    if points is None:
        raise file.error("holds no GPX waypoints or KML placemarks; save the table as CSV")
    if links:
        file.warn(f"{linked}; {mend}")
    if points[0].tag == "wpt" and (named := find("rtept[name]")):
        known = {point.findtext("name") for point in points}
        if others := [name for one in named if (name := one.findtext("name", "")) not in known]:
            file.warn(f"read its waypoints and not its routes' {some(others)}; make them waypoints")
    records = [_record(point) for point in points]
    names = list(dict.fromkeys(name for record in records for name in record))
    rows: list[NumberedRow] = [
        (number, [record.get(name, "") for name in names])
        for number, record in enumerate(records, 1)
    ]
    return grid_of(lambda: iter(rows), HeaderRow(0, names), "point")


def _record(point: Element) -> dict[str, str]:
    record = dict(point.attrib)
    for view in [*point.findall("LookAt"), *point.findall("Camera")]:
        point.remove(view)  # its latitude and longitude are the viewer's
    for element in [*point, *point.iter()]:
        text = (element.text or "").strip() or element.findtext("value", "")
        if text and element.tag not in ("coordinates", "coord"):
            record.setdefault(element.get("name", element.tag), text)
    parts = [_VERTEX.findall(part.text or "") for part in point.iter("coordinates")]
    for track in point.iter("Track"):
        parts.append(_VERTEX.findall(" ".join(_commas(one.text) for one in track.iter("coord"))))
    match [vertex for part in parts for vertex in part]:
        case [(lon, lat)]:
            record |= {"lat": lat, "lon": lon}
        case [_, *_]:
            shapes = ", ".join(map(_as_wkt, filter(None, parts)))
            record |= {"lat": "", "lon": "", "geometry": f"GEOMETRYCOLLECTION ({shapes})"}
    return record


def _commas(vertex: str | None) -> str:
    return ",".join((vertex or "").split())


def _as_wkt(vertices: list[tuple[str, str]]) -> str:
    """A hole comes as a ring of its own, as it does in an outline."""
    text = ", ".join(f"{x} {y}" for x, y in vertices)
    if len(vertices) > 3 and vertices[0] == vertices[-1]:
        return f"POLYGON (({text}))"
    return f"{'LINESTRING' if vertices[1:] else 'POINT'} ({text})"
