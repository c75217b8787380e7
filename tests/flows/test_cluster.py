import os
import signal
import sys
from contextlib import ExitStack

import pytest

from detour.api.folders import load_dataset, load_plans
from detour.api.plan import plan_instances
from detour.core.concurrency.processes import free_port
from tests.cities import assert_same_tables, instance_tables, write_city, write_tables
from tests.processes import started

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("prefect")]

DASK = [sys.executable, "-m", "dask"]
ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def test_a_worker_killed_mid_run_loses_and_doubles_nothing(api, detour, tmp_path):
    from distributed import Client

    def die_with_a_shard_in_hand():
        def watch(event, details):
            if event == "os.rename" and str(details[1]).endswith(".arrows"):
                os.kill(os.getpid(), signal.SIGKILL)

        sys.addaudithook(watch)

    folder, out = write_tables(tmp_path / "in", instance_tables(120)), tmp_path / "out"
    expected = plan_instances(folder, tmp_path / "here")
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    worker = [*DASK, "worker", address, *ON_LOOPBACK, "--nthreads", 1, "--no-nanny", "--name"]
    with ExitStack() as stack:
        stack.enter_context(started(*DASK, "scheduler", *ON_LOOPBACK, "--port", port))
        victim, _ = (stack.enter_context(started(*worker, name)) for name in "ab")
        client = stack.enter_context(Client(address, timeout=120, set_as_default=False))
        client.wait_for_workers(2, timeout=120)
        (doomed,) = (at for at, w in client.scheduler_info()["workers"].items() if w["name"] == "a")
        client.run(die_with_a_shard_in_hand, workers=[doomed])

        command = ["plan", f"file://{folder}", "--out", f"file://{out}", "--shard-size", 10]
        assert detour(*command, "--dask", address).code == 0
        assert victim.wait(10) == -signal.SIGKILL

        configs = [write_city(tmp_path / name, city=name) for name in ("Ash", "Cork")]
        (tmp_path / "Ash" / "sights.csv").write_text("colour\nred\n")
        outcome = detour("refresh", *configs, "--out", tmp_path / "cities", "--dask", address)
    assert (outcome.code, len(load_dataset(tmp_path / "cities" / "cork").photos)) == (2, 100)
    run = api.last_run("detour-refresh-on-dask")
    assert run["name"] == "Ash, Cork"
    assert {task["name"] for task in api.tasks(run, 2)} == {"City: Ash", "City: Cork"}
    assert_same_tables(load_plans(out), expected)
    assert len(api.tasks(api.last_run("detour-plan-on-dask"), 12)) == 12


def test_a_scheduler_that_is_not_there_is_one_line(api, detour, tmp_path, monkeypatch):
    monkeypatch.setattr("detour.flows.cluster._CONNECT_TIMEOUT_S", 0.2)
    folder = write_tables(tmp_path / "in", instance_tables())
    outcome = detour("plan", folder, "--out", tmp_path / "out", "--dask", "tcp://127.0.0.1:1")
    assert (outcome.code, outcome.err.count("\n")) == (1, 1)
    assert "No Dask scheduler answers" in outcome.err
