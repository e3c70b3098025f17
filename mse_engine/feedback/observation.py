"""The observation model: catch at age and surveys, drawn from the true stock with the errors that the fit found.

The total catch is weighed, and has no error. A sum of the lognormal samples would be too high on average, and the
assessment with it.

Functions are for one replicate, unless they say otherwise. Years are positions in the fit's tables.
"""

from dataclasses import replace
from typing import Annotated, Any, NamedTuple

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from mse_engine.core.parameters import Numeric, RealSeries
from mse_engine.fitting.catch_at_age.dynamics import Parameters
from mse_engine.fitting.catch_at_age.likelihood import expected_indices, reported_catch
from mse_engine.fitting.catch_at_age.model import Model, Population, SurveyCells
from mse_engine.fitting.catch_at_age.observations import Observations
from mse_engine.fitting.catch_at_age.simulate import observed_catch, observed_indices
from mse_engine.stock.fishing import TINY

# A fishery that takes less than this share of the biomass gives no age samples, and is reported as taking just that.
# The fit works in logarithms, and could match a smaller catch only by making the stock smaller.
CLOSED = 1e-4

ErrorScale = Annotated[Any, Numeric(0.01, 10)]
Misreporting = Annotated[Any, Numeric(0.05, 20)]
Trend = Annotated[Any, Numeric(-0.2, 0.2)]
Step = Annotated[Any, Numeric(0, 1)]


class Errors(NamedTuple):
    """Standard normal numbers, for catch at age and for each survey cell."""

    catch: Array
    surveys: Array


class ObservationModel(eqx.Module):
    # Multiples of the fitted sds.
    catch_error: ErrorScale = 1.0
    survey_error: ErrorScale = 1.0
    # True over reported catch, from the first simulated year on.
    misreporting: Misreporting = 1.0
    # Each year, a survey's log catchability moves by the trend and by a random step with this sd.
    catchability_trend: Trend = 0.0
    catchability_sd: Step = 0.0
    # The true values, with the draws that belong to the stock's. Without them, the estimates are true.
    log_q: RealSeries | None = None
    power: RealSeries | None = None

    def true_parameters(self, estimates: Parameters) -> Parameters:
        parameters = dict(estimates)
        if self.log_q is not None:
            parameters["log_q"] = self.log_q
        if self.power is not None:
            parameters["power"] = self.power
        parameters["log_catch_sd"] = estimates["log_catch_sd"] + jnp.log(self.catch_error)
        parameters["log_survey_sd"] = estimates["log_survey_sd"] + jnp.log(self.survey_error)
        return parameters

    def history(self, model: Model, parameters: Parameters, blank: Observations, errors: Errors) -> Observations:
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

    def drift(self, noise: Array) -> Array:
        """A year's change in log catchability, for all replicates: [survey, replicate]."""
        return self.catchability_trend[None] + self.catchability_sd[None] * noise

    def add_year(
        self,
        model: Model,
        parameters: Parameters,
        known: Observations,
        two_years: Population,
        true_catch: Array,
        drift: Array,
        errors: Errors,
    ) -> Observations:
        """Add the catch of `known.last_year`, and the surveys that arrive with it.

        `two_years` is the true stock in that year and the next, and `drift` is by survey.
        """
        cells, year = model.surveys, known.last_year
        reported, weight = true_catch / self.misreporting, known.catch_weight[year]
        catch = observed_catch(parameters, model.catch, reported[None], errors.catch[None])[0]
        total = reported @ weight
        least = CLOSED * two_years.numbers[0] @ weight + TINY
        expected = expected_indices(parameters, two_years, replace(cells, year=jnp.clip(cells.year - year, 0, 1)))
        indices = observed_indices(parameters, cells, expected * jnp.exp(drift[cells.survey]), errors.surveys)
        return replace(
            known,
            catch_numbers=known.catch_numbers.at[year].set(jnp.where(total > least, catch, jnp.nan)),
            total_catch=known.total_catch.at[year].set(jnp.maximum(total, least)),
            indices=jnp.where(arrival(cells) == year, indices, known.indices),
        )


def arrival(cells: SurveyCells) -> Array:
    """The last year of catch in the first assessment that has each cell."""
    return cells.year - cells.lag


def ending_at(numbers: Array, model: Model, parameters: Parameters, blank: Observations) -> Parameters:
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
