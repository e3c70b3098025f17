"""The state-space model inside the loop.

A pilot fits the history once, in float64. Each replicate starts from its estimates and its Hessian, and from then on
hands its own estimates and curvature from year to year.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mse_engine.core.errors import InputError
from mse_engine.data.stock_data import StockData
from mse_engine.feedback.refits import Estimate, Fitted, no_estimate, sample_rows
from mse_engine.fitting.state_space import equations
from mse_engine.fitting.state_space.fit import curvature_of, fit
from mse_engine.fitting.state_space.model import Data, Model
from mse_engine.fitting.state_space.problem import Problem, set_up
from mse_engine.fitting.state_space.search import Limits, Start, search
from mse_engine.fitting.state_space.settings import Settings
from mse_engine.observation.design import Surveys
from mse_engine.observation.samples import Samples
from mse_engine.stock.fishing import TINY

# The fall in the objective that a step may still promise. It leaves any parameter within 0.06 of its own sd.
TOLERANCE = 2e-3
STATE_TOLERANCE = 1e-2
# float32 cannot factorise the Hessian of an sd that is next to 0, or of a correlation that is next to 1.
LEAST_LOG_SD = float(np.log(0.01))
LOWER_BOUNDS = {
    **dict.fromkeys(("log_f_sd", "log_numbers_sd", "log_observation_sd"), LEAST_LOG_SD),
    "log_age_distance": -5.0,
}
MOST_ATANH_CORRELATION = 3.0
SELECTION_YEARS = 3  # whose mean F at age the forecast takes
RECRUITMENT_YEARS = 20  # whose median recruitment it takes, where the model has a random walk


class Search(NamedTuple):
    accepted: Start  # the last fit that converged, carried forward to this year
    reached: Start  # where the last search stopped, converged or not
    failed: Array
    steps: Array


class StateSpaceRefits(NamedTuple):
    model: Model
    first_year: int
    past_years: int
    data: Data
    pilot: Start
    lower: Any
    upper: Any
    # For each row: its place among the catch at age and then the indices, or -1, and whether it has this year's.
    sample_row: Any
    lag: Any
    history_cell: Any  # [row, year]: the place of each survey value in a simulated history, or -1
    first_recruitment_year: int | None

    def begin(self, coming_years: int, history: Any, m: Array | None) -> Fitted:
        known = self.data
        if history is not None:
            known = known._replace(observed=self._observed_in(history.observations))
        if m is not None:
            known = known._replace(m=jnp.broadcast_to(m[:, None], known.m.shape))
        first = Search(self.pilot, self.pilot, jnp.zeros((), bool), jnp.zeros((), jnp.int32))
        return Fitted(known, first, no_estimate(self.model.ages, coming_years))

    def _observed_in(self, history: Any) -> Array:
        catch = history.catch_numbers[: self.past_years, np.array(self.model.fleets[0].ages)].T
        values = jnp.append(history.indices, jnp.nan)[self.history_cell].at[: len(catch), : self.past_years].set(catch)
        return _logs(values)

    def assess(self, year: Array, fitted: Fitted, samples: Samples, max_steps: Array) -> Fitted:
        year = year - self.first_year
        columns = {name: getattr(fitted.known, name).at[:, year].set(row) for name, row in samples.biology.items()}
        known = fitted.known._replace(last_year=year.astype(fitted.known.last_year.dtype), **columns)
        is_new = year > self.past_years

        def with_new_data() -> tuple[Data, Start, Start]:
            values = jnp.concatenate([samples.catch_at_age, samples.indices, jnp.full(1, jnp.nan)])[self.sample_row]
            observed = known.observed.at[jnp.arange(len(values)), year - 1 + self.lag].set(_logs(values))
            # A closed fishery gives no samples, and is taken to stay closed until its catch says otherwise.
            was_open = jnp.isfinite(samples.catch_at_age).any()
            fished = jnp.where(jnp.arange(self.model.years)[None] >= year - 1, was_open, known.fished)
            more = known._replace(observed=observed, fished=fished)
            accepted = self._carried_forward(fitted.search.accepted, more, samples.total_catch)
            return more, accepted, self._carried_forward(fitted.search.reached, more, samples.total_catch)

        known, accepted, reached = jax.lax.cond(is_new, with_new_data, lambda: (known, *fitted.search[:2]))
        found = self._refit(accepted, reached, known, max_steps)
        return Fitted(known, found, self._read(found.accepted, known, len(fitted.estimate.recruits)))

    def _carried_forward(self, start: Start, known: Data, total_catch: Array) -> Start:
        """A year on: last year's F is scaled by the reported over the predicted catch, and the new year is expected."""
        model, year, ages = self.model, known.last_year, self.model.ages
        predicted = equations.catch_in_tonnes(equations.stock_of(start.states, model, known), known)[year - 1]
        log_ratio = jnp.clip(jnp.log(total_catch + TINY) - jnp.log(predicted + TINY), -1, 1)
        log_f = start.states[ages:, year - 1] + log_ratio
        states = start.states.at[ages:, year - 1].set(log_f).at[ages:, year].set(log_f)
        terms = equations.terms_of(start.parameters, model, known)
        expected = equations.expected_log_numbers(equations.stock_of(states, model, known), terms, model, known)
        return start._replace(states=states.at[:ages, year].set(expected[:, year]))

    def _refit(self, accepted: Start, reached: Start, known: Data, max_steps: Array) -> Search:
        """A fit that fails leaves `accepted` as it was. Next year's goes on from its end, with the pilot's Hessian."""
        found = search(
            reached, Limits(self.lower, self.upper, max_steps, TOLERANCE, STATE_TOLERANCE), self.model, known
        )
        end = Start(found.parameters, found.marginal.states, found.curvature)
        converged = found.remaining <= TOLERANCE
        accepted = _either(converged, end, accepted)
        stopped = _either(jnp.isfinite(found.marginal.value), end, accepted)._replace(curvature=self.pilot.curvature)
        return Search(accepted, _either(converged, end, stopped), ~converged, found.evaluations)

    def _read(self, fitted: Start, known: Data, coming_years: int) -> Estimate:
        model, year = self.model, known.last_year
        stock = equations.stock_of(fitted.states, model, known)
        recent_f = jax.lax.dynamic_slice_in_dim(stock.f, year - SELECTION_YEARS, SELECTION_YEARS, axis=1)
        numbers, m = (jax.lax.dynamic_slice_in_dim(table.T, year - 1, 2) for table in (stock.log_numbers, known.m))
        f = jnp.stack([recent_f[:, -1] * known.fished[0, year - 1], recent_f.mean(axis=1)])
        return Estimate(jnp.exp(numbers), f, m, jnp.exp(self._log_recruits(fitted, stock, known, coming_years)))

    def _log_recruits(self, fitted: Start, stock: equations.Stock, known: Data, coming_years: int) -> Array:
        model, year = self.model, known.last_year
        if model.recruitment == "random_walk" or self.first_recruitment_year is not None:
            first = year + 1 - RECRUITMENT_YEARS
            if self.first_recruitment_year is not None:
                first = self.first_recruitment_year - self.first_year
            years = jnp.arange(model.years)
            counted = jnp.where((first <= years) & (years <= year), stock.log_numbers[0], jnp.nan)
            return jnp.full(coming_years, jnp.nanmedian(counted))
        terms = equations.terms_of(fitted.parameters, model, known)
        if model.recruitment == "constant":
            return jnp.full(coming_years, terms.recruitment[year])
        spawned = jnp.clip(year + jnp.arange(1, coming_years + 1) - model.first_age, 0, year)
        return equations.log_recruits_on_curve(equations.ssb(stock, known)[spawned], terms, model)


