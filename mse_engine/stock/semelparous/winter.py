"""From an autumn survey to spawning. The true stock and the escapement forecast both pass through these equations."""

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array

from mse_engine.core.errors import InputError
from mse_engine.core.parameters import Fraction, NonNegative, Real, Series


class Winter(eqx.Module):
    """Mortality of the maturing biomass, net of growth: first in autumn, then by predators in the months of fishing.

    Each mortality is for its whole season, and normal, so that survival is lognormal about its median. Predation is
    spread evenly over the months, and each month's share of the catch is taken when `catch_time` of it has passed.
    """

    autumn_mortality: Real
    predation: NonNegative
    autumn_sd: NonNegative = 0.0
    predation_sd: NonNegative = 0.0
    # The predators' biomass over that at which `predation` holds. Predation and its sd are in proportion to it.
    predators: NonNegative = 1.0
    catch_by_month: Series = (1.0,)
    catch_time: Fraction = 0.5

    def __check_init__(self) -> None:
        if not np.allclose(np.sum(self.catch_by_month, 0), 1, atol=1e-3):
            raise InputError("catch_by_month must give each month's share of the catch, and add up to 1.")

    def passage(self, deviation: Array) -> tuple[Array, Array]:
        """The mortality from survey to spawning, and the tonnes of spawners that a tonne of catch costs.

        `deviation` is that of predation, in sd, as [any, replicate]. The autumn has its median mortality. A tonne costs
        less than a tonne, as predators would have eaten some of it.
        """
        predation = self.predators[None] * (self.predation[None] + self.predation_sd[None] * deviation)
        monthly = predation * (1 / len(self.catch_by_month))
        survival, cost = jnp.exp(-monthly), jnp.zeros_like(predation)
        for share in self.catch_by_month / self.catch_by_month.sum(0, keepdims=True):
            cost = cost * survival + share[None]
        return self.autumn_mortality[None] + predation, cost * jnp.exp(-monthly * (1 - self.catch_time)[None])
