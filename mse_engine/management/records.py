"""What passes between the stages of management. Every array has one value for each replicate."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from mse_engine.stock.operating_model import OperatingModel, Population


class Quota(NamedTuple):
    """The TAC in force on 1 January, and the tonnes of it that remain for this calendar year. Everyone knows these."""

    tac: Array
    left: Array
    # The share of the next TAC that will be taken in this year too.
    new_share: Array

    @property
    def expected_catch(self) -> Array:
        """A fishing year's next TAC is not set yet, and is taken to be like the last."""
        return self.left + self.new_share * self.tac


def first_quota(model: OperatingModel, replicates: int) -> Quota:
    tac = model.tac * jnp.ones(replicates)
    left = (1 - model.new_tac_share) * tac if model.tac_left is None else model.tac_left * jnp.ones_like(tac)
    return Quota(tac, left, model.new_tac_share)


@dataclass(frozen=True)
class Perceived:
    """The stock as the assessment sees it, at the start of the assessment year."""

    forecast: Population
    # The F that a forecast assumes for the assessment year.
    interim_f: Array
    quota: Quota

    @property
    def year(self) -> Array:
        """The assessment year."""
        return self.forecast.year

    @property
    def ssb(self) -> Array:
        return self.forecast.ssb(self.interim_f)

    @property
    def reference_biomass(self) -> Array:
        return self.forecast.reference_biomass()

    @property
    def covariates(self) -> dict[str, Array]:
        return self.forecast.covariates

    @property
    def last_tac(self) -> Array:
        return self.quota.tac

    @property
    def advice_year(self) -> Population:
        """The forecast for the start of the advice year."""
        return self.forecast.after(self.interim_f)


@dataclass(frozen=True, kw_only=True)
class Advice:
    """A TAC in tonnes for the advice year, or an F that is applied directly in the assessment year.

    `clauses` says by name where each clause of the rule applies. The last that applies is the one that decided, and
    where none does, "target" did. `ssb` is the lowest SSB that the rule looked at, which decides whether change
    limits are lifted; without it, the SSB of the assessment year does. `extras` are series for the results: the summary
    gives the mean of each, as NAME_mean, or as NAME if that starts with "share_".
    """

    tac: Array | None = None
    f: Array | None = None
    clauses: Mapping[str, Array] = field(default_factory=dict)
    ssb: Array | None = None
    extras: Mapping[str, Array] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if (self.tac is None) == (self.f is None):
            raise TypeError("Advice takes either tac= or f=.")
