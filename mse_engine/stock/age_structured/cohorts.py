"""Numbers at age at the start of a year. The true stock and every forecast move by these same equations."""

import abc
from dataclasses import replace
from typing import ClassVar, NamedTuple

import equinox as eqx
import jax.numpy as jnp
from jax import Array
from jaxtyping import Float

from mse_engine.core.kernels import stored
from mse_engine.stock.fishing import TINY, baranov, f_for_catch
from mse_engine.stock.operating_model import Population
from mse_engine.stock.shapes import AtAge


class Biology(NamedTuple):
    """One year's values, in the order in which they are worked out."""

    stock_weight: AtAge
    catch_weight: AtAge
    spawner_weight: AtAge | None  # None is the stock weight
    maturity: AtAge
    natural_mortality: AtAge
    selection: AtAge
    # Kilograms landed for each fish caught: the landed share times the landings weight. None is the catch weight.
    landed_weight: AtAge | None


class ReferenceBiomass(eqx.Module):
    """The part of the stock that a harvest rate refers to."""

    family: ClassVar[str] = "reference biomass"
    default_kind: ClassVar[str] = "by_age"

    @abc.abstractmethod
    def weight(self, biology: Biology, ages: AtAge) -> AtAge:
        """The kilograms that one fish of each age adds."""


class Structure(eqx.Module):
    """What stays the same from year to year."""

    ages: tuple[int, int] = eqx.field(static=True)
    f_ages: tuple[int, int] = eqx.field(static=True)
    f_weighted: bool = eqx.field(static=True)
    plus_group: bool = eqx.field(static=True)
    f_max: Array
    f_before_spawning: AtAge | None
    m_before_spawning: AtAge | None
    reference_biomass: ReferenceBiomass | None


class Cohorts(Population):
    structure: Structure
    year: Array
    numbers: Float[Array, "age replicate"]
    # Recruits of the coming years. A forecast that runs past them repeats the last.
    recruits: tuple[Array, ...]
    biology: Biology
    forecast_biology: Biology
    last_f: Array
    # Last year's catch in numbers, for an assessment to sample. A forecast has none.
    last_catch: AtAge | None
    covariates: dict[str, Array]
    # Next year's biology, where the stock has a model that predicts it. It then replaces a mean of past years.
    predicted_biology: Biology | None = None

    def mean_f(self, f_at_age: AtAge) -> Array:
        first, last = (age - self.structure.ages[0] for age in self.structure.f_ages)
        f_at_age = jnp.broadcast_to(f_at_age, (len(self.numbers), f_at_age.shape[1]))[first : last + 1]
        if not self.structure.f_weighted:
            return f_at_age.mean(0)
        # Equal weights take over where those ages are empty.
        numbers = self.numbers[first : last + 1] + 1e-20
        return (f_at_age * numbers).sum(0) / numbers.sum(0)

    @property
    def selection(self) -> AtAge:
        """F at age for a mean F of 1."""
        return stored(self.biology.selection / (self.mean_f(self.biology.selection) + TINY)[None])

    def biomass(self) -> Array:
        return (self.numbers * self.biology.stock_weight).sum(0)

    def ssb(self, f: Array) -> Array:
        weight = self.biology.stock_weight if self.biology.spawner_weight is None else self.biology.spawner_weight
        spawners = self.numbers * weight * self.biology.maturity
        if self.structure.m_before_spawning is not None:
            spawners *= stored(jnp.exp(-self.structure.m_before_spawning * self.biology.natural_mortality))
        if self.structure.f_before_spawning is not None:
            spawners *= stored(jnp.exp(-self.structure.f_before_spawning * f[None] * self.selection))
        return spawners.sum(0)

    def reference_biomass(self) -> Array:
        if self.structure.reference_biomass is None:
            return self.biomass()
        ages = self.structure.ages[0] + jnp.arange(len(self.numbers))[:, None]
        return (self.numbers * self.structure.reference_biomass.weight(self.biology, ages)).sum(0)

    def catch_at_age(self, f: Array) -> AtAge:
        return baranov(self.numbers, stored(f)[None] * self.selection, self.biology.natural_mortality)

    def catch(self, f: Array) -> Array:
        return (self.catch_at_age(f) * self.biology.catch_weight).sum(0)

    def f_for(self, catch: Array) -> Array:
        biomass = self.numbers * self.biology.catch_weight
        return f_for_catch(catch, biomass, self.selection, self.biology.natural_mortality, self.structure.f_max)

    def next_numbers(self, f: Array, recruits: Array) -> AtAge:
        survivors = self.numbers * jnp.exp(-(stored(f)[None] * self.selection + self.biology.natural_mortality))
        oldest = survivors[-2:-1] + survivors[-1:] if self.structure.plus_group else survivors[-2:-1]
        return jnp.concatenate([jnp.broadcast_to(recruits[None], oldest.shape), survivors[:-2], oldest])

    def after(self, f: Array) -> "Cohorts":
        return replace(
            self,
            year=self.year + 1,
            numbers=self.next_numbers(f, self.recruits[0]),
            recruits=self.recruits[1:] or self.recruits,
            biology=self.forecast_biology,
            last_f=f,
            last_catch=None,
        )

    def assessed(self, factor: AtAge, biology: Biology, forecast_biology: Biology) -> "Cohorts":
        return replace(
            self,
            numbers=self.numbers * factor,
            recruits=tuple(recruits * factor[0] for recruits in self.recruits),
            biology=biology,
            forecast_biology=forecast_biology if self.predicted_biology is None else self.predicted_biology,
            last_catch=None,
        )
