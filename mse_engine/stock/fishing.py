"""The Baranov catch equation, forwards and backwards."""

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike
from jaxtyping import Float

# Below this total mortality, 1 - exp(-z) loses its digits in float32.
SMALL_MORTALITY = 2e-3
TINY = 1e-30
# Two steps take a TAC to within 0.004% at any F up to 1.5; the third does as much for F up to 3.
NEWTON_STEPS = 3


def _mean_survival(z: Array) -> tuple[Array, Array]:
    """The share of a cohort that is alive on average over the year, (1 - exp(-z)) / z, and its slope in z."""
    small = z < SMALL_MORTALITY
    inverse = 1 / jnp.where(small, 1, z)
    survival = jnp.exp(-z)
    mean = jnp.where(small, 1 - z * (1 / 2 - z / 6), (1 - survival) * inverse)
    return mean, jnp.where(small, -1 / 2, (survival - mean) * inverse)


def baranov(numbers: ArrayLike, f: Array, m: Array) -> Array:
    """Numbers caught in a year, from the numbers at its start."""
    return numbers * f * _mean_survival(f + m)[0]


def f_for_catch(
    catch: Float[Array, " replicate"],
    biomass: Float[Array, "age replicate"],
    selection: Float[Array, "age replicate"],
    m: Float[Array, "age replicate"],
    f_max: Float[Array, " replicate"],
) -> Float[Array, " replicate"]:
    """The F that takes a catch from `biomass` (numbers times catch weights), or `f_max` if that falls short.

    Newton's method is applied to F = catch / u(F), where u is the catch per unit of F. As 1 / u is nearly a straight
    line, this converges much faster than on the catch itself. A fixed number of steps keeps each replicate's result
    independent of the others.
    """
    exposed = biomass * selection

    def improve(f: Array, mean_survival: Array, slope: Array) -> Array:
        per_f = (exposed * mean_survival).sum(0) + TINY
        wanted = jnp.minimum(catch / per_f, 2 * f_max)
        decline = (exposed * selection * slope).sum(0) / per_f
        return jnp.clip(f + (wanted - f) / jnp.maximum(1 + wanted * decline, 1e-3), 0, f_max)

    f = improve(jnp.zeros_like(catch), *_mean_survival(m))
    for _ in range(NEWTON_STEPS):
        f = improve(f, *_mean_survival(f[None] * selection + m))
    return f
