from types import SimpleNamespace

import pandas as pd
import pytest

from detour.api.build import build_dataset
from detour.api.folders import load_instances
from detour.api.from_files import instances_from_files
from detour.api.plan import plan_instances
from detour.api.replan import replan
from detour.core.errors import InputError
from detour.instances.places import Place
from detour.instances.settings import NO_LIMITS, SpotLimits
from detour.instances.spots import offered_spots, outside_limits_warnings, select_spots
from tests.dataset.photos.crowds import Town, position
from tests.dataset.test_overrides import write

SPOTS = pd.DataFrame(
    [
        ("a-sure", "a", 0.9, 500, True, False),
        ("a-near", "a", 0.5, 100, True, False),
        ("a-pinned", "a", 0.1, 900, True, True),
        ("b-better", "b", 0.4, 800, True, False),
        ("b-worse", "b", 0.2, 700, True, False),
        ("b-off-road", "b", 0.9, 10, False, False),
    ],
    columns=["spot_id", "attraction_id", "confidence", "distance_m", "routable", "is_pinned"],
).assign(share=[0.1, 0.6, 0, 0.2, 0.1, 0.5])


@pytest.mark.parametrize(
    ("limits", "kept"),
    [
        (SpotLimits(0.5), "a-sure a-near a-pinned b-better b-off-road"),
        (SpotLimits(None, 100), "a-near a-pinned b-better b-off-road"),
        (SpotLimits(min_share=0.5), "a-near a-pinned b-better b-off-road"),
        (SpotLimits(1, 0), "a-pinned b-better"),
    ],
)
def test_an_attraction_keeps_its_pins_and_at_least_its_best_routable_spot(limits, kept):
    offered = offered_spots(SimpleNamespace(spots=SPOTS), limits)
    assert offered.spot_id.tolist() == kept.split()
    (warning,) = outside_limits_warnings(offered, limits)
    assert warning.endswith("is offered: b.")


@pytest.mark.parametrize("limits", [(50, None), (float("nan"), None), (None, -1), (0, 0, 5)])
def test_a_limit_out_of_range_is_refused(limits):
    with pytest.raises(InputError, match="give"):
        SpotLimits(*limits)


@pytest.mark.slow
def test_limits_change_only_the_spots_on_offer_even_in_an_older_dataset(tmp_path, detour):
    town = Town("Eton", {"Amber Tower": (0, 0)})
    for place, count in [((0, 50), 9), ((700, 0), 20), ((0, -900), 1)]:
        town.crowd(place, "ambertower", count=count, spread_m=5)
    dataset = build_dataset(write(town, tmp_path), tmp_path)
    far, door, _ = dataset.spots.spot_id

    def draw(name, *flags):
        assert detour("instances", dataset.path, "--out", tmp_path / name, *flags).code == 0
        return load_instances(tmp_path / name)

    every, some = draw("every"), draw("some", "--min-confidence", 0.5, "--max-distance-m", 400)
    assert some.spots.dropna(subset="attraction_id").spot_id.tolist() == [door]
    assert some.requests.equals(every.requests) and some.workers.equals(every.workers)
    assert len(some.matrix.merge(every.matrix)) == len(some.matrix) == len(some.spots) ** 2

    requests = pd.DataFrame({"attraction": ["Amber Tower"], "reward": 5})
    workers = pd.DataFrame({"source": ["Amber Tower"], "departs": "09:00", "deadline": "12:00"})
    own = instances_from_files(dataset, requests, workers, tmp_path / "own", min_confidence=0.5)
    assert own.spots.dropna(subset="confidence").spot_id.tolist() == [far, door]

    older = SimpleNamespace(
        spots=dataset.spots[["spot_id", "attraction_id", "lat", "lon"]],
        attractions=dataset.attractions[["attraction_id", "name", "lat", "lon"]],
        photos=dataset.photos.drop(columns=["batch", "terms", "url"]),
    )
    measured = offered_spots(older, SpotLimits(0))
    pd.testing.assert_frame_equal(measured, dataset.spots[measured.columns], atol=0.001)


