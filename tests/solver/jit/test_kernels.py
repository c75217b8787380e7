"""Compiling and caching, shown on tiny kernels."""

import errno
import gc
import itertools
import json
import logging
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import SimpleNamespace

import numba
import numpy as np
import pytest

import detour
from detour.solver import clock
from detour.solver.jit import cache as kernel_cache
from detour.solver.jit import kernels

COMPILING = "Compiling the parts of the planner that this run needs, at a few seconds each. "
ONCE = COMPILING + "This happens once."

TINY = """
from detour.solver.jit import Ints, kernel

@kernel
def read(values: Ints, index: int) -> int:
    return values[index]
"""

NESTED = """
from typing import Annotated, NamedTuple
import numpy as np
from detour.solver.jit import inline, kernel

STEP = 1
UNUSED = 1

class Pair(NamedTuple):
    low: int
    high: int
    rows: Annotated[np.ndarray, np.dtype([("size", "i8")]), 1]

@inline
def innermost(value, times=1):
    return times * (value + STEP)

@inline
def inner(value):
    return -innermost(value)

@kernel
def outer(pair: Pair) -> int:
    return inner(pair.low)
"""

CARRIED = """
@kernel
def carry(values: Ints) -> int:
    total = 0
    for index in range(len(values)):
        if values[index] % 2 == 0:
            even = values[index]
        total += even
    return total
"""

