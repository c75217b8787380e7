"""Synthetic roads with tunnels, islands and ferries, in metres east and north of a corner."""

import math

import osmium

from tests.dataset.routing.town import route, town_spots

SOUTH, WEST = 48.19, 11.49  # near where four of Overpass's squares meet
_M_PER_DEGREE = 111_195


def at(east_m, north_m):
    lon_m = _M_PER_DEGREE * math.cos(math.radians(SOUTH))
    return round(SOUTH + north_m / _M_PER_DEGREE, 6), round(WEST + east_m / lon_m, 6)


def way(*corners, **tags):
    return corners, tags or {"highway": "residential"}


def mainland():
    """A grid 1,900 m square: large enough for OSRM to move points onto it from smaller ones."""
    steps = range(0, 2000, 100)
    return [way(*((x, y) for x in steps)) for y in steps] + [
        way(*((x, y) for y in steps)) for x in steps
    ]


def ring(east_m, north_m, side_m=200, **tags):
    east, north = east_m + side_m, north_m + side_m
    corners = [(east_m, north_m), (east, north_m), (east, north), (east_m, north)]
    return way(*corners, corners[0], **tags)


def write_ways(path, ways, restrictions=()):
    """Ways are joined at the corners that they share. A restriction is (from, corner, to, kind)."""
    nodes = {}
    for corners, _ in ways:
        for corner in corners:
            nodes.setdefault(corner, len(nodes) + 1)
    make = osmium.osm.mutable
    with osmium.SimpleWriter(path, overwrite=True) as writer:
        for corner, number in nodes.items():
            writer.add(make.Node(id=number, location=at(*corner)[::-1]))
        for number, (corners, tags) in enumerate(ways, 1):
            writer.add(make.Way(id=number, nodes=[nodes[one] for one in corners], tags=tags))
        for number, (start, corner, end, kind) in enumerate(restrictions, 1):
            members = [("w", ways.index(start) + 1, "from"), ("w", ways.index(end) + 1, "to")]
            tags = {"type": "restriction", "restriction": kind}
            members.append(("n", nodes[corner], "via"))
            writer.add(make.Relation(id=number, members=members, tags=tags))
    return path


def write_coast(path):
    """The mainland, and in each direction something that a spot could wrongly meet."""
    tunnel = {"highway": "primary", "tunnel": "yes"}
    ferry = {"route": "ferry", "duration": "00:03", "motorcar": "yes", "foot": "yes"}
    return write_ways(
        path,
        [
            *mainland(),
            way((0, 0), (0, -60), (900, -60), (900, 0), **tunnel),
            way((1000, 0), (1000, -60), (1900, -60), (1900, 0), highway="motorway"),
            way(
                (0, 500),
                (-60, 500),
                (-60, 600),
                (0, 600),
                **tunnel | {"tunnel": "building_passage"},
            ),
            way((-60, 1000), (-60, 1100), highway="service"),  # a yard, joined to nothing
            ring(2400, 0),  # an island
            ring(2400, 1500, highway="footway"),  # one without cars
            ring(0, 3500),  # one with a ferry
            way((0, 1900), (0, 3500), **ferry),
        ],
    )


IN_TOWN, OVER_TUNNEL, BY_MOTORWAY = at(450, 500), at(450, -50), at(1450, -50)
IN_PASSAGE, IN_YARD = at(-60, 550), at(-60, 1050)
ON_ISLAND, ACROSS_ISLAND, ON_FOOTPATH = at(2400, 100), at(2610, 100), at(2400, 1600)
BEYOND_FERRY = at(100, 3500)


def route_between(*positions, **settings):
    return route(town_spots(0, *positions), **settings)


def region(side_km=60, **tags):
    """A grid of streets 2 km apart, in a way for each block."""
    steps = range(0, side_km * 1000, 2000)
    return [
        way(*ends, **tags)
        for x in steps
        for y in steps
        for ends in (((x, y), (x + 2000, y)), ((x, y), (x, y + 2000)))
    ]
