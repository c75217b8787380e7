"""The columns of requests and workers as arrays, whether or not a table has them."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from detour.core.arrays import Mask


def whole_numbers(table: pa.Table, column: str, blank: int) -> NDArray[np.int64]:
    if column not in table.column_names:
        return np.full(len(table), blank, dtype=np.int64)
    return np.array(table[column].fill_null(blank).to_numpy(), dtype=np.int64)


def is_filled(table: pa.Table, column: str) -> Mask:
    """Return where an optional column holds some text, or is true."""
    if column not in table.column_names:
        return np.zeros(len(table), dtype=bool)
    values = table[column]
    flags = values if pa.types.is_boolean(values.type) else pc.not_equal(values, "")
    return np.array(flags.fill_null(False).to_numpy(), dtype=bool)


def request_keys(table: pa.Table) -> pa.ChunkedArray:
    """Return a text for each row's request that no request of another instance shares."""
    return pc.binary_join_element_wise(table["instance_id"], table["request_id"], "\0")


def worker_keys(table: pa.Table) -> pa.ChunkedArray:
    return pc.binary_join_element_wise(table["instance_id"], table["worker_id"], "\0")
