"""The Prefect server that flows report to: the configured one, or one started on loopback."""

import logging
import os
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import requests
from prefect import get_client
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

from detour.core.concurrency.processes import child_process, free_port
from detour.core.errors import InputError, ServiceError
from detour.core.telemetry import NO_TELEMETRY

log = logging.getLogger(__name__)

_HOST = "127.0.0.1"
_STARTUP_TIMEOUT_S = 300
_PORTS_TO_TRY = 3
_PORT_IS_TAKEN = re.compile(r"already\s+in\s+use")


@contextmanager
def prefect_server(port: int | None = None, *, with_ui: bool = False) -> Iterator[None]:
    """Make sure that a server answers for the length of a block, here and in child processes."""
    if get_current_settings().api.url:
        if not _is_up():
            raise ServiceError(
                "The Prefect server does not answer; start it, or unset PREFECT_API_URL."
            )
        yield
        return

    home = get_current_settings().home
    log_file = home / "detour-server.log"
    try:
        home.mkdir(parents=True, exist_ok=True)
        log_file.touch()
    except OSError as error:
        raise InputError(
            f"Prefect's folder, {home}, cannot be written ({error.strerror}); "
            "set PREFECT_HOME to a writable folder."
        ) from None
    for _ in range(_PORTS_TO_TRY):
        with _started(_claim_port(port), log_file, with_ui=with_ui) as is_up:
            if is_up:
                yield
                return
        # Another process may have taken the port while the server was loading.
        if not _PORT_IS_TAKEN.search(log_file.read_text(errors="replace")):
            break
    raise ServiceError(f"The Prefect server did not start; {log_file} says why.")


@contextmanager
def _started(port: int, log_file: Path, *, with_ui: bool) -> Iterator[bool]:
    url = f"http://{_HOST}:{port}/api"
    command = [sys.executable, "-m", "prefect", "server", "start", "--host", _HOST, "--port"]
    command += [str(port), "--ui" if with_ui else "--no-ui"]
    environment = os.environ | NO_TELEMETRY | {"PREFECT_API_URL": url}
    log.info("Starting a Prefect server at http://%s:%d.", _HOST, port)
    with (
        child_process(command, log_file, env=environment, grace_s=10) as server,
        temporary_settings({PREFECT_API_URL: url}),
    ):
        try:
            yield _comes_up(server, url)
        finally:
            # Task runs and logs are sent in the background, and would be lost with the server.
            EventsWorker.drain_all(timeout=30)
            APILogWorker.drain_all(timeout=30)


def _claim_port(port: int | None) -> int:
    try:
        return free_port(port or 0)
    except OSError:
        raise InputError(
            f"Port {port} is not free; give --port another, or leave it out."
        ) from None


def _is_up() -> bool:
    with get_client(sync_client=True) as client:
        try:
            client.hello()
        except httpx.HTTPError:
            return False
    return True


def _comes_up(server: "subprocess.Popen[bytes]", url: str) -> bool:
    deadline = time.monotonic() + _STARTUP_TIMEOUT_S
    # Prefect's own client would wait for minutes on a stranger that holds the port.
    with requests.Session() as session:
        session.trust_env = False  # no proxy knows this machine's loopback
        while server.poll() is None and time.monotonic() < deadline:
            with suppress(requests.RequestException):
                if session.get(f"{url}/health", timeout=2).text == "true":
                    return True
            time.sleep(0.25)
    return False
