import json
import math
import signal
import subprocess
import sys

import pandas as pd
import pytest

from detour.api.folders import load_instances, load_plans
from detour.api.plan import plan_instances
from detour.core.algorithms import ALGORITHMS
from detour.core.errors import InputError
from detour.planning.batch import job, results
from detour.planning.batch.in_memory import plan_tables
from detour.planning.batch.settings import plan_settings
from detour.planning.batch.shards import Shards
from detour.planning.checker.check import check_plans
from detour.solver.solve import solve as solve_alone
from tests.cities import assert_same_tables, instance_tables, write_tables
from tests.processes import started

pytestmark = pytest.mark.slow


@pytest.fixture
def solved(monkeypatch):
    """The ids of the instances that this process really solves."""
    ids, plan_instance = [], results.plan_instance

    def spy(index, instance, *rest):
        ids.append(instance.instance_id)
        return plan_instance(index, instance, *rest)

    monkeypatch.setattr(results, "plan_instance", spy)
    return ids


def test_every_worker_gets_a_valid_plan_from_every_algorithm(tmp_path):
    folder = write_tables(tmp_path / "in", instance_tables(10, 12, num_workers=3))
    plans = plan_instances(folder, tmp_path / "out", algorithms=ALGORITHMS)
    assert len(plans.plans) == 10 * 3 * 6
    assert check_plans(folder, plans).violations.empty
    assert sorted(file.name for file in plans.path.iterdir()) == [
        "failures.parquet",
        "manifest.json",
        "plans.parquet",
        "stops.parquet",
        "teams.parquet",
        "unserved.parquet",
    ]


def test_workers_go_in_order_of_departure_over_what_is_posted_and_free():
    tables = instance_tables(1, 3, num_workers=3)
    tables["requests"] = tables["requests"].assign(
        reward=50.0, opens_s=0, closes_s=20_000, posted_s=[None, 100, 101]
    )
    tables["workers"] = tables["workers"].assign(departs_s=[200, 100, 100], deadline_s=20_000)
    stops = plan_tables(tables, plan_settings("dp", math.inf, 0))["stops"]
    assert dict(zip(stops.request_id, stops.worker_id, strict=True)) == {
        "r0": "w1",
        "r1": "w1",
        "r2": "w0",
    }


def test_row_order_jobs_shards_and_urls_do_not_change_the_plans(tmp_path):
    tables = instance_tables(30, num_workers=2)
    shuffled = tables | {
        n: tables[n].sample(frac=1, random_state=0) for n in ("requests", "workers")
    }
    plain = plan_instances(write_tables(tmp_path / "a", tables), tmp_path / "a-out", jobs=1)
    other = write_tables(tmp_path / "b", shuffled)
    assert_same_tables(plain, plan_instances(other, tmp_path / "b-out", jobs=3, shard_size=7))
    remote = plan_instances(f"file://{other}", f"memory://{tmp_path}/out")
    pd.testing.assert_frame_equal(remote.stops, plain.stops)


@pytest.mark.parametrize("is_shuffled", [False, True])
def test_shards_hold_whole_instances_across_the_chunks_of_a_file(tmp_path, is_shuffled):
    tables = instance_tables(12_000, 7, num_workers=3)
    if is_shuffled:
        tables = {name: table.sample(frac=1, random_state=0) for name, table in tables.items()}
    shards = list(Shards(load_instances(write_tables(tmp_path, tables))).split(2000))
    assert [len(shard.workers) for shard in shards] == [2001] * 17 + [1983]
    for shard in shards:
        counts = shard.requests["instance_id"].to_pandas().value_counts().to_dict()
        assert counts == dict.fromkeys(shard.workers["instance_id"].to_pylist(), 7)


@pytest.mark.parametrize(
    ("table", "column", "value", "reason"),
    [
        ("workers", "source", "moon", "worker w0: source moon is not in spots"),
        ("workers", "deadline_s", -1, "worker w0: deadline_s -1 is before departs_s 0"),
        ("workers", "cost_per_km", -1.0, "worker w0: cost_per_km -1.0 is not a price"),
        ("requests", "attraction_id", "{x}", "request r0: attraction {x} is not in spots"),
        ("requests", "reward", None, "request r0: reward is blank"),
        ("requests", "closes_s", None, "request r0: closes_s is blank"),
        ("requests", "service_s", -5, "request r0: service_s -5 is negative"),
        ("requests", "request_id", "r1", "request r1: its id is used twice"),
    ],
)
def test_a_bad_instance_is_recorded_and_the_rest_go_on(
    tmp_path, detour, table, column, value, reason
):
    tables = instance_tables(3)
    row = tables[table].instance_id.eq("i000001").idxmax()
    tables[table].loc[row, column] = value
    outcome = detour("plan", write_tables(tmp_path / "in", tables), "--out", tmp_path / "out")
    plans = load_plans(tmp_path / "out")
    assert outcome.code == 1
    assert reason in outcome.err
    assert plans.failures.to_numpy().tolist() == [["i000001", reason]]
    assert plans.plans.instance_id.tolist() == ["i000000", "i000002"]


