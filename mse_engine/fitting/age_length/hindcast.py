"""The stock's history under given parameters and landings."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from mse_engine.fitting.age_length.components import Population
from mse_engine.fitting.age_length.observations import Observations
from mse_engine.fitting.age_length.parameters import GROWTH
from mse_engine.stock.age_length.dynamics import Biology, Dynamics, Numbers
from mse_engine.stock.age_length.fleets import Selection, capped, demand
from mse_engine.stock.age_length.grid import QUARTERS
from mse_engine.stock.age_length.growth import Growth, normal_lengths
from mse_engine.stock.age_length.maturation import Maturation

Values = Mapping[str, float | Float[Array, ""]]


class Hindcast(NamedTuple):
    """`numbers` are at the start of every quarter, and after the last."""

    dynamics: Dynamics
    numbers: Float[Array, "step+1 stage age length"]
    taken: Float[Array, "step length"]
    shortfall: Float[Array, " step"]

    @property
    def population(self) -> Population:
        return Population(self.numbers.sum(1), self.numbers.sum(2), self.dynamics.selection[..., 0])


def hindcast(values: Values, observations: Observations) -> Hindcast:
    """Run from the first year of landings to the end of the last."""
    grid = observations.settings.grid
    biology = _biology(values, observations)
    dynamics = Dynamics(grid, biology)

    def quarter(numbers: Numbers, inputs: tuple[Array, Array, Array]) -> tuple[Numbers, tuple[Array, Array, Array]]:
        landings, recruits, is_last = inputs
        biomass = dynamics.biomass(numbers)
        taken = capped(demand(biomass, dynamics.selection, landings[:, None]))
        after = dynamics.recruited(dynamics.grown(dynamics.survivors(numbers, taken[None])), recruits[None])
        shortfall = landings.sum() - (taken * biomass).sum(0)
        return jnp.where(is_last, dynamics.aged(after), after), (numbers, taken, shortfall)

    steps = len(observations.landings)
    recruits = jnp.zeros(steps).at[::QUARTERS].set(_column(values, "recruitment", observations.years)[:, 0])
    inputs = (jnp.asarray(observations.landings), recruits, jnp.arange(steps) % QUARTERS == QUARTERS - 1)
    last, quarters = jax.lax.scan(quarter, _initial(values, biology, observations), inputs)
    numbers, taken, shortfall = quarters
    return Hindcast(dynamics, jnp.concatenate([numbers, last[None]])[..., 0], taken[..., 0], shortfall[..., 0])


def _column(values: Values, prefix: str, suffixes: Iterable[object]) -> Float[Array, "item 1"]:
    return jnp.array([values[f"{prefix}_{suffix}"] for suffix in suffixes], float)[:, None]


def _biology(values: Values, observations: Observations) -> Biology:
    settings, fleets = observations.settings, observations.fleets
    return Biology(
        Growth(**{name: jnp.array([values[name]], float) for name in GROWTH}),
        Maturation(*_column(values, "maturity", ["slope", "l50"])),
        list(map(Selection, _column(values, "slope", fleets), _column(values, "l50", fleets))),
        jnp.asarray(settings.natural_mortality),
        jnp.array([settings.weight_scale]),
        jnp.array([settings.weight_power]),
    )


def _initial(values: Values, biology: Biology, observations: Observations) -> Numbers:
    grid = observations.settings.grid
    mature = jnp.array(
        [values.get(f"initial_mature_{age}", age > grid.maturing_ages[1]) for age in grid.ages.tolist()], float
    )
    sd = jnp.asarray(observations.settings.initial_sd)
    at_age = _column(values, "initial", grid.ages)[:, None] * normal_lengths(
        grid, biology.growth.mean_length(grid.ages), sd
    )
    return jnp.stack([1 - mature, mature])[:, :, None, None] * at_age[None]
