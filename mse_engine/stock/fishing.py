"""The Baranov catch equation, forwards and backwards."""

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike
from jaxtyping import Float

# Below this total mortality, 1 - exp(-z) loses its digits in float32.
SMALL_MORTALITY = 2e-3
TINY = 1e-30
# Two steps of Newton's method take a TAC to within 0.02% up to this F, and four do up to an F of 5.
TWO_STEPS_SUFFICE = 1.5


def stored(values: Array) -> Array:
    """The same values, worked out once and kept, rather than fused into whatever uses them.

    Put it between an exponential and a sum over ages. XLA fuses the two into a loop that is too long to be vectorised,
    and is ten times slower on a CPU.
    """
    return jax.lax.optimization_barrier(values)


def _mean_survival(z: Array) -> Array:
    """The share of a cohort that is alive on average over the year, (1 - exp(-z)) / z."""
    exact = (1 - jnp.exp(-z)) / jnp.maximum(z, SMALL_MORTALITY)
    return stored(jnp.where(z < SMALL_MORTALITY, 1 - z * (1 / 2 - z * (1 / 6)), exact))


def baranov(numbers: ArrayLike, f: Array, m: Array) -> Array:
    """Numbers caught in a year, from the numbers at its start."""
    return numbers * f * _mean_survival(f + m)


def f_for_catch(
    catch: Float[Array, " replicate"],
    biomass: Float[Array, "age replicate"],
    selection: Float[Array, "age replicate"],
    m: Float[Array, "age replicate"],
    f_max: Float[Array, " replicate"],
) -> Float[Array, " replicate"]:
    """The F that takes a catch from `biomass` (numbers times catch weights), or `f_max` if that falls short.

    Newton's method is applied to F = catch / u(F), where u is the catch per unit of F. As 1 / u is nearly a straight
    line, this converges much faster than on the catch itself. The steps that a replicate takes do not depend on the
    other replicates.
    """
    exposed = stored(biomass * selection)

    def improve(f: Array, z: Array) -> Array:
        mean = _mean_survival(z)
        slope = jnp.where(z < SMALL_MORTALITY, -1 / 2, (1 - mean) / jnp.maximum(z, SMALL_MORTALITY) - mean)
        # Where it is the same for all replicates, it would otherwise be worked out again for each.
        slope = stored(slope) if slope.shape[-1] == 1 else slope
        per_f = (exposed * mean).sum(0) + TINY
        wanted = jnp.minimum(catch / per_f, 2 * f_max)
        decline = (exposed * selection * slope).sum(0) / per_f
        return jnp.clip(f + (wanted - f) / jnp.maximum(1 + wanted * decline, 1e-3), 0, f_max)

    def step(_: int, f: Array) -> Array:
        return improve(f, stored(f)[None] * selection + m)

    f = stored(step(1, step(0, improve(jnp.zeros_like(catch), m))))
    high = (f > TWO_STEPS_SUFFICE) & (f < f_max)
    return jax.lax.cond(high.any(), lambda: jnp.where(high, jax.lax.fori_loop(2, 4, step, f), f), lambda: f)
