"""A second Python that runs calls for this one.

multiprocessing will not do: forking is unsafe beside threads, and spawning runs the caller's
script again. A child here is a fresh Python that reads pickled calls from its standard input, and
exits when that closes.
"""

import logging
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from logging.handlers import QueueHandler
from typing import IO, Any

from detour.core.concurrency.garbage import collecting_seldom
from detour.core.concurrency.processes import same_imports
from detour.core.errors import DetourError

_sending = threading.Lock()


class ChildPython:
    """Runs one call at a time. `purpose` names it in the error of one that was killed."""

    def __init__(self, purpose: str) -> None:
        self._purpose = purpose
        # In a session of its own the child gets no Ctrl-C, so the parent decides when it ends.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=same_imports(),
            start_new_session=True,
        )
        assert self._process.stdin and self._process.stdout
        self._calls, self._answers = self._process.stdin, self._process.stdout
        self.is_dead = False

    def __call__(self, work: Callable[[], Any], label: str | None = None) -> Any:
        """Return what `work` does. Given a `label`, what it logs is logged here after that."""
        try:
            _send(self._calls, pickle.dumps(work))
            while isinstance(answer := pickle.load(self._answers), logging.LogRecord):
                logger = logging.getLogger(answer.name)
                if label and logger.isEnabledFor(answer.levelno):
                    answer.msg = f"{label}: {answer.msg}"
                    logger.handle(answer)
        except (OSError, ValueError, EOFError, pickle.UnpicklingError):
            self.kill()
            raise DetourError(
                f"A {self._purpose} process was killed, perhaps for want of memory; "
                "run again, with fewer --jobs, to go on from here."
            ) from None
        result, error = pickle.loads(answer)
        if error:
            raise error
        return result

    def kill(self) -> None:
        self.is_dead = True
        self._process.kill()
        with suppress(OSError), self._process:
            pass


def _send(pipe: IO[bytes], message: object) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def _serve_calls() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that nothing printed is taken for an answer

    class Parent:
        def put_nowait(self, message: object) -> None:
            with _sending:
                _send(answers, message)

    parent, logger = Parent(), logging.getLogger("detour")
    logger.addHandler(QueueHandler(parent))  # type: ignore[arg-type]
    logger.setLevel(logging.INFO)
    logger.propagate = False

    def answer(call: bytes) -> None:
        try:
            try:
                parent.put_nowait(pickle.dumps((pickle.loads(call)(), None)))
            except Exception as error:
                parent.put_nowait(pickle.dumps((None, error)))
        except BaseException:
            os._exit(1)

    # This thread only listens, so it notices at once when the caller is gone.
    try:
        while True:
            threading.Thread(target=answer, args=[pickle.load(sys.stdin.buffer)]).start()
    finally:
        os._exit(0)


if __name__ == "__main__":
    with collecting_seldom():
        _serve_calls()
