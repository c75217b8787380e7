"""A plan as GPX 1.1, for a phone: its stops as waypoints and as a route, and its way as a track."""

import re
from xml.etree import ElementTree

from detour.dataset.routing.providers.provider import Point
from detour.output.exports.journeys import Journeys
from detour.output.exports.waypoints import Waypoint, describe_plan, list_waypoints, title_of
from detour.output.selection import PlannedRoute

_NAMESPACE = "http://www.topografix.com/GPX/1/1"
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def to_gpx(journeys: Journeys, route: PlannedRoute, credits: list[str]) -> bytes:
    title = title_of(route)
    root = ElementTree.Element("gpx", version="1.1", creator="Detour", xmlns=_NAMESPACE)
    listed = list_waypoints(journeys, route)
    unplaced = [f"{one.name}: {' '.join(one.sentences)}" for one in listed if not one.position]
    about = [*describe_plan(journeys, route), *unplaced, *credits]
    _add(root, "metadata", name=title, desc="\n".join(about))
    waypoints = [waypoint for waypoint in listed if waypoint.position]
    for waypoint in waypoints:
        _add_waypoint(root, "wpt", waypoint)
    rte = _add(root, "rte", name=title)
    for waypoint in waypoints:
        _add_waypoint(rte, "rtept", waypoint)
    # Apps follow a track as it is, so straight lines must not pass for one.
    if journeys.follows_roads(route):
        segment = _add(_add(root, "trk", name=title), "trkseg")
        for point in journeys.line(route):
            _add(segment, "trkpt", point)
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"


def _add_waypoint(parent: ElementTree.Element, tag: str, waypoint: Waypoint) -> None:
    description = " ".join(waypoint.sentences)
    element = _add(parent, tag, waypoint.position, name=waypoint.name, desc=description)
    if waypoint.example:
        url, licence = waypoint.example
        _add(element, "link", text=f"Example photo ({licence})").set("href", _NOT_XML.sub("", url))
    if waypoint.link:
        _add(element, "link", text="Directions").set("href", waypoint.link)


def _add(
    parent: ElementTree.Element, tag: str, point: Point | None = None, **texts: str
) -> ElementTree.Element:
    place = {"lat": f"{point[0]:.6f}", "lon": f"{point[1]:.6f}"} if point else {}
    element = ElementTree.SubElement(parent, tag, place)
    for name, text in texts.items():
        ElementTree.SubElement(element, name).text = _NOT_XML.sub(" ", text)
    return element
