"""Values that are given year by year, as in a replay of the past, and so are the same under every rule."""

import jax.numpy as jnp
from jax import Array

from mse_engine.core.noise import Noise
from mse_engine.core.parameters import RealSeries, RowsByAge, Series
from mse_engine.core.registry import register
from mse_engine.stock.process import Conditions, Process
from mse_engine.stock.recruitment.curves import Recruitment


def _of_year(values: Array, first_year: int, year: Array) -> Array:
    """Years outside the series are like its nearer end."""
    return jnp.asarray(values)[jnp.clip(year - first_year, 0, len(values) - 1)]


@register("by_year")
class ByYear(Process):
    """A row of values by age for each year from `first_year`. Later years repeat the last row."""

    first_year: int
    values: RowsByAge

    def step(self, state: None, conditions: Conditions, noise: Noise) -> tuple[None, Array]:
        return None, _of_year(self.values, self.first_year, conditions.year)


@register("revisions")
class Revisions(Process):
    """As `immigration`, multiplies the numbers on 1 January by a row of `factors` for each year from `first_year`.

    It stands for the process error of a state-space assessment, whose numbers do not follow from its mortality alone.
    """

    first_year: int
    factors: RowsByAge

    def step(self, state: None, conditions: Conditions, noise: Noise) -> tuple[None, Array]:
        given = (self.first_year <= conditions.year) & (conditions.year < self.first_year + len(self.factors))
        return None, given * (_of_year(self.factors, self.first_year, conditions.year) - 1) * conditions.numbers


@register("repeating")
class Repeating(Process):
    """One value for each year from `first_year`, over and over again: a past series as a covariate."""

    first_year: int
    values: RealSeries

    def step(self, state: None, conditions: Conditions, noise: Noise) -> tuple[None, Array]:
        return None, jnp.asarray(self.values)[(conditions.year - self.first_year) % len(self.values)][None]


@register("given")
class GivenRecruitment(Recruitment):
    """Thousands of recruits for each year class from `first_year_class`, whatever the SSB. The last value goes on."""

    first_year_class: int
    values: Series

    def expected(self, ssb: Array, year: Array) -> Array:
        return _of_year(self.values, self.first_year_class, year) * jnp.ones_like(ssb)

    def init(self, noise: Noise) -> None:
        return None

    def step(self, state: None, ssb: Array, year: Array, noise: Noise) -> tuple[None, Array]:
        return None, self.expected(ssb, year)
