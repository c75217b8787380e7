"""Running kernels as Python, so that a debugger can step through them.

Numba differs from NumPy in two ways that kernels rely on: it counts in 64 bits whatever an array
holds, and a record's fields are attributes. So a kernel's arguments are wrapped to behave that way.
A third is left: NumPy's sum of two comparisons is their `or`, so kernels add them one at a time.
"""

from collections.abc import Callable, Iterator
from functools import wraps
from typing import Any

import numpy as np


def interpreted(function: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(function)
    def run(*arguments: Any) -> Any:
        with np.errstate(all="ignore"):  # Hashes and random numbers overflow on purpose.
            return _unwrap(function(*map(_wrap, arguments)))

    return run


class _Array(np.ndarray[Any, Any]):
    def __getitem__(self, index: Any) -> Any:
        return _wrap(super().__getitem__(_from_the_start(index)))

    def __setitem__(self, index: Any, value: Any) -> None:
        super().__setitem__(_from_the_start(index), _stored(value, self.dtype))

    def __iter__(self) -> Iterator[Any]:
        return (self[index] for index in range(len(self)))

    def __repr__(self) -> str:
        return repr(np.asarray(self))

    __str__ = __repr__


class _Record:
    def __init__(self, fields: np.void) -> None:
        vars(self)["_fields"] = fields

    def __getattr__(self, name: str) -> Any:
        if name not in self._fields.dtype.names:
            raise AttributeError(name)
        return _wrap(self._fields[name])

    def __setattr__(self, name: str, value: Any) -> None:
        self._fields[name] = _stored(value, self._fields.dtype[name])

    def __repr__(self) -> str:
        return repr(self._fields)


def _from_the_start(index: Any) -> Any:
    for part in index if isinstance(index, tuple) else (index,):
        if not isinstance(part, slice) and part < 0:
            raise IndexError(f"A kernel used the index {part}.")
    return index


def _stored(value: Any, dtype: np.dtype[Any]) -> Any:
    return value._fields if isinstance(value, _Record) else np.asarray(value).astype(dtype)


def _wrap(value: Any) -> Any:
    if isinstance(value, int | np.integer) and not isinstance(value, bool):
        return np.int64(value)
    if isinstance(value, np.void):
        return _Record(value)
    if isinstance(value, np.ndarray):
        return value.view(_Array)
    return _map_fields(_wrap, value)


def _unwrap(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else _map_fields(_unwrap, value)


def _map_fields(function: Callable[[Any], Any], value: Any) -> Any:
    if not isinstance(value, tuple):
        return value
    return getattr(value, "_make", tuple)(map(function, value))
