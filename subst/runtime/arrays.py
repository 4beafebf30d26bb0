"""Names for the types of array."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer]
Mask = NDArray[np.bool_]
Index = np.uint32  # stored indices are unsigned, for the reason given in `jit`
