import json

import numpy as np
import pytest

from detour.api.folders import Dataset
from detour.api.generate import generate_instances
from detour.api.replan import replan
from detour.dataset.routing.matrix import RoutedSpots
from detour.dataset.routing.walks import older_dataset_warning
from detour.io.storage.tables import write_folder
from tests.dataset.routing.coast import BEYOND_FERRY, IN_TOWN, OVER_TUNNEL, at, write_coast
from tests.dataset.routing.town import assert_same, route, square, town_spots
from tests.planning.dispatch.days import plan_day

pytestmark = pytest.mark.slow

IN_FIELD, IN_MEADOW = at(-500, 1500), at(-300, 200)
REQUESTS = "request_id,attraction,lat,lon,reward\nfield,x1,,,10\ntunnel,x2,,,10\n"
REQUESTS += "meadow,,{},{},10".format(*IN_MEADOW)
# She starts at the field's spot, as a map shows it: to five decimals.
WORKERS = "worker_id,source_lat,source_lon,destination_lat,destination_lon,departs,deadline\n"
WORKERS += "ann,{:.5f},{:.5f},{},{},09:00,12:00".format(*IN_FIELD, *at(450, 525))


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    roads = write_coast(tmp_path_factory.mktemp("coast") / "roads.osm")
    return {"provider": "osrm-local", "osm": str(roads)}


def write_dataset(folder, local, *, is_release_1=False):
    """The configuration is stored without the keys about walking, as release 1's was."""
    older = {"count_walk": False, "stop_anywhere": True} if is_release_1 else {}
    routes = route(town_spots(0, IN_TOWN, IN_FIELD, OVER_TUNNEL, BEYOND_FERRY), **local, **older)
    spots, matrix = routes.spots.assign(attraction_id=routes.spots.spot_id), routes.matrix
    if is_release_1:
        spots, matrix = spots.drop(columns="walk_s"), matrix.drop(columns="has_ferry")
        del routes.notes.facts["routing"]["counts_walk"]
    tables = {
        "attractions": spots.assign(name="Sight " + spots.spot_id),
        "photos": spots.assign(photo_id=spots.spot_id),
        "spots": spots,
        "matrix": matrix,
    }
    settings = {"city": "Coast", "routing": local}
    return write_folder(Dataset, folder, tables, configuration=settings, notes=routes.notes)


def durations_s(folder):
    ids = folder.spots["spot_id"]
    table = folder.matrix.pivot(index="origin", columns="destination", values="duration_s")
    return table.loc[ids, ids].to_numpy(float)


def test_a_leg_is_the_walk_the_route_and_the_walk(local):
    spots = town_spots(0, IN_TOWN, IN_FIELD, IN_MEADOW, IN_FIELD)
    walked, ridden = route(spots, **local, walk_kmh=3.6), route(spots, **local, count_walk=False)
    _, field_s, meadow_s, _ = walk_s = walked.spots["walk_s"].to_numpy(float)
    np.testing.assert_allclose(walk_s, [0, 500, 300, 500], atol=3)
    assert (walk_s >= walked.spots["snap_m"]).all()
    added_s = square(walked) - square(ridden)
    assert added_s[1].tolist() == [field_s + walk_s[0], 0, field_s + meadow_s, 0]
    assert walked.matrix[["distance_m", "cost"]].equals(ridden.matrix[["distance_m", "cost"]])
    assert "3 spots: x1 8 min, x3 8 min, x2 5 min. It is counted" in walked.notes.warnings[0]
    assert "It is not counted" in ridden.notes.warnings[0]
    assert_same(route(spots, **local, walk_kmh=3.6, known=walked), walked)


def test_known_legs_are_not_walked_twice(local):
    spots = town_spots(0, IN_TOWN, IN_FIELD, IN_MEADOW)
    earlier = route(spots[1:], **local)
    known = RoutedSpots(earlier.spots, earlier.matrix)
    assert_same(route(spots, **local, known=known), route(spots, **local))


def test_end_points_bare_positions_and_a_replan_are_walked_to(local, tmp_path):
    instances, plans = plan_day(
        write_dataset(tmp_path / "town", local), tmp_path, REQUESTS, WORKERS
    )
    np.testing.assert_allclose(instances.spots["walk_s"], [400, 40, 240, 400, 20], atol=3)
    assert durations_s(instances)[3, 0] == 0
    assert "Sight x1 7 min" in instances.manifest.warnings[-1]

    result = replan(instances, plans, tmp_path / "new", position=at(-200, 800), time="09:20")
    spots = result.instances.spots
    assert spots["walk_s"].iloc[-1] == pytest.approx(160, abs=2)
    apart = [0, 1, 2, 4, 5]
    np.testing.assert_array_equal(
        durations_s(result.instances)[np.ix_(apart, apart)],
        square(route(spots.iloc[apart], **local)),
    )


def test_seeded_instances_keep_walks_and_ferries(local, tmp_path):
    dataset = write_dataset(tmp_path / "town", local)
    made = generate_instances(dataset, tmp_path / "seeded", count=1, attractions=4)
    assert (
        made.spots.groupby(["lat", "lon"])["walk_s"]
        .agg(["nunique", "count"])
        .eq([1, 2])
        .all(axis=None)
    )
    assert made.matrix["has_ferry"].sum() == 4 * dataset.matrix["has_ferry"].sum() == 24
    walk, ferry = made.manifest.warnings
    assert "Sight x1 7 min" in walk and "Sight x3" in ferry


def test_the_legs_of_seeded_instances_hold_their_walks(local, tmp_path):
    dataset = write_dataset(tmp_path / "town", local)
    made = generate_instances(dataset, tmp_path / "seeded", count=1, attractions=4)
    np.testing.assert_array_equal(durations_s(made), square(route(made.spots, **local)))
    assert (durations_s(made) > square(route(made.spots, **local, count_walk=False))).any()


def test_a_dataset_of_release_1_is_extended_with_legs_like_its_own(local, tmp_path):
    dataset = write_dataset(tmp_path / "town", local, is_release_1=True)
    instances, plans = plan_day(dataset, tmp_path, REQUESTS, WORKERS)
    result = replan(instances, plans, tmp_path / "new", position=at(700, -55), time="09:20")
    apart = [0, 1, 2, 4, 5]
    spots = result.instances.spots.iloc[apart]
    np.testing.assert_array_equal(
        durations_s(result.instances)[np.ix_(apart, apart)],
        square(route(spots, **local, count_walk=False, stop_anywhere=True)),
    )
    seeded = generate_instances(dataset, tmp_path / "seeded", count=1, attractions=4)
    for folder in (instances, result.instances, seeded):
        assert "roads are not counted" in json.dumps(folder.manifest.warnings)


def test_only_a_routers_legs_are_said_to_lack_their_walks():
    assert "not counted" in older_dataset_warning({"routing": {"label": "", "provider": "osrm"}})
    assert older_dataset_warning({"routing": {"label": "your own matrix"}}) is None
