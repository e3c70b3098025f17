"""ICES's three measures of the risk that SSB is below Blim, and the verdict on them.

They take counts, which is all that a sweep keeps. Replicates or years are on the last axis, and any axes before it,
such as windows or grid points, are kept.
"""

import enum
from collections.abc import Iterable
from statistics import NormalDist

import numpy as np

CONFIDENCE = 0.95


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


def _wilson_interval(risk: float, trials: float, tail: float) -> tuple[float, float]:
    """Wilson's score interval for a probability, with the chance `tail` that it lies beyond each end."""
    z = NormalDist().inv_cdf(1 - tail)
    centre = risk + z * z / (2 * trials)
    half_width = z * (risk * (1 - risk) / trials + (z / (2 * trials)) ** 2) ** 0.5
    scale = 1 + z * z / trials
    return (centre - half_width) / scale, (centre + half_width) / scale


def verdict(risk: float, error: float, replicates: int, limit: float, looks: int = 1, years: int = 1) -> Verdict:
    """Whether a confidence interval for the risk lies under the limit, over it, or across it.

    Each look at a growing sample, and each of the `years` that a maximum is taken over, is another chance to be wrong,
    and widens the interval by Bonferroni's rule. A maximum is biased upward, so its years widen only the lower end.
    """
    effective_size: float = replicates
    if error > 0 and 0 < risk < 1:
        # The years of a replicate are worth more than one independent trial, and the standard error says how many.
        effective_size = risk * (1 - risk) / error**2
    tail = (1 - CONFIDENCE) / 2 / looks
    _, highest = _wilson_interval(risk, effective_size, tail)
    if highest <= limit:
        return Verdict.PRECAUTIONARY
    lowest, _ = _wilson_interval(risk, effective_size, tail / years)
    if lowest > limit:
        return Verdict.NOT_PRECAUTIONARY
    return Verdict.TOO_CLOSE
