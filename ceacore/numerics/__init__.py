"""Array arithmetic that knows nothing of trials."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[Any]  # of float64; NumPy's own annotations are too loose to carry that through
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]
