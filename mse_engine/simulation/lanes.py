"""Points of few replicates, simulated side by side as if they were one point of many.

A call costs a CPU about as much for 16 replicates as for 500. So a call is cut into *lanes*, one for each replicate of
each point. The lanes share a stock, and each has its own point's assessment, rule and implementation.

Whether a point runs so depends on the point alone, and a call is always filled up. So a point meets the same
arithmetic, to the last bit, in any grid and however the grid is split.
"""

import functools
from collections.abc import Callable
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array

from mse_engine.core import registry
from mse_engine.simulation.loop import Draws, Needs, Stages
from mse_engine.simulation.tally import Tally, tallied

# A multiple of each of the CPU's blocks up to MOST_REPLICATES.
LANES = 720
MOST_REPLICATES = 144
# The values that one replicate may hold. With more, the arithmetic outweighs the call, and filling one up is a waste.
MOST_STATE = 600


def is_light(wanted: Needs) -> bool:
    """Whether a call of a few replicates costs little more than the call itself. A refit never does."""
    return wanted.state_size <= MOST_STATE and "share_fit_failed" not in wanted.series


def all_built_in(tree: Any) -> bool:
    """Of a tree's structure. A user's own class may take a setting for one number, and would then mix points up."""
    node = tree.node_data()
    if node and issubclass(node[0], eqx.Module) and not registry.built_in(node[0]):
        return False
    return all(map(all_built_in, tree.children()))


def _mapped(function: Callable[[Array], Array], tree: Any) -> Any:
    return jax.tree.map(lambda leaf: function(leaf) if hasattr(leaf, "shape") else leaf, tree)


@functools.cache
def tallied_side_by_side(points: int) -> Callable[..., Tally]:
    """As `tallied`, for stages whose arrays, but for the stock's, have a leading axis of so many points."""

    def body(stages: Stages, replicates: Array, years: int, draws: tuple[Draws, Draws], extra: Any) -> Tally:
        def for_each_point(by_replicate: Array) -> Array:
            return jnp.tile(by_replicate, points)

        def of_stock(values: Array) -> Array:
            count = values.shape[-1]
            return values if count == 1 else values[..., for_each_point(replicates) % count]

        def of_points(values: Array) -> Array:
            """From [point, ..., draw] to [..., lane]."""
            by_point = jnp.moveaxis(values, 0, -2)
            if values.shape[-1] == 1:
                return jnp.repeat(by_point[..., 0], len(replicates), -1)
            dealt = by_point[..., replicates % values.shape[-1]]
            return dealt.reshape(*dealt.shape[:-2], -1)

        by_lane = Stages(_mapped(of_stock, stages.model), *_mapped(of_points, stages[1:]))
        # Each lane has its draw by now, so the loop must deal them as they stand.
        lanes = jnp.arange(points * len(replicates))
        return tallied(by_lane, lanes, years, _mapped(for_each_point, draws), extra, points)

    return body