# The arrays are views into the middle of a larger one, so that a stray index harms nothing.
ACCESSES = """
import json, logging
import numpy as np
from detour.solver.jit import IntGrid, Ints, inline, kernel

@inline
def cell(grid: IntGrid, row: int, column: int) -> int:
    return grid[row, column]

@kernel
def access(values: Ints, grid: IntGrid, index: int, way: int) -> int:
    if way == 0:
        return values[index]
    if way == 1:
        return cell(grid, 0, index)
    if way == 2:
        return grid[0][np.int32(index)]
    if way == 3:
        values[index] = -1
    else:
        grid[0, index] = -1
    return -1

def reached(index, way):
    memory = np.arange(9)
    try:
        value = access(memory[3:6], memory[3:6].reshape(1, 3), index, way)
    except IndexError:
        return "IndexError"
    return value if value >= 0 else int(memory.argmin())

logging.basicConfig(level="INFO", format="%(message)s")
print(json.dumps({index: [reached(index, way) for way in range(5)] for index in (-1, 0, 2, 3)}))
"""


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("DETOUR_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache" / "kernels"


@pytest.fixture
def start(tmp_path, cache, monkeypatch, caplog):
    """Import a module and call its `read`, as a new process would. Return it and the messages."""
    monkeypatch.setattr(kernels.logger, "handlers", [caplog.handler])
    monkeypatch.setattr(kernels.logger, "propagate", False)
    caplog.set_level(logging.INFO, kernels.logger.name)

    def run(source=TINY, num_threads=1):
        path = tmp_path / "tiny.py"
        path.write_text(source)
        module = module_from_spec(spec_from_file_location("tiny", path))
        monkeypatch.setitem(sys.modules, "tiny", module)
        exec(compile(source, path, "exec"), vars(module))
        caplog.clear()
        kernels._say_once.cache_clear()
        with ThreadPoolExecutor(num_threads) as pool:
            list(pool.map(lambda _: second(module), range(num_threads)))
        return module, caplog.messages

    return run


def run_script(folder, **environment):
    """Run `ACCESSES` in a new process. Return the cells it reached, and whether it compiled."""
    (folder / "accesses.py").write_text(ACCESSES)
    done = subprocess.run(
        [sys.executable, "accesses.py"],
        cwd=folder,
        env=os.environ | {"NUMBA_BOUNDSCHECK": "0"} | environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout), ONCE in done.stderr


def files(cache):
    return sorted(path for path in cache.iterdir() if path.suffix != ".lock")


def second(module):
    return module.read(np.array([5, 7, 9]), 1)


@pytest.mark.slow
def test_indexes_are_unsigned_and_checked_only_on_request(tmp_path, cache):
    """Index -1 reaches the cell before the array, where numba would give the array's last."""
    inside = {"0": [3] * 5, "2": [5] * 5}
    assert run_script(tmp_path) == (inside | {"-1": [2] * 5, "3": [6] * 5}, True)

    refused = dict.fromkeys(["-1", "3"], ["IndexError"] * 5)
    assert run_script(tmp_path, NUMBA_BOUNDSCHECK="1") == (inside | refused, True)
    assert len(files(cache)) == 2
    assert run_script(tmp_path, NUMBA_DISABLE_JIT="1") == (inside | refused, False)


@pytest.mark.slow
def test_the_cache_follows_the_sources_content_and_not_their_place_or_time(tmp_path, cache):
    for name in ("first", "moved"):
        shutil.copytree(Path(detour.__file__).parent, tmp_path / name / "detour")
    for source in (tmp_path / "moved").rglob("*.py"):
        os.utime(source, (10**9, 10**9))
    reached, has_compiled = run_script(tmp_path / "first")
    assert has_compiled
    assert run_script(tmp_path / "moved") == (reached, False)

    for changed, compiles in (("bitsets.py", False), ("jit/compiler.py", True)):
        with (tmp_path / "moved" / "detour" / "solver" / changed).open("a") as source:
            source.write("# changed\n")
        assert run_script(tmp_path / "moved") == (reached, compiles)


def test_other_numba_code_is_left_alone(start):
    usual = gc.get_threshold()
    start()
    assert numba.njit(lambda values, index: values[index])(np.arange(3), -1) == 2
    assert usual == gc.get_threshold()


def test_only_called_kernels_compile_which_is_announced_once_and_loading_is_silent(start, caplog):
    two = TINY + TINY.replace("def read", "def again")
    module, _ = start(two)
    assert not module.again.dispatcher.signatures
    assert (module.again(np.arange(2), 1), caplog.messages) == (1, [ONCE])

    module, _ = start(two)
    assert (module.again(np.arange(2), 1), caplog.messages) == (1, [])
    for loaded in (module.read.dispatcher, module.again.dispatcher):
        assert not loaded.stats.cache_misses


def test_a_variable_that_only_some_paths_set_keeps_its_value_from_an_earlier_turn(start):
    module, _ = start(TINY + CARRIED)
    values = np.array([4, 1, 6, 3, 3])
    assert module.carry(values) == module.carry.__wrapped__(values) == 26


def test_threads_may_ask_for_the_kernels_at_once(start):
    module, messages = start(num_threads=4)
    assert (second(module), messages) == (7, [ONCE])


def test_a_changed_kernel_is_compiled_again(start):
    start()
    module, messages = start(TINY.replace("values[index]", "values[index] + 1"))
    assert (second(module), messages) == (8, [ONCE])


@pytest.mark.parametrize(
    ("old", "new", "is_same"),
    [
        ("STEP = 1", "STEP = 2", False),
        ("value + STEP", "value - STEP", False),
        ("times=1", "times=2", False),
        ("    low: int\n    high: int", "    high: int\n    low: int", False),
        ('"i8"', '"i4"', False),
        ("UNUSED = 1", "# A comment\nUNUSED = 2", True),
    ],
)
def test_a_kernels_file_follows_all_that_it_uses_and_nothing_else(cache, old, new, is_same):
    def file(source):
        names = {"__name__": "detour.nested"}
        exec(source, names)
        return names["outer"].cache_file()

    assert old in NESTED
    assert (file(NESTED) == file(NESTED.replace(old, new))) == is_same


def test_kernels_unused_for_a_month_go_when_a_kernel_is_compiled(start, cache):
    start()
    [used] = files(cache)
    unused, foreign = cache / f"read-{'0' * 16}", cache / "notes"
    unused.mkdir()
    foreign.touch()
    for path in (unused, foreign, used):
        os.utime(path, (10**9, 10**9))
    start()
    start(TINY.replace("values[index]", "values[index] + 1"))
    assert (used.exists(), unused.exists(), foreign.exists()) == (True, False, True)


def test_the_clock_of_time_limits_stands_still_while_a_kernel_compiles(start, monkeypatch):
    ticks, readings = itertools.count(), []
    monkeypatch.setattr(clock, "time", SimpleNamespace(perf_counter=lambda: next(ticks)))
    monkeypatch.setattr(clock, "_pauses", (0.0, None))
    monkeypatch.setattr(
        kernel_cache, "_prune", lambda _: readings.extend([clock.now(), next(ticks)])
    )
    start()
    assert readings == [0, 1]
    assert clock.now() == 2  # The first call has a pause of its own, a tick later.


def test_another_numba_or_cpu_has_its_own_file(start, monkeypatch):
    read = start()[0].read
    seen = {read.cache_file()}
    monkeypatch.setattr(numba, "__version__", "0.0")
    seen.add(read.cache_file())
    monkeypatch.setattr(numba.config, "CPU_NAME", "another")
    seen.add(read.cache_file())
    assert len(seen) == 3


@pytest.mark.parametrize("damage", ["flipped", "emptied"])
@pytest.mark.slow
def test_a_damaged_file_is_replaced_and_not_loaded(start, cache, damage):
    start()
    [file] = files(cache)
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    file.write_bytes(content if damage == "flipped" else b"")

    module, messages = start()
    assert (second(module), messages) == (7, [ONCE])
    assert module.read.dispatcher.stats.cache_misses
    assert start()[1] == []


def test_a_draft_left_by_a_killed_process_is_replaced(start, cache):
    start()
    [file] = files(cache)
    file.rename(file.with_suffix(".draft"))
    assert start()[1] == [ONCE]
    assert files(cache) == [file]


def test_a_kernel_that_fails_to_compile_leaves_no_file(start, cache):
    with pytest.raises(numba.TypingError):
        start(TINY.replace("values[index]", "values.missing"))
    assert files(cache) == []


def test_without_a_writable_cache_the_message_names_the_mend(start, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("DETOUR_CACHE_DIR", str(tmp_path / "file" / "cache"))
    module, messages = start()
    advice = "Set DETOUR_CACHE_DIR to a writable folder, and it will happen only once."
    assert (second(module), messages) == (7, [COMPILING + advice])


def test_on_a_full_disk_the_kernel_runs_and_no_file_is_left(start, cache, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as full:
        full.setattr(Path, "replace", refuse)
        module, (_, warning) = start()
    assert second(module) == 7
    assert warning.startswith("The compiled planner could not be kept: No space left on device.")
    assert files(cache) == []