def _logs(values: Array) -> Array:
    return jnp.where(values > 0, jnp.log(values), jnp.nan)


def _either(condition: Array, first: Start, second: Start) -> Start:
    return jax.tree.map(lambda a, b: jnp.where(condition, a, b), first, second)


def state_space_refits(
    data: StockData,
    settings: Settings,
    future_m: Any,
    surveys: Surveys,
    years: int,
    first_recruitment_year: int | None,
    cells: Any,
) -> StateSpaceRefits:
    """For a run of so many years. `cells` are the survey cells of a simulated history, if there is to be one."""
    pilot = fit(set_up(data, settings))
    if not pilot.converged:
        raise InputError(
            "The state-space model does not converge on this stock's history, so it cannot be refitted. Find settings "
            "that do with `mse fit model=state_space`, and run that stock."
        )
    problem = set_up(data, settings, future_years=years - 1)
    model, past_years = problem.model, settings.last_year + 1 - settings.first_year
    future = np.arange(model.years) > past_years
    m = np.where(future, np.asarray(future_m)[:, None], problem.data.m)
    to_come = problem.years > settings.last_year + problem.lags()[:, None]
    weight = np.where(to_come, problem.recent_weights()[:, None], problem.data.weight)
    states = np.pad(pilot.states[:, : past_years + 1], ((0, 0), (0, int(future.sum()))), mode="edge")
    lower, upper = _bounds(problem)

    survey, age = problem.row_surveys_and_ages()
    rows = sample_rows(surveys, survey, age)
    sample_row = np.where(survey < 0, age, np.where(rows < 0, -1, model.ages + rows))
    return StateSpaceRefits(
        model=model,
        first_year=settings.first_year,
        past_years=past_years,
        data=problem.data._replace(m=m, weight=weight),
        pilot=Start(np.clip(pilot.parameters, lower, upper), states, curvature_of(pilot)),
        lower=lower,
        upper=upper,
        sample_row=sample_row,
        lag=problem.lags(),
        history_cell=None if cells is None else _history_cells(problem, cells),
        first_recruitment_year=first_recruitment_year,
    )


def _history_cells(problem: Problem, cells: Any) -> np.ndarray:
    survey, age = problem.row_surveys_and_ages()
    places = np.full(problem.data.observed.shape, -1)
    for row in np.flatnonzero(survey >= 0):
        own = np.flatnonzero((cells.survey == survey[row]) & (cells.age == age[row]))
        places[row, cells.year[own]] = own
    return places


def _bounds(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    lower = np.maximum(problem.lower, [LOWER_BOUNDS.get(kind, -np.inf) for kind, _ in problem.parameters])
    upper = np.where(problem.among("atanh_f_correlation"), MOST_ATANH_CORRELATION, np.inf)
    upper = np.maximum(np.minimum(problem.upper, upper), lower)
    return lower, upper
