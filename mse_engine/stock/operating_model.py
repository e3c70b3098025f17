"""What the loop asks of every operating model."""

import abc
import dataclasses
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, ClassVar, Literal, NamedTuple

import equinox as eqx
from jax import Array

from mse_engine.core.noise import Noise
from mse_engine.core.parameters import Fraction, NonNegative

NOTHING: Mapping[str, Array] = MappingProxyType({})


class Removal(NamedTuple):
    """What the fishery sets out to take in one calendar year: a catch in tonnes or an F, never both."""

    catch: Array | None = None
    f: Array | None = None
    # Implementation error by age, [age, replicate]. It multiplies F at age once F is known.
    by_age: Array | None = None


class Outcome(NamedTuple):
    """What truly happened in one year. Each array is [replicate], but for the two by age."""

    ssb: Array
    biomass: Array
    recruitment: Array
    f: Array
    catch: Array
    f_capped: Array
    stock_at_age: Array
    catch_at_age: Array
    # None where these are just the total biomass and the catch.
    reference_biomass: Array | None = None
    landings: Array | None = None
    # Further series. The summary gives the mean of each, as NAME_mean, or as NAME if that starts with "share_".
    extras: Mapping[str, Array] = NOTHING


class Population(eqx.Module):
    """A stock at the start of a year, and a way to forecast it. Arguments and results are [replicate] arrays."""

    year: eqx.AbstractVar[Array]
    last_f: eqx.AbstractVar[Array]
    covariates: eqx.AbstractVar[dict[str, Array]]
    # Whatever an assessment may know only from past years, such as weights. Any tree of arrays.
    biology: eqx.AbstractVar[Any]

    @abc.abstractmethod
    def ssb(self, f: Array) -> Array:
        """SSB in this year, which depends on its F where fishing comes before spawning."""

    @abc.abstractmethod
    def reference_biomass(self) -> Array: ...

    @abc.abstractmethod
    def catch(self, f: Array) -> Array:
        """The tonnes that this F takes."""

    @abc.abstractmethod
    def f_for(self, catch: Array) -> Array:
        """The F that takes these tonnes, up to the stock's cap."""

    @abc.abstractmethod
    def after(self, f: Array) -> "Population":
        """The forecast for the start of the next year."""

    @abc.abstractmethod
    def assessed(self, factor: Array, biology: Any, forecast_biology: Any) -> "Population":
        """As an assessment has it: numbers times a factor, [1 or age, replicate], and the biology that it assumes."""


class OperatingModel(eqx.Module):
    """The true stock, with the facts of its management that belong to no rule."""

    family: ClassVar[str] = "operating model"
    default_kind: ClassVar[str] = "age_structured"

    _: dataclasses.KW_ONLY
    ages: tuple[int, int]
    start_year: int
    blim: NonNegative
    bpa: NonNegative
    criterion: Literal["prob1", "prob2", "prob3"] = "prob3"
    # The TAC in force on 1 January of the first year, and the tonnes left of it if not the usual share.
    tac: NonNegative
    tac_left: NonNegative | None = None
    # The share of a new TAC that is taken in the assessment year: 1/3 for a fishing year that starts in September.
    new_tac_share: Fraction = 0.0

    @abc.abstractmethod
    def init(self, noise: Noise) -> Any:
        """The state on 1 January of the first year, with the shapes that `step` keeps."""

    @abc.abstractmethod
    def observe(self, state: Any) -> Population:
        """The true stock, for the assessment to look at."""

    @abc.abstractmethod
    def step(self, state: Any, removal: Removal, noise: Noise) -> tuple[Any, Outcome]:
        """One year."""
