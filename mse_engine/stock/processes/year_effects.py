"""Autocorrelated lognormal factors that are the same at all ages."""

import dataclasses
from typing import Any, ClassVar

import jax.numpy as jnp
from jax import Array

from mse_engine.core.kernels import stored
from mse_engine.core.noise import Noise, autoregress
from mse_engine.core.parameters import Correlation, NonNegative
from mse_engine.core.registry import register
from mse_engine.stock.process import Conditions, Process


class AbstractVarying(Process):
    """A process with an AR(1) year effect, whose `sd` is marginal and on the log scale.

    Processes that name the same `series` get the same random numbers, so that all weights can move together.
    """

    # The name that keys a kind's random numbers. Released results depend on it, so it must never change.
    stream: ClassVar[str]

    _: dataclasses.KW_ONLY
    sd: NonNegative = 0.0
    autocorrelation: Correlation = 0.0
    series: str | None = None

    def advance(self, deviation: Array | None, conditions: Conditions, noise: Noise) -> tuple[Array, Array]:
        """This year's deviation, and the log of its factor. With no deviation yet, the series starts at random."""
        name = f"year_effect/{self.series}" if self.series else f"{conditions.setting}/{self.stream}"
        previous = noise.within("start").normal(name) if deviation is None else deviation
        deviation = autoregress(previous, noise.normal(name), self.autocorrelation)
        return deviation, self.sd * deviation


@register("year_effect")
class YearEffect(AbstractVarying):
    """Constants or another process, which is the median, times the year effect."""

    stream = "YearEffect"

    values: Process

    def init(self, conditions: Conditions, noise: Noise) -> tuple[None, Any]:
        return None, self.values.init(conditions, noise)

    def step(self, state: tuple[Array | None, Any], conditions: Conditions, noise: Noise) -> tuple[Any, Array]:
        deviation, effect = self.advance(state[0], conditions, noise)
        inner, values = self.values.step(state[1], conditions, noise)
        return (deviation, inner), values * stored(jnp.exp(effect))[None]