@pytest.mark.slow
def test_a_request_added_later_is_offered_the_spots_within_the_same_limits(tmp_path):
    town = Town("Eton", {"Amber Tower": (0, 0)})
    for place in [(0, 50), (700, 0)]:
        town.crowd(place, "ambertower", count=9, spread_m=5)
    dataset = build_dataset(write(town, tmp_path), tmp_path)
    (door,), (_,) = (dataset.spots.query(f"distance_m {sign} 400").spot_id for sign in "<>")
    requests = dataset.attractions[["lat", "lon"]].assign(reward=5)
    workers = pd.DataFrame({"source": ["Amber Tower"], "departs": "09:00", "deadline": "12:00"})
    own = instances_from_files(dataset, requests, workers, tmp_path / "own", max_distance_m=400)
    plans = plan_instances(own, tmp_path / "plans", algorithms="hrot", jobs=1)

    tower = pd.DataFrame({"attraction": ["Amber Tower"], "reward": 5})
    later = replan(own, plans, tmp_path / "later", time="09:00", add=tower).instances
    assert later.spots.dropna(subset="confidence").spot_id.tolist() == [door]


def offer(*limits_m, limits=NO_LIMITS, known=None):
    place = Place("a", "Arch", 0, 0)
    dataset = SimpleNamespace(spots=SPOTS.assign(lat=0.0, lon=0.0))
    made = select_spots([(place, own_m) for own_m in limits_m], dataset, limits, known)
    spots = made.spots.groupby("attraction_id").spot_id.agg(" ".join).to_dict()
    return made.attraction_ids, spots, made.warnings


def test_a_request_s_own_limit_narrows_or_widens_its_spots_and_no_other_request_s():
    assert offer(200) == (["a"], {"a": "a-near"}, [])
    assert offer(600, None, 600, limits=SpotLimits(max_distance_m=200))[:2] == (
        ["a@600m", "a", "a@600m"],
        {"a": "a-near a-pinned", "a@600m": "a-sure a-near:a@600m"},
    )


def test_a_request_that_no_spot_is_near_enough_for_gets_the_nearest_and_a_warning():
    _, spots, (warning,) = offer(20, limits=SpotLimits(0.8))
    assert spots == {"a@20m": "a-near"} and warning.endswith("100 m away.")


def test_a_request_added_with_its_own_limit_leaves_the_known_spots_alone():
    assert offer(None, 200, known=SPOTS) == (["a", "a@200m"], {"a@200m": "a-near:a@200m"}, [])


@pytest.mark.slow
def test_the_dataset_s_limits_keep_a_plan_from_a_doubtful_spot_on_its_way(tmp_path):
    town = Town("Eton", {"Amber Tower": (0, 0)})
    for place, count in [((0, 50), 20), ((770, 0), 2)]:
        town.crowd(place, "ambertower", count=count, spread_m=5)
    lat, lon = position(2000, 0)
    requests = pd.DataFrame({"attraction": ["Amber Tower"], "reward": 220})
    workers = pd.DataFrame({"source": [f"{lat},{lon}"], "departs": "09:00", "deadline": "12:00"})

    def stop(dataset, requests=requests, **limits):
        own = instances_from_files(dataset, requests, workers, tmp_path / "own", **limits)
        stops = plan_instances(own, tmp_path / "plans", jobs=1).stops
        is_warned = "doubtful spot" in "".join(own.manifest.warnings)
        return round(stops.merge(own.spots).distance_m.item(), -2), is_warned

    plain = build_dataset(write(town, tmp_path), tmp_path)
    assert stop(plain) == (800, True)
    wary = build_dataset(write(town, tmp_path, "[instances]\nmin_share = 0.1"), tmp_path)
    assert stop(wary)[0] <= 100
    assert stop(wary, min_share=0) == (800, False)
    assert stop(plain, requests.assign(max_distance_m=200))[0] <= 100
