"""The rules that set a level or a rate, with no forecast of catch."""

from typing import Literal

import jax.numpy as jnp
from jax import Array

from mse_engine.core.kernels import stored
from mse_engine.core.parameters import FishingMortality, Fraction, NonNegative
from mse_engine.core.registry import register
from mse_engine.management.records import Advice, Perceived
from mse_engine.management.rule import Rule, share_of_trigger

# Keeps the F per tonne of catch defined when the fishery is closed.
SMALL_F = 1e-3


@register("constant_f")
class ConstantF(Rule):
    """The same F in every year, applied directly."""

    target: FishingMortality

    def step(self, memory: None, stock: Perceived) -> tuple[None, Advice]:
        return None, Advice(f=self.target)


@register("constant_catch")
class ConstantCatch(Rule):
    """The same TAC, `target` tonnes, in every year."""

    target: NonNegative

    def step(self, memory: None, stock: Perceived) -> tuple[None, Advice]:
        return None, Advice(tac=self.target)


@register("harvest_rate")
class HarvestRate(Rule):
    """A share of the reference biomass, reduced in proportion to SSB below the trigger."""

    target: Fraction
    btrigger: NonNegative = "bpa"
    # The year of the biomass and SSB. `mean` averages the biomass of both years, and takes SSB from the first.
    biomass_year: Literal["assessment", "advice", "mean"] = "assessment"

    def _tac(self, ssb: Array, biomass: Array) -> Array:
        return self.target * share_of_trigger(ssb, self.btrigger) * biomass

    def basis(self, stock: Perceived) -> tuple[Array, Array]:
        """The SSB and the reference biomass that the TAC is set from."""
        if self.biomass_year == "assessment":
            return stock.ssb, stock.reference_biomass

        def forecast(f: Array) -> tuple[Array, Array]:
            ahead = stock.forecast.after(f)
            if self.biomass_year == "mean":
                return stock.ssb, stored(stock.reference_biomass + ahead.reference_biomass()) / 2
            return stored(ahead.ssb(stock.interim_f)), stored(ahead.reference_biomass())

        # A fishing year takes part of the new TAC before the advice year, so the TAC depends on itself. The interim F
        # assumes the last TAC again. The stock is all but a straight line in the catch, so one more F settles it.
        f, share = stock.interim_f, stock.quota.new_share
        first, catch = forecast(f), stored(stock.forecast.catch(f))
        missing = stored(share * (self._tac(*first) - stock.last_tac))
        f_per_tonne = (f + SMALL_F) / (catch + SMALL_F * (first[1] + 1))
        second = forecast(second_f := stored(jnp.maximum(f + missing * f_per_tonne, 0)))
        gained = stock.forecast.catch(second_f) - catch - share * (self._tac(*second) - self._tac(*first))
        along = stored(jnp.clip(missing / jnp.where(gained == 0, 1, gained), 0, 4))
        return first[0] + along * (second[0] - first[0]), first[1] + along * (second[1] - first[1])

    def step(self, memory: None, stock: Perceived) -> tuple[None, Advice]:
        ssb, biomass = self.basis(stock)
        return None, Advice(tac=self._tac(ssb, biomass), clauses={"below_trigger": ssb < self.btrigger}, ssb=ssb)
