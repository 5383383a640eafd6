"""Names for the kinds of NumPy array that pass between the parts of svneo."""

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.int32]
"""Positions in a list of users, suppliers or viewers."""

Counts = NDArray[np.int64]
"""Whole numbers that may be large, such as numbers of viewers."""

Mask = NDArray[np.bool_]
"""A yes or a no for each item of a list."""

Floats = NDArray[np.float64]

Table = NDArray[np.int32]
"""Counts in two dimensions, such as the gain of each requester from each supplier."""
