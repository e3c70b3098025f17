"""Does the catch-at-age fit recover known parameters, and do its intervals cover them?"""

import numpy as np
import pandas as pd

from experiments import simulated_stock as known
from experiments.tools import table
from mse_engine.fitting.catch_at_age.choices import Choices, choose
from mse_engine.fitting.catch_at_age.draws import Draws, hessian_draws
from mse_engine.fitting.catch_at_age.fit import fit

DATA_SETS, DRAWS = 200, 300


def quantities(draws: Draws, truth: known.Truth) -> dict[str, tuple[np.ndarray, float]]:
    """Each quantity's draws and its true value."""
    series, parameters = draws.fit.series(draws.population), draws.parameters
    return {
        "SSB, first year": (series["ssb"][:, 0], truth.ssb[0]),
        "SSB, middle year": (series["ssb"][:, 15], truth.ssb[15]),
        "SSB, last catch year": (series["ssb"][:, -2], truth.ssb[-2]),
        "SSB, assessment year": (series["ssb"][:, -1], truth.ssb[-1]),
        "F, middle year": (series["f"][:, 15], truth.mean_f[15]),
        "F, last catch year": (series["f"][:, -2], truth.mean_f[-2]),
        "Recruits, last catch year": (series["recruitment"][:, -2], truth.numbers[-2, 0]),
        "Catchability, age 4": (np.exp(parameters["log_q"][:, 3]), known.CATCHABILITY[3]),
        "Survey correlation": (parameters["survey_correlation"][:, 0], known.SURVEY_CORRELATION),
        "Survey sd, age 4": (np.exp(parameters["log_survey_sd"][:, 1]), known.SURVEY_SD),
        "Catch sd, age 4": (np.exp(parameters["log_catch_sd"][:, 1]), known.CATCH_SD),
        "Rmax": (np.exp(parameters["log_rmax"]), known.RMAX),
        "Break": (np.exp(parameters["log_ssb_break"]), known.SSB_BREAK),
        "Recruitment sd": (np.exp(parameters["log_recruitment_sd"]), known.RECRUITMENT_SD),
    }


def outcomes(data_sets: int, count: int = DRAWS) -> pd.DataFrame:
    """A row for each data set and quantity."""
    rows = []
    for seed in range(data_sets):
        data, truth = known.simulate(seed)
        fitted = fit(*choose(data, Choices(selection_period_ends=(known.PERIOD_END,))))
        for name, (draws, true) in quantities(hessian_draws(fitted, count, seed), truth).items():
            low, median, high = np.quantile(draws, [0.05, 0.5, 0.95])
            rows.append((name, median / true - 1, low <= true <= high, fitted.minimum.converged))
    return pd.DataFrame(rows, columns=["quantity", "error", "covered", "converged"])


def section() -> str:
    found = outcomes(DATA_SETS)
    by_quantity = found.groupby("quantity", sort=False)
    summary = pd.DataFrame(
        {
            "Median error": by_quantity.error.median().map("{:+.1%}".format),
            "sd of error": by_quantity.error.std().map("{:.1%}".format),
            "90% interval covers": by_quantity.covered.mean().map("{:.0%}".format),
        }
    )
    return f"""## The catch-at-age fit on simulated data

{DATA_SETS} data sets come from `experiments/simulated_stock.py`, which shares no code with the fit: 30 years, ages
1-8+, two selection periods, a survey at age with correlated errors and gaps, and an SSB index. Each is fitted with the
default settings and the true selection periods; {found.converged.mean():.1%} converge. Errors are those of the median
of {DRAWS} draws from the Hessian. With this many data sets, a true coverage of 90% shows as 86% to 94%.

{table(summary.rename_axis("Quantity").reset_index())}

The sds of the catch and the survey come out low because the fit adds a resolution before taking logarithms, which
shrinks the residuals, and the simulator does not.
"""
