# mypy: allow-untyped-calls
"""Keeping compiled kernels in the user's cache.

Each kernel has a file, named after all that decides its machine code: its signature, the code
and constants of every function merged into it, the versions of numba and Python, the CPU, and
whether bounds are checked. Where the package lies and what else it holds play no part. A file
that has not been used for a month is removed when another is made.

A file is written under another name and then renamed, so it is complete or absent. What is loaded
is run, so a file begins with a checksum of the rest, and is replaced if they disagree.

Numba's own cache imports its whole compiler before it loads anything, which takes half a second.
"""

import hashlib
import os
import pickle
import re
import shutil
import sys
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import serialize
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock

from detour.core.caches import cache_folder
from detour.core.drafts import drafting

_CHECKSUM_BYTES = 32
_KEPT_UNUSED_S = 30 * 86_400
_OWN_NAME = re.compile(r"(\w+-)?[0-9a-f]{16}(\.lock|\.draft)?")
_config: Any = numba.config


def file_of(dispatcher: Any, signature: tuple[Any, ...]) -> Path:
    function = dispatcher.py_func
    facts = (
        _compiler_digest(),
        _describe((function, *signature), set()),
        numba.__version__,
        sys.implementation.cache_tag,
        dispatcher.targetctx.codegen().magic_tuple(),  # The platform, the CPU and its features.
        bool(_config.BOUNDSCHECK),
    )
    key = hashlib.sha256(repr(facts).encode()).hexdigest()[:16]
    return cache_folder("kernels") / f"{function.__name__}-{key}"


def load(file: Path, dispatcher: Any) -> bool:
    """Give the dispatcher its machine code. Return False if the file is missing or damaged."""
    try:
        content = file.read_bytes()
    except OSError:
        return False
    checksum, compiled = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
    if checksum != hashlib.sha256(compiled).digest():
        return False
    with suppress(OSError):  # A read-only cache can still be loaded.
        os.utime(file)
    with global_compiler_lock:
        result = CompileResult._rebuild(dispatcher.targetctx, *pickle.loads(compiled))
        dispatcher.add_overload(result)
    return True


def save(file: Path, dispatcher: Any) -> None:
    """Write what the dispatcher has compiled. Hold the file's lock meanwhile."""
    (result,) = dispatcher.overloads.values()
    assert not result.library.has_dynamic_globals, "The kernel holds an address in this process."
    compiled = serialize.dumps(result._reduce())
    with drafting(file, is_locked=True) as draft:
        draft.write_bytes(hashlib.sha256(compiled).digest() + compiled)
    _prune(file.parent)


def _prune(kernels: Path) -> None:
    """Remove what has long been unused. Other versions share the cache, and some keep folders."""
    for path in kernels.iterdir():
        with suppress(OSError):
            is_old = time.time() - path.stat().st_mtime > _KEPT_UNUSED_S
            if is_old and _OWN_NAME.fullmatch(path.name):
                shutil.rmtree(path) if path.is_dir() else path.unlink()


def _describe(value: Any, seen: set[Any]) -> Any:
    """Describe a value that a kernel uses, and all that it uses in turn, in plain values."""
    if isinstance(value, FunctionType) and value not in seen:
        seen.add(value)
        used = [name for name in _names_in(value.__code__) if name in value.__globals__]
        parts = (value.__code__, value.__defaults__, *(value.__globals__[name] for name in used))
        return value.__module__, _describe(parts, seen)
    if isinstance(value, CodeType):
        return value.co_name, value.co_code, value.co_names, _describe(value.co_consts, seen)
    if isinstance(value, tuple):
        return getattr(value, "_fields", ()), [_describe(part, seen) for part in value]
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.tolist()
    if isinstance(value, ModuleType):
        if value.__name__.startswith("detour"):
            raise TypeError(f"A kernel must import what it uses from {value.__name__} by name.")
        return value.__name__
    if isinstance(value, numba.types.NamedTuple | numba.types.NamedUniTuple):
        return _describe((value.instance_class, *value.types), seen)
    if callable(value) and hasattr(value, "__name__"):
        return value.__module__, value.__name__, getattr(value, "_fields", ())
    return repr(value)


def _names_in(code: CodeType) -> list[str]:
    inner = [part for part in code.co_consts if isinstance(part, CodeType)]
    return [*code.co_names, *(name for part in inner for name in _names_in(part))]


@cache
def _compiler_digest() -> str:
    names = "kernels.py", "compiler.py", "cache.py", "vectors.py"
    sources = (Path(__file__).with_name(name).read_bytes() for name in names)
    return hashlib.sha256(b"\0".join(sources)).hexdigest()
