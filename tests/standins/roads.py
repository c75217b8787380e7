"""Overpass, for queries about roads."""

import json
import re

import osmium

from tests.standins.openstreetmap import PARSE_ERROR, OverpassServer

_QUERY = re.compile(r"\((.*)\);\(\._;>;\);out;")
_STATEMENT = re.compile(r"(way|relation)((?:\[[^]]*])+)\(([^)]*)\);")
_FILTER = re.compile(r'\["([^"]+)"(?:([=~])"([^"]*)")?]')
_KINDS = {"n": "node", "w": "way", "r": "relation"}


class OverpassRoads(OverpassServer):
    """Serves a road file."""

    def __init__(self, path, max_degrees=1):
        super().__init__(max_degrees)
        self.load(path)

    def load(self, path):
        elements = map(_element, osmium.FileProcessor(path))
        self.elements = {(one["type"], one["id"]): one for one in elements}
        self._found = {}

    def run(self, query):
        union, found = _QUERY.fullmatch(query), {}
        if not union or _STATEMENT.sub("", union[1]):
            return PARSE_ERROR
        for kind, filters, box in _STATEMENT.findall(union[1]):
            south, west, north, east = json.loads(f"[{box}]")
            for parts in self._matching(kind, filters):
                nodes = (part for part in parts.values() if part["type"] == "node")
                if any(south <= at["lat"] <= north and west <= at["lon"] <= east for at in nodes):
                    found |= parts
        return {"version": 0.6, "elements": list(found.values())}

    def _matching(self, kind, filters):
        if (kind, filters) not in self._found:
            conditions = _FILTER.findall(filters)
            self._found[kind, filters] = [
                self._with_members(one)
                for one in self.elements.values()
                if one["type"] == kind and _passes(one.get("tags", {}), conditions)
            ]
        return self._found[kind, filters]

    def _with_members(self, one):
        keys = [("node", ref) for ref in one.get("nodes", ())]
        keys += [(member["type"], member["ref"]) for member in one.get("members", ())]
        parts = {(one["type"], one["id"]): one}
        for key in keys:
            if key in self.elements and key[0] != "relation":
                parts |= self._with_members(self.elements[key])
        return parts


def _element(item):
    element = {"type": _KINDS[item.type_str()], "id": item.id}
    if item.is_node():
        element |= {"lat": item.lat, "lon": item.lon}
    elif item.is_way():
        element["nodes"] = [node.ref for node in item.nodes]
    else:
        element["members"] = [
            {"type": _KINDS[one.type], "ref": one.ref, "role": one.role} for one in item.members
        ]
    return element | ({"tags": dict(item.tags)} if len(item.tags) else {})


def _passes(tags, conditions):
    return all(
        key in tags
        and (operator != "=" or tags[key] == wanted)
        and (operator != "~" or re.search(wanted, tags[key]))
        for key, operator, wanted in conditions
    )
