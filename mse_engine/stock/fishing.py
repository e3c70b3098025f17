"""The Baranov catch equation, forwards and backwards."""

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike
from jaxtyping import Float

from mse_engine.core.kernels import clamp, stored

# No reference point is looked for above this F.
HIGHEST_F = 5.0
# Below this total mortality, 1 - exp(-z) loses its digits in float32.
SMALL_MORTALITY = 2e-3
TINY = 1e-30
# A step of Newton's method that changes F by less than this share leaves the catch within 0.01%.
LAST_STEP = 0.015
# Up to this total mortality, the approximant of mean survival is within 0.01%.
PADE_SUFFICES = 3.2
# With more ages, or a selection or M for each replicate, a sum with the whole approximant in it is not vectorised.
MOST_FUSED_AGES = 11


def _mean_survival(z: Array) -> Array:
    """The share of a cohort that is alive on average over the year, (1 - exp(-z)) / z."""
    exact = (1 - jnp.exp(-z)) / jnp.maximum(z, SMALL_MORTALITY)
    return stored(jnp.where(z < SMALL_MORTALITY, 1 - z * (1 / 2 - z * (1 / 6)), exact))


def _pade(z: Array, fused: bool = False) -> tuple[Array, Array]:
    """Mean survival and its slope, with exp(-z) as its [4/4] Pade approximant, which is several times quicker."""
    over = 1 / (1 + z * (1 / 2 + z * (3 / 28 + z * (1 / 84 + z * (1 / 1680)))))
    over = over if fused else stored(over)
    return (1 + z * z * (1 / 42)) * over, (-1 / 2 + z * (1 / 12 + z * (-1 / 84 + z * (1 / 1680)))) * over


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

    def improve(f: Array, mean: Array, slope: Array) -> Array:
        per_f = (exposed * mean).sum(0) + TINY
        wanted = jnp.minimum(catch / per_f, 2 * f_max)
        decline = (exposed * selection * slope).sum(0) / per_f
        return stored(clamp(f + (wanted - f) / jnp.maximum(1 + wanted * decline, 1e-3), 0, f_max))

    def exact_step(_: int, f: Array) -> Array:
        z = f[None] * selection + m
        mean = _mean_survival(z)
        return improve(f, mean, jnp.where(z < SMALL_MORTALITY, -1 / 2, (1 - mean) / jnp.maximum(z, TINY) - mean))

    # What is the same for all replicates would otherwise be worked out again for each.
    unfished = stored(_pade(m, fused=True)) if m.shape[-1] == 1 else _pade(m)
    f = improve(jnp.zeros_like(catch), *unfished)
    fused = len(exposed) <= MOST_FUSED_AGES and selection.shape[-1] == m.shape[-1] == 1
    for _ in range(2):
        before, f = f, improve(f, *_pade(f[None] * selection + m, fused))
    hard = (jnp.abs(f - before) > LAST_STEP * f) | (f * selection.max(0) + m.max(0) > PADE_SUFFICES)
    return jax.lax.cond(hard.any(), lambda: jnp.where(hard, jax.lax.fori_loop(0, 4, exact_step, f), f), lambda: f)
