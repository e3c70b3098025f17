"""Weights that follow the size of the stock, and the catch weights and maturity that follow from them."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from mse_engine.core.errors import InputError
from mse_engine.core.kernels import clamp
from mse_engine.core.noise import Noise
from mse_engine.core.parameters import ByAge, FractionByAge, LimitByAge, RealByAge
from mse_engine.core.registry import register
from mse_engine.stock.process import Conditions, Process

MILLION_TONNES = 1e6


def _check_limits(process: Any) -> None:
    if np.any(process.minimum.mean(-1) > process.maximum.mean(-1)):
        raise InputError("minimum is above maximum. Change either.")


@register("linear_in_biomass")
class LinearInBiomass(Process):
    """A straight line in last year's total biomass, in million tonnes, held within limits."""

    intercept: RealByAge
    slope: RealByAge
    minimum: ByAge = 0.0
    maximum: LimitByAge = None

    __check_init__ = _check_limits

    def step(self, state: None, conditions: Conditions, noise: Noise) -> tuple[None, Array]:
        line = self.intercept + self.slope * (conditions.last_biomass * (1 / MILLION_TONNES))[None]
        return None, clamp(line, self.minimum, self.maximum)


@register("linear_in_weight")
class LinearInWeight(Process):
    """A straight line in this year's stock weight, held within limits."""

    intercept: RealByAge
    slope: RealByAge
    minimum: ByAge = 0.0
    maximum: LimitByAge = None

    __check_init__ = _check_limits

    def step(self, state: None, conditions: Conditions, noise: Noise) -> tuple[None, Array]:
        line = self.intercept + self.slope * conditions.earlier("stock_weight")
        return None, clamp(line, self.minimum, self.maximum)


@register("logistic_in_weight")
class LogisticInWeight(Process):
    """A logistic curve in this year's stock weight. Equal limits fix an age's value."""

    slope: RealByAge
    weight_50: RealByAge
    minimum: FractionByAge = 0.0
    maximum: FractionByAge = 1.0

    __check_init__ = _check_limits

    def step(self, state: None, conditions: Conditions, noise: Noise) -> tuple[None, Array]:
        curve = 1 / (1 + jnp.exp(self.slope * (self.weight_50 - conditions.earlier("stock_weight"))))
        return None, clamp(curve, self.minimum, self.maximum)
