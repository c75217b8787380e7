"""Requests that come and go, workers who stop, and the whole team planned again."""

import hashlib
import shutil

import pandas as pd
import pytest

from detour.api.folders import Instances, load_instances, load_plans
from detour.api.plan import plan_instances
from detour.api.replan import replan
from detour.core.errors import InputError
from detour.core.provenance import Notes
from detour.io.storage import locations, publishing
from detour.io.storage.planned import check_planned_on
from detour.io.storage.tables import notes_of, read_frame, write_folder
from detour.planning.checker.check import check_plans
from tests.cities import instance_tables, write_tables
from tests.instances.towns import read_files, write_town
from tests.planning.dispatch.days import TWO_WORKERS, plan_day
from tests.planning.teams import awkward_teams

pytestmark = pytest.mark.slow

URGENT = (
    "request_id,attraction,lat,lon,reward,opens,closes\nurgent,Mill,48.15,11.5,40,10:00,10:04\n"
)


@pytest.fixture(scope="module")
def day(town, tmp_path_factory):
    """Ann serves first at 09:01, second at 09:30 and third at 10:00. Bo serves nothing."""
    return plan_day(town, tmp_path_factory.mktemp("day"), workers=TWO_WORKERS)


def replanned(*folders, **changes):
    result = replan(*folders, time_limit_s=0.3, **changes)
    assert list(check_plans(result.instances, result.plans).violations.message) == []
    return result


def routes(result):
    return result.plans.stops.groupby("worker_id").request_id.agg(list).to_dict()


def reasons(result):
    return result.plans.unserved.set_index("request_id").reason


def write(path, text):
    path.write_text(text)
    return path


@pytest.mark.parametrize("given", [", ".join, iter], ids=["text", "generator"])
def test_a_cancelled_stop_is_dropped_from_its_workers_plan_alone(day, tmp_path, given):
    result = replanned(*day, tmp_path, time="09:10", cancel=given(["third", "far"]))
    assert (routes(result), result.changed) == ({"ann": ["second"]}, ("ann",))
    assert result.changes.change.tolist() == ["done", "kept", "cancelled"]
    assert set(read_frame(result.instances, "cancelled").request_id) == {"third", "far"}
    assert result.plans.teams[["served", "requests"]].to_numpy().tolist() == [[1, 6]]
    pd.testing.assert_series_equal(result.plans.plans.iloc[1], day[1].plans.iloc[1])


def test_a_worker_who_goes_off_leaves_the_rest_in_the_pool_or_to_the_team(day, tmp_path):
    result = replanned(*day, tmp_path, time="09:20", off="ann")
    assert (list(result.done.request_id), result.released) == (["first"], ("second", "third"))
    assert list(result.plans.plans.worker_id) == ["bo"] and routes(result) == {}
    assert reasons(result)["third"] == "back in the pool"
    assert result.plans.teams.status[0] == "feasible"
    helped = replanned(result.instances, result.plans, tmp_path, time="09:20", team=True)
    assert set(routes(helped)["bo"]) == {"second", "third", "news"}

    told = replanned(*day, tmp_path, time="09:20", off="ann", done="second")
    assert (list(told.done.request_id), told.released) == (["second"], ("first", "third"))


def test_a_further_shift_that_stays_on_duty_is_named(town, tmp_path, caplog):
    split = plan_day(town, tmp_path, workers=TWO_WORKERS + "ann,48.0,11.5,48.0,11.5,17:00,20:00\n")
    replanned(*split, tmp_path / "both", time="09:20", off=["ann", "ann-2"])
    assert "Still on duty" not in caplog.text
    result = replanned(*split, tmp_path / "one", time="09:20", off="ann")
    assert "Still on duty: ann-2." in caplog.text and "ann-2" in set(result.plans.plans.worker_id)


