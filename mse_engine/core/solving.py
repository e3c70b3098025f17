"""Iteration inside the compiled loop that goes on until it has converged."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

MOST_STEPS = 100


def until_settled(
    step: Callable[[Array], Array],
    start: Array,
    tolerance: float,
    scale: ArrayLike = 0.0,
    least_steps: int = 1,
    wanted: ArrayLike = True,
) -> Array:
    """Repeat a step until it changes a value by no more than `tolerance` times that value plus `scale`.

    Each replicate stops by itself, so its answer does not depend on the others. Those that are not `wanted` keep their
    start. One that has not settled after MOST_STEPS is NaN, and no command gives a result that holds one.
    """

    def goes_on(state: tuple[Array, Array, Array]) -> Array:
        steps, _, moving = state
        return moving.any() & (steps < MOST_STEPS)

    def one_step(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        steps, value, moving = state
        stepped = step(value)
        has_moved = jnp.abs(stepped - value) > tolerance * (jnp.abs(value) + scale)
        return steps + 1, jnp.where(moving, stepped, value), moving & (has_moved | (steps + 1 < least_steps))

    first = (jnp.zeros((), int), start, jnp.broadcast_to(wanted, start.shape))
    _, value, moving = jax.lax.while_loop(goes_on, one_step, first)
    return jnp.where(moving, jnp.nan, value)
