"""Each operation against NumPy, both compiled and as Python."""

from typing import Annotated

import numpy as np
import pytest

from detour.solver.jit import Links, kernel
from detour.solver.jit.interpreter import interpreted
from detour.solver.jit.vectors import (
    Vectors,
    as_bits,
    fill,
    fill_wide,
    from_bits,
    load,
    lowest,
    lowest_bit,
    maximum,
    minimum,
    new_aligned,
    store,
    total,
    where,
)

both_ways = pytest.mark.parametrize("run", [kernel, interpreted])


def calculate(rows: Vectors) -> tuple[int, int, int, int]:
    a, b = load(rows, 0), load(rows, 1)
    store(rows, 2, where(a > b, a - b, a + b))
    store(rows, 3, maximum(a, fill(-2)) | (minimum(a, b) & from_bits(0b1_0000_0110)))
    return lowest(a), total(b), as_bits(a <= b), lowest_bit(5 << 40)


def calculate_wide(shorts: Annotated[np.ndarray, np.int16, 1], ints: Links) -> None:
    a, b = load(shorts, 1), load(shorts, 6)
    store(shorts, 23, maximum(a + fill_wide(shorts[0]), b))
    c, d = load(ints, 1), load(ints, 6)
    store(ints, 23, minimum(c - fill_wide(ints[0]), d) & (c > d))


@both_ways
def test_vectors_agree_with_numpy(run):
    rows = np.random.default_rng(0).integers(-5, 5, (4, 8), np.int32)
    a, b = rows[:2]
    assert run(calculate)(rows) == (a.min(), b.sum(), (a <= b) @ 2 ** np.arange(8), 40)
    assert (rows[2] == np.where(a > b, a - b, a + b)).all()
    assert (rows[3] == np.maximum(a, -2) | np.minimum(a, b) * [0, 1, 1, 0, 0, 0, 0, 0]).all()


@both_ways
def test_wide_vectors_begin_anywhere_have_their_arrays_type_and_touch_16_cells(run):
    rng = np.random.default_rng(0)
    shorts, ints = (
        rng.integers(-16_000, 16_000, 40, np.int16),
        rng.integers(-(2**30), 2**30, 40, np.int32),
    )
    short, long = shorts.copy(), ints.copy()
    short[23:39] = np.maximum(short[1:17] + short[0], short[6:22])
    long[23:39] = np.minimum(long[1:17] - long[0], long[6:22]) * (long[1:17] > long[6:22])
    run(calculate_wide)(shorts, ints)
    assert (shorts.tolist(), ints.tolist()) == (short.tolist(), long.tolist())


def test_as_python_a_wide_vector_that_leaves_its_array_is_an_error():
    with pytest.raises(IndexError):
        interpreted(calculate_wide)(np.zeros(38, np.int16), np.zeros(40, np.int32))


def test_new_arrays_begin_at_a_cache_line():
    arrays = [new_aligned((size, 8), np.int32) for size in range(1, 20)]
    assert {(array.ctypes.data % 64, array.shape[1]) for array in arrays} == {(0, 8)}
