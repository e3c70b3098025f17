"""Growth along cohorts that slows as the stock gets larger, and what follows from weight on the log scale."""

from typing import Any

import jax.numpy as jnp
from jax import Array

from mse_engine.core.errors import InputError
from mse_engine.core.kernels import stored
from mse_engine.core.noise import Noise
from mse_engine.core.parameters import ByAge, Limit, NonNegative, Positive, Real, RealByAge
from mse_engine.core.registry import register
from mse_engine.stock.fishing import TINY
from mse_engine.stock.process import Conditions, Process
from mse_engine.stock.processes.density_dependence import MILLION_TONNES
from mse_engine.stock.processes.year_effects import AbstractVarying

BILLION_FISH = 1e6  # in thousands


def _log(weight: Array) -> Array:
    """Kept, because several processes use it."""
    return stored(jnp.log(weight + TINY))


def _row(conditions: Conditions, age: int, setting: str) -> int:
    first, last = conditions.first_age, conditions.first_age + len(conditions.numbers) - 1
    if not first <= age <= last:
        raise InputError(f"{setting} of a process has the age {age}. Give an age of the stock, {first} to {last}.")
    return age - first


@register("cohort_growth")
class CohortGrowth(AbstractVarying):
    """Stock weight. From `from_age` on, a weight W becomes scale W^power g the next year, times a year effect.

    g is a straight line in the biomass of those ages, in million tonnes, held within limits. `young` gives the weights
    of the ages up to `from_age`.
    """

    stream = "CohortGrowth"

    young: Process
    from_age: int
    scale: Positive
    power: Positive
    intercept: Real = 1.0
    slope: Real = 0.0
    minimum: NonNegative = 0.01
    maximum: Limit = None

    def init(self, conditions: Conditions, noise: Noise) -> tuple[None, Any]:
        if "stock_weight" not in conditions.last_biology:
            raise InputError("cohort_growth needs stock.initial.stock_weight, the weights of the first year.")
        return None, self.young.init(conditions, noise)

    def step(self, state: tuple[Array | None, Any], conditions: Conditions, noise: Noise) -> tuple[Any, Array]:
        deviation, effect = self.advance(state[0], conditions, noise)
        inner, young = self.young.step(state[1], conditions, noise)
        row, shape = _row(conditions, self.from_age, "from_age"), conditions.numbers.shape
        last = jnp.broadcast_to(conditions.last_biology["stock_weight"], shape)
        biomass = (conditions.last_numbers[row:] * last[row:]).sum(0)
        growth = jnp.clip(self.intercept + self.slope * biomass * (1 / MILLION_TONNES), self.minimum, self.maximum)
        grown = (
            stored(jnp.exp(self.power[None] * _log(last)[row:-1])) * stored(self.scale * growth * jnp.exp(effect))[None]
        )
        return (deviation, inner), jnp.concatenate([stored(jnp.broadcast_to(young, shape)[: row + 1]), grown])


@register("linear_in_numbers")
class LinearInNumbers(AbstractVarying):
    """A straight line in this year's number at some ages, in billions, with a floor. The slope has a year effect."""

    stream = "LinearInNumbers"

    counted_ages: tuple[int, int]
    intercept: RealByAge
    slope: RealByAge
    minimum: ByAge = 0.0

    def step(self, state: Array | None, conditions: Conditions, noise: Noise) -> tuple[Array, Array]:
        deviation, effect = self.advance(state, conditions, noise)
        first, last = sorted(_row(conditions, age, "counted_ages") for age in self.counted_ages)
        numbers = stored(conditions.numbers[first : last + 1]).sum(0) * jnp.exp(effect) * (1 / BILLION_FISH)
        return deviation, jnp.maximum(self.intercept + self.slope * stored(numbers)[None], self.minimum)


@register("power_of_weight")
class PowerOfWeight(AbstractVarying):
    """scale W^power, for this year's stock weight W, times a year effect."""

    stream = "PowerOfWeight"

    scale: ByAge
    power: RealByAge

    def step(self, state: Array | None, conditions: Conditions, noise: Noise) -> tuple[Array, Array]:
        deviation, effect = self.advance(state, conditions, noise)
        log_weight = _log(conditions.earlier("stock_weight"))
        return deviation, self.scale * jnp.exp(self.power * log_weight + stored(effect)[None])


@register("logistic_in_log_weight")
class LogisticInLogWeight(AbstractVarying):
    """1 / (1 + (W / weight_50)^-slope), and 0 below `from_age`. The year effect is on `weight_50`."""

    stream = "LogisticInLogWeight"

    slope: Real
    weight_50: Positive
    from_age: int = 0

    def step(self, state: Array | None, conditions: Conditions, noise: Noise) -> tuple[Array, Array]:
        deviation, effect = self.advance(state, conditions, noise)
        below = stored(jnp.log(self.weight_50) + effect)[None] - _log(conditions.earlier("stock_weight"))
        ages = conditions.first_age + jnp.arange(len(conditions.numbers))[:, None]
        return deviation, (ages >= self.from_age) / (1 + jnp.exp(self.slope[None] * below))
