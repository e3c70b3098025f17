"""The rules that set a level or a rate, with no forecast of catch."""

from mse_engine.management.records import Advice, Perceived
from mse_engine.management.rule import Rule, share_of_trigger
from mse_engine.parameters import FishingMortality, Fraction, NonNegative
from mse_engine.registry import register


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

    def step(self, memory: None, stock: Perceived) -> tuple[None, Advice]:
        tac = self.target * share_of_trigger(stock.ssb, self.btrigger) * stock.reference_biomass
        return None, Advice(tac=tac, clauses={"below_trigger": stock.ssb < self.btrigger})
