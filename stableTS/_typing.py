"""Type aliases shared by the whole package."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Values: TypeAlias = Array  # of the shape of the argument; a NumPy scalar where that is a number
Lags: TypeAlias = int | list[int]  # the lags from 1 to a count, or those listed
Seed: TypeAlias = int | np.random.Generator | None
