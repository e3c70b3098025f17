"""The regressions that the biological models share."""

from typing import NamedTuple

import numpy as np

from mse_engine.core.arrays import Floats
from mse_engine.core.errors import InputError

MOST_STEPS = 100
LARGEST_LOGIT = 30
LARGEST_AUTOCORRELATION = 0.95


class YearEffects(NamedTuple):
    """An AR(1) process, with its marginal sd."""

    sd: float
    autocorrelation: float


def year_effects(by_year: Floats) -> YearEffects:
    """The process of a series that may have gaps."""
    deviations = by_year - np.nanmean(by_year)
    squares = np.nansum(deviations**2)
    if squares < 1e-12:
        return YearEffects(0.0, 0.0)
    sd = np.sqrt(squares / (np.isfinite(by_year).sum() - 1))
    autocorrelation = np.nansum(deviations[1:] * deviations[:-1]) / squares
    return YearEffects(float(sd), float(np.clip(autocorrelation, -LARGEST_AUTOCORRELATION, LARGEST_AUTOCORRELATION)))


def mean_by_year(table: Floats) -> Floats:
    """Over the ages that have a value. NaN for a year with none."""
    count = np.isfinite(table).sum(axis=1)
    return np.nansum(table, axis=1) / np.where(count > 0, count, np.nan)


def check_estimable(predictors: Floats, model: str) -> None:
    observations, coefficients = predictors.shape
    if observations < coefficients + 2 or np.linalg.matrix_rank(predictors) < coefficients:
        raise InputError(
            f"The data have too few different values to fit {model}. Widen biology.ages or biology.from_year, or do"
            " without this model."
        )


def logistic(logit: Floats) -> Floats:
    return 1 / (1 + np.exp(-np.clip(logit, -LARGEST_LOGIT, LARGEST_LOGIT)))


def logistic_regression(predictors: Floats, shares: Floats, model: str, penalty: Floats | None = None) -> Floats:
    """The coefficients b of logit(share) = predictors b, with each share counting alike, less a penalty of b'Pb / 2.

    This is a quasi-binomial model, fitted by iteratively reweighted least squares. Shares of 0 and 1 need no special
    care, as they would if their logits were taken.
    """
    count = predictors.shape[1]
    penalty = np.zeros((count, count)) if penalty is None else penalty
    logit = np.log((shares + 0.1) / (1.1 - shares))
    for _ in range(MOST_STEPS):
        fitted = logistic(logit)
        weights = fitted * (1 - fitted)
        working = weights * logit + shares - fitted
        information = predictors.T @ (weights[:, None] * predictors)
        coefficients = np.linalg.lstsq(information + penalty, predictors.T @ working, rcond=None)[0]
        before, logit = logit, predictors @ coefficients
        if np.abs(logit - before).max() < 1e-6:
            return coefficients.astype(float)
    raise InputError(f"{model.capitalize()} has no best fit, as when all shares are 0 or 1. Do without this model.")
