"""The sums of squares that make up the score (WKICEMSE 2017, equations 2.14 to 2.17).

Each component holds one series of observations. An occasion with no observation counts for nothing, so a bootstrap
sample has the shape of the data that it was drawn from.
"""

from abc import abstractmethod
from typing import NamedTuple

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float, Int

from mse_engine.stock.age_length.fleets import NO_FISH
from mse_engine.stock.age_length.grid import MATURE, QUARTERS


class Population(NamedTuple):
    """The modelled stock at the start of every quarter, and after the last."""

    at_age: Float[Array, "step age length"]
    by_stage: Float[Array, "step stage length"]
    selection: Float[Array, "fleet length"]


class Comparison(NamedTuple):
    observed: Float[Array, " occasion *cell"]
    fitted: Float[Array, " occasion *cell"]
    residuals: Float[Array, " occasion *cell"]


class Component(eqx.Module):
    """`steps` counts quarters from the start of the first year."""

    steps: eqx.AbstractVar[Int[np.ndarray, " occasion"]]
    counts: eqx.AbstractVar[Float[np.ndarray, " occasion *cell"]]

    @abstractmethod
    def _compare(self, population: Population, emphasis: Float[Array, " occasion"]) -> Comparison: ...

    def compare(self, population: Population, emphasis: Float[Array, " year"]) -> Comparison:
        """The squared residuals add up to the component's score, with each year counted `emphasis` times."""
        emphasis = emphasis[self.steps // QUARTERS]
        observed, fitted, residuals = self._compare(population, emphasis)
        return Comparison(observed, fitted, residuals * jnp.sqrt(emphasis).reshape(-1, *[1] * (residuals.ndim - 1)))


class Index(Component):
    """A survey index, log-linear in the numbers of a length range at the end of the quarter."""

    steps: Int[np.ndarray, " occasion"]
    counts: Float[np.ndarray, " occasion"]
    inside: Float[np.ndarray, " length"]
    free_slope: bool = eqx.field(static=True)

    def _compare(self, population: Population, emphasis: Float[Array, " occasion"]) -> Comparison:
        seen = jnp.asarray(self.counts) > 0
        share = _shares(seen * emphasis, axis=0)
        x = jnp.log(population.by_stage[self.steps + 1].sum(1) @ self.inside + NO_FISH)
        y = jnp.log(jnp.where(seen, self.counts, 1))
        x -= share @ x
        # Catchability and slope are the least-squares line, so they are not among the parameters.
        slope = jnp.maximum(share @ (x * y) / (share @ x**2 + NO_FISH), 0) if self.free_slope else 1
        fitted = share @ y + slope * x
        return Comparison(jnp.asarray(self.counts), jnp.exp(fitted), seen * (y - fitted))


class Composition(Component):
    """Shares of a fleet's catch by age group and length. A length distribution has one age group."""

    steps: Int[np.ndarray, " occasion"]
    counts: Float[np.ndarray, "occasion age_group length"]
    in_age_group: Float[np.ndarray, "age_group age"]
    fleet: int = eqx.field(static=True)

    def _compare(self, population: Population, emphasis: Float[Array, " occasion"]) -> Comparison:
        numbers = jnp.einsum("ga,oal->ogl", self.in_age_group, population.at_age[self.steps])
        fitted = _shares(numbers * population.selection[self.fleet][None, None], axis=(1, 2))
        observed = _shares(self.counts, axis=(1, 2))
        return Comparison(observed, fitted, _sampled(self.counts, axis=(1, 2)) * (observed - fitted))


class MaturityAtLength(Component):
    """Shares of the two stages within each length class of a fleet's catch.

    Gadget also scores the classes in which no fish was seen, as if both shares had been observed to be 0. That draws
    the ogive towards a half there, so it is only done on request.
    """

    steps: Int[np.ndarray, " occasion"]
    counts: Float[np.ndarray, "occasion stage length_class"]
    in_class: Float[np.ndarray, "length length_class"]
    fleet: int = eqx.field(static=True)
    count_unsampled: bool = eqx.field(static=True)

    def _compare(self, population: Population, emphasis: Float[Array, " occasion"]) -> Comparison:
        caught = (population.by_stage[self.steps] * population.selection[self.fleet][None, None]) @ self.in_class
        mature = _shares(caught, axis=1)[:, MATURE]
        observed, fitted = _shares(self.counts, axis=1), jnp.stack([1 - mature, mature], axis=1)
        sampled = _sampled(self.counts, axis=(1, 2) if self.count_unsampled else 1)
        return Comparison(observed, fitted, sampled * (observed - fitted))


def _shares(numbers: Float[Array | np.ndarray, "*shape"], axis: int | tuple[int, ...]) -> Float[Array, "*shape"]:
    return jnp.asarray(numbers) / jnp.maximum(jnp.sum(numbers, axis, keepdims=True), NO_FISH)


def _sampled(counts: Float[np.ndarray, "*shape"], axis: int | tuple[int, ...]) -> Bool[Array, "..."]:
    return jnp.sum(counts, axis, keepdims=True) > 0
