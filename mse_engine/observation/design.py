"""How a stock is sampled for a fitted assessment: which surveys there are, what each sees, and the errors of all.

A row is one value that a survey gives each year: its index of one age, or of biomass. Every array has a last axis for
the draws or the replicates, which may be of length 1.
"""

import enum
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from mse_engine.stock.fishing import TINY, baranov

# A survey whose last value is more than this many years before the last catch has stopped for good.
LONGEST_PAUSE = 2


class Measure(enum.IntEnum):
    """What a row is an index of."""

    COVERED = 0  # the fish that are alive at the survey, each counted by its age's `cover`
    BIOMASS = 1  # the same, times their true weight in the stock
    EXPLOITABLE = 2  # the same, times their weight in the catch and their age's share of the summed F
    SSB = 3
    CATCH = 4  # in tonnes


class TrueYear(NamedTuple):
    """The true stock in one year. All but SSB are by age."""

    numbers: Any
    f: Any
    m: Any
    stock_weight: Any
    catch_weight: Any
    ssb: Any


class SampleErrors(NamedTuple):
    """Lognormal errors with a median of 1, by row or by age."""

    sd: Any
    root: Any  # [row, row]: the Cholesky factor of their correlation
    # The error is in a value with this added, which lets a sample be 0.
    resolution: Any
    # Where it follows the value, the variance is times log(1 + exp(intercept + slope log value)).
    follows_value: Any
    intercept: Any
    slope: Any

    def applied(self, true: Array, normal: Array) -> Array:
        correlated = (self.root * normal[None]).sum(axis=1)
        factor = jnp.log1p(jnp.exp(self.intercept + self.slope * jnp.log(true + TINY)))
        sd = self.sd * jnp.where(self.follows_value, jnp.sqrt(factor), 1)
        return with_error(true, self.resolution, sd * correlated)


def with_error(true: Array, resolution: Array, log_error: Array) -> Array:
    return jnp.maximum((true + resolution) * jnp.exp(log_error) - resolution, 0.0)


def plain_errors(sd: Any, root: Any, resolution: Any = 0.0) -> SampleErrors:
    """Whose variance is the same whatever the value. These arrays have no axis for the draws yet."""
    zeros = np.zeros(len(sd))
    return SampleErrors(sd, root, resolution + zeros, zeros, zeros, zeros)


class Surveys(NamedTuple):
    """By row. The index is q times what the row measures, to a power."""

    survey: Any  # its position among the stock's surveys
    age: Any  # its position among the stock's ages, or 0 for an index of biomass
    in_assessment_year: Any  # 1 if an assessment has this year's value, and 0 if the newest is last year's
    measure: Any
    cover: Any  # [row, age]
    f_before: Any  # the shares of F and M that come before the survey
    m_before: Any
    # Rows may share a catchability or a power, so these are places in the next two. A power's place of -1 is none.
    q_place: Any
    power_place: Any
    log_q: Any
    power: Any

    def abundance(self, year: TrueYear) -> Any:
        """What each row measures. Conditioning gives NumPy's arrays, with years in the place of replicates."""
        library: Any = jnp if isinstance(year.numbers, Array) else np
        died = self.f_before[:, None] * year.f[None] + self.m_before[:, None] * year.m[None]
        covered = self.cover * year.numbers[None] * library.exp(-died)
        share_of_f = year.f / (year.f.sum(axis=0, keepdims=True) + TINY)
        by_measure = {
            Measure.COVERED: covered.sum(axis=1),
            Measure.BIOMASS: (covered * year.stock_weight[None]).sum(axis=1),
            Measure.EXPLOITABLE: (covered * (year.catch_weight * share_of_f)[None]).sum(axis=1),
            Measure.SSB: year.ssb[None],
            Measure.CATCH: (baranov(year.numbers, year.f, year.m) * year.catch_weight).sum(axis=0, keepdims=True),
        }
        return sum(library.where(self.measure == int(measure), value, 0) for measure, value in by_measure.items())


class Design(NamedTuple):
    """All that the observation stage takes from a stock's assessment."""

    sampled_ages: Any  # 1 at the ages of the catch that are sampled
    catch_errors: SampleErrors
    resolution_share: Any  # of the fish caught, which is added to the resolution of each age
    surveys: Surveys
    survey_errors: SampleErrors
    survey_count: int  # with any that have stopped
    recent_biology: dict[str, Any]  # the mean weights and maturity of the last years of catch, by age
