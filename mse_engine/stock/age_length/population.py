"""An age-length stock on 1 January, as an assessment sees and forecasts it."""

from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from mse_engine.stock.age_length.dynamics import Numbers
from mse_engine.stock.age_length.fishery import Fishery, Year
from mse_engine.stock.operating_model import Population, Removal
from mse_engine.stock.recruitment.curves import Recruitment
from mse_engine.stock.shapes import AtAge, PerReplicate


class LengthPopulation(Population):
    year: Array
    last_f: PerReplicate
    covariates: dict[str, Array]
    # Weights and maturity follow from length, so there is nothing for an assessment to know late.
    biology: None
    fishery: Fishery
    recruitment: Recruitment
    numbers: Numbers

    def ssb(self, f: PerReplicate) -> PerReplicate:
        return self.fishery.ssb(self.numbers)

    def reference_biomass(self) -> PerReplicate:
        """At the start of the second quarter. The year's catch is not yet decided, so the first is fished at last F."""
        fishery = self.fishery
        dynamics = fishery.dynamics
        survivors, _ = fishery.fish(self.numbers, Removal(f=self.last_f))
        # Only lengths matter here, so all stages and ages grow as one.
        by_length = dynamics.grow(survivors.sum((0, 1))[None])
        recruits = self.recruitment.expected(self.ssb(self.last_f), self.year)
        return fishery.reference_biomass(by_length + (recruits[None] * dynamics.recruit_lengths)[None])

    def catch(self, f: PerReplicate) -> PerReplicate:
        return self._forecast(Removal(f=f)).fished.catch

    def f_for(self, catch: PerReplicate) -> PerReplicate:
        return self._forecast(Removal(catch=catch)).fished.f

    def after(self, f: PerReplicate) -> "LengthPopulation":
        year = self._forecast(Removal(f=f))
        return replace(self, numbers=year.numbers, year=self.year + 1, last_f=year.fished.f)

    def assessed(self, factor: AtAge, biology: Any, forecast_biology: Any) -> "LengthPopulation":
        return replace(self, numbers=self.numbers * factor[None, :, None])

    def _forecast(self, removal: Removal) -> Year:
        removal = jax.tree.map(lambda amount: amount * jnp.ones_like(self.last_f), removal)
        return self.fishery.year(self.numbers, removal, lambda ssb: (None, self.recruitment.expected(ssb, self.year)))
