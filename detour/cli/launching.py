"""The choice between this process and a Prefect flow."""

import os
from collections.abc import Callable
from typing import Any, TypeVar

from detour.core.telemetry import NO_TELEMETRY

R = TypeVar("R")


def launch(name: str, function: Callable[..., R], prefect: bool, **arguments: Any) -> R:
    """Call a library function, or the flow of that name, which takes the same arguments."""
    if not (prefect or os.environ.get("PREFECT_API_URL")):
        return function(**arguments)
    os.environ.update(NO_TELEMETRY)
    from detour.flows.launching import launch_flow

    result: R = launch_flow(name, arguments)
    return result
