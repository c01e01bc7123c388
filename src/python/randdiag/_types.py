"""Names for types that many files use."""
from typing import Any, Callable

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]
#: A function of the time alone.
OfTime = Callable[[Any], Any]
