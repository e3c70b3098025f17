"""Definitions of the reference biomass."""

from typing import Literal

from mse_engine.registry import register
from mse_engine.stock.cohorts import AtAge, Biology, ReferenceBiomass


@register("by_age")
class BiomassByAge(ReferenceBiomass):
    """The biomass of an age and older, on 1 January."""

    from_age: int
    weights: Literal["stock", "catch"] = "stock"

    def weight(self, biology: Biology, ages: AtAge) -> AtAge:
        return (ages >= self.from_age) * (biology.stock_weight if self.weights == "stock" else biology.catch_weight)
