"""A fit's results as tables."""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
from jaxtyping import Float

from mse_engine.fitting.age_length.fit import Fit, data_points, squares_at
from mse_engine.fitting.age_length.hindcast import Hindcast
from mse_engine.fitting.age_length.observations import Observations
from mse_engine.stock.age_length.fleets import mean_f
from mse_engine.stock.age_length.grid import MATURE, QUARTERS

SERIES = ("ssb", "recruitment", "f", "reference_biomass")


class Estimate(NamedTuple):
    """One set of parameters, the history that it gives, and the stock on 1 January after the last whole year."""

    values: dict[str, float]
    history: pd.DataFrame
    numbers: Float[np.ndarray, "stage age length"]


def estimate(fit: Fit, values: dict[str, float] | None = None) -> Estimate:
    """At the fit's own values, or at others."""
    values, observations = values or fit.values, fit.score.observations
    past = fit.evaluate(values).history
    start = past.numbers[observations.whole_years * QUARTERS]
    return Estimate(values, _history(past, values, observations), np.asarray(start))


def _history(past: Hindcast, values: dict[str, float], observations: Observations) -> pd.DataFrame:
    settings, grid, years = observations.settings, observations.settings.grid, observations.years
    biomass = past.numbers[:-1].sum(2) * past.dynamics.weight[:, 0]
    fished = past.numbers[:-1].sum(1)[:, grid.rows(settings.f_ages)]
    with jax.enable_x64(True):
        f = np.asarray(mean_f(jnp.moveaxis(fished, 0, -1), past.taken.T[None]))
    # A year that is still under way has no catch or F yet.
    whole = np.where(np.arange(len(years)) < observations.whole_years, 1, np.nan)
    return pd.DataFrame(
        {
            "year": years,
            "ssb": biomass[::QUARTERS, MATURE].sum(1),
            "recruitment": [values[f"recruitment_{year}"] for year in years],
            "f": f.reshape(-1, QUARTERS).mean(1) * whole,
            "catch": (biomass.sum(1) * past.taken).reshape(len(years), -1).sum(1) * whole,
            "biomass": biomass[::QUARTERS].sum((1, 2)),
            "reference_biomass": biomass[1::QUARTERS].sum(1) @ grid.at_least(settings.reference_length),
            "shortfall": past.shortfall.reshape(-1, QUARTERS).sum(1).round(3) + 0.0,
        }
    )


def history_table(best: Estimate, draws: Sequence[Estimate]) -> pd.DataFrame:
    table = best.history.copy()
    for name in SERIES if draws else ():
        table[f"{name}_p05"], table[f"{name}_p95"] = np.quantile([d.history[name] for d in draws], [0.05, 0.95], axis=0)
    return table


def parameter_table(fit: Fit, draws: Sequence[Estimate]) -> pd.DataFrame:
    score, x = fit.score, fit.minimum.x
    table = pd.DataFrame(list(score.bounds.values())).assign(
        name=list(score.bounds), estimate=list(fit.values.values())
    )
    table["sd"] = pd.DataFrame([draw.values for draw in draws], columns=table.name, dtype=float).std().to_numpy()
    on_bound = dict(zip(score.free, (x < score.lower + 1e-8) | (x > score.upper - 1e-8), strict=True))
    table["status"] = ["fixed" if n not in on_bound else "on bound" if on_bound[n] else "estimated" for n in table.name]
    return table[["name", "estimate", "sd", "status", "start", "min", "max"]].rename(
        columns={"min": "lower", "max": "upper"}
    )


def component_table(fit: Fit) -> pd.DataFrame:
    """`best_squares` is what a component reached when its group was overweighted."""
    names, sample = fit.score.observations.names, fit.sample
    squares = fit.evaluate().squares
    trials = {group: squares_at(fit.score, trial.x, sample) for group, trial in fit.trials.items()}
    best = {name: reached[names.index(name)] for group, reached in trials.items() for name in group}
    return pd.DataFrame(
        {
            "component": names,
            "points": data_points(sample),
            "squares": squares,
            "best_squares": [best.get(name, np.nan) for name in names],
            "weight": sample.weights,
            "score": sample.weights * squares,
        }
    )


def residual_table(fit: Fit) -> pd.DataFrame:
    """Indices, shares of the catch and shares mature, observed and fitted. A length is its class's lower limit."""
    observations, tables = fit.score.observations, []
    grid = observations.settings.grid
    for name, component, (observed, fitted, residuals) in zip(
        observations.names, fit.sample.components, fit.evaluate().comparisons, strict=True
    ):
        cells = np.indices(observed.shape).reshape(observed.ndim, -1)
        year, quarter = np.divmod(np.asarray(component.steps)[cells[0]], QUARTERS)
        table = pd.DataFrame({"component": name, "year": observations.years[year], "quarter": quarter + 1})
        table = table.assign(observed=np.ravel(observed), predicted=np.ravel(fitted), residual=np.ravel(residuals))
        if name.startswith("maturity_"):
            table["length"] = grid.length_range[0] + cells[2] * (
                observations.settings.maturity_step or grid.length_step
            )
            table = table[(cells[1] == MATURE) & (observed.sum(1) > 0)[cells[0], cells[2]]]
        elif observed.ndim > 1:
            table["length"] = grid.length_range[0] + cells[2] * grid.length_step
            table["age"] = grid.ages[cells[1]] if name.startswith("age_lengths_") else np.nan
        tables.append(table)
    columns = ["component", "year", "quarter", "age", "length", "observed", "predicted", "residual"]
    return pd.concat(tables).reindex(columns=columns)
