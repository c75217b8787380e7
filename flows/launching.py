"""Running a flow for a command."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .server import prefect_server
from .tasks import IncompleteError


def launch_flow(name: str, arguments: dict[str, Any]) -> Any:
    """Run a flow on the configured server, or on one started for it, and return its result."""
    from detour import flows

    # A flow's parameters are stored as JSON, which has no infinity.
    parameters = {key: None if value == math.inf else value for key, value in arguments.items()}
    with _quiet_console(), prefect_server():
        try:
            return getattr(flows, f"{name}_flow")(**parameters)
        except IncompleteError as error:
            return error.result


@contextmanager
def _quiet_console() -> Iterator[None]:
    """The command reports progress and errors itself; Prefect's logs still reach its server."""
    levels = {handler: handler.level for handler in logging.getLogger().handlers}
    for handler in levels:
        handler.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for handler, level in levels.items():
            handler.setLevel(level)
