"""Random numbers as the stages see them, and the autocorrelated series made from them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import jax.numpy as jnp
from jax import Array
from jaxtyping import Float


class Stream(NamedTuple):
    """One process's random numbers: `shape` of them for each replicate and year."""

    name: str
    distribution: Literal["normal", "uniform"]
    shape: tuple[int, ...]


@dataclass(frozen=True)
class Noise:
    """One year's random numbers, asked for by name. The same name gives the same numbers, under every rule."""

    replicates: int
    source: Callable[[Stream], Array]
    prefix: str = ""
    # In a year without chance, whatever is resampled takes its mean: the middle row is just one year among many.
    without_chance: bool = False

    def normal(self, name: str, *shape: int) -> Float[Array, "*shape replicate"]:
        return self.source(Stream(self.prefix + name, "normal", shape))

    def uniform(self, name: str, *shape: int) -> Float[Array, "*shape replicate"]:
        """Strictly between 0 and 1."""
        return self.source(Stream(self.prefix + name, "uniform", shape))

    def within(self, scope: str) -> "Noise":
        """Independent numbers for the same names."""
        return replace(self, prefix=f"{self.prefix}{scope}/")


def median_noise(replicates: int) -> Noise:
    """For a deterministic year: every random number is the median of its distribution."""

    def median(stream: Stream) -> Array:
        value = 0.5 if stream.distribution == "uniform" else 0.0
        return jnp.full((*stream.shape, replicates), value)

    return Noise(replicates, median, without_chance=True)


def autoregress(previous: Array, innovation: Array, autocorrelation: Array) -> Array:
    """The next value of an AR(1) series with a marginal sd of 1."""
    return autocorrelation * previous + jnp.sqrt(1 - autocorrelation**2) * innovation


def truncate(deviation: Array, limit: Array) -> Array:
    """Cut a deviation at a number of sd. Carry the uncut one on, or the series loses its autocorrelation."""
    return jnp.clip(deviation, -limit, limit)
