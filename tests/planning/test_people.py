"""Modes, breaks, open ends and persons, from tables to plans, their check and their replans."""

import math
from itertools import product

import pandas as pd
import pytest

import detour
from detour.api import replan as replan_api
from detour.cli.replan_text import describe_changes
from detour.core.algorithms import BATCH_ALGORITHMS
from detour.io.storage.publishing import lock_for_writing
from detour.planning.checker.rules import find_violations
from tests.cities import write_tables
from tests.planning.teams import awkward_people, every_route

pytestmark = pytest.mark.slow

HOUR = 3600
KM = {"home": 0, "near": 1, "mid": 5, "far": 10}


def street(folder, requests, workers, breaks=()):
    """Places along one street, a minute a kilometre by car and twelve on foot."""
    km = pd.DataFrame([(a, b, abs(KM[a] - KM[b])) for a, b in product(KM, KM)])
    by_car, on_foot = (
        pd.DataFrame(
            {"origin": km[0], "destination": km[1], "duration_s": km[2] * s, "cost": km[2]}
        )
        for s in (60, 720)
    )
    job = {"reward": 100, "opens_s": 0, "closes_s": 99 * HOUR, "service_s": HOUR}
    shift = {"source": "home", "destination": "home", "departs_s": 0, "deadline_s": 8 * HOUR}
    names = ["worker_id", "opens_s", "closes_s", "duration_s"]
    instances = detour.instances_from_tables(
        pd.DataFrame({"spot_id": list(KM), "attraction_id": [None, *list(KM)[1:]]}),
        by_car,
        pd.DataFrame([job | {"request_id": key} | own for key, own in requests.items()]),
        pd.DataFrame([shift | {"worker_id": key} | own for key, own in workers.items()]),
        folder / "instances",
        breaks=pd.DataFrame(breaks, columns=names) if breaks else None,
        matrices={"foot": on_foot},
    )
    plans = detour.plan_instances(instances, folder / "plans", algorithms="team", jobs=1)
    assert list(detour.check_plans(instances, plans).violations.message) == []
    return instances, plans


def at(place, opens_h=0, closes_h=99, **more):
    return {"attraction_id": place, "opens_s": opens_h * HOUR, "closes_s": closes_h * HOUR} | more


def replanned(*folders, **changes):
    result = detour.replan(*folders, time_limit_s=2, **changes)
    assert list(detour.check_plans(result.instances, result.plans).violations.message) == []
    return result


def holders(plans):
    return dict(zip(plans.stops.request_id, plans.stops.worker_id, strict=True))


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    folder, tables = tmp_path_factory.mktemp("people"), awkward_people(1, 20, has_required=False)
    instances = write_tables(folder / "instances", tables)
    settings = {"algorithms": BATCH_ALGORITHMS, "time_limit_s": math.inf, "shard_size": 99}
    return tables, instances, detour.plan_instances(instances, folder / "plans", jobs=1, **settings)


def test_team_finds_the_best_of_all_plans_and_every_algorithm_passes_the_check(awkward):
    tables, instances, plans = awkward
    assert list(detour.check_plans(instances, plans).violations.message) == []
    routes, teams = every_route(tables), plans.teams.query("algorithm == 'team'")
    for team in teams.itertuples():
        ways = ([*routes[team.instance_id, w].items(), (frozenset(), None)] for w in ("w0", "w1"))
        ranks = [
            (len(made), sum(made))
            for (one, first), (other, second) in product(*ways)
            for made in [[profit for profit in (first, second) if profit is not None]]
            if not one & other
        ]
        on_time, profit = max(ranks)
        assert team.status == ("optimal" if on_time else "infeasible")
        assert not on_time or team.profit == pytest.approx(profit)
    assert teams.served.sum() > 10 and len(plans.breaks_taken) > 100


def test_replans_of_awkward_teams_pass_the_check_and_repairs_move_nothing(awkward, tmp_path):
    """A new plan may begin at the spot of its first stop, so every spot needs a leg to itself."""
    tables, ids = dict(awkward[0]), awkward[0]["spots"].spot_id
    stays = pd.DataFrame({"origin": ids, "destination": ids, "duration_s": 0, "distance_m": 0})
    for name in ("matrix", "matrix_foot"):
        tables[name] = pd.concat(
            [tables[name].query("origin != destination"), stays.assign(cost=0)]
        )
    instances = write_tables(tmp_path / "in", tables)
    plans = detour.plan_instances(instances, tmp_path / "old", algorithms="team", jobs=1)
    stops = plans.stops
    for instance, now_s in zip(stops.instance_id.value_counts().index, (12, 30), strict=False):
        given = {"instance": instance, "time": now_s}
        result = replanned(instances, plans, tmp_path, repair=True, **given)
        assert set(result.changes.change) <= {"done", "kept"}


