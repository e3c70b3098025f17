"""Names for NumPy's arrays, and the choice between NumPy and JAX."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


def library_of(*arrays: Any) -> Any:
    """JAX's NumPy if any of these is JAX's. Otherwise NumPy itself, as JAX would compile each operation."""
    for array in arrays:
        if hasattr(array, "__array_namespace__") and array.__array_namespace__() is not np:
            return array.__array_namespace__()
    return np
