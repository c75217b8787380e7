"""Compiling on two cores. Numba holds the GIL, so the second one needs a process of its own."""

import os
import sys
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from importlib import import_module
from pathlib import Path

from detour.core.concurrency.processes import child_process, count_cores, same_imports
from detour.solver.jit.kernels import Kernel


def compile_in_parallel(*modules: str) -> None:
    """Compile the kernels of some modules, unless the first is in the cache.

    This process starts from the first module and a helper from the last, until they meet. With one
    core, or no cache to share, each kernel is left until it is called.
    """
    with suppress(OSError), ExitStack() as stack:
        if not (kernels := _kernels(modules[:1])):
            return
        first = kernels[0].cache_file()
        if first.exists() or count_cores() < 2 or not os.access(first.parent, os.W_OK):
            return
        command = [sys.executable, "-P", "-m", __name__, *reversed(modules[1:])]
        stack.enter_context(child_process(command, Path(os.devnull), env=same_imports()))
        for one in _kernels(modules):
            one.load()


def _kernels(modules: Iterable[str]) -> list[Kernel]:
    found = [vars(import_module(name)).values() for name in modules]
    return [value for values in found for value in values if isinstance(value, Kernel)]


if __name__ == "__main__":
    for each in _kernels(sys.argv[1:]):
        each.load()
