"""Numbers as a document holds them."""

from typing import Any

import numpy as np


def rounded(values: Any, digits: int = 6) -> Any:
    """A number or nested lists, to so many significant digits."""
    return np.vectorize(lambda value: float(f"{value:.{digits}g}"), otypes=[float])(values).tolist()


def setting(draws: np.ndarray) -> Any:
    """One value where all the draws are alike, and otherwise the draws."""
    return rounded(draws[0]) if (draws == draws[0]).all() else {"draws": np.array(rounded(draws))}
