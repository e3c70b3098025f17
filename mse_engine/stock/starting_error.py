"""The uncertainty of starting numbers that come without any. No assessment knows them exactly."""

from typing import Any

import numpy as np

# On the log scale. It is what ICES assumes of the last year's SSB, for Bpa, where an assessment gives no error.
DEFAULT_SD = 0.2
_DEFAULT = np.array([DEFAULT_SD])


def have_draws(*settings: Any) -> bool:
    """Whether any of the settings differs between its draws."""
    return any(np.ndim(setting) > 0 and np.ptp(setting, axis=-1).any() for setting in settings)


def sd_unless_drawn(*settings: Any) -> np.ndarray | None:
    """The default for `initial.sd`, given the settings that make up the starting numbers."""
    return None if have_draws(*settings) else _DEFAULT