def test_added_requests_wait_in_the_pool_until_the_team_is_planned_again(day, tmp_path):
    urgent = write(tmp_path / "new.csv", URGENT)
    waiting = replanned(*day, tmp_path / "a", time="09:40", add=urgent)
    assert waiting.changed == () and reasons(waiting)["urgent"] == "back in the pool"
    assert {"a5-1", "a5-2"} == set(waiting.instances.spots.spot_id) - set(day[0].spots.spot_id)

    result = replanned(*day, tmp_path / "b", time="09:40", add=urgent, team=True)
    assert list(result.done.request_id) == ["first", "second"]
    assert routes(result)["ann"][0] == "third" and "urgent" in routes(result)["bo"]
    assert "bo" in result.changed and set(result.plans.plans.algorithm) == {"team"}
    assert result.plans.teams.upper_bound[0] >= result.plans.teams.profit[0]


def test_saved_columns_read_the_next_sheet_with_no_guess(day, tmp_path):
    def add(folders, text, **options):
        sheet = write(tmp_path / "sheet.csv", text)
        result = replanned(*folders, tmp_path / "new", time="09:00", add=sheet, **options)
        return (result.instances, result.plans), result.instances.requests.set_index("request_id")

    saved, chosen = tmp_path / "columns.toml", {"reward": "Q", "service_min": "T"}
    folders, _ = add(day, "id,attraction,Q,T\nx,a1,9,2\n", columns=chosen, save_columns=saved)
    later = "id,attraction,reward,Q,T,closes\ny,a2,1,8,3,09:05\n"
    _, requests = add(folders, later, columns=saved)
    read = requests.loc[["x", "y"], ["reward", "service_s", "closes_s"]]
    assert read.to_numpy().tolist() == [[9, 120, 12 * 3600], [8, 180, 12 * 3600]]
    with pytest.raises(InputError, match="Q"):
        add(folders, "id,attraction,reward,T\nz,a2,1,3\n", columns=saved)


def test_the_columns_saved_in_the_morning_read_an_added_sheet(town, tmp_path):
    saved, morning = tmp_path / "columns.toml", "id,attraction,Q\nx,a0,10\n"
    instances = read_files(town, tmp_path, morning, columns={"reward": "Q"}, save_columns=saved)
    plans = plan_instances(instances, tmp_path / "plans", jobs=1)
    sheet = write(tmp_path / "sheet.csv", morning + "y,a1,7\n")
    result = replanned(instances, plans, tmp_path / "new", time="09:00", add=sheet, columns=saved)
    assert (result.kept, result.added) == (("x",), ("y",))
    assert list(result.instances.requests.reward) == [10, 7]


def test_the_same_command_can_be_run_again_in_place(day, tmp_path):
    events = {"add": write(tmp_path / "new.csv", "attraction,reward\na1,9"), "cancel": "far"}
    once = replanned(*day, tmp_path, time="09:20", off="bo", team=True, **events)
    requests, stops = once.instances.requests, once.plans.stops
    twice = replanned(
        once.instances, once.plans, tmp_path, time="09:20", off="bo", team=True, **events
    )
    pd.testing.assert_frame_equal(twice.instances.requests, requests)
    pd.testing.assert_frame_equal(twice.plans.stops, stops)
    assert "bo" in once.changed and twice.changed == ()


def test_only_the_new_rows_of_the_morning_s_sheet_are_added(town, tmp_path, caplog):
    morning = "attraction,reward,closes,assigned_to\na0,10,9:30,\na2,20,,\na2,20,,\na3,5,,Bo\n"
    day = plan_day(town, tmp_path, morning, TWO_WORKERS)
    late = replanned(*day, tmp_path / "a", time="09:40", worker="ann", deadline="14:00", off="bo")
    saved_again = (morning + "a2,20,,\na1,7,,\n").replace("9:30", "09:30:00").replace(",", ";")
    folders, added = (late.instances, late.plans), []
    for name in "bc":
        sheet = write(tmp_path / "sheet.csv", saved_again)
        result = replanned(*folders, tmp_path / name, time="09:50", add=sheet)
        folders = result.instances, result.plans
        requests = result.instances.requests
        added.append(list(requests.reward[~requests.request_id.isin(day[0].requests.request_id)]))
    assert [sorted(rewards) for rewards in added] == [[7, 20], [7, 20]]
    assert "passed over 4 rows that the instance has already (line 2, 3, 4" in caplog.text
    assert "not among the workers" not in caplog.text


