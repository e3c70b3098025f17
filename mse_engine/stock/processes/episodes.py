"""Episodes, such as epidemics or years of immigration, and the values that hold during them."""

import jax.numpy as jnp
from jax import Array

from mse_engine.core.errors import InputError, suggestion
from mse_engine.core.noise import Noise
from mse_engine.core.parameters import ByAge, Fraction, Limit, NonNegative, Series
from mse_engine.core.registry import register
from mse_engine.stock.process import Conditions, Process


@register("episodes")
class Episodes(Process):
    """A covariate that is 1 for `duration` years from each start, and otherwise 0. A null duration never ends.

    An episode starts in each year of `starts`, and with `probability` in any year from `from_year` on that is not
    already part of one.
    """

    probability: Fraction = 0.0
    duration: Limit = 1
    starts: Series | None = None
    from_year: NonNegative = 0

    def _years_left(self, starts: Array, year: Array) -> Array:
        return jnp.where(starts <= year, self.duration[None] - (year - starts), 0).max(0)

    def init(self, conditions: Conditions, noise: Noise) -> Array:
        return jnp.zeros(noise.replicates)

    def step(self, state: Array, conditions: Conditions, noise: Noise) -> tuple[Array, Array]:
        begins = (noise.uniform(f"{conditions.setting}/episodes") < self.probability) & (
            conditions.year >= self.from_year
        )
        left = jnp.where(begins & (state <= 1), self.duration, state - 1)
        if self.starts is not None:
            left = jnp.maximum(left, self._years_left(self.starts, conditions.year))
        return left, (left > 0).astype(left.dtype)


@register("during")
class During(Process):
    """`values` times a covariate, and times a multiplier whose size may be uncertain.

    Give the multiplier as draws, or give `sd`: each replicate then keeps one lognormal factor, with a mean of 1.
    """

    covariate: str
    values: ByAge
    multiplier: NonNegative = 1.0
    sd: NonNegative = 0.0

    def init(self, conditions: Conditions, noise: Noise) -> Array:
        if self.covariate not in conditions.covariates:
            mend = suggestion(self.covariate, conditions.covariates) if conditions.covariates else "Add it."
            raise InputError(f"stock.covariates has no '{self.covariate}', which a process depends on. {mend}")
        return self.multiplier * jnp.exp(self.sd * noise.normal(f"{conditions.setting}/during") - self.sd**2 / 2)

    def step(self, state: Array, conditions: Conditions, noise: Noise) -> tuple[Array, Array]:
        return state, self.values * (state * conditions.covariates[self.covariate])[None]