@pytest.fixture(scope="module")
def lunch(tmp_path_factory):
    """Ann has a job near at once, a break from hour 3 to 4, and a job far from hour 5."""
    requests = {"am": at("near", 0, 2), "noon": at("mid", 3, 4), "pm": at("far", 5, 7)}
    breaks = [("ann", 3 * HOUR, 4 * HOUR, HOUR)]
    return street(tmp_path_factory.mktemp("lunch"), requests, {"ann": {}}, breaks)


def test_a_break_is_kept_free_and_is_the_reason_for_what_it_rules_out(lunch):
    itinerary = detour.make_itinerary(*lunch)
    assert list(itinerary.steps.request_id[1:-1]) == ["am", "pm"]
    assert itinerary.breaks.to_numpy().tolist() == [[1, "far", *[3 * HOUR, 4 * HOUR] * 2]]
    assert list(itinerary.left_out.detail) == ["clashes with a break"]
    assert list(lunch[1].unserved.reason) == ["window out of reach"]
    assert [folder.manifest.format_version for folder in lunch] == [3, 3]


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda rows: rows[:0], "does not take the break of 3600 s"),
        (lambda rows: pd.concat([rows, rows]), "has no break of 3600 s"),
        (lambda rows: rows.assign(end_s=rows.end_s - 1), "does not take the break"),
        (lambda rows: rows.assign(spot_id="near"), "is not where the worker then is"),
        (lambda rows: rows.assign(position=7), "is at no position"),
        (lambda rows: rows.assign(position=2, spot_id="far"), "begins before the worker is free"),
        (lambda rows: rows.assign(start_s=9000, end_s=12600), "is not within its window"),
    ],
)
def test_the_checker_names_a_wrong_break(lunch, change, said):
    instances, plans = lunch
    tables = {
        n: getattr(instances, n) for n in ("spots", "matrix", "requests", "workers", "breaks")
    }
    tables |= {"plans": plans.plans, "stops": plans.stops}
    found = find_violations(tables | {"breaks_taken": change(plans.breaks_taken)})
    assert found.message.str.contains(said).any()


@pytest.mark.parametrize(
    ("change", "source", "departs_h", "num_breaks"),
    [
        ({"time": 2 * HOUR}, "far", 2, 1),
        ({"time": 3.5 * HOUR}, "far", 4, 0),
        ({"time": 4.5 * HOUR}, "far", 4.5, 0),
        ({"time": 2 * HOUR, "position": "mid", "done": "am"}, "mid", 2, 1),
        ({"time": 3.5 * HOUR, "position": "mid", "done": "am"}, "mid", 4, 0),
        ({"time": 2 * HOUR, "deadline": 3 * HOUR}, "far", 2, 0),
    ],
)
def test_a_replan_neither_repeats_a_break_nor_cuts_it_short(
    lunch, tmp_path, change, source, departs_h, num_breaks
):
    result = replanned(*lunch, tmp_path, worker="ann", **change)
    (trip,) = result.instances.workers.itertuples()
    assert (trip.source, trip.departs_s) == (source, departs_h * HOUR)
    assert len(result.instances.breaks) == len(result.plans.breaks_taken) == num_breaks


def test_a_walker_has_their_own_legs_and_an_open_end_no_last_leg(tmp_path):
    walker = {"mode": "foot", "destination": None, "deadline_s": 2 * HOUR}
    day = street(tmp_path, {"a": at("mid"), "b": at("far", reward=999)}, {"finn": walker})
    itinerary = detour.make_itinerary(*day)
    assert (itinerary.mode, itinerary.has_open_end, itinerary.cost) == ("foot", True, 5)
    assert list(itinerary.steps.name) == ["Source", "mid", "End"]
    assert list(itinerary.steps.arrival_s[1:]) == [HOUR, 2 * HOUR]
    assert (
        list(itinerary.left_out.reason) == list(day[1].unserved.reason) == ["window out of reach"]
    )
    day[0].workers["mode"] = None
    assert "wrong time" in set(detour.check_plans(*day).violations.rule)


@pytest.mark.parametrize(
    ("workers", "breaks", "said"),
    [
        ({"a": {"mode": "car"}, "b": {"mode": "bicycle"}}, (), "cannot share one matrix"),
        ({"a": {"mode": "bicycle"}, "b": {}}, (), "there is no matrix_bicycle"),
        ({"a": {"mode": "tram"}, "b": {}}, (), "'tram' is none of car, bicycle, foot"),
        ({"a": {}}, [("b", 0, 9, 9)], "a break of worker b: no such worker"),
        ({"a": {}}, [("a", 8 * HOUR, 9 * HOUR, 9)], "9 s do not fit"),
    ],
)
def test_a_mode_or_a_break_that_cannot_be_planned_is_named(tmp_path, workers, breaks, said):
    with pytest.raises(detour.InputError, match=said):
        street(tmp_path, {"a": at("mid")}, workers, breaks)


