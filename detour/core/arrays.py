"""Names for the kinds of NumPy array. The solver's kernels have their own, with dimensions."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
