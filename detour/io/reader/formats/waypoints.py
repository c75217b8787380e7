"""GPX waypoints and KML placemarks."""

import re
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from detour.io.reader.formats.grid import MAX_DEPTH, Grid, Row, Score, TableFile, grid_of
from detour.io.reader.formats.markup import read_spreadsheet_xml
from detour.io.reader.values.geometry import middle

_POINTS = ("wpt", "rtept", "trkpt", "Placemark")


def read_waypoints(file: TableFile, text: str, score: Score) -> Grid:
    """Return a row for each waypoint or, in a file without any, for each point of its routes."""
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
    if root.tag == "Workbook":
        return read_spreadsheet_xml(file, root, score)
    points = next(filter(None, (list(root.iter(tag)) for tag in _POINTS)), None)
    if points is None:
        raise file.error("holds no GPX waypoints or KML placemarks; save the table as CSV")
    records = [_record(point) for point in points]
    names = list(dict.fromkeys(name for record in records for name in record))
    rows: list[Row] = [
        (number, [record.get(name, "") for name in names])
        for number, record in enumerate(records, 1)
    ]
    return grid_of(lambda: iter(rows), (0, names), "point")


def _record(point: Element) -> dict[str, str]:
    record = dict(point.attrib)
    for element in [*point, *point.iter()]:
        text = (element.text or "").strip() or element.findtext("value", "")
        if text:
            record.setdefault(element.get("name", element.tag), text)
    if vertices := re.findall(r"(-?\d+\.?\d*),\s*(-?\d+\.?\d*)\S*", record.pop("coordinates", "")):
        lat, lon = middle([(float(y), float(x)) for x, y in vertices]) or ("", "")
        record |= {"lat": str(lat), "lon": str(lon)}
    return record
