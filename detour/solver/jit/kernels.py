"""The decorators `kernel` and `inline`, and loading or compiling a kernel at its first call."""

import logging
import threading
from collections.abc import Callable
from functools import cache as remembered
from functools import update_wrapper
from pathlib import Path
from typing import Annotated, Any, TypeVar, cast, get_args, get_origin, get_type_hints

import numba
import numpy as np
from numba.core import types
from numba.extending import register_jitable

from detour.core.concurrency.garbage import collecting_seldom
from detour.core.concurrency.locks import file_lock
from detour.solver import clock
from detour.solver.jit import cache
from detour.solver.jit.compiler import InlineCompiler, KernelCompiler
from detour.solver.jit.interpreter import interpreted

logger = logging.getLogger(__name__)

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_COMPILING = "Compiling the parts of the planner that this run needs, at a few seconds each."
_ADVICE = "Set DETOUR_CACHE_DIR to a writable folder, and it will happen only once."
_NOT_KEPT = "The compiled planner could not be kept: %s. Free some space, or set DETOUR_CACHE_DIR."
_compiling = threading.Lock()
_config: Any = numba.config
_say_once = remembered(logger.log)


def inline(function: F) -> F:
    """Mark a function that only kernels call, and that is merged into each of them."""
    register_jitable(forceinline=True, pipeline_class=InlineCompiler, **_OPTIONS)(function)
    return function


def kernel(function: F) -> F:
    """Mark a function that Python calls, and that runs without the GIL."""
    return cast(F, interpreted(function) if _config.DISABLE_JIT else Kernel(function))


class Kernel:
    """A function that is loaded or compiled at its first call, while the `clock` stands still."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.dispatcher = numba.njit(nogil=True, pipeline_class=KernelCompiler, **_OPTIONS)(
            function
        )
        self._has_run = False

    def __call__(self, *arguments: Any) -> Any:
        if not self._has_run:
            self.load()
            with _compiling, clock.paused():
                self._has_run = True
                return self.dispatcher(*arguments)  # Numba is slow to type a first call.
        return self.dispatcher(*arguments)

    def load(self) -> None:
        """Take the kernel from the cache, or else compile it and put it there."""
        with _compiling, clock.paused(), collecting_seldom():
            if self.dispatcher.overloads:
                return
            try:
                self._load_through_cache()
            except OSError as error:
                if self.dispatcher.overloads:
                    _say_once(logging.WARNING, _NOT_KEPT, error.strerror)
                else:
                    _say_once(logging.INFO, f"{_COMPILING} {_ADVICE}")
                    self.dispatcher.compile(self._signature())
            self.dispatcher.disable_compile()

    def cache_file(self) -> Path:
        """Return where this kernel is kept, whether or not it is there yet."""
        return cache.file_of(self.dispatcher, self._signature())

    def _load_through_cache(self) -> None:
        file = self.cache_file()
        if cache.load(file, self.dispatcher):
            return
        with file_lock(file.with_suffix(".lock"), is_quiet=True):
            # Another process may have compiled it while this one waited.
            if not cache.load(file, self.dispatcher):
                _say_once(logging.INFO, f"{_COMPILING} This happens once.")
                self.dispatcher.compile(self._signature())
                cache.save(file, self.dispatcher)

    def _signature(self) -> tuple[Any, ...]:
        hints = get_type_hints(self.dispatcher.py_func, include_extras=True)
        return tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")


def _numba_type(hint: Any) -> Any:
    if get_origin(hint) is Annotated:
        _, dtype, dimensions = get_args(hint)
        return types.Array(numba.from_dtype(np.dtype(dtype)), dimensions, "C")
    if issubclass(hint, tuple):
        fields = get_type_hints(hint, include_extras=True).values()
        tuples: Any = types.BaseTuple
        return tuples.from_types([_numba_type(field) for field in fields], hint)
    return {int: types.int64, float: types.float64, bool: types.boolean}[hint]