@pytest.fixture(scope="module")
def mornings(tmp_path_factory):
    """Ann has three mornings, with time for one job in each."""
    shifts = {
        f"ann{suffix}": {"person": "ann", "departs_s": h * HOUR, "deadline_s": (h + 1.5) * HOUR}
        for suffix, h in (("", 0), ("-2", 24), ("-3", 48))
    }
    jobs = {place: at(place, assigned_to="ann", required=True) for place in ("near", "mid", "far")}
    return street(tmp_path_factory.mktemp("week"), jobs, shifts | {"bo": {}})


def test_a_person_s_requests_are_served_in_any_of_their_shifts(mornings):
    assert sorted(holders(mornings[1]).values()) == ["ann", "ann-2", "ann-3"]


@pytest.mark.parametrize(
    ("hour", "shift"), [(0, "ann"), (5, "ann-2"), (24.5, "ann-2"), (60, "ann-3")]
)
def test_a_person_means_the_shift_that_holds_the_time_or_the_next(mornings, tmp_path, hour, shift):
    assert detour.replan(*mornings, tmp_path, time=hour * HOUR, worker="ann").worker_id == shift


def test_to_take_a_person_off_twice_ends_one_shift(mornings, tmp_path):
    once = detour.replan(*mornings, tmp_path, time=5 * HOUR, off="ann")
    twice = detour.replan(once.instances, once.plans, tmp_path, time=5 * HOUR, off="ann")
    assert set(twice.instances.workers.worker_id) == {"ann", "ann-3", "bo"}


def test_a_position_in_the_evening_does_not_begin_tomorrow_s_shift(mornings, tmp_path):
    result = replanned(*mornings, tmp_path, time=9 * HOUR, worker="ann", position="mid")
    assert result.instances.workers.set_index("worker_id").departs_s["ann-2"] == 24 * HOUR


def test_a_repair_moves_nothing_and_the_team_says_what_moving_gains(tmp_path):
    """Only Bo can take Eva's job, and only if Cy takes his."""
    requests = {
        "eva's": at("near", 1, 2, skills="drone", reward=150),
        "eva's too": at("near", 3, 4),
        "bo's": at("mid", 1, 2, skills="macro"),
    }
    workers = {
        "eva": {"skills": "drone", "source": "near", "destination": "near"},
        "bo": {"skills": "drone;macro", "source": "mid", "destination": "mid", "deadline_s": 9000},
        "cy": {"skills": "macro"},
    }
    day, sick = street(tmp_path, requests, workers), {"time": 0, "off": "eva"}
    assert holders(day[1]) == {"eva's": "eva", "eva's too": "eva", "bo's": "bo"}
    repaired = replanned(*day, tmp_path / "repair", repair=True, **sick)
    assert holders(repaired.plans) == {"eva's too": "cy", "bo's": "bo"}
    assert (repaired.moved, repaired.gain, repaired.plans.teams.status[0]) == ((), None, "feasible")
    assert list(repaired.plans.unserved.reason) == ["back in the pool"]
    hint = describe_changes(repaired, is_repaired=True).lines[-1]
    assert hint == "In the pool and in reach: eva's. --team makes room."
    anew = replanned(*day, tmp_path / "team", team=True, **sick)
    assert (anew.moved, anew.dropped, anew.gain) == (("bo's",), (), 150 - 8 - 8)
    assert "1 request changed hands, for 134.00 more profit" in describe_changes(anew).lines[-1]


@pytest.mark.parametrize(("reward", "moved"), [(100, ("a",)), (10_000, ())])
def test_a_request_changes_hands_only_for_a_real_gain(tmp_path, reward, moved):
    """Ann has a job that lies on Bo's way, so that to give it to him would save 2."""
    workers = {"ann": {}, "bo": {"source": "far", "destination": "near"}}
    folders = street(tmp_path, {"a": at("near", reward=reward, assigned_to="ann")}, workers)
    tables = {n: getattr(folders[0], n) for n in ("spots", "matrix", "requests", "workers")}
    free = write_tables(
        tmp_path / "free", tables | {"requests": tables["requests"].drop(columns="assigned_to")}
    )
    old = detour.import_routes(folders[1].stops, free, tmp_path / "old")
    result = replanned(free, old, tmp_path / "new", time=0, team=True)
    assert result.moved == moved
    assert result.plans.teams.status[0] == ("optimal" if moved else "feasible")


def test_a_replan_holds_its_folders_from_reading_to_publishing(lunch, tmp_path, monkeypatch):
    def read(*arguments, opened=replan_api.open_planned_instance, **options):
        with (
            pytest.raises(detour.DetourError, match="another run"),
            lock_for_writing(tmp_path / "plans", "plans"),
        ):
            pass
        return opened(*arguments, **options)

    monkeypatch.setattr(replan_api, "open_planned_instance", read)
    assert replanned(*lunch, tmp_path, time=0, cancel="pm").kept == ("am",)
