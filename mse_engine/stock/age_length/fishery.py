"""A year of fishing on an age-length stock: four quarters that take a catch, or an F, in equal parts."""

from collections.abc import Callable
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float

from mse_engine.stock.age_length.dynamics import Dynamics, Numbers
from mse_engine.stock.age_length.fleets import ByFleet, capped, demand, mean_f, scaled_to_f
from mse_engine.stock.age_length.grid import MATURE, QUARTERS
from mse_engine.stock.operating_model import Removal

Value = Float[Array, " replicate"]
# A removal counts as capped when it falls short by more than rounding can explain.
ROUNDING = 1e-3


class Fished(NamedTuple):
    """The fishing of a quarter, or its sum over a year."""

    catch: Value
    f: Value
    capped: Bool[Array, " replicate"]
    catch_at_age: Float[Array, "age replicate"]


class Year(NamedTuple):
    numbers: Numbers  # on the next 1 January
    fished: Fished
    reference_biomass: Value
    recruits: Value
    recruitment_state: Any


class Fishery(eqx.Module):
    """The dynamics, with the fleets' fixed shares of the catch."""

    dynamics: Dynamics
    shares: ByFleet
    f_ages: tuple[int, int] = eqx.field(static=True)
    reference_length: float = eqx.field(static=True)

    def ssb(self, numbers: Numbers) -> Value:
        return self.dynamics.biomass(numbers[MATURE]).sum(0)

    def reference_biomass(self, numbers: Float[Array, "*cell length replicate"]) -> Value:
        counted = self.dynamics.grid.at_least(self.reference_length)
        return (self.dynamics.biomass(numbers) * counted[:, None]).sum(0)

    def year(self, numbers: Numbers, removal: Removal, spawn: Callable[[Value], tuple[Any, Value]]) -> Year:
        """`spawn` turns the SSB at the end of the first quarter into a state and that year's recruits."""
        numbers, fished = self.quarter(numbers, removal)
        state, recruits = spawn(self.ssb(numbers))
        numbers = self.dynamics.recruited(numbers, recruits)

        def next_quarter(_: int, carry: tuple[Numbers, Fished]) -> tuple[Numbers, Fished]:
            numbers, fished = self.quarter(carry[0], removal)
            return numbers, jax.tree.map(jnp.add, carry[1], fished)

        last, fished = jax.lax.fori_loop(1, QUARTERS, next_quarter, (numbers, fished))
        return Year(self.dynamics.aged(last), fished, self.reference_biomass(numbers), recruits, state)

    def quarter(self, numbers: Numbers, removal: Removal) -> tuple[Numbers, Fished]:
        survivors, fished = self.fish(numbers, removal)
        return self.dynamics.grown(survivors), fished

    def fish(self, numbers: Numbers, removal: Removal) -> tuple[Numbers, Fished]:
        """What survives a quarter of the year's removal, and natural mortality."""
        dynamics, rows = self.dynamics, self.dynamics.grid.rows(self.f_ages)
        at_age = numbers.sum(0)
        biomass = dynamics.biomass(at_age)
        if removal.catch is not None:
            wanted = demand(biomass, dynamics.selection, self.shares * removal.catch[None] / QUARTERS)
            taken = capped(wanted)[None]
            short = (taken[0] * biomass).sum(0) < (1 - ROUNDING) * removal.catch / QUARTERS
        else:
            assert removal.f is not None
            taken = capped(scaled_to_f(at_age[rows], demand(biomass, dynamics.selection, self.shares), removal.f))[None]
            short = mean_f(at_age[rows], taken) < (1 - ROUNDING) * removal.f
        if removal.by_age is not None:
            taken = capped(taken * removal.by_age[:, None])
        caught = at_age * taken
        f = mean_f(at_age[rows], jnp.broadcast_to(taken, at_age.shape)[rows]) / QUARTERS
        return dynamics.survivors(numbers, taken), Fished(dynamics.biomass(caught).sum(0), f, short, caught.sum(1))
