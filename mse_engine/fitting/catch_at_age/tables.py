"""A fit's results as tidy tables."""

from typing import Any

import numpy as np
import pandas as pd

from mse_engine.fitting.catch_at_age.draws import Draws
from mse_engine.fitting.catch_at_age.fit import Fit
from mse_engine.fitting.catch_at_age.retrospective import Retrospective


def history_table(draws: Draws) -> pd.DataFrame:
    """The estimates, with the 5th and 95th percentiles of the draws. Catch is as observed, wherever it was."""
    fit, total = draws.fit, draws.fit.comparisons["total_catch"]
    years = fit.problem.years
    columns = {
        "year": years,
        **fit.series(),
        "catch": fit.catch,
        "biomass": (fit.population.numbers * fit.problem.observations.stock_weight).sum(axis=1),
        "catch_fitted": total.predicted,
    }
    for name, values in fit.series(draws.population).items():
        columns[f"{name}_p05"], columns[f"{name}_p95"] = np.quantile(values, [0.05, 0.95], axis=0)
    return pd.DataFrame(
        columns | {"basis": np.where(years <= fit.problem.settings.last_year, "fitted", "assessment year")}
    )


def at_age_table(fit: Fit) -> pd.DataFrame:
    year, age = np.meshgrid(fit.problem.years, fit.problem.data.ages, indexing="ij")
    population = fit.population
    columns: dict[str, Any] = {
        "year": year,
        "age": age,
        "stock_numbers": population.numbers,
        "f": population.f,
        "m": population.m,
    }
    return pd.DataFrame({name: np.ravel(values) for name, values in columns.items()})


def residual_table(fit: Fit) -> pd.DataFrame:
    """`residual` is log observed over predicted, and `standardised` that over its sd. Recruits are by year class."""
    years, data, cells = fit.problem.years, fit.problem.data, fit.problem.model.surveys
    by_age = np.array([survey.kind == "numbers" for survey in data.surveys], bool)[cells.survey]
    year, age = np.meshgrid(years, data.ages, indexing="ij")
    places = {
        "catch_at_age": {"year": year, "age": age},
        "total_catch": {"year": years},
        "surveys": {
            "survey": np.array([survey.name for survey in data.surveys], object)[cells.survey],
            "year": years[cells.year],
            "age": np.where(by_age, data.ages[cells.age], np.nan),
        },
        "recruitment": {"year": years},
    }
    tables = []
    for name, place in places.items():
        part = fit.comparisons.get(name)
        if part is not None:
            values = {"observed": part.observed, "predicted": part.predicted, "residual": part.residual}
            columns = place | values | {"standardised": part.residual / np.exp(part.log_sd)}
            table = pd.DataFrame({key: np.asarray(column)[part.seen] for key, column in columns.items()})
            tables.append(table.assign(component=name.removesuffix("s")))
    order = ["component", "survey", "year", "age", "observed", "predicted", "residual", "standardised"]
    return pd.concat([table for table in tables if len(table)], ignore_index=True).reindex(columns=order)


def parameter_table(draws: Draws) -> pd.DataFrame:
    problem, minimum = draws.fit.problem, draws.fit.minimum
    low, high = np.quantile(draws.x, [0.05, 0.95], axis=0)
    columns = {
        "name": problem.labels,
        "estimate": minimum.x,
        "sd": (draws.x - minimum.x).std(axis=0),
        "p05": low,
        "p95": high,
    }
    columns |= {
        "lower": problem.lower,
        "upper": problem.upper,
        "status": np.where(minimum.on_bound, "on bound", "estimated"),
    }
    table = pd.DataFrame(columns)[problem.lower < problem.upper]
    if draws.mixing is None:
        return table.assign(r_hat=np.nan, effective_size=np.nan)
    return table.assign(r_hat=draws.mixing.r_hat[:-1], effective_size=draws.mixing.effective_size[:-1])


def retrospective_table(retrospective: Retrospective) -> pd.DataFrame:
    """Each peel up to its own assessment year. Peel 0 is the full fit."""
    tables = []
    for number, fit in enumerate((retrospective.fit, *retrospective.peels)):
        columns = {"peel": number, "year": fit.problem.years, **fit.series(), "converged": int(fit.minimum.converged)}
        tables.append(pd.DataFrame(columns)[: int(fit.problem.observations.last_year) + 2])
    return pd.concat(tables, ignore_index=True)


def diagnostics(draws: Draws, retrospective: Retrospective) -> dict[str, float]:
    fit, minimum = draws.fit, draws.fit.minimum
    found = {
        "converged": minimum.converged,
        "remaining_decrease": minimum.remaining,
        "largest_gradient": np.abs(minimum.gradient[(minimum.lower < minimum.upper) & ~minimum.on_bound]).max(),
        "hessian_positive_definite": minimum.positive_definite,
        "parameters": (minimum.lower < minimum.upper).sum(),
        "parameters_on_bound": minimum.on_bound.sum(),
        "objective": minimum.value,
        **{f"objective_{name}": value for name, value in fit.components.items()},
        "last_ssb_log_sd": draws.last_ssb_log_sd,
        **retrospective.diagnostics,
    }
    mixing = draws.mixing
    if mixing:
        sizes = dict(zip(mixing.labels, mixing.effective_size, strict=True))
        found |= {"largest_r_hat": mixing.r_hat.max(), "smallest_effective_size": mixing.effective_size.min()}
        for name in ("log_rmax", "log_ssb_break", "last_ssb"):
            found |= {f"effective_size_{name.removeprefix('log_')}": sizes[name]} if name in sizes else {}
        found |= {"divergences": mixing.divergences, "transitions": mixing.transitions}
    return {name: float(value) for name, value in found.items()}
