"""The multiplicative error that assessment and implementation share."""

from typing import Literal

import equinox as eqx
import jax.numpy as jnp
from jax import Array
from jaxtyping import Float

from mse_engine.core.noise import Noise, autoregress, truncate
from mse_engine.core.parameters import Bias, Correlation, Limit, Spread


class AbstractError(eqx.Module):
    """A factor of exp(bias + sd z), whose median is exp(bias), or of 1 + bias + sd z, but never below 0.

    z is an AR(1) series with a marginal sd of 1, cut at `truncation`. It is one for all ages unless `by_age` is set.
    """

    distribution: Literal["lognormal", "normal"] = "lognormal"
    sd: Spread = 0.0
    bias: Bias = 0.0
    autocorrelation: Correlation = 0.0
    truncation: Limit = None
    by_age: bool = False

    def innovation(self, noise: Noise, name: str, ages: int) -> Float[Array, "#age replicate"]:
        return noise.normal(name, ages if self.by_age else 1)

    def advance(self, deviation: Array, noise: Noise, name: str) -> Array:
        return autoregress(deviation, self.innovation(noise, name, len(deviation)), self.autocorrelation[None])

    def factor(self, deviation: Float[Array, "#age replicate"]) -> Float[Array, "#age replicate"]:
        error = self.bias[None] + self.sd * truncate(deviation, self.truncation[None])
        return jnp.exp(error) if self.distribution == "lognormal" else jnp.maximum(1 + error, 0)

    def deviation_for(self, factor: Float[Array, " replicate"]) -> Float[Array, "#age replicate"]:
        """The deviation that gives this factor, or comes nearest within the truncation."""
        error = (jnp.log(factor) if self.distribution == "lognormal" else factor - 1) - self.bias
        sd = self.sd if self.by_age else self.sd.mean(0, keepdims=True)
        return truncate(error[None] / jnp.where(sd > 0, sd, jnp.inf), self.truncation[None])
