"""A quarter in the life of the stock, shared by the fit and the operating model.

The order is that of WKICEMSE 2017, section 2.2.1.4: fishing, natural mortality, growth with maturation, recruitment
(first quarter only), and ageing (fourth quarter only). Numbers are thousands, weights kg and biomass tonnes.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Float

from mse_engine.stock.age_length.fleets import Selection
from mse_engine.stock.age_length.grid import IMMATURE, MATURE, QUARTERS, Grid
from mse_engine.stock.age_length.growth import Growth
from mse_engine.stock.age_length.maturation import Maturation
from mse_engine.stock.age_length.transition import Jumps, Transition, suited
from mse_engine.stock.shapes import Array

Numbers = Float[Array, "stage age length replicate"]


class Biology(NamedTuple):
    """The parameters. A fish of L cm weighs `weight_scale` L^`weight_power` kg."""

    growth: Growth
    maturation: Maturation
    selections: Sequence[Selection]
    natural_mortality: Float[Array, "#age #replicate"]
    weight_scale: Float[Array, " #replicate"]
    weight_power: Float[Array, " #replicate"]


class Dynamics(eqx.Module):
    """What the parameters come to on a grid. Build it once, outside any loop over time."""

    grid: Grid = eqx.field(static=True)
    weight: Float[Array, " length #replicate"]
    selection: Float[Array, "fleet length #replicate"]
    survival: Float[Array, "#age #replicate"]
    recruit_lengths: Float[Array, " length #replicate"]
    grow: Transition
    grow_and_mature: Transition

    def __init__(self, grid: Grid, biology: Biology, form: Callable[[Jumps], Transition] = suited) -> None:
        jumps = biology.growth.jumps(grid)[None]
        self.grid = grid
        self.weight = biology.weight_scale[None] * grid.lengths[:, None] ** biology.weight_power[None]
        selections = [fleet.at_length(grid) for fleet in biology.selections]
        self.selection = jnp.stack(jnp.broadcast_arrays(*selections))
        self.survival = jnp.exp(-biology.natural_mortality / QUARTERS)
        self.recruit_lengths = biology.growth.recruit_lengths(grid)
        self.grow = form(jumps)
        self.grow_and_mature = form(jumps * biology.maturation.chance(grid))

    def biomass(self, numbers: Float[Array, "*cell length replicate"]) -> Float[Array, "length replicate"]:
        """Tonnes in each length group, summed over all the axes before it."""
        return numbers.reshape(-1, *numbers.shape[-2:]).sum(0) * self.weight

    def survivors(self, numbers: Numbers, taken: Float[Array, "#age length replicate"]) -> Numbers:
        """After fishing and natural mortality."""
        return numbers * ((1 - taken) * self.survival[:, None])[None]

    def grown(self, numbers: Numbers) -> Numbers:
        """After growth and maturation."""
        first, last = self.grid.age_range
        from_age, to_age = self.grid.maturing_ages

        def moved(move: Transition, stage: int, youngest: int, oldest: int) -> Array:
            # Growth is most of the model's cost, so the ages that a stage never has are left out of it.
            part = move(numbers[stage, self.grid.rows((youngest, oldest))])
            return jnp.pad(part, [(youngest - first, last - oldest), (0, 0), (0, 0)])

        matured = moved(self.grow_and_mature, IMMATURE, from_age, to_age)
        # Where every fish matures, rounding could leave a little less than none.
        immature = jnp.maximum(moved(self.grow, IMMATURE, first, to_age) - matured, 0)
        mature = moved(self.grow, MATURE, from_age, last) + matured
        return jnp.stack([immature, mature])

    def recruited(self, numbers: Numbers, recruits: Float[Array, " replicate"]) -> Numbers:
        return numbers.at[IMMATURE, 0].add(recruits[None] * self.recruit_lengths)

    def aged(self, numbers: Numbers) -> Numbers:
        """After the turn of the year."""
        older = jnp.concatenate([jnp.zeros_like(numbers[:, :1]), numbers[:, :-1]], axis=1)
        older = older.at[:, -1].add(numbers[:, -1])
        # Fish that are still immature after the last maturing age all mature.
        overdue = older[IMMATURE] * ~self.grid.occupied[IMMATURE][:, None, None]
        return jnp.stack([older[IMMATURE] - overdue, older[MATURE] + overdue])
