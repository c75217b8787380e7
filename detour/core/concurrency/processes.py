"""Child processes that never outlive this one, even if it is killed outright."""

import os
import signal
import socket
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

_WATCHER = [sys.executable, "-I", "-S", str(Path(__file__).with_name("watcher.py"))]


@contextmanager
def child_process(
    command: Sequence[str | Path],
    log_file: Path,
    *,
    env: Mapping[str, str] | None = None,
    grace_s: float = 0,
) -> Iterator["subprocess.Popen[bytes]"]:
    """Run a command, and whatever it starts, for no longer than a block.

    Its output replaces `log_file`. After the block it has `grace_s` to obey SIGTERM,
    except on Windows.
    """
    with (
        log_file.open("wb") as output,
        subprocess.Popen(
            [*_WATCHER, *command],
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=subprocess.STDOUT,
            env=env,
            start_new_session=True,
        ) as child,
    ):
        try:
            yield child
        finally:
            # Leaving the block closes the watcher's pipe, which is all that Windows needs.
            if sys.platform != "win32":
                try:
                    _signal_group(child.pid, signal.SIGTERM)
                    with suppress(subprocess.TimeoutExpired):
                        child.wait(grace_s)
                finally:
                    _signal_group(child.pid, signal.SIGKILL)


def same_imports() -> dict[str, str]:
    """Return an environment in which `python -P` imports what this process would."""
    return os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}


def count_cores() -> int:
    """Return how many cores this process may use."""
    cores = getattr(os, "sched_getaffinity", None)
    return len(cores(0)) if cores else os.cpu_count() or 1


def free_port(port: int = 0) -> int:
    """Return a port of loopback that a server can bind, or raise `OSError` if `port` is taken.

    A closed connection is left on it, so for about a minute the system gives it to nobody who asks
    for just any port. A server that names it, with SO_REUSEADDR as servers do, still gets it.
    """
    with (
        socket.create_server(("127.0.0.1", port)) as listener,
        socket.create_connection(listener.getsockname()),
    ):
        listener.accept()[0].close()
        return int(listener.getsockname()[1])


def _signal_group(group: int, number: int) -> None:
    # macOS refuses to signal a group that holds only dead processes.
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(group, number)
