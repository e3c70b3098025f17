"""Folding the oldest ages into a plus group."""

import numpy as np

from mse_engine.data.stock_data import Floats


def mean_by(values: Floats, numbers: Floats) -> Floats:
    """The mean over the last axis, weighted by numbers of fish; the first value where there are no fish."""
    weights = np.where(np.isnan(values), 0, np.nan_to_num(numbers))
    total = weights.sum(axis=-1)
    return np.where(total > 0, np.nansum(values * weights, axis=-1) / np.where(total > 0, total, 1), values[..., 0])
