"""Fleets with logistic selection that take given landings (WKICEMSE 2017, equations 2.10 to 2.12)."""

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Float

from mse_engine.core.parameters import Positive
from mse_engine.core.solving import until_settled
from mse_engine.stock.age_length.grid import QUARTERS, Grid
from mse_engine.stock.shapes import Array

# As in Gadget, the fleets together take at most this share of a length group in a quarter.
MOST_TAKEN = 0.95
# Stands in for an empty stock where it would divide. Its square is still a normal float32.
NO_FISH = 1e-15
# A step of Newton's method that changes the catch by less than this share leaves F within 0.01%.
LAST_STEP = 0.01

AtLength = Float[Array, "length replicate"]
AtAge = Float[Array, "age length replicate"]
ByFleet = Float[Array, "fleet #replicate"]


class Selection(eqx.Module):
    """Logistic in length: a half at `l50` cm, with a `slope` per cm on the logit scale (equation 2.11)."""

    slope: Positive
    l50: Positive

    def at_length(self, grid: Grid) -> Float[Array, " length #replicate"]:
        return jax.nn.sigmoid(self.slope[None] * (grid.lengths[:, None] - self.l50[None]))


def demand(biomass: AtLength, selection: Float[Array, "fleet length #replicate"], landings: ByFleet) -> AtLength:
    """The share of each length group that the landings would take. It may be more than there is.

    Equation 2.10: the sum over fleets of  selection[l] landings / (sum over lengths of selection[l] biomass[l]).
    """
    available = (selection * biomass[None]).sum(1)
    harvest_rate = landings / jnp.maximum(available, NO_FISH)
    return (selection * harvest_rate[:, None]).sum(0)


def capped(wanted: Array) -> Array:
    return jnp.minimum(wanted, MOST_TAKEN)


def mean_f(numbers: AtAge, taken: Float[Array, "#age length replicate"]) -> Float[Array, " replicate"]:
    """The mean over these ages of the yearly rate that takes the same share of the age as the quarter's catch.

    Equation 2.12:  F[a] = -ln(1 - C[a] / N[a]) / dt,  where dt is a quarter of a year.
    """
    return -QUARTERS * jnp.log1p(-_share_of_age(numbers, taken)).mean(0)


def scaled_to_f(numbers: AtAge, pattern: AtLength, f: Float[Array, " replicate"]) -> AtLength:
    """The multiple of a pattern by length that gives these ages a mean F of `f`."""
    pattern = pattern / jnp.maximum(pattern.max(0, keepdims=True), NO_FISH)
    share = jnp.maximum(_share_of_age(numbers, pattern[None]), NO_FISH)
    # Exact for one age. For more, Newton's steps mend what the logarithm's curvature leaves.
    most = MOST_TAKEN / share.max(0)
    multiple = jnp.minimum(-jnp.expm1(-f / QUARTERS) / share.mean(0), most)

    def newton_step(multiple: Array) -> Array:
        left = 1 - multiple[None] * share
        excess = -jnp.log1p(-multiple[None] * share).mean(0) - f / QUARTERS
        return jnp.minimum(multiple - excess / (share / left).mean(0), most)

    if len(numbers) > 1:
        multiple = until_settled(newton_step, multiple, LAST_STEP, least_steps=2)
    return multiple[None] * pattern


def _share_of_age(numbers: AtAge, taken: Float[Array, "#age length replicate"]) -> Float[Array, "age replicate"]:
    # An age with no fish left counts as spread over all lengths, so a collapsed stock still has an F.
    numbers = numbers + NO_FISH
    return (numbers * taken).sum(1) / numbers.sum(1)