def test_a_row_s_digest_is_what_stored_folders_hold(town, tmp_path):
    instances, _ = plan_day(town, tmp_path, "attraction,reward,window,skills\na0,10,9-11,Drone")
    said = '["a0", 10.0, 180, null, [[32400, 39600]], false, "drone", "", ""]'
    digest = hashlib.sha256(said.encode()).hexdigest()[:16]
    assert list(read_frame(instances, "row_digests").digest) == [digest]


def test_a_known_id_is_passed_over_unless_its_row_has_changed(town, tmp_path):
    day = plan_day(town, tmp_path, "id,attraction,reward\nx,a0,10\ny,a1,10")
    sheet = write(tmp_path / "sheet.csv", "id,attraction,reward\nx,a0,10\ny,a1,11\nz,a0,10")
    instances = replanned(*day, tmp_path / "new", time="09:00", add=sheet).instances
    assert (list(instances.requests.request_id), list(instances.rejected.id)) == ([*"xyz"], ["y"])


def test_added_rewards_must_be_in_the_instance_s_currency(town, tmp_path):
    def add(folders, reward):
        more = pd.DataFrame({"attraction": ["a1"], "reward": reward})
        result = replan(*folders, tmp_path / "new", time="09:00", add=more)
        return result.instances, result.plans

    day = plan_day(town, tmp_path, "attraction,reward\na0,$10")
    with pytest.raises(InputError, match=r"in EUR, but the instance's money is in \$"):
        add(day, "€5")
    with pytest.raises(InputError, match="in CAD, but the instance's money is in USD"):
        add(add(day, "5 USD"), "6 CAD")


def test_a_stop_that_is_under_way_stands_against_a_richer_one(town, tmp_path):
    requests = "request_id,attraction,reward,opens,closes\nnear,a3,1,09:10,09:13"
    day = plan_day(town, tmp_path, requests)
    rich = pd.DataFrame({"attraction": ["a3"], "reward": 99, "opens": "09:10", "closes": "09:13"})
    assert replanned(*day, tmp_path / "a", time="09:00", add=rich).released == ("near",)
    result = replanned(*day, tmp_path / "b", time="09:01", add=rich)
    assert result.kept == ("near",) and result.added == ()
    assert result.plans.stops.start_s[0] == day[1].stops.start_s[0]


def test_an_attraction_can_be_added_after_the_dataset_is_gone(tmp_path, caplog):
    day = plan_day(write_town(tmp_path / "town"), tmp_path, "attraction,reward\na0,5")
    shutil.rmtree(tmp_path / "town")
    more = "request_id,attraction,lat,lon,reward\nnamed,台北101,,,9\nbare,,48.131,11.5,9"
    result = replanned(*day, tmp_path / "new", time="09:00", add=write(tmp_path / "a.csv", more))
    assert result.added == ("named", "bare")
    assert "spots of 台北101 is gone" in caplog.text


