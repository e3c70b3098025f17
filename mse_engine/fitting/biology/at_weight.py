"""Maturity and selection as logistic curves in the log of stock weight, as in Icelandic haddock's stock annex."""

from dataclasses import dataclass

import numpy as np

from mse_engine.core.arrays import Floats
from mse_engine.core.errors import InputError
from mse_engine.fitting.biology.regression import check_estimable, logistic, logistic_regression, mean_by_year

SLOPES = (0.05, 50)


@dataclass(frozen=True)
class Ogive:
    """logit(share) = slope (ln W - ln weight_50)"""

    slope: float
    weight_50: float

    def at(self, weight: Floats) -> Floats:
        return logistic(self.slope * np.log(weight / self.weight_50))


def fit_maturity_at_weight(weight: Floats, maturity: Floats) -> Ogive:
    known = np.isfinite(weight + maturity)
    predictors = np.column_stack([np.ones(known.sum()), np.log(weight[known])])
    check_estimable(predictors, "maturity at weight")
    intercept, slope = logistic_regression(predictors, maturity[known], "maturity at weight")
    if slope < SLOPES[0]:
        raise InputError("Maturity does not rise with weight at these ages. Choose other biology.ages, or do without.")
    return Ogive(float(slope), float(np.exp(-intercept / slope)))


def fit_selection_at_weight(weight: Floats, f: Floats) -> tuple[Ogive, float]:
    """F[y, a] = F[y] selection(W[y, a]), by least squares on the logs. It also gives the sd of the residuals."""
    from scipy.optimize import least_squares  # slow to import, and most fits have no use for it

    log_f = np.log(np.where(f > 0, f, np.nan))
    known = np.isfinite(weight + log_f)
    log_weights = np.log(weight[known])
    check_estimable(np.column_stack([np.ones(known.sum()), log_weights]), "selection at weight")

    def residuals(logs: Floats) -> Floats:
        gaps = log_f - np.log(Ogive(*np.exp(logs)).at(weight))
        # Each year's best ln F[y] is its mean gap.
        return (gaps - mean_by_year(gaps)[:, None])[known]

    lower, upper = [np.log(SLOPES[0]), log_weights.min() - 2], [np.log(SLOPES[1]), log_weights.max() + 2]
    best = least_squares(residuals, [np.log(3), np.median(log_weights)], bounds=(lower, upper))
    return Ogive(*np.exp(best.x).tolist()), float(best.fun.std())
