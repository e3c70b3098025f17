"""A stock at its autumn survey, split by length into fish that will spawn and die, and fish that will live on."""

from dataclasses import replace
from typing import NamedTuple

import equinox as eqx
import jax.numpy as jnp
from jax import Array
from jax.scipy.special import ndtr

from mse_engine.core.kernels import stored
from mse_engine.core.parameters import ByAge, Positive
from mse_engine.stock.age_structured.cohorts import AtAge
from mse_engine.stock.fishing import TINY
from mse_engine.stock.operating_model import Population
from mse_engine.stock.semelparous.winter import Winter


class Sizes(NamedTuple):
    """For one fish of each age."""

    weight: AtAge
    # The chance that it is maturing, and the kilograms that it adds to the maturing biomass.
    maturity: AtAge
    maturing_weight: AtAge


class Maturation(eqx.Module):
    """Length at age is lognormal, and fish of `length` cm or more mature. One of L cm weighs a L^b kg."""

    length: Positive
    length_sd: ByAge
    weight_a: Positive
    weight_b: Positive

    def sizes(self, median_length: AtAge) -> Sizes:
        log_length, sd, power = jnp.log(median_length + TINY), self.length_sd + 1e-6, self.weight_b[None]
        weight = self.weight_a[None] * jnp.exp(power * log_length + (power * sd) ** 2 / 2)
        above = (log_length - jnp.log(self.length)[None]) / sd
        # Weighting a lognormal by a power of length shifts it upward, and leaves its sd alone.
        return Sizes(stored(weight), stored(ndtr(above)), stored(weight * ndtr(above + power * sd)))


class Maturing(Population):
    """F is the mortality that the fishery adds before spawning: SSB is exp(-F) times what it would have been."""

    year: Array
    numbers: AtAge
    biology: Sizes
    # A year's mortality of the immature fish.
    mortality: AtAge
    recruits: Array
    winter: Winter
    survey_cv: Array
    f_max: Array
    last_f: Array
    covariates: dict[str, Array]
    # How far this winter's mortalities stray from their medians, in sd. A forecast has 0.
    autumn_deviation: Array
    predation_deviation: Array

    def biomass(self) -> Array:
        return (self.numbers * self.biology.weight).sum(0)

    def reference_biomass(self) -> Array:
        """The maturing biomass."""
        return (self.numbers * self.biology.maturing_weight).sum(0)

    def _unfished(self) -> tuple[Array, Array]:
        """SSB with no fishery, and the catch that would leave none."""
        mortality, cost = self.winter.passage(self.predation_deviation[None])
        ssb = self.reference_biomass() * jnp.exp(-mortality[0] - self.winter.autumn_sd * self.autumn_deviation)
        return ssb, ssb / (cost[0] + TINY)

    def ssb(self, f: Array) -> Array:
        return self._unfished()[0] * jnp.exp(-f)

    def catch(self, f: Array) -> Array:
        return self._unfished()[1] * -jnp.expm1(-f)

    def f_for(self, catch: Array) -> Array:
        everything = self._unfished()[1] + TINY
        reachable = catch < everything * -jnp.expm1(-self.f_max)
        return jnp.where(reachable, -jnp.log1p(-jnp.where(reachable, catch, 0) / everything), self.f_max)

    def catch_at_age(self, f: Array) -> AtAge:
        """The fishery takes the maturing fish of all ages alike, at their weights in the survey."""
        return self.numbers * self.biology.maturity * (self.catch(f) / (self.reference_biomass() + TINY))[None]

    def next_numbers(self) -> AtAge:
        """No spawner lives to the next survey, and no immature fish is caught."""
        alive = self.numbers * (1 - self.biology.maturity) * jnp.exp(-self.mortality)
        oldest = alive[-2:-1] + alive[-1:]
        return jnp.concatenate([jnp.broadcast_to(self.recruits[None], oldest.shape), alive[:-2], oldest])

    def after(self, f: Array) -> "Maturing":
        return replace(self, year=self.year + 1, numbers=self.next_numbers(), last_f=f)

    def assessed(self, factor: AtAge, biology: Sizes, forecast_biology: Sizes) -> "Maturing":
        return replace(self, numbers=self.numbers * factor, recruits=self.recruits * factor[0], biology=biology)
