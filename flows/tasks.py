"""The library's steps as Prefect tasks."""

import inspect
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial, wraps
from typing import Any, ParamSpec, TypeVar, cast

from prefect import Flow, Task, get_client, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import FlowRun, State
from prefect.settings import get_current_settings
from prefect.states import Failed

from detour.core import steps
from detour.core.errors import DetourError, ServiceError, describe
from detour.core.urls import without_secrets
from detour.io.http.rate_limit import ACROSS_MACHINES

from .rate_limits import wait_for_global_limit
from .run_names import run_name

P = ParamSpec("P")
R = TypeVar("R")


class IncompleteError(DetourError):
    """A flow came to its end, but part of its work failed. `result` is what it has to show."""

    def __init__(self, message: str, result: object = None) -> None:
        super().__init__(message)
        self.result = result

    def __reduce__(self) -> tuple[Any, ...]:
        # Prefect keeps a pickle of every failed run's error.
        return IncompleteError, self.args


class _Flow(Flow[P, R]):
    def serialize_parameters(self, parameters: dict[str, Any]) -> dict[str, Any]:
        # Prefect stores these in clear, and a store's URL may hold a password.
        return without_secrets(super().serialize_parameters(parameters))


def named_flow(name: str) -> Callable[[Callable[P, R]], Flow[P, R]]:
    """Return a decorator that makes a flow of which Prefect keeps no result and no secret."""

    def decorate(function: Callable[P, R]) -> Flow[P, R]:
        @wraps(function)
        def run(*arguments: P.args, **options: P.kwargs) -> Any:
            try:
                return function(*arguments, **options)
            except (DetourError, OSError) as error:
                # The run shows this message alone, and a caller still gets the error.
                return Failed(data=error, message=describe(error))

        return _Flow(
            run,
            name=name,
            flow_run_name=run_name,
            persist_result=False,
            on_crashed=[_explain_crash],
        )

    return decorate


def _explain_crash(flow: Flow[..., Any], flow_run: FlowRun, state: State[Any]) -> None:
    """Name a deployment's misspelt parameter, over which Prefect exits before the flow begins."""
    known = inspect.signature(flow.fn).parameters
    if unknown := flow_run.parameters.keys() - known.keys():
        message = f"{flow.name} has no parameter {min(unknown)}; use {', '.join(known)}."
        with get_client(sync_client=True) as client:
            client.set_flow_run_state(flow_run.id, Failed(message=message), force=True)


def _is_transient(task: object, run: object, state: State[Any]) -> bool:
    # The HTTP layer has already retried for seconds; this outlasts longer outages.
    return isinstance(state.data, ServiceError | ConnectionError | TimeoutError)


# The work travels as one callable, so Prefect neither walks nor stores its arguments.
@task(
    retries=2,
    retry_delay_seconds=[10, 60],
    retry_condition_fn=_is_transient,
    cache_policy=NO_CACHE,
    persist_result=False,
)
def step(work: Callable[[], Any]) -> Any:
    with steps.using(steps.RUNNER, steps.in_process):
        return work()


def _named(name: str, label: str) -> Task[[Callable[[], Any]], Any]:
    # A run's name is a template unless a function gives it, and labels are users' text.
    title = name if label == name else f"{name}: {label}"
    return step.with_options(name=name, task_run_name=lambda: title)


def _run_here(name: str, label: str, work: Callable[[], R]) -> R:
    return cast(R, _named(name, label)(work))


def _submit(name: str, label: str, work: Callable[[], R]) -> R:
    return cast(R, _named(name, label).submit(work).result())


@contextmanager
def as_tasks(*, on_task_runner: bool = False) -> Iterator[None]:
    """Run each of the library's steps as a task: in this process, or on the flow's runner."""
    url = get_current_settings().api.url
    with (
        steps.using(steps.RUNNER, _submit if on_task_runner else _run_here),
        steps.using(ACROSS_MACHINES, partial(wait_for_global_limit, url) if url else None),
    ):
        yield


def time_limit_or_inf(time_limit_s: float | None) -> float:
    """Read a flow's time limit, where None stands for the infinity that JSON lacks."""
    return math.inf if time_limit_s is None else time_limit_s
