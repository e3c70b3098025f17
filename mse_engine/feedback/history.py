"""A history of observations that is simulated from a catch-at-age fit, for a stock whose file has no real ones.

Years are positions in the fit's tables.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mse_engine.core.noise import Noise
from mse_engine.data.stock_data import StockData
from mse_engine.fitting.catch_at_age.dynamics import Parameters
from mse_engine.fitting.catch_at_age.likelihood import expected_indices, reported_catch
from mse_engine.fitting.catch_at_age.model import Model, SurveyCells
from mse_engine.fitting.catch_at_age.observations import Observations
from mse_engine.fitting.catch_at_age.problem import Problem
from mse_engine.fitting.catch_at_age.simulate import observed_catch, observed_indices
from mse_engine.fitting.optimise.compiled import compiled
from mse_engine.observation.samples import Sampling


class Errors(NamedTuple):
    """Standard normal numbers, for catch at age and for each survey cell."""

    catch: Array
    surveys: Array


class History(NamedTuple):
    """One replicate's."""

    observations: Observations
    log_recruit_change: Array  # from the fit's year classes to those that the history was drawn from


class HistorySource(NamedTuple):
    """The fit that the stock came from."""

    model: Model
    estimates: Any
    blank: Observations  # with a value wherever the real history has one
    noise_place: Any  # of each survey cell, among the history's random numbers
    past_years: int
    past_cells: int

    @classmethod
    def of(cls, truth: Problem) -> "HistorySource":
        # Counted so that a longer run leaves the random numbers of a shorter one as they were.
        past = np.asarray(arrival(truth.model.surveys) <= truth.observations.last_year)
        places = np.where(past, np.cumsum(past) - 1, 0)
        past_years = int(truth.observations.last_year) + 1
        return cls(truth.model, truth.start, truth.observations, places, past_years, max(int(past.sum()), 1))

    def errors(self, ages: int, noise: Noise) -> Errors:
        """For all the replicates."""
        past = noise.within("history")
        return Errors(past.normal("catch", self.past_years, ages), past.normal("survey", self.past_cells))

    def ending_at(self, sampling: Sampling, numbers: Array, errors: Errors) -> History:
        """For one replicate, whose true stock has these numbers in the assessment year."""
        fitted = true_parameters(self.model.unpack(self.estimates), sampling)
        own = _scaled_to(numbers, self.model, fitted, self.blank)
        catch = jnp.zeros_like(self.blank.m).at[: self.past_years].set(errors.catch)
        observations = simulated(self.model, own, self.blank, Errors(catch, errors.surveys[self.noise_place]))
        return History(observations, own["log_recruits"] - fitted["log_recruits"])


def true_parameters(estimates: Parameters, sampling: Sampling) -> Parameters:
    parameters = dict(estimates)
    if sampling.log_q is not None:
        parameters["log_q"] = sampling.log_q
    if sampling.power is not None:
        parameters["power"] = sampling.power
    parameters["log_catch_sd"] = estimates["log_catch_sd"] + jnp.log(sampling.catch_error)
    parameters["log_survey_sd"] = estimates["log_survey_sd"] + jnp.log(sampling.survey_error)
    return parameters


def simulated(model: Model, parameters: Parameters, blank: Observations, errors: Errors) -> Observations:
    """What the stock of these parameters could have given, wherever `blank` has a value."""
    population = model.population(parameters, blank)
    reported = reported_catch(parameters, population, model.catch)
    catch = observed_catch(parameters, model.catch, reported, errors.catch)
    catch = jnp.where(jnp.isnan(blank.catch_numbers), jnp.nan, catch)
    expected = expected_indices(parameters, population, model.surveys)
    indices = observed_indices(parameters, model.surveys, expected, errors.surveys)
    return replace(
        blank,
        catch_numbers=catch,
        total_catch=jnp.where(jnp.isnan(catch[:, 0]), jnp.nan, (reported * blank.catch_weight).sum(axis=1)),
        indices=jnp.where(jnp.isnan(blank.indices), jnp.nan, indices),
    )


@compiled
def _simulate(sampling: Sampling, model: Model, x: Array, blank: Observations, errors: Errors) -> Observations:
    return simulated(model, true_parameters(model.unpack(x), sampling), blank, errors)


def made_up(model: Model, x: Any, blank: Observations, catch_error: float, survey_error: float) -> Any:
    """Observations for a pilot, as NumPy arrays. They are the same in every run."""
    random: Any = np.random.default_rng(0)
    errors = Errors(random.standard_normal(blank.m.shape), random.standard_normal(blank.indices.shape))
    sampling = Sampling(np.asarray(catch_error), np.asarray(survey_error))
    with jax.enable_x64(True):
        return jax.device_get(_simulate(sampling, model, x, blank, errors))


def as_stock_data(problem: Problem, observations: Any) -> StockData:
    """The problem's data, with these observations in place of its own."""
    data, cells = problem.data, problem.model.surveys
    surveys = []
    for number, survey in enumerate(data.surveys):
        index = np.full(survey.index.shape, np.nan)
        own = (cells.survey == number) & np.isfinite(observations.indices)
        columns = data.ages[cells.age[own]] - survey.ages[0] if survey.kind == "numbers" else 0
        index[problem.years[cells.year[own]] - survey.years[0], columns] = observations.indices[own]
        surveys.append(replace(survey, index=index))
    return replace(data, catch_numbers=observations.catch_numbers[: len(data.years)], surveys=tuple(surveys))


def arrival(cells: SurveyCells) -> Array:
    """The last year of catch in the first assessment that has each cell."""
    return cells.year - cells.lag


def _scaled_to(numbers: Array, model: Model, parameters: Parameters, blank: Observations) -> Parameters:
    """The same history, with each year class scaled so that the assessment year has these numbers.

    A replicate starts from its own draw of the stock. Data from any other stock would add to its assessment error.
    """
    year, ages = blank.last_year + 1, len(numbers)
    fitted = model.population(parameters, blank).numbers[year]
    log_ratio = jnp.log(jnp.maximum(numbers, 1e-6 * fitted) / fitted)
    # A plus group is mostly the year classes that joined it last, and the older ones stay as they were fitted.
    oldest = ages - 1 + (ages // 2) * model.dynamics.cohorts.plus_group  # type: ignore[attr-defined]

    def scaled(name: str, age_now: Array) -> Array:
        return parameters[name] + jnp.where(age_now <= oldest, log_ratio[jnp.clip(age_now, 0, ages - 1)], 0)

    return parameters | {
        "log_recruits": scaled("log_recruits", year - jnp.arange(len(blank.m))),
        "log_initial_numbers": scaled("log_initial_numbers", year + jnp.arange(1, ages)),
    }
