"""Growth, and weight in the catch, as in section D of Icelandic haddock's stock annex (2021). Weights are in kg."""

from dataclasses import dataclass

import numpy as np

from mse_engine.core.arrays import Floats
from mse_engine.core.errors import InputError
from mse_engine.fitting.biology.regression import YearEffects, check_estimable, mean_by_year, year_effects

FEWEST_YEARS = 3


@dataclass(frozen=True)
class Growth:
    """ln(W[a + 1, y + 1] / W[a, y]) = alpha + beta ln W[a, y] + delta[y], where the deltas have a mean of 0."""

    alpha: float
    beta: float
    delta: Floats  # by the year that the growth starts in; NaN where there is no pair of weights

    @property
    def last_delta(self) -> float:
        return float(self.delta[np.isfinite(self.delta)][-1])

    def grown(self, weight: Floats, delta: Floats | float) -> Floats:
        """The weight a year later."""
        return weight * np.exp(self.alpha + self.beta * np.log(weight) + delta)


def fit_growth(weight: Floats) -> Growth:
    """By least squares, along the cohorts. The table must not have a plus group."""
    before, after = np.log(weight[:-1, :-1]), np.log(weight[1:, 1:])
    known = np.isfinite(before + after)
    years = np.flatnonzero(known.any(axis=1))
    in_year = np.nonzero(known)[0][:, None] == years
    predictors = np.column_stack([before[known], in_year])
    check_estimable(predictors if len(years) >= FEWEST_YEARS else predictors[:0], "growth")
    beta, *intercepts = np.linalg.lstsq(predictors, (after - before)[known], rcond=None)[0]
    if not -1 < beta < 0:
        raise InputError(
            f"Growth has a beta of {beta:.3g}, so that weights would not level off with age. Check the stock weights,"
            " choose other biology.ages, or do without this model."
        )
    alpha = np.mean(intercepts)
    delta = np.full(len(before), np.nan)
    delta[years] = intercepts - alpha
    return Growth(float(alpha), float(beta), delta)


@dataclass(frozen=True)
class DensityEffect:
    """exp(delta) = intercept + slope * biomass, held within what that line gives for the biomasses seen."""

    intercept: float
    slope: float
    minimum: float
    maximum: float
    remainder: YearEffects


def fit_density_effect(growth: Growth, biomass: Floats) -> DensityEffect:
    """`biomass` is that at the start of each delta's year."""
    known = np.isfinite(growth.delta + biomass)
    predictors = np.column_stack([np.ones(len(biomass)), biomass])
    check_estimable(predictors[known], "the effect of density on growth")
    intercept, slope = np.linalg.lstsq(predictors[known], np.exp(growth.delta[known]), rcond=None)[0]
    line = np.where(known, intercept + slope * biomass, np.nan)
    return DensityEffect(intercept, slope, np.nanmin(line), np.nanmax(line), year_effects(growth.delta - np.log(line)))


@dataclass(frozen=True)
class CatchWeight:
    """ln(catch weight) = ln(scale) + power ln(stock weight)"""

    scale: float
    power: float
    remainder: YearEffects


def fit_catch_weight(stock_weight: Floats, catch_weight: Floats) -> CatchWeight:
    x, y = np.log(stock_weight), np.log(catch_weight)
    known = np.isfinite(x + y)
    predictors = np.column_stack([np.ones(known.sum()), x[known]])
    check_estimable(predictors, "catch weight")
    log_scale, power = np.linalg.lstsq(predictors, y[known], rcond=None)[0]
    residuals = y - log_scale - power * x
    return CatchWeight(float(np.exp(log_scale)), float(power), year_effects(mean_by_year(residuals)))
