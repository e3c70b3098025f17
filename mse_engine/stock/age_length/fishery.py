"""A year of fishing on an age-length stock: four quarters that take a catch, or an F, in equal parts."""

from collections.abc import Callable
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Bool, Float

from mse_engine.stock.age_length.dynamics import Dynamics, Numbers
from mse_engine.stock.age_length.fleets import ByFleet, capped, demand, mean_f, scaled_to_f
from mse_engine.stock.age_length.grid import MATURE, QUARTERS
from mse_engine.stock.operating_model import Removal
from mse_engine.stock.shapes import Array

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
            numbers, fished_so_far = carry
            numbers, fished = self.quarter(numbers, removal)
            return numbers, jax.tree.map(jnp.add, fished_so_far, fished)

        at_year_end, fished = jax.lax.fori_loop(1, QUARTERS, next_quarter, (numbers, fished))
        return Year(
            numbers=self.dynamics.aged(at_year_end),
            fished=fished,
            reference_biomass=self.reference_biomass(numbers),  # at the start of the second quarter
            recruits=recruits,
            recruitment_state=state,
        )

    def quarter(self, numbers: Numbers, removal: Removal) -> tuple[Numbers, Fished]:
        survivors, fished = self.fish(numbers, removal)
        return self.dynamics.grown(survivors), fished

    def fish(self, numbers: Numbers, removal: Removal) -> tuple[Numbers, Fished]:
        """What survives a quarter of the year's removal, and natural mortality."""
        dynamics = self.dynamics
        rows = dynamics.grid.rows(self.f_ages)
        at_age = numbers.sum(0)
        biomass = dynamics.biomass(at_age)
        if removal.catch is not None:
            landings = self.shares * removal.catch[None] / QUARTERS
            wanted = demand(biomass, dynamics.selection, landings)
            taken = capped(wanted)[None]
            falls_short = (taken[0] * biomass).sum(0) < (1 - ROUNDING) * removal.catch / QUARTERS
        else:
            assert removal.f is not None
            at_f_ages = at_age[rows]
            pattern = demand(biomass, dynamics.selection, self.shares)
            taken = capped(scaled_to_f(at_f_ages, pattern, removal.f))[None]
            falls_short = mean_f(at_age[rows], taken) < (1 - ROUNDING) * removal.f
        if removal.by_age is not None:
            taken = capped(taken * removal.by_age[:, None])
        caught = at_age * taken
        f = mean_f(at_age[rows], jnp.broadcast_to(taken, at_age.shape)[rows]) / QUARTERS
        survivors = dynamics.survivors(numbers, taken)
        catch = dynamics.biomass(caught).sum(0)
        return survivors, Fished(catch, f, capped=falls_short, catch_at_age=caught.sum(1))
