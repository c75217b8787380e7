"""A process pool for long batches, since the planner holds the GIL between its kernels."""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from queue import Empty, SimpleQueue
from typing import Any, TypeVar, cast

from detour.core.concurrency.child import ChildPython

log = logging.getLogger(__name__)

R = TypeVar("R")
_Runner = Callable[[Callable[[], Any]], Any]

# No child is started this early: a shorter batch ends before one would be ready.
_START_DELAY_S = 0.5


class ProcessPool:
    """Runs calls from many threads: one at a time in this process, and one in each child.

    A child starts when a call has to wait, up to `count` of them, and is given work once it has
    run `warm_up`.
    """

    def __init__(self, count: int, warm_up: Callable[[], object]) -> None:
        self._count, self._warm_up = count, warm_up
        self._idle: SimpleQueue[_Runner] = SimpleQueue()
        self._idle.put(_run_here)
        self._started: list[ChildPython] = []
        self._starting = threading.Lock()
        self._is_closed = False
        self._first_start = time.monotonic() + _START_DELAY_S

    def run(self, work: Callable[[], R]) -> R:
        try:
            runner = self._idle.get(timeout=max(self._first_start - time.monotonic(), 0))
        except Empty:
            self._start_one()
            runner = self._idle.get()
        try:
            if self._is_closed:
                raise CancelledError
            return cast(R, runner(work))
        finally:
            self._idle.put(runner)

    def close(self) -> None:
        """Kill the children, even in the middle of a call."""
        with self._starting:
            self._is_closed = True
        for child in self._started:
            child.kill()

    def _start_one(self) -> None:
        with self._starting:
            if not self._is_closed and len(self._started) < self._count:
                self._started.append(child := ChildPython("planning"))
                threading.Thread(target=self._add_when_ready, args=[child], daemon=True).start()

    def _add_when_ready(self, child: ChildPython) -> None:
        try:
            child(self._warm_up)
        except Exception as error:
            if not self._is_closed:
                log.warning("A thread stands in for a process that could not start: %s", error)
                self._idle.put(_run_here)
        else:
            self._idle.put(child)


def _run_here(work: Callable[[], R]) -> R:
    return work()
