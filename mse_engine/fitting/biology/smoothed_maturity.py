"""Maturity without its noise from year to year, as in Icelandic saithe's stock annex (2019).

    logit P[a, y] = alpha + beta a + s(y, df)

s is a cubic smoothing spline. As in R's package gam, `df` leaves out the constant, so that 1 is a straight line.
"""

import numpy as np

from mse_engine.core.arrays import Floats
from mse_engine.core.errors import InputError
from mse_engine.fitting.biology.regression import check_estimable, logistic, logistic_regression

MODEL = "smoothed maturity"
FEWEST_YEARS = 5
YEARS_PER_DEGREE = 5  # the annex has 7 degrees of freedom for 35 years, and adds one every fifth year
EARLY_YEARS = 14  # whose mean the annex takes for the years before the survey
LOG_SMOOTHING = (-15, 18)  # from a curve through every year to a straight line
ROUNDS = 4  # of choosing the smoothing for the fit's weights, and fitting with that smoothing


def _roughness(years: int) -> Floats:
    """K, such that s'Ks is the integral of the squared second derivative of the natural spline through yearly s."""
    second_differences = np.diff(np.eye(years), 2, axis=0)
    inner = years - 2
    overlaps = 2 / 3 * np.eye(inner) + (np.eye(inner, k=1) + np.eye(inner, k=-1)) / 6
    return second_differences.T @ np.linalg.solve(overlaps, second_differences)


def _smoothing(weights: Floats, roughness: Floats, df: float) -> float:
    """The multiplier of the roughness at which the smoother has a trace of df + 1, for years of these weights."""
    from scipy.optimize import brentq  # slow to import, and most fits have no use for it

    def excess(log_smoothing: float) -> float:
        smoother = np.linalg.solve(np.diag(weights) + np.exp(log_smoothing) * roughness, np.diag(weights))
        return np.trace(smoother) - 1 - df

    least, most = LOG_SMOOTHING
    return float(np.exp(most if excess(most) >= 0 else brentq(excess, least, most)))


def smooth_maturity(maturity: Floats, df: float | None = None) -> tuple[Floats, float]:
    """The fitted table, and its degrees of freedom. Years after the last observed one are like that year."""
    observed = np.flatnonzero(np.isfinite(maturity).any(axis=1))
    if len(observed) < FEWEST_YEARS:
        raise InputError(f"Smoothed maturity needs {FEWEST_YEARS} years of maturity. Do without this model.")
    df = df or max(1, round(len(observed) / YEARS_PER_DEGREE))
    if not 1 <= df <= len(observed) - 2:
        raise InputError(f"biology.maturity_df is {df:g}. Give 1 to {len(observed) - 2}, for these years.")

    first, last = observed[[0, -1]]
    table = maturity[first : last + 1]
    years, ages = table.shape
    year, age = np.nonzero(np.isfinite(table))
    check_estimable(np.column_stack([np.ones(len(age)), age, year]), MODEL)
    # The coefficients are alpha + s(y) for each year, and then beta.
    predictors = np.column_stack([year[:, None] == np.arange(years), age])
    roughness = _roughness(years)
    fitted = np.full(table.shape, 0.5)
    for _ in range(ROUNDS):
        weights = np.bincount(year, (fitted * (1 - fitted))[year, age], minlength=years).astype(float)
        penalty = np.pad(_smoothing(weights, roughness, df) * roughness, (0, 1))
        coefficients = logistic_regression(predictors, table[year, age], MODEL, penalty)
        fitted = logistic(coefficients[:-1, None] + coefficients[-1] * np.arange(ages))

    before = np.tile(fitted[:EARLY_YEARS].mean(axis=0), (first, 1))
    after = np.tile(fitted[-1], (len(maturity) - last - 1, 1))
    return np.vstack([before, fitted, after]), df
