"""Draw observations with the error structure that the likelihood assumes. The caller brings standard normal noise."""

import jax
import jax.numpy as jnp
from jax import Array

from mse_engine.fitting.catch_at_age.dynamics import Parameters
from mse_engine.fitting.catch_at_age.likelihood import catch_log_sd, catch_resolution, survey_errors
from mse_engine.fitting.catch_at_age.model import CatchModel, SurveyCells
from mse_engine.fitting.catch_at_age.observations import Table
from mse_engine.observation.design import with_error


def observed_catch(parameters: Parameters, catch: CatchModel, true_catch: Table, noise: Table) -> Table:
    """For any number of years."""
    error = noise * jnp.exp(catch_log_sd(parameters, catch))[None, :]
    return with_error(true_catch, catch_resolution(true_catch, catch), error) * catch.caught[None, :]


def observed_indices(parameters: Parameters, cells: SurveyCells, expected: Array, noise: Array) -> Array:
    log_sd, correlation = survey_errors(parameters, cells)

    def next_cell(before: Array, cell: tuple[Array, Array]) -> tuple[Array, Array]:
        standard = cell[0] * before + jnp.sqrt(1 - cell[0] ** 2) * cell[1]
        return standard, standard

    standard = jax.lax.scan(next_cell, jnp.zeros((), correlation.dtype), (correlation, noise))[1]
    return with_error(expected, cells.resolution, standard * jnp.exp(log_sd))
