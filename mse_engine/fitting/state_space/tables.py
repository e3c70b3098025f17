"""A state-space fit's results as tidy tables, with the columns that the catch-at-age model's have."""

from typing import Any

import numpy as np
import pandas as pd

from mse_engine.core.arrays import Floats
from mse_engine.data.gaps import on_years
from mse_engine.fitting.state_space.fit import Fit
from mse_engine.fitting.state_space.retrospective import Retrospective
from mse_engine.fitting.state_space.uncertainty import Draws, StandardErrors


def catch_multipliers(fit: Fit) -> Floats:
    """True over reported catch, as [year, age]."""
    model, catch = fit.problem.model, fit.problem.model.fleets[0]
    multipliers = np.ones((model.years, model.ages))
    for row, year, place in catch.log_multipliers:
        multipliers[year, catch.ages[row]] = np.exp(fit.parameters[place])
    return multipliers[: len(fit.years)]


def history_table(draws: Draws, errors: StandardErrors) -> pd.DataFrame:
    """The estimates, with the 5th and 95th percentiles of the draws. Catch is as reported, wherever it was."""
    fit, problem, count = draws.fit, draws.fit.problem, len(draws.fit.years)
    past = fit.years <= problem.settings.last_year
    reported = on_years(problem.stock.catch, problem.stock.years, fit.years)
    fitted = fit.evaluation.catch[:count]
    numbers = np.exp(fit.evaluation.stock.log_numbers)
    columns = {
        "year": fit.years,
        **fit.series(),
        "catch": np.where(past & (reported > 0), reported, fitted),
        "biomass": (numbers * problem.data.stock_weight).sum(axis=0)[:count],
        "catch_fitted": fitted,
    }
    for name, values in draws.series().items():
        columns[f"{name}_p05"], columns[f"{name}_p95"] = np.quantile(values, [0.05, 0.95], axis=0)
    columns |= {f"{name}_log_sd": errors.series[name] for name in fit.series()}
    return pd.DataFrame(columns | {"basis": np.where(past, "fitted", "assessment year")})


def at_age_table(fit: Fit, errors: StandardErrors) -> pd.DataFrame:
    model, stock = fit.problem.model, fit.evaluation.stock
    f_states = np.array(model.f_states)
    age, year = np.meshgrid(fit.problem.stock.ages, fit.problem.years, indexing="ij")
    columns: dict[str, Any] = {
        "year": year,
        "age": age,
        "stock_numbers": np.exp(stock.log_numbers),
        "f": stock.f,
        "m": fit.problem.data.m,
        "stock_numbers_log_sd": errors.states[: model.ages],
        "f_log_sd": np.where(f_states[:, None] >= 0, errors.states[model.ages + f_states], np.nan),
    }
    return pd.DataFrame({name: values.T[: len(fit.years)].ravel() for name, values in columns.items()})


def residual_table(fit: Fit) -> pd.DataFrame:
    """`residual` is log observed over predicted, at the estimated states, and `standardised` that over its sd.

    The process errors are there too: estimated numbers against what the year before leads one to expect.
    """
    problem, model, found = fit.problem, fit.problem.model, fit.evaluation
    ages, tables = problem.stock.ages, []

    def add(component: str, survey: Any, years: Any, row_ages: Any, observed: Any, predicted: Any, log_sd: Any) -> None:
        residual = observed - predicted
        columns = {
            "year": years,
            "age": np.asarray(row_ages, float)[:, None],
            "observed": np.exp(observed),
            "predicted": np.exp(predicted),
            "residual": residual,
            "standardised": residual / np.exp(log_sd),
        }
        seen = np.isfinite(residual).T
        cells = {name: np.broadcast_to(values, residual.shape).T[seen] for name, values in columns.items()}
        tables.append(pd.DataFrame({"component": component, "survey": survey, **cells}))

    for fleet, name in zip(model.fleets, problem.fleet_names, strict=True):
        component, survey = ("catch_at_age", np.nan) if fleet.timing is None else ("survey", name)
        row_ages = [np.nan] if fleet.biomass else ages[list(fleet.ages)]
        rows = fleet.rows
        observed = problem.data.observed[rows]
        add(component, survey, problem.years, row_ages, observed, found.predicted[rows], found.log_sd[rows])

    later = slice(1, len(fit.years))
    estimated, expected = found.stock.log_numbers[:, later], found.expected_log_numbers[:, later]
    log_sd = fit.parameters[list(model.log_numbers_sd), None]
    add("survival", np.nan, problem.years[later], ages[1:], estimated[1:], expected[1:], log_sd[1:])
    if model.recruitment != "random_walk":
        add("recruitment", np.nan, problem.years[later] - ages[0], [np.nan], estimated[:1], expected[:1], log_sd[:1])
    return pd.concat(tables, ignore_index=True)


def parameter_table(draws: Draws) -> pd.DataFrame:
    fit, minimum = draws.fit, draws.fit.minimum
    low, high = np.quantile(draws.parameters, [0.05, 0.95], axis=0)
    status = np.select(
        [minimum.lower == minimum.upper, minimum.on_bound, fit.undetermined],
        ["fixed", "on bound", "not determined"],
        "estimated",
    )
    columns: dict[str, Any] = {
        "name": fit.problem.labels,
        "estimate": minimum.x,
        "sd": minimum.sd,
        "p05": low,
        "p95": high,
    }
    columns |= {"lower": minimum.lower, "upper": minimum.upper, "status": status}
    columns |= {"r_hat": np.nan, "effective_size": np.nan, "used_for": fit.problem.uses}
    return pd.DataFrame(columns).sort_values("name", key=lambda names: names.str.split().str[0], kind="stable")


def retrospective_table(retrospective: Retrospective) -> pd.DataFrame:
    """Each peel up to its own assessment year. Peel 0 is the full fit."""
    tables = []
    for number, fit in enumerate((retrospective.fit, *retrospective.peels)):
        tables.append(
            pd.DataFrame({"peel": number, "year": fit.years, **fit.series(), "converged": int(fit.converged)})
        )
    return pd.concat(tables, ignore_index=True)


def last_ssb_log_sd(fit: Fit, errors: StandardErrors) -> float:
    """In the assessment year."""
    return float(errors.series["ssb"][fit.problem.settings.last_year + 1 - fit.years[0]])


def diagnostics(fit: Fit, errors: StandardErrors, retrospective: Retrospective) -> dict[str, float]:
    minimum, model = fit.minimum, fit.problem.model
    estimated = minimum.lower < minimum.upper
    found = {
        "converged": fit.converged,
        "remaining_decrease": minimum.remaining,
        "largest_gradient": np.abs(minimum.gradient[estimated & ~minimum.on_bound]).max(initial=0),
        "hessian_positive_definite": minimum.positive_definite,
        "parameters": estimated.sum(),
        "parameters_on_bound": minimum.on_bound.sum(),
        "states": model.states * len(fit.years),
        "observations": np.isfinite(fit.problem.data.observed).sum(),
        "objective": minimum.value,
        "aic": 2 * (minimum.value + estimated.sum()),
        "last_ssb_log_sd": last_ssb_log_sd(fit, errors),
        **retrospective.diagnostics,
    }
    return {name: float(value) for name, value in found.items()}
