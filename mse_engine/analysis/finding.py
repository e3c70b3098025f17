"""A figure with its Monte Carlo error and its basis: where it comes from, as data.

Code tells bases apart by their `why`. The sentence for each is made last, in `output/bases.py`.
"""

from collections.abc import Mapping
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

# A relative spread below this is rounding, in a figure that has no chance in it.
ROUNDING = 1e-7


class Why(Enum):
    # Blim and Bpa.
    GIVEN = auto()
    FROM_STOCK_FILE = auto()
    LOWEST_SSB = auto()
    SEGMENTED_BREAK = auto()
    BREAK_AT_LOWEST_SSB = auto()
    NO_PLATEAU = auto()
    BLIM_FROM_BPA = auto()
    BPA_FROM_BLIM = auto()
    # The recruitment of the run for Flim.
    SAME_RECRUITMENT = auto()
    BREAK_MOVED_TO_BLIM = auto()
    BREAK_FITTED_AT_BLIM = auto()
    TOO_LITTLE_HISTORY = auto()
    # Where a scan ends.
    HIGHEST_TARGET = auto()
    HIGHEST_TARGET_IS_F_MAX = auto()
    # Flim, Fp.05 and Fpa.
    EVEN_CHANCE_OF_BLIM = auto()
    RISK_LIMIT_WITH_TRIGGER = auto()
    RISK_LIMIT_WITHOUT_TRIGGER = auto()
    RISK_STAYS_LOW = auto()
    BLIM_OUT_OF_REACH = auto()
    PA_IS_P05 = auto()
    PA_FROM_FLIM = auto()
    RATE_AT_FPA = auto()
    NO_RATE_AT_FPA = auto()
    SOURCE_MISSING = auto()
    F_AT_RATE = auto()
    # The yield curve.
    HIGHEST_YIELD = auto()
    LOWER_END = auto()
    UPPER_END = auto()
    YIELD_AT_PEAK = auto()
    SSB_AT_PEAK = auto()
    FLAT_CURVE = auto()
    FLAT_TO_THE_END = auto()
    POORLY_DEFINED = auto()
    NO_UPPER_END = auto()
    NEVER_TURNS_DOWN = auto()
    STILL_RISING = auto()
    STOCK_DIES = auto()
    # The cap on Fmsy.
    NO_CAP = auto()
    BELOW_CAP = auto()
    CAPPED = auto()
    CAP_STANDS_IN = auto()
    ABOVE_PA = auto()
    LOWER_END_OF_CAPPED = auto()
    NOTHING_PRECAUTIONARY = auto()
    NO_PEAK_OR_CAP = auto()
    NO_UPPER_END_OR_CAP = auto()
    # MSY Btrigger.
    NO_FMSY = auto()
    NOT_FISHED_AT_FMSY = auto()
    BPA_IS_HIGHER = auto()
    LOW_SSB_AT_FMSY = auto()
    # Per recruit.
    TENTH_OF_SLOPE = auto()
    NEVER_LEVELS_OFF = auto()
    HIGHEST_YIELD_PER_RECRUIT = auto()
    NEVER_FALLS = auto()
    SHARE_OF_UNFISHED = auto()
    STAYS_ABOVE_SHARE = auto()
    NO_SINGLE_RECRUITMENT = auto()
    # Tuning.
    TUNED = auto()
    AT_BOUND = auto()
    CONFIRMED_ON_ONE = auto()
    CONFIRMED_ON_SEVERAL = auto()
    TUNED_YIELD = auto()
    TUNED_RISK = auto()
    NOT_CONFIRMED = auto()
    TUNED_CHANGE = auto()
    CHANGE_WITHIN_LIMIT = auto()
    CHANGE_OVER_LIMIT = auto()
    SIMULATIONS = auto()


class Basis(NamedTuple):
    """One reason, with the figures that go with it. A value may itself be a basis."""

    why: Why
    values: Mapping[str, Any]


def basis(why: Why, /, **values: Any) -> Basis:
    return Basis(why, values)


class Finding(NamedTuple):
    """`value` and `se` are NaN for a point that does not exist, and `bases` then say why. The chief one is first."""

    name: str
    value: float
    se: float
    bases: tuple[Basis, ...]

    @property
    def exists(self) -> bool:
        return not np.isnan(self.value)


def finding(name: str, estimate: ArrayLike | None, *bases: Basis) -> Finding:
    """From a number that is not simulated, or from an estimate followed by its resamples, as a scan gives them."""
    if estimate is None:
        return Finding(name, np.nan, np.nan, bases)
    value, *resamples = np.atleast_1d(np.asarray(estimate, float))
    error = float(np.std(resamples, ddof=1)) if resamples else 0.0
    return Finding(name, float(value), error if error > ROUNDING * abs(value) else 0.0, bases)


def tonnes(amount: float) -> str:
    """To three figures, or two for a small amount."""
    if amount < 100:
        return f"{amount:.2g} t"
    rounded = float(f"{amount:.3g}")
    return f"{rounded:,.0f} t"
