"""Many ranges of integers at once, without a loop."""

import numpy as np
from numpy.typing import NDArray


def expand_ranges(
    first: NDArray[np.int64], end: NDArray[np.int64]
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return, for every number in every range, the position of its range and the number."""
    owner = np.arange(len(first)).repeat(end - first)
    return owner, np.arange(len(owner)) + (end - (end - first).cumsum())[owner]
