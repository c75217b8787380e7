import runpy
import shutil
from datetime import UTC, datetime, timedelta
from datetime import time as time_of_day
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from detour.api.generate import generate_instances
from detour.api.plan import plan_instances
from detour.api.replan import replan
from detour.core.errors import InputError
from detour.io.storage.tables import read_frame
from detour.planning.checker.check import check_plans
from detour.planning.dispatch.itinerary import make_itinerary
from tests.cities import instance_tables, write_tables
from tests.instances.towns import WORKERS, write_town
from tests.planning.dispatch.days import TWO_WORKERS, plan_day

pytestmark = pytest.mark.slow

HOUR = 3600
LOST = {"worker": "ann", "position": (48.105, 11.51), "time": "09:50", "done": ["first"]}


@pytest.fixture(scope="module")
def day(town, tmp_path_factory):
    folder = tmp_path_factory.mktemp("day")
    return plan_day(town, folder, workers=TWO_WORKERS, algorithms=["dp", "hr"])


def assert_valid(result):
    assert list(check_plans(result.instances, result.plans).violations.message) == []


def test_a_late_worker_keeps_drops_and_gains_requests(day, tmp_path):
    result = replan(*day, tmp_path, **LOST)
    assert (result.kept, result.added, result.released) == (("third",), ("news",), ("second",))
    assert list(result.done.request_id) == ["first"]
    assert "first" not in set(result.instances.requests.request_id)
    ann = result.instances.workers.set_index("worker_id").loc["ann"]
    assert (ann.source, ann.departs_s) == ("end:48.105000,11.510000", 9 * HOUR + 50 * 60)
    assert result.plans.stops.set_index("request_id").start_time["third"] == "10:00:00"
    assert set(result.plans.plans.algorithm) == {"dp"}
    assert_valid(result)


def test_a_released_request_goes_to_the_next_worker_who_replans(day, tmp_path):
    stuck = replan(*day, tmp_path, **LOST | {"position": "49.0, 11.5"})
    assert stuck.released == ("second", "third")
    left_out = make_itinerary(stuck.instances, stuck.plans, worker="bo").left_out
    assert left_out.set_index("request_id").reason["third"] == "back in the pool"
    arguments = {"worker": "bo", "position": "Amber Tower", "time": "9:55"}
    helped = replan(stuck.instances.path, stuck.plans.path, tmp_path, **arguments)
    assert set(helped.added) == {"third", "news"}
    assert read_frame(helped.instances, "unoffered").empty
    assert_valid(helped)
    with pytest.raises(InputError, match="first was done by ann"):
        replan(helped.instances, helped.plans, tmp_path, **arguments, done="first")
    again = replan(helped.instances, helped.plans, tmp_path, **LOST | {"done": "first, second"})
    assert list(again.done.request_id) == ["first", "second"] and again.added == ()
    assert_valid(again)


def test_past_the_deadline_everything_is_released_unless_the_deadline_moves(day, tmp_path):
    result = replan(*day, tmp_path, **LOST | {"time": "12:30"})
    assert result.plans.plans.status[0] == "infeasible" and result.released == ("second", "third")
    assert_valid(result)
    result = replan(*day, tmp_path, **LOST | {"time": "12:30", "deadline": "7 pm"})
    assert result.added == ("evening",)
    assert_valid(result)


def test_the_other_plans_of_a_stream_stand(town, tmp_path):
    options = {"count": 2, "protocol": "stream", "attractions": 3, "deadline_hours": 1}
    instances = generate_instances(town, tmp_path / "instances", **options)
    plans = plan_instances(instances, tmp_path / "plans")
    who = {"instance": "i000001", "worker": "w05"}
    result = replan(instances, plans, tmp_path / "new", **who, position=(48.2, 11.5), time="5:40")
    others = "not (instance_id == 'i000001' and worker_id == 'w05')"
    for name in ("plans", "stops"):
        before, after = (
            getattr(f, name).query(others).reset_index(drop=True) for f in (plans, result.plans)
        )
        pd.testing.assert_frame_equal(before, after)
    assert len(result.instances.matrix.merge(instances.matrix)) == len(instances.matrix)
    assert_valid(result)


