"""Which ways each mode of travel may use.

The query to Overpass, the cut of an extract and OSRM's profile all follow from this, so that the
source of the roads changes no leg. OSRM then refuses those that a tag closes, such as `access=no`.
"""

from detour.core.geo import Box
from detour.io.http.overpass import within

Rule = dict[str, tuple[str, ...]]
"""The tags that a way must all have, each with one of some values or, given none, with any."""

_EXPRESSWAYS = ("motorway", "motorway_link", "trunk", "trunk_link")
_ARTERIALS = ("primary", "primary_link", "secondary", "secondary_link", "tertiary", "tertiary_link")
MAIN_ROADS = (*_EXPRESSWAYS, *_ARTERIALS)
CROSSINGS = ("ferry", "shuttle_train")
_STREETS = (*_ARTERIALS, "unclassified", "residential", "living_street", "service")
_PATHS = ("track", "path", "steps", "pedestrian", "footway", "platform", "pier")
_OPEN = ("yes", "permissive", "designated")
_OPEN_ON_FOOT = (*_OPEN, "destination", "customers", "permit", "official")
_BESIDE_ROADS: list[Rule] = [
    {"route": ("ferry",)},
    {"man_made": ("pier",)},
    {"railway": ("platform",)},
    {"amenity": ("parking",)},
]


def _opened_by(*keys: str, values: tuple[str, ...] = _OPEN) -> list[Rule]:
    return [{"highway": (), key: values} for key in keys]


WAYS: dict[str, list[Rule]] = {
    "car": [
        {"highway": (*_EXPRESSWAYS, *_STREETS, "winter_road", "ice_road")},
        *_opened_by("motorcar", "motor_vehicle", "vehicle", "access"),
        {"route": CROSSINGS},
    ],
    "bicycle": [
        {"highway": (*_STREETS, *_PATHS, "cycleway")},
        *_opened_by("vehicle", "access", "foot"),  # a bicycle can be pushed
        *_opened_by("bicycle", values=(*_OPEN, "dismount")),
        *_opened_by("cycleway", "cycleway:both", "cycleway:left", "cycleway:right", values=()),
        *_BESIDE_ROADS,
        {"public_transport": ("platform",)},
    ],
    "foot": [
        {"highway": (*_STREETS, *_PATHS)},
        *_opened_by("foot", "access", values=_OPEN_ON_FOOT),
        *_BESIDE_ROADS,
    ],
}

NODE_KEYS = (
    "highway", "barrier", "traffic_calming", "railway", "access", "vehicle", "motor_vehicle",
    "motorcar", "bicycle", "foot",
)  # fmt: skip
"""A node with one of these can stop or delay a traveller."""
OPEN_AREAS = ("pedestrian", "footway")
"""The kinds of `highway` that can be crossed in any direction, where they are mapped as areas."""
_RESTRICTION: Rule = {"type": ("restriction",)}
_AREA: Rule = {"type": ("multipolygon",), "highway": OPEN_AREAS}
RELATIONS = {"car": [_RESTRICTION], "bicycle": [_RESTRICTION, _AREA], "foot": [_AREA]}


def overpass_query(profile: str, box: Box) -> str:
    statements = [
        kind + "".join(_overpass_filter(*tag) for tag in rule.items()) + f"{within(box)};"
        for kind, rules in (("way", WAYS), ("relation", RELATIONS))
        for rule in rules[profile]
    ]
    # Nodes come with their tags, which tell of barriers and traffic lights.
    return f"({''.join(statements)});(._;>;);out;"


def _overpass_filter(key: str, values: tuple[str, ...]) -> str:
    if len(values) > 1:
        return f'["{key}"~"^({"|".join(values)})$"]'
    return f'["{key}"="{values[0]}"]' if values else f'["{key}"]'


def lua_function(profile: str) -> str:
    """Return the source of `is_usable(way)`, for the profile."""

    def test(key: str, values: tuple[str, ...]) -> str:
        found = f'way:get_value_by_key("{key}")'
        among = f'("|{"|".join(values)}|"):find("|" .. ({found} or "") .. "|", 1, true)'
        return among if values else found

    rules = (" and ".join(test(*tag) for tag in rule.items()) for rule in WAYS[profile])
    return "local function is_usable(way)\n  return " + "\n    or ".join(rules) + "\nend"
