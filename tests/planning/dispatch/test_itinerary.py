import pandas as pd
import pytest

from detour.api.plan import plan_instances
from detour.core.errors import InputError
from detour.planning.dispatch.itinerary import make_itinerary
from tests.cities import instance_tables, write_tables
from tests.instances.towns import WORKERS
from tests.planning.dispatch.days import REQUESTS, TWO_WORKERS, plan_day


@pytest.fixture(scope="module")
def alone(town, tmp_path_factory):
    return plan_day(town, tmp_path_factory.mktemp("alone"))


@pytest.fixture(scope="module")
def pair(town, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pair")
    return plan_day(town, folder, workers=TWO_WORKERS, algorithms=["hrot", "dp"])


def reasons(itinerary):
    return {row.request_id: (row.reason, row.detail) for row in itinerary.left_out.itertuples()}


def test_every_request_is_a_stop_or_has_its_reason(alone):
    made = make_itinerary(*alone)
    assert list(made.steps.name) == [
        "Source",
        "Amber Tower",
        "台北101",
        "[bold]Gate",
        "Destination",
    ]
    assert list(made.steps.travel_s[1:]) == [67, 133, 67, 267]
    assert made.profit == pytest.approx(60 - 8.896 * 0.2, abs=0.01)
    assert reasons(made) == {
        "past": ("window out of reach", "closes too soon, at 09:01:00"),
        "evening": ("window out of reach", "opens too late, at 18:00:00"),
        "remote": ("window out of reach", "too far to make the deadline"),
        "island": ("no route", "no road leads there"),
        "far": ("not worth it", "no plan with it earns more"),
        "news": ("not yet posted", "posted at 09:20:00"),
    }


def test_a_later_worker_is_told_who_took_a_request(pair):
    made = make_itinerary(*pair, worker="bo")
    assert made.algorithm == "dp" and len(made.steps) == 2
    assert reasons(made)["third"] == ("taken by another worker", "in the plan of ann")
    for choice, said in (
        ({}, "has 2 workers; give --worker one of ann, bo"),
        ({"worker": "cy"}, "has no worker 'cy'"),
        ({"worker": "bo", "algorithm": "cr"}, "give --algorithm one of hrot, dp"),
    ):
        with pytest.raises(InputError, match=said):
            make_itinerary(*pair, **choice)


@pytest.mark.slow
def test_restricted_requests_have_their_reasons_and_a_stop_has_its_own_window(tmp_path):
    tables = instance_tables(1, 5)
    tables["requests"] = tables["requests"].assign(
        reward=50.0,
        opens_s=0,
        closes_s=9000,
        skills=["drone;car", None, None, None, None],
        assigned_to=[None, "zoe", None, None, None],
        unservable=[None, None, "no night that day", None, None],
    )
    tables["workers"]["skills"] = "Car"
    windows = [("r3", 0, 10), ("r3", 8000, 9000), ("r4", 0, 10), ("r4", 3000, 4000)]
    tables["windows"] = pd.DataFrame(windows, columns=["request_id", "opens_s", "closes_s"])
    tables["windows"]["instance_id"] = "i000000"
    folder = write_tables(tmp_path / "in", tables)
    made = make_itinerary(folder, plan_instances(folder, tmp_path / "out"))
    assert made.steps.loc[1, ["opens_s", "start_s", "closes_s"]].tolist() == [3000, 3000, 4000]
    assert reasons(made) == {
        "r0": ("skills missing", "needs drone"),
        "r1": ("assigned to another worker", "only for zoe"),
        "r2": ("cannot be served", "no night that day"),
        "r3": ("window out of reach", "opens too late, at 2:13:20"),
    }


def test_plans_of_other_instances_are_refused(alone, pair):
    (instances, _), (_, plans) = pair, alone
    with pytest.raises(InputError, match=r"is not the one that .* was planned on"):
        make_itinerary(instances, plans)


def test_the_command_shows_names_as_text_and_times_as_written(town, tmp_path, detour):
    workers = WORKERS.replace("09:00,12:00", "2026-05-04T09:00,2026-05-04T12:00")
    instances, plans = plan_day(town, tmp_path, workers=workers)
    assert plans.stops.start_time[1] == "2026-05-04T09:30:00"
    run = detour("itinerary", instances.path, plans.path)
    assert run.code == 0
    lines = [" ".join(line.split()) for line in run.out.splitlines()]
    assert "3. [bold]Gate (third) 48.1300,11.5000 1.1 09:32:07 28 min 10:01:00 30.00" in lines
    assert "Leaves at 2026-05-04T09:00:00; times are those of Europe/Berlin." in lines
    assert "Arrives 1 h 55 min before the deadline of 12:00:00." in lines
    assert "Left out: 6 requests" in lines and "Travel times: estimate" in run.out


def test_times_after_midnight_are_marked(town, tmp_path, detour):
    workers = WORKERS.replace("09:00,12:00", "2026-05-04T23:55,2026-05-05T01:00")
    instances, plans = plan_day(town, tmp_path, "attraction,reward\na0,5", workers)
    run = detour("itinerary", instances.path, plans.path)
    assert "00:06:54 +1d" in run.out and "23:56:07 " in run.out


def test_a_worker_who_cannot_be_on_time_is_told_by_how_much(town, tmp_path, detour):
    instances, plans = plan_day(town, tmp_path, REQUESTS, WORKERS.replace("12:00", "09:05"))
    run = detour("itinerary", instances.path, plans.path)
    assert "No on-time plan: the direct trip ends 4 min after the deadline" in run.out