def test_a_replan_adds_up_for_a_tool_that_reads_only_its_files(day, tmp_path):
    replan(*day, tmp_path, **LOST)
    matrix, requests, workers = (
        pd.read_parquet(tmp_path / "instances" / f"{name}.parquet")
        for name in ("matrix", "requests", "workers")
    )
    plans, stops = (
        pd.read_parquet(tmp_path / "plans" / f"{n}.parquet") for n in ("plans", "stops")
    )
    legs, requests = matrix.set_index(["origin", "destination"]), requests.set_index("request_id")
    assert len(plans) == len(stops) == 2
    for worker, plan in zip(workers.itertuples(), plans.itertuples(), strict=True):
        own = stops[stops.worker_id == worker.worker_id]
        route = legs.loc[list(pairwise([worker.source, *own.spot_id, worker.destination]))]
        arrivals_s = np.array([worker.departs_s, *own.end_s]) + route.duration_s
        assert list(arrivals_s) == [*own.arrival_s, plan.arrival_s]
        reward = requests.reward[own.request_id].sum()
        assert plan.profit == pytest.approx(reward - route.cost.sum())


def test_an_outside_checker_accepts_a_replan(day, tmp_path, shared):
    result = replan(*day, tmp_path, **LOST)
    check = runpy.run_path(str(shared / "tools" / "check_plans.py"))["check"]
    faults, plans = check(result.instances.path, result.plans.path)
    assert (faults, len(plans)) == ([], 2)


@pytest.mark.parametrize(
    "time",
    [
        "00:30",
        "2026-05-05T00:30",
        datetime(2026, 5, 4, 22, 30, tzinfo=UTC),
        time_of_day(0, 30),
        timedelta(minutes=30),
        np.int64(24.5 * HOUR),
    ],
)
def test_a_time_of_day_is_the_one_during_the_trip_even_without_the_dataset(tmp_path, time):
    workers = WORKERS.replace("09:00,12:00", "2026-05-04T22:00,2026-05-05T02:00")
    night = plan_day(write_town(tmp_path / "town"), tmp_path, "attraction,reward\na0,5", workers)
    shutil.rmtree(tmp_path / "town")
    result = replan(*night, tmp_path / "new", position=(48.0, 11.5), time=time)
    assert result.instances.workers.departs_s[0] == 24.5 * HOUR


@pytest.mark.parametrize("time", ["600", 600.0])
def test_another_tools_instances_are_replanned_from_a_known_spot(tmp_path, time):
    folder = write_tables(tmp_path / "instances", instance_tables(count=1))
    plans = plan_instances(folder, tmp_path / "plans")
    with pytest.raises(InputError, match=r"names no routing provider.*such as s\d+"):
        replan(folder, plans, tmp_path / "new", position=(48.05, 11.05), time=600)
    result = replan(folder, plans, tmp_path / "new", position="s3", time=time)
    assert result.instances.workers.loc[0, ["source", "departs_s"]].tolist() == ["s3", 600]
    assert_valid(result)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"done": ["frist"]}, "in this worker's plan: first, second, third"),
        ({"worker": "bo"}, "first is in the plan of ann"),
        ({"time": "noonish"}, "--time 'noonish' is not a time"),
        ({"time": "36000"}, "bare number; write it as 09:00:00"),
        ({"position": "11.5, 48.1"}, "give the latitude first"),
        ({"position": (float("nan"), 11.5)}, "not on Earth"),
        ({"position": "Ambre Tower"}, r"did you mean Amber Tower\?$"),
        ({"position": "Island"}, "too far from any road"),
    ],
)
def test_a_bad_report_is_named_and_nothing_is_written(day, tmp_path, change, said):
    with pytest.raises(InputError, match=said):
        replan(*day, tmp_path / "new", **LOST | change)
    assert not (tmp_path / "new").exists()


def test_the_command_shows_the_new_route_and_what_changed(day, tmp_path, detour):
    folders = [folder.path for folder in day]
    report = ["--worker", "ann", "--position", "48.105,11.51", "--time", "09:50", "--done", "first"]
    run = detour("replan", *folders, *report, "--out", tmp_path)
    assert run.code == 0
    for line in (
        "2 stops by dp",
        "Done so far: 1 request, worth 10.00.",
        "Back in the pool: second",
    ):
        assert line in run.out
    assert detour("check", tmp_path / "instances", tmp_path / "plans").code == 0
