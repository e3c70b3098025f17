"""ICES's three measures of the risk that SSB is below Blim, and the verdict on them.

They take counts, which is all that a sweep keeps. Replicates or years are on the last axis, and any axes before it,
such as windows or grid points, are kept.
"""

import enum
from collections.abc import Iterable
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

CONFIDENCE = 0.95
# Takes the place of a divisor of 0.
TINY = 1e-30


def prob1(years_below: np.ndarray, years: int | np.ndarray) -> np.ndarray:
    """The mean yearly probability of SSB below Blim, from each replicate's count of such years in a window."""
    return years_below.mean(-1, dtype=float) / years


def prob2(years_below: np.ndarray) -> np.ndarray:
    """The probability of SSB below Blim at least once, from each replicate's count of such years in a window."""
    return (years_below > 0).mean(-1)


def prob3(replicates_below: np.ndarray, replicates: int) -> np.ndarray:
    """The highest yearly probability of SSB below Blim, from each year's count of replicates that are below it."""
    return replicates_below.max(-1) / replicates


def by_replicate(below_blim: np.ndarray, criterion: str) -> np.ndarray:
    """The risk in each replicate by itself, from yes or no as [year, replicate]. Their mean is the risk of them all."""
    if criterion == "prob3":
        # The worst year is that of all the replicates together, not each one's own.
        worst_year = below_blim.sum(1).argmax()
        return prob3(below_blim[worst_year, :, None], 1)
    years_below = below_blim.sum(0)[:, None]
    if criterion == "prob2":
        return prob2(years_below)
    return prob1(years_below, len(below_blim))


class Verdict(enum.StrEnum):
    """Whether a risk is within its limit. The values are what result files hold, so they cannot change."""

    PRECAUTIONARY = "precautionary"
    NOT_PRECAUTIONARY = "not precautionary"
    TOO_CLOSE = "too close to call"

    @property
    def code(self) -> int:
        """What stands for it in an array of numbers."""
        return _BY_CODE.index(self)

    @staticmethod
    def from_code(code: float) -> "Verdict":
        return _BY_CODE[int(code)]

    @staticmethod
    def worst(verdicts: Iterable["Verdict"]) -> "Verdict":
        best_first = (Verdict.PRECAUTIONARY, Verdict.TOO_CLOSE, Verdict.NOT_PRECAUTIONARY)
        return max(verdicts, key=best_first.index)


_BY_CODE = tuple(Verdict)


class Evidence(NamedTuple):
    """An estimated risk. `trials` counts what is independent: the replicates, or the draws where they share them.

    A trial's outcome is yes or no, or, with `shares`, a share of its years or of its replicates.

    Both tests are score tests: they ask how far the risk is from the limit, in the standard errors that it would have
    if it were at the limit. For yes or no that is Wilson's interval. The sample's own error would not do, for it is 0
    where no trial has failed, and a safer rule could then get a worse verdict than a riskier one.
    """

    risk: np.ndarray
    error: np.ndarray
    trials: Any
    shares: bool = False

    @property
    def _mean_square(self) -> np.ndarray:
        """Of the trials' outcomes. Yes or no has the most that there can be."""
        if not self.shares:
            return self.risk
        return np.minimum(self.risk**2 + self.trials * self.error**2, self.risk)

    def surely_within(self, limit: Any, tests: Any = 1) -> np.ndarray:
        """The risk is brought up to the limit by trials that fail in every year, which the sample may have missed."""
        missed = (limit - self.risk) / np.maximum(1 - self.risk, TINY)
        variance = (1 - missed) * self._mean_square + missed - limit**2
        margin = _critical_value(tests) * np.sqrt(np.maximum(variance, 0) / self.trials)
        return self.risk + margin <= limit

    def surely_over(self, limit: Any, tests: Any = 1) -> np.ndarray:
        """The risk is brought down to the limit by trials that never fail."""
        z = _critical_value(tests)
        variance = limit / np.maximum(self.risk, TINY) * self._mean_square - limit**2
        margin = z * np.sqrt(np.maximum(variance, 0) / self.trials)
        if self.shares:
            # Below this, one trial that got worse could widen the margin by more than it raised the risk.
            margin = np.maximum(margin, z**2 / self.trials)
        return self.risk - margin > limit


def _critical_value(tests: Any) -> np.ndarray:
    """In standard errors. Each further test is another chance to be wrong, and raises it by Bonferroni's rule."""
    tails = (1 - CONFIDENCE) / 2 / np.asarray(tests)
    return np.reshape([NormalDist().inv_cdf(1 - tail) for tail in tails.flat], tails.shape)


def verdict_codes(surely_within: np.ndarray, surely_over: np.ndarray) -> np.ndarray:
    unless_over = np.where(surely_within, Verdict.PRECAUTIONARY.code, Verdict.TOO_CLOSE.code)
    return np.where(surely_over, Verdict.NOT_PRECAUTIONARY.code, unless_over)
