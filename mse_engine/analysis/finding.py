"""A figure with its Monte Carlo error and the sentence that says where it comes from."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

# A relative spread below this is rounding, in a figure that has no chance in it.
ROUNDING = 1e-7


class Finding(NamedTuple):
    """`value` and `se` are NaN for a point that does not exist, and `basis` then says why."""

    name: str
    value: float
    se: float
    basis: str


def finding(name: str, estimate: ArrayLike | None, basis: str) -> Finding:
    """From a number that is not simulated, or from an estimate followed by its resamples, as a scan gives them."""
    if estimate is None:
        return Finding(name, np.nan, np.nan, basis)
    value, *resamples = np.atleast_1d(np.asarray(estimate, float))
    error = float(np.std(resamples, ddof=1)) if resamples else 0.0
    return Finding(name, float(value), error if error > ROUNDING * abs(value) else 0.0, basis)


def tonnes(amount: float) -> str:
    return f"{float(f'{amount:.3g}'):,.0f} t" if amount >= 100 else f"{amount:.2g} t"
