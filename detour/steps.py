"""How a stage runs its steps, so that its logic is written once.

Stages call `run` and `each`. By default the steps are plain calls; a flow installs a runner that
makes each a Prefect task, and the command line installs progress bars.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import Protocol, TypeVar

T = TypeVar("T")
R = TypeVar("R")

Advance = Callable[[int], None]
Display = Callable[[str, int | None], AbstractContextManager[Advance]]


class Runner(Protocol):
    def __call__(
        self, name: str, work: Callable[[T], R], items: Iterable[T], label: Callable[[T], str]
    ) -> Iterator[R]:
        """Yield the result of `work` on each item, in order."""


def in_process(
    name: str, work: Callable[[T], R], items: Iterable[T], label: Callable[[T], str]
) -> Iterator[R]:
    return map(work, items)


def _no_display(title: str, total: int | None) -> AbstractContextManager[Advance]:
    return nullcontext(lambda amount: None)


RUNNER: ContextVar[Runner] = ContextVar("runner", default=in_process)
DISPLAY: ContextVar[Display] = ContextVar("display", default=_no_display)


@contextmanager
def using(variable: ContextVar[T], value: T) -> Iterator[None]:
    """Install a runner or a display for the length of a block."""
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def progress(title: str, total: int | None = None) -> AbstractContextManager[Advance]:
    """Show a bar for the length of a block, which gets a function to advance it by an amount."""
    return DISPLAY.get()(title, total)


def run(name: str, work: Callable[[], R]) -> R:
    """Run one step. It may be retried, so it must be safe to repeat."""
    with progress(name):
        (result,) = RUNNER.get()(name, lambda _: work(), [name], str)
    return result


def each(
    name: str, work: Callable[[T], R], items: Sequence[T], label: Callable[[T], str]
) -> list[R]:
    """Run a step per item, one after another. Each may be retried."""
    results = []
    with progress(name, len(items)) as advance:
        for result in RUNNER.get()(name, work, items, label):
            results.append(result)
            advance(1)
    return results
