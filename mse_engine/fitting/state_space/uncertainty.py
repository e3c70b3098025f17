"""Standard errors and draws, from the normal distribution of the parameters and all the states together.

The parameters are normal about their estimates, by their Hessian. Given the parameters, the states are normal about
their most likely values, which move with the parameters, by the Hessian of the states.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mse_engine.core.arrays import Floats
from mse_engine.fitting.optimise.compiled import compiled, one_thread
from mse_engine.fitting.state_space import tridiagonal
from mse_engine.fitting.state_space.equations import Stock, ssb, stock_of
from mse_engine.fitting.state_space.fit import Fit, series_of
from mse_engine.fitting.state_space.laplace import as_states
from mse_engine.fitting.state_space.model import Data, Model
from mse_engine.fitting.state_space.tridiagonal import Factor

DRAWS_AT_ONCE = 100


class StandardErrors(NamedTuple):
    """Of logarithms, by the delta method, with the uncertainty of the parameters in them."""

    series: dict[str, Floats]  # SSB, recruitment and mean F, by year
    states: Floats


@dataclass(frozen=True, eq=False)
class Draws:
    """Each array has the draws first."""

    fit: Fit
    parameters: Floats
    stock: Stock
    ssb: Floats

    def series(self) -> dict[str, Floats]:
        found = series_of(self.stock, self.ssb, self.fit.problem.model)
        return {name: values[:, : len(self.fit.years)] for name, values in found.items()}


@compiled
def _slopes_and_covariances(states: Array, factor: Factor, model: Model, data: Data) -> tuple[dict[str, Array], Array]:
    """The derivatives of each log series, as [state, year], and each year's covariance given the parameters."""

    def summed_logs(states: Array) -> dict[str, Array]:
        # A year's value depends on its own states alone, so the derivative of the sum holds those of all the years.
        stock = stock_of(states, model, data)
        return {name: jnp.log(values).sum() for name, values in series_of(stock, ssb(stock, data), model).items()}

    span = model.years_in_a_block
    blocks = tridiagonal.inverse_blocks(factor).diagonal.reshape(-1, span, model.states, span, model.states)
    by_year = jnp.einsum("kyiyj->kyij", blocks).reshape(model.years, model.states, model.states)
    return jax.jacrev(summed_logs)(states), by_year


def standard_errors(fit: Fit) -> StandardErrors:
    with jax.enable_x64(True), one_thread():
        found = _slopes_and_covariances(fit.states, fit.factor, fit.problem.model, fit.problem.data)
        slopes, covariance = jax.device_get(found)
        shifts = np.tensordot(fit.minimum.covariance_root(fit.undetermined), fit.sensitivity, axes=(0, 0))
    covariance = covariance + np.einsum("piy,pjy->yij", shifts, shifts)
    series = {}
    for name, slope in slopes.items():
        series[name] = np.sqrt(np.einsum("iy,yij,jy->y", slope, covariance, slope))[: len(fit.years)]
    return StandardErrors(series, np.sqrt(np.einsum("yii->iy", covariance)))


@compiled
def _stocks(centres: Array, normals: Array, factor: Factor, model: Model, data: Data) -> tuple[Stock, Array]:
    def one_draw(centre: Array, independent: Array) -> tuple[Stock, Array]:
        stock = stock_of(centre + as_states(tridiagonal.correlated(factor, independent), model), model, data)
        return stock, ssb(stock, data)

    return jax.vmap(one_draw)(centres, normals)


def joint_draws(fit: Fit, count: int, seed: int) -> Draws:
    parameters = fit.minimum.draws(count, seed, hold=fit.undetermined)
    random = np.random.default_rng([seed, 1])
    batches: list[Any] = []
    with jax.enable_x64(True), one_thread():
        for first in range(0, count, DRAWS_AT_ONCE):
            own = np.resize(parameters[first:], (DRAWS_AT_ONCE, len(fit.parameters)))
            centres = fit.states + np.tensordot(own - fit.parameters, fit.sensitivity, axes=1)
            normals = random.standard_normal((DRAWS_AT_ONCE, *fit.factor.gain.shape[:2]))
            batches.append(jax.device_get(_stocks(centres, normals, fit.factor, fit.problem.model, fit.problem.data)))
    stock, spawners = jax.tree.map(lambda *parts: np.concatenate(parts)[:count], *batches)
    return Draws(fit, parameters, stock, spawners)
