"""Columns of numbers, converted in bulk."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from detour.core.arrays import Floats


def read_floats(column: pa.ChunkedArray, parse: Callable[[str], float], *, plain: str) -> Floats:
    """Convert the cells that match `plain` all at once, and leave only the others to `parse`."""
    return np.concatenate([np.empty(0), *(_floats(cells, parse, plain) for cells in column.chunks)])


def _floats(cells: pa.Array, parse: Callable[[str], float], plain: str) -> Floats:
    if pa.types.is_floating(cells.type):
        return np.array(cells, dtype=np.float64)
    is_plain = pc.match_substring_regex(cells, f"^(?:{plain})$")
    pointed = pc.replace_substring(pc.if_else(is_plain, cells, None), ",", ".")
    values = np.array(pointed.cast(pa.float64()), dtype=np.float64)
    is_odd = pc.fill_null(pc.invert(is_plain), False)
    odd = cells.filter(is_odd).dictionary_encode()
    parsed = np.array([parse(text) for text in odd.dictionary.to_pylist()], dtype=np.float64)
    values[np.array(is_odd)] = parsed[odd.indices.to_numpy()]
    return values
