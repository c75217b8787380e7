"""Sharing a batch between processes."""

import os
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from functools import partial
from threading import Event

import psutil
import pytest

from detour.api.plan import plan_instances
from detour.core.errors import DetourError
from detour.planning.batch.pool import ProcessPool
from tests.cities import assert_same_tables, instance_tables, write_tables
from tests.processes import DETOUR, is_gone, started, wait_for

pytestmark = pytest.mark.slow


@pytest.fixture
def busy():
    """Make a pool whose parent process is occupied, so that every call goes to its child."""
    release = Event()
    with ThreadPoolExecutor(1) as threads, ExitStack() as stack:

        def make(warm_up=os.getpid):
            pool, has_begun = stack.enter_context(closing(ProcessPool(1, warm_up))), Event()
            threads.submit(pool.run, lambda: has_begun.set() or release.wait())
            has_begun.wait()
            return pool

        yield make
        release.set()


def test_a_child_process_returns_results_and_errors_and_ends_when_closed(busy):
    pool = busy()
    child = psutil.Process(pool.run(os.getpid))
    assert child.ppid() == os.getpid()
    assert pool.run(partial(print, "noise")) is None
    with pytest.raises(ValueError, match="many"):
        pool.run(partial(int, "many"))
    pool.close()
    assert is_gone(child)


def test_a_child_process_that_dies_is_an_error_with_its_mend(busy):
    with pytest.raises(DetourError, match="fewer --jobs"):
        busy().run(partial(signal.raise_signal, signal.SIGKILL))


def test_a_thread_stands_in_for_a_child_process_that_cannot_start(busy, caplog):
    assert busy(warm_up=partial(int, "many")).run(os.getpid) == os.getpid()
    assert "could not start" in caplog.text


def test_a_child_process_makes_the_same_plans(tmp_path, busy, monkeypatch):
    folder = write_tables(tmp_path / "in", instance_tables(20, num_workers=2))
    alone = plan_instances(folder, tmp_path / "alone", jobs=1)
    monkeypatch.setattr(
        "detour.planning.batch.run.ProcessPool", lambda count, warm_up: busy(warm_up)
    )
    assert_same_tables(plan_instances(folder, tmp_path / "pooled", jobs=2), alone)


@pytest.mark.parametrize(("how", "code"), [(signal.SIGINT, 130), (signal.SIGKILL, -signal.SIGKILL)])
def test_endless_solves_end_with_the_command_and_are_not_kept(tmp_path, how, code):
    tables = instance_tables(2, num_requests=400)
    tables["workers"]["deadline_s"] = 30_000
    tables["requests"]["closes_s"] += 20_000
    folder, out = write_tables(tmp_path / "in", tables), tmp_path / "out"
    command = [*DETOUR, "plan", folder, "--out", out, "--jobs", 2, "--time-limit", "inf"]
    with started(*command, stderr=subprocess.PIPE) as process:
        wait_for(lambda: len([*out.rglob("*.jsonl")]) == 2)
        (child,) = psutil.Process(process.pid).children()
        # Once the child has worked this long on its instance, it is deep in the solver.
        begun_s = child.cpu_times().user
        wait_for(lambda: child.cpu_times().user > begun_s + 0.5)
        process.send_signal(how)
        assert b"Traceback" not in process.communicate()[1]
    assert process.returncode == code
    wait_for(lambda: is_gone(child))
    assert [journal.read_bytes() for journal in out.rglob("*.jsonl")] == [b"", b""]
