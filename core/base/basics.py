"""Names that every part uses."""

import numpy as np
from numpy.typing import NDArray

DAY_S = 86_400
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
