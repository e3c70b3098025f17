"""Names for the shapes of the arrays in the loop. The test suite checks every argument and result that carries one.

The last axis is always the replicate. A # marks an axis that may have length 1: one value for all ages, or for all
replicates.
"""

from typing import TYPE_CHECKING

import jax
import numpy as np
from jaxtyping import Bool, Real

if TYPE_CHECKING:
    from jax import Array
else:
    # Settings are NumPy's arrays until they enter the compiled loop.
    Array = jax.Array | np.ndarray

PerReplicate = Real[Array, " #replicate"]
AtAge = Real[Array, "#age #replicate"]
YesOrNo = Bool[Array, " #replicate"]
