"""Real processes, for tests that kill them."""

import multiprocessing
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil

DETOUR = [sys.executable, "-m", "detour"]


def wait_for(condition, timeout_s=180, every_s=0.05):
    """Return the condition's first true value.

    The condition must stay true once it is, or a busy machine may miss it. The timeout only ends
    a test that has already failed.
    """
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {condition}"
        time.sleep(every_s)
    return value


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextmanager
def started(*command, **options):
    """Run a command for the length of a block; it and its children end with the block."""
    with subprocess.Popen([str(word) for word in command], **options) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                for member in [*psutil.Process(process.pid).children(recursive=True), process]:
                    with suppress(psutil.NoSuchProcess):
                        member.kill()


def was_killed_at(change, folder, function, *arguments):
    """Call a function in a process that gets SIGKILL just before its nth change to a folder."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["detour.api.refresh", "sklearn.cluster", "pytest"])
    process = context.Process(target=_die_at, args=(change, str(folder), function, arguments))
    process.start()
    process.join()
    assert process.exitcode in (0, -signal.SIGKILL)
    return process.exitcode != 0


def _die_at(change, folder, function, arguments):
    def count(event, details):
        nonlocal change
        if event in ("os.rename", "os.rmdir") and str(details[0]).startswith(folder):
            change -= 1
            if change < 0:
                os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(count)
    function(*arguments)