@pytest.mark.parametrize("now_s", [12, 45])
def test_what_is_done_or_under_way_stands_in_awkward_teams(tmp_path, now_s):
    folder = write_tables(tmp_path / "in", awkward_teams(2, count=12))
    before = plan_instances(folder, tmp_path / "plans", jobs=1, shard_size=99)
    busiest = before.stops.instance_id.value_counts().index[:2]
    folders = folder, before
    for instance in busiest:
        result = replanned(*folders, tmp_path / "new", instance=instance, time=now_s, team=True)
        folders = result.instances, result.plans
        old, new = (p.stops[p.stops.instance_id == instance] for p in (before, result.plans))
        begun = old[old.start_s < now_s]
        assert set(begun.request_id) <= set(result.done.request_id) <= set(old.request_id)
        assert (new.start_s >= now_s).all()
    assert set(result.plans.teams.query("algorithm == 'team'").instance_id) == set(busiest)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({}, "Nothing has changed"),
        ({"cancel": "thrid"}, "'thrid' is not a request of instance main"),
        ({"cancel": "first"}, "by now ann has served it"),
        ({"off": "cy"}, "give one of ann, bo"),
        ({"off": ["ann", "bo"]}, "nobody to plan for"),
        ({"team": True, "done": "first"}, "give their --position too"),
        ({"add": "nowhere.csv"}, "no such file"),
        ({"position": "a0"}, "give --worker one of ann, bo"),
    ],
)
def test_a_bad_change_is_named_and_nothing_is_written(day, tmp_path, change, said):
    with pytest.raises(InputError, match=said):
        replan(*day, tmp_path / "new", time="09:20", **change)
    assert not (tmp_path / "new").exists()


def test_the_command_says_whose_plans_changed(day, tmp_path, detour):
    folders = [folder.path for folder in day]
    changes = ["--off", "ann", "--add", write(tmp_path / "new.csv", URGENT), "--team"]
    run = detour("replan", *folders, "--time", "09:20", *changes, "--out", tmp_path)
    lines = [" ".join(line.split()) for line in run.out.splitlines()]
    assert run.code == 0 and "Plans changed: ann, bo" in lines
    assert "ann second, third off duty" in lines
    assert "Instance main: 1 worker by team" in lines


def test_a_replan_in_place_that_is_cut_short_leaves_the_old_pair_or_the_new(tmp_path, monkeypatch):
    def late(folder):
        return replan(folder / "instances", folder / "plans", folder, position="s3", time=9000)

    def copy_then_move(source, target, move=locations.move):
        """Keep what a kill just before this rename would leave."""
        copies.append(shutil.copytree(run, tmp_path / str(len(copies))))
        move(source, target)

    run, copies = tmp_path / "run", []
    tables, described = instance_tables(1), {"configuration": {}, "notes": Notes()}
    plan_instances(write_folder(Instances, run / "instances", tables, **described), run / "plans")
    with monkeypatch.context() as patch:
        for module in (locations, publishing):
            patch.setattr(module, "move", copy_then_move)
        late(run)

    states = []
    for copy in copies:
        instances, plans = load_instances(copy / "instances"), load_plans(copy / "plans")
        check_planned_on(plans, instances, "")
        states.append((instances.workers.departs_s[0], plans.plans.status[0]))
    assert list(dict.fromkeys(states)) == [(0, "optimal"), (9000, "infeasible")]
    first_new = states.index(states[-1])
    for copy in (copies[first_new - 1], copies[first_new], copies[-1]):
        assert late(copy).plans.plans.status[0] == "infeasible"
        assert not list(copy.rglob(".draft"))


def test_rows_without_ids_are_known_again_in_a_folder_that_has_no_digests(town, tmp_path, caplog):
    """Release 1 stored none."""
    morning = "attraction,reward,opens,closes\na0,10,9:00,9:30\na2,20,,\n"
    instances, _ = plan_day(town, tmp_path, morning)
    tables = {n: read_frame(instances, n) for n in instances.manifest.tables if n != "row_digests"}
    described = {"configuration": instances.manifest.configuration, "notes": notes_of(instances)}
    old = write_folder(Instances, tmp_path / "old", tables, **described)
    folders = old, plan_instances(old, tmp_path / "plans", jobs=1)
    sheet = write(tmp_path / "sheet.csv", morning + "a0,10,10:00,10:30\n")
    for _ in range(2):
        result = replanned(*folders, tmp_path / "new", time="09:20", add=sheet)
        folders = result.instances, result.plans
        assert len(result.done) + len(result.instances.requests) == 3
    assert "passed over 2 rows" in caplog.text
