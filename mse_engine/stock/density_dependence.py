"""Weights that follow the size of the stock, and the catch weights and maturity that follow from them."""

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array

from mse_engine.errors import InputError
from mse_engine.noise import Noise
from mse_engine.parameters import ByAge, FractionByAge, LimitByAge, RealByAge
from mse_engine.registry import register
from mse_engine.stock.fishing import clamp
from mse_engine.stock.process import Conditions, Process

MILLION_TONNES = 1e6


class AbstractLimited(Process):
    minimum: eqx.AbstractVar[Array]
    maximum: eqx.AbstractVar[Array]

    def __check_init__(self) -> None:
        if np.any(self.minimum.mean(-1) > self.maximum.mean(-1)):
            raise InputError("minimum is above maximum. Change either.")


@register("linear_in_biomass")
class LinearInBiomass(AbstractLimited):
    """A straight line in last year's total biomass, in million tonnes, held within limits."""

    intercept: RealByAge
    slope: RealByAge
    minimum: ByAge = 0.0
    maximum: LimitByAge = None

    def step(self, state: None, conditions: Conditions, noise: Noise) -> tuple[None, Array]:
        line = self.intercept + self.slope * (conditions.last_biomass * (1 / MILLION_TONNES))[None]
        return None, clamp(line, self.minimum, self.maximum)


@register("linear_in_weight")
class LinearInWeight(AbstractLimited):
    """A straight line in this year's stock weight, held within limits."""

    intercept: RealByAge
    slope: RealByAge
    minimum: ByAge = 0.0
    maximum: LimitByAge = None

    def step(self, state: None, conditions: Conditions, noise: Noise) -> tuple[None, Array]:
        line = self.intercept + self.slope * conditions.earlier("stock_weight")
        return None, clamp(line, self.minimum, self.maximum)


@register("logistic_in_weight")
class LogisticInWeight(AbstractLimited):
    """A logistic curve in this year's stock weight. Equal limits fix an age's value."""

    slope: RealByAge
    weight_50: RealByAge
    minimum: FractionByAge = 0.0
    maximum: FractionByAge = 1.0

    def step(self, state: None, conditions: Conditions, noise: Noise) -> tuple[None, Array]:
        curve = 1 / (1 + jnp.exp(self.slope * (self.weight_50 - conditions.earlier("stock_weight"))))
        return None, clamp(curve, self.minimum, self.maximum)
