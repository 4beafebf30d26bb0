"""How the solver is compiled and run. Nothing here affects what it computes.

`jit` compiles functions with numba, `machine_code` keeps the result on disk, and the `interpreter`
gives the first answers without waiting for it. `progress` shows that long work goes on, and
`interrupts` lets Ctrl-C stop it. The types of array are named here.
"""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer]
Mask = NDArray[np.bool_]
Index = np.uint32  # stored indices are unsigned, for the reason given in `jit`
