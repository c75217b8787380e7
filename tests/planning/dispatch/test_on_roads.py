"""Own files and replanning through the real OSRM, on a synthetic grid of streets."""

import pandas as pd
import pytest

from detour.api.folders import Dataset
from detour.api.replan import replan
from detour.core.errors import InputError
from detour.io.storage.tables import write_folder
from detour.planning.checker.check import check_plans
from detour.planning.dispatch.itinerary import make_itinerary
from tests.dataset.routing.town import OFF_THE_MAP, route, town_spots, write_roads
from tests.planning.dispatch.days import plan_day

pytestmark = pytest.mark.slow

REQUESTS = """request_id,attraction,lat,lon,reward
sight,s0,,,10
meter,,48.102,11.511,10
field,,48.15,11.51,10
"""
WORKERS = """worker_id,source_lat,source_lon,destination_lat,destination_lon,departs,deadline
ann,48.102,11.505,48.118,11.515,09:00,10:00
"""


def test_new_positions_get_the_legs_that_routing_them_afresh_would_give(tmp_path):
    routing = {"provider": "osrm-local", "osm": str(write_roads(tmp_path / "roads.osm"))}
    routes = route(town_spots(3), **routing)
    spots = routes.spots.assign(attraction_id=routes.spots.spot_id)
    tables = {
        "attractions": spots.assign(name=spots.spot_id),
        "photos": spots.assign(photo_id=spots.spot_id),
        "spots": spots,
        "matrix": routes.matrix,
    }
    settings = {"city": "Grid", "routing": routing}
    town = write_folder(
        Dataset, tmp_path / "town", tables, configuration=settings, notes=routes.notes
    )

    day = plan_day(town, tmp_path, REQUESTS, WORKERS)
    left_out = make_itinerary(*day).left_out
    assert left_out[["request_id", "reason"]].to_numpy().tolist() == [["field", "no route"]]

    result = replan(*day, tmp_path / "new", position=(48.11, 11.503), time="09:20", done="meter")
    afresh = route(result.instances.spots, **routing).matrix
    expected = afresh.astype({"origin": "str", "destination": "str"})
    pd.testing.assert_frame_equal(result.instances.matrix, expected)
    assert result.kept == ("sight",) and check_plans(result.instances, result.plans).is_valid
    with pytest.raises(InputError, match="too far from any road"):
        replan(*day, tmp_path / "new", position=OFF_THE_MAP, time="09:20")
