"""Kernels: the solver's inner loops, which numba compiles into the user's cache.

A kernel's annotations are its signature. Kernels allocate nothing: Python owns every array, so
there is no reference counting in the loops and memory is budgeted in one place. They never index
from the end.

`kernels` has the decorators. A kernel is made by the `compiler` when it is first called, or
ahead by `parallel_compilation`, and is kept in the `cache`. `vectors` are for short loops.

To debug a kernel, `NUMBA_BOUNDSCHECK=1` makes a wrong index raise IndexError, and
`NUMBA_DISABLE_JIT=1` runs it as Python, through the `interpreter`.
"""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from detour.solver.jit.kernels import inline, kernel

__all__ = [
    "Flags",
    "FloatGrid",
    "Floats",
    "IntGrid",
    "Ints",
    "LinkGrid",
    "Links",
    "inline",
    "kernel",
]

Ints = Annotated[NDArray[np.int64], np.int64, 1]
IntGrid = Annotated[NDArray[np.int64], np.int64, 2]
Links = Annotated[NDArray[np.int32], np.int32, 1]
LinkGrid = Annotated[NDArray[np.int32], np.int32, 2]
Floats = Annotated[NDArray[np.float64], np.float64, 1]
FloatGrid = Annotated[NDArray[np.float64], np.float64, 2]
Flags = Annotated[NDArray[np.bool_], np.bool_, 1]
