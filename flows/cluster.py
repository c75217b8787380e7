"""Connecting a flow to a Dask cluster."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar

from prefect import flow
from prefect.runtime import flow_run
from prefect.task_runners import TaskRunner

from detour.core.errors import InputError, ServiceError

from .tasks import as_tasks

log = logging.getLogger(__name__)

R = TypeVar("R")

_CONNECT_TIMEOUT_S = 10


def run_in_tasks(work: Callable[..., R], jobs: int | None, dask: str | None) -> R:
    """Call `work(jobs=...)` with its steps as tasks: here, or on a Dask scheduler's workers."""
    if not dask:
        with as_tasks():
            return work(jobs=jobs)
    runner, threads = _connect(dask)

    @flow(name=f"{flow_run.flow_name}-on-dask", task_runner=runner, persist_result=False)
    def on_dask() -> R:
        with as_tasks(on_task_runner=True):
            # Twice the threads, so that no worker waits for its next step.
            return work(jobs=jobs or 2 * threads)

    name = str(flow_run.name)
    return on_dask.with_options(flow_run_name=lambda: name)()


def _connect(address: str) -> tuple[TaskRunner[Any], int]:
    try:
        from distributed import Client
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise InputError(
            "--dask needs the dask extra; install it with: pip install '.[dask]'"
        ) from None

    try:
        client: Any = Client(  # type: ignore[no-untyped-call]
            address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False
        )
        with client:
            if not client.nthreads():
                log.info("Waiting for a worker to join %s.", address)
                client.wait_for_workers(1)
            threads = sum(client.nthreads().values())
    except ValueError as error:
        raise InputError(f"--dask {address}: {error}; give tcp://HOST:PORT.") from None
    except OSError:
        raise ServiceError(
            f"No Dask scheduler answers at {address}; start one, or correct --dask."
        ) from None
    return DaskTaskRunner(address=address), threads