def test_an_instance_that_defeats_the_planner_is_recorded_too(tmp_path, monkeypatch):
    def solve(network, requests, worker, real=solve_alone, **options):
        if worker.departs_s:
            raise OverflowError("no room")
        return real(network, requests, worker, **options)

    monkeypatch.setattr("detour.solver.solve.solve", solve)
    tables = instance_tables(2)
    tables["workers"]["departs_s"] = [1, 0]
    plans = plan_instances(write_tables(tmp_path / "in", tables), tmp_path / "out", jobs=1)
    assert plans.failures.to_numpy().tolist() == [["i000000", "OverflowError: no room"]]
    assert plans.plans.instance_id.tolist() == ["i000001"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda legs: legs.assign(duration_s=-legs.duration_s), "s0 to s1: duration_s is negative"),
        (lambda legs: pd.concat([legs, legs[1:2].assign(cost=9.0)]), "s0 to s1: given twice"),
    ],
)
def test_a_bad_matrix_is_refused_before_anything_is_written(tmp_path, change, message):
    tables = instance_tables()
    write_tables(tmp_path / "in", tables | {"matrix": change(tables["matrix"])})
    with pytest.raises(InputError, match=message):
        plan_instances(tmp_path / "in", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_no_requests_means_going_straight_and_no_workers_means_a_warning(tmp_path):
    tables = instance_tables(2)
    folder = write_tables(tmp_path / "a", tables | {"requests": tables["requests"][:0]})
    direct = tables["matrix"].query("origin == 's16' and destination == 's17'").cost.item()
    plans = plan_instances(folder, tmp_path / "out")
    assert plans.plans.profit.tolist() == pytest.approx([-direct] * 2)

    folder = write_tables(tmp_path / "b", tables | {"workers": tables["workers"][:0]})
    plans = plan_instances(folder, tmp_path / "out")
    assert plans.plans.empty
    assert plans.manifest.warnings == ["10 requests left out: their instance has no worker."]


def test_the_matrix_is_read_once_for_all_shards(tmp_path, monkeypatch):
    monkeypatch.setattr(job, "_loaded", {})
    reads, load_index = [], job.load_index
    monkeypatch.setattr(job, "load_index", lambda folder: reads.append(1) or load_index(folder))
    plan_instances(write_tables(tmp_path / "in", instance_tables(9)), tmp_path / "out")
    assert len(reads) == 1


def journalled(out):
    lines = [line for file in out.rglob("*.jsonl") for line in file.read_bytes().splitlines()]
    return {json.loads(line)[0] for line in lines if line.endswith(b"]]")}


# The real command, which signals itself as it begins its twelfth instance.
INTERRUPTED = """
import os, runpy, sys
from detour.planning.batch import results

how, plan_instance = int(sys.argv.pop()), results.plan_instance

def plan_or_signal(index, instance, settings, stop):
    if instance.instance_id == "i000011":
        os.kill(os.getpid(), how)
        stop.wait()
    return plan_instance(index, instance, settings, stop)

results.plan_instance = plan_or_signal
runpy.run_module("detour", run_name="__main__")
"""


def interrupt(tmp_path, how):
    """Stop a real run of 30 instances in one shard, over an older output."""
    folder, out = write_tables(tmp_path / "in", instance_tables(30)), tmp_path / "out"
    plan_instances(write_tables(tmp_path / "old", instance_tables(2)), out)
    command = [sys.executable, "-c", INTERRUPTED, "plan", folder, "--out", out, "--shard-size", 30]
    with started(*command, int(how), stderr=subprocess.PIPE) as process:
        assert b"Traceback" not in process.communicate()[1]
    assert len(journalled(out)) == 11
    assert process.returncode == (130 if how == signal.SIGINT else -how)
    assert len(load_plans(out).plans) == 2
    return folder, out


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_run_resumes_without_solving_anything_twice(tmp_path, solved, how):
    folder, out = interrupt(tmp_path, how)
    finished = journalled(out)
    with next(out.rglob("*.jsonl")).open("ab") as journal:
        journal.write(b'\n["i000029", [["w0", "d')
    solved.clear()
    resumed = plan_instances(folder, out, shard_size=30)
    assert sorted([*finished, *solved]) == sorted(load_instances(folder).workers.instance_id)
    assert_same_tables(resumed, plan_instances(folder, tmp_path / "whole"))


@pytest.mark.parametrize("what", ["inputs", "settings"])
def test_checkpoints_of_other_inputs_or_settings_are_not_used(tmp_path, solved, caplog, what):
    folder, out = interrupt(tmp_path, signal.SIGKILL)
    if what == "inputs":
        write_tables(folder, instance_tables(30, seed=1))
    solved.clear()
    with caplog.at_level("INFO"):
        plan_instances(folder, out, shard_size=30, time_limit_s=5 if what == "settings" else 10)
    assert len(solved) == 30
    assert "have changed" in caplog.text


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        ("--algorithm", "best", "use one of dp, paper-dp"),
        ("--time-limit", "nan", "give seconds, or inf"),
        ("--jobs", "0", "give 1 or more"),
    ],
)
def test_a_bad_option_is_one_line(tmp_path, detour, option, value, message):
    outcome = detour("plan", write_tables(tmp_path, instance_tables()), option, value)
    assert (outcome.code, outcome.err.count("\n")) == (2, 1)
    assert message in outcome.err


@pytest.mark.parametrize(
    ("url", "code", "message"),
    [("moon://base/in", 2, "fsspec driver"), ("ftp://127.0.0.1:1/in", 1, "check the store")],
)
def test_a_url_that_cannot_be_opened_is_one_line(tmp_path, detour, url, code, message):
    outcome = detour("plan", url, "--out", tmp_path / "out")
    assert (outcome.code, outcome.err.count("\n")) == (code, 1)
    assert message in outcome.err
