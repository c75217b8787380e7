"""Two people's week in the report's town: a driver with a lunch break, and a walker with open ends.

A leg takes 10 minutes by car and 25 on foot.
"""

from detour.api.folders import Instances
from detour.api.import_routes import import_routes
from detour.core.provenance import Notes
from detour.io.storage.tables import write_folder
from tests.output.report import town

MON, TUE, WED, HOUR = 0, 86400, 172800, 3600
NOTES = f"ask for Frau Kunze;\nno people, {town.SCRIPT}"
ROUTES = [
    ("ann", "J-1", "tower-1"),
    ("ann-2", "J-2", "gate-1"),
    ("ann-2", "J-3", "hall-1"),
    ("ben", "J-4", "gate-1"),
]


def hours(day, first, last):
    return day + round(first * HOUR), day + round(last * HOUR)


def write_instances(folder, routing=None):
    tables = town.instance_tables()
    tables["matrix_foot"] = tables["matrix"].assign(
        duration_s=tables["matrix"].duration_s * 5 // 2, cost=0.0
    )
    tables["requests"] = town.frame(
        "request_id attraction_id reward opens_s closes_s skills assigned_to light notes",
        ("J-1", "tower", 220.0, *hours(MON, 15, 16), "drone", None, "golden hour", NOTES),
        ("J-2", "gate", 81.0, *hours(TUE, 9, 17), None, None, None, None),
        ("J-3", "hall", 47.0, *hours(TUE, 13, 15), None, None, None, None),
        ("J-4", "gate", 33.0, *hours(MON, 10, 12), None, "Ben", None, None),
        ("J-5", "isle", 99.0, *hours(WED, 9, 10), "drone", None, None, None),
    ).assign(instance_id="week", service_s=1800)
    tables["workers"] = town.frame(
        "worker_id person mode destination departs_s deadline_s skills",
        ("ann", "Ann", None, "home", *hours(MON, 9, 17), "drone"),
        ("ann-2", "Ann", None, "home", *hours(TUE, 9, 17), "drone"),
        ("ben", "Ben", "foot", None, *hours(MON, 9, 13), None),
        ("ben-2", "Ben", "foot", None, *hours(WED, 9, 13), None),
    ).assign(instance_id="week", source="home")
    tables["breaks"] = town.frame(
        "instance_id worker_id opens_s closes_s duration_s",
        ("week", "ann", *hours(MON, 12, 12.5), 1800),
        ("week", "ann-2", *hours(TUE, 12, 14), 1800),
    )
    facts = {
        "routing": town.ESTIMATE,
        "modes": {"foot": town.ESTIMATE | {"profile": "foot", "label": "a stroll"}},
        "clock": {"pattern": "%d.%m.%Y %H:%M", "day": "2027-05-10", "timezone": "Asia/Taipei"},
    }
    configuration = {"routing": routing} if routing else {}
    notes = Notes([town.CREDIT], facts=facts)
    return write_folder(Instances, folder, tables, configuration=configuration, notes=notes)


def write_week(folder, routes=ROUTES, routing=None):
    """Write `instances`, and `plans` that follow these routes."""
    instances = write_instances(folder / "instances", routing)
    rows = town.frame("worker_id request_id spot_id", *routes)
    import_routes(rows, instances, folder / "plans", name="own")
    return folder
