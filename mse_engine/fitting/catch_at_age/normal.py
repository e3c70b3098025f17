"""Normal likelihood terms, kept as whitened residuals so that Gauss-Newton methods can use them."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike


class Terms(NamedTuple):
    """Each cell adds `whitened**2 / 2 + log_sd` to the objective. Both hold its weight, and are 0 if it is unseen."""

    whitened: Array
    log_sd: Array

    @property
    def total(self) -> Array:
        return (0.5 * self.whitened**2 + self.log_sd).sum()


def independent(residual: Array, log_sd: Array, weight: Array) -> Terms:
    return Terms(jnp.sqrt(weight) * residual * jnp.exp(-log_sd), weight * log_sd)


def autoregressive(residual: Array, log_sd: Array, correlation: ArrayLike, weight: Array) -> Terms:
    """Along the last axis each cell has `correlation` with the one before it, and a marginal sd.

    That is a multivariate normal whose correlations fall off geometrically, with no matrix to invert.
    """
    standard = residual * jnp.exp(-log_sd)
    correlation = jnp.where(previous(weight) > 0, correlation, 0.0)
    unexplained = 1 - correlation**2
    whitened = (standard - correlation * previous(standard)) * jnp.sqrt(weight) / jnp.sqrt(unexplained)
    return Terms(whitened, weight * (log_sd + 0.5 * jnp.log(unexplained)))


def previous(series: Array) -> Array:
    """Each value's predecessor along the last axis; 0 for the first."""
    return jnp.concatenate([jnp.zeros_like(series[..., :1]), series[..., :-1]], axis=-1)
