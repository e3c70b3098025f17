"""The settings under `stock.initial` of an age-structured stock."""

from typing import Any

import equinox as eqx
from jax import Array

from mse_engine.core.parameters import ByAge, FishingMortality, FractionByAge, NonNegative, Series
from mse_engine.stock.age_structured.cohorts import Biology
from mse_engine.stock.starting_error import sd_unless_drawn


class Initial(eqx.Module):
    """The stock on 1 January of the first year, and what it remembers of the years before."""

    numbers: ByAge
    last_f: FishingMortality
    last_biomass: NonNegative
    # SSB of the years before, oldest first. It gives the year classes that are spawned but have not yet recruited.
    ssb: Series
    # Those of them that are known, from the second year's recruits on.
    recruits: Series | None = None
    # Numbers and known recruits are multiplied by this, and by one lognormal factor with this sd.
    scale: NonNegative = 1.0
    sd: NonNegative | None = None
    # What was measured in the first year. It takes the place of what the processes give for that year.
    stock_weight: ByAge | None = None
    catch_weight: ByAge | None = None
    spawner_weight: ByAge | None = None
    maturity: FractionByAge | None = None
    natural_mortality: ByAge | None = None
    # What `last_f` is a mean over, if not the stock's `f_ages`. It is then converted with the first year's selection.
    last_f_ages: tuple[int, int] | None = None
    last_f_weighted: bool = False
    # Whether age 0 in `numbers` is an estimate. If not, the first year's own spawners give that year class.
    age_0_known: bool = False

    def __post_init__(self) -> None:
        if self.sd is None:
            self.sd = sd_unless_drawn(*self.drawn)

    @property
    def drawn(self) -> tuple[Any, ...]:
        """The settings whose draws, if they have any, are the uncertainty of the starting numbers."""
        return self.numbers, self.scale

    @property
    def measured(self) -> dict[str, Array]:
        """Those of the first year's values that are given, by setting name."""
        values = {name: getattr(self, name, None) for name in Biology._fields}
        return {name: given for name, given in values.items() if given is not None}
