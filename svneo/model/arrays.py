"""Names for the arrays that pass between the parts."""

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.int32]
"""Positions in a table of users, suppliers or viewers."""

Counts = NDArray[np.int64]

Mask = NDArray[np.bool_]

Floats = NDArray[np.float64]

Table = NDArray[np.int32]
"""Counts in two dimensions, such as the gain of each requester from each supplier."""
