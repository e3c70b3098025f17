"""SAM's states, as both the package stockassessment and FLSAM keep them."""

from collections.abc import Sequence

import numpy as np

from mse_engine.core.arrays import Floats, Integers
from mse_engine.data.reported import LastYearErrors, Reported


def f_by_fleet(log_f: Floats, keys: Integers) -> Floats:
    """[fleet, year, age] from log F as [state, year]. `keys` is [fleet, age], with -1 where a fleet has no F."""
    return np.where(keys[:, :, None] >= 0, np.exp(log_f)[keys], 0).transpose(0, 2, 1)


def last_year_errors(year: int, covariance: Floats, keys: Integers, log_f: Floats) -> LastYearErrors | None:
    """From the covariance of a year's log numbers and F states, and that year's log F by state. None if it is unfit.

    To first order, the error of an age's log F is the mean of its fleets' errors, weighted by their shares of that F.
    """
    ages, states = keys.shape[1], len(log_f)
    if covariance.shape != (ages + states, ages + states) or not (np.abs(covariance) < 100).all():
        return None
    f = f_by_fleet(log_f[:, None], keys)[:, 0]
    shares = np.divide(f, f.sum(axis=0), out=np.zeros_like(f), where=f > 0)
    to_ages = np.zeros((2 * ages, ages + states))
    to_ages[:ages, :ages] = np.eye(ages)
    for (fleet, age), state in np.ndenumerate(keys):
        if state >= 0:
            to_ages[ages + age, ages + state] += shares[fleet, age]
    if not np.isfinite(to_ages).all():
        return None
    return LastYearErrors(year=year, covariance=to_ages @ covariance @ to_ages.T)


def reported_series(years: Integers, names: Sequence[str], values: Floats, sds: Floats) -> Reported:
    """From the list of derived values, in which each series repeats its name. The catch may lack the last year."""

    def series(name: str, figures: Floats) -> Floats:
        own = [figure for own_name, figure in zip(names, figures, strict=False) if own_name == name]
        return np.array([*own, *[np.nan] * len(years)])[: len(years)]

    last_sd = series("logssb", sds)[-1]
    return Reported(
        years=years,
        ssb=np.exp(series("logssb", values)),
        mean_f=np.exp(series("logfbar", values)),
        catch=np.exp(series("logCatch", values)),
        last_ssb_sd=float(last_sd) if 0 < last_sd < 10 else None,
    )
