"""Numbers at age at the start of a year. The true stock and every forecast move by these same equations.

With a for age, s for selection, M for natural mortality and F for the mean over `f_ages`:

    Z[a] = F s[a] + M[a]
    N[a + 1] next year = N[a] exp(-Z[a]), and a plus group also keeps its own survivors
    catch = sum of N[a] F s[a] / Z[a] (1 - exp(-Z[a])) catch_weight[a]
    SSB = sum of N[a] spawner_weight[a] maturity[a] exp(-m_before_spawning[a] M[a] - f_before_spawning[a] F s[a])

Numbers are thousands and weights kilograms, so biomass is in tonnes.
"""

import abc
from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar, NamedTuple

import equinox as eqx
import jax.numpy as jnp
from jax import Array
from jaxtyping import Float

from mse_engine.core.kernels import stored
from mse_engine.stock.fishing import TINY, baranov, f_for_catch
from mse_engine.stock.operating_model import Population
from mse_engine.stock.shapes import AtAge, PerReplicate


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

    @classmethod
    def from_names(cls, values: Mapping[str, Array]) -> "Biology":
        """With None for what is not named."""
        return cls._make(values.get(name) for name in cls._fields)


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
    """An age-structured stock on 1 January, true or as assessed."""

    structure: Structure
    year: Array
    numbers: Float[Array, "age replicate"]
    # Recruits of the coming years. A forecast that runs past them repeats the last.
    recruits: tuple[Array, ...]
    biology: Biology
    forecast_biology: Biology
    last_f: PerReplicate
    # Last year's catch in numbers, for an assessment to sample. A forecast has none.
    last_catch: AtAge | None
    covariates: dict[str, Array]
    # Next year's biology, where the stock has a model that predicts it. It then replaces a mean of past years.
    predicted_biology: Biology | None = None
    # The true stock's numbers without this year's error on survival, where it has one. A forecast has none.
    numbers_before_error: AtAge | None = None

    def mean_f(self, f_at_age: AtAge) -> PerReplicate:
        """The mean over `f_ages`: plain, or weighted by numbers."""
        first_age = self.structure.ages[0]
        youngest, oldest = self.structure.f_ages
        rows = slice(youngest - first_age, oldest - first_age + 1)
        f_at_age = jnp.broadcast_to(f_at_age, (len(self.numbers), f_at_age.shape[1]))[rows]
        if not self.structure.f_weighted:
            return f_at_age.mean(0)
        # Equal weights take over where those ages are empty.
        numbers = self.numbers[rows] + 1e-20
        return (f_at_age * numbers).sum(0) / numbers.sum(0)

    @property
    def selection(self) -> AtAge:
        """F at age for a mean F of 1."""
        mean = self.mean_f(self.biology.selection) + TINY
        return stored(self.biology.selection / mean[None])

    def biomass(self) -> PerReplicate:
        return (self.numbers * self.biology.stock_weight).sum(0)

    def ssb(self, f: PerReplicate) -> PerReplicate:
        weight = self.biology.stock_weight if self.biology.spawner_weight is None else self.biology.spawner_weight
        spawners = self.numbers * weight * self.biology.maturity
        if self.structure.m_before_spawning is not None:
            spawners *= stored(jnp.exp(-self.structure.m_before_spawning * self.biology.natural_mortality))
        if self.structure.f_before_spawning is not None:
            spawners *= stored(jnp.exp(-self.structure.f_before_spawning * f[None] * self.selection))
        return spawners.sum(0)

    def reference_biomass(self) -> PerReplicate:
        if self.structure.reference_biomass is None:
            return self.biomass()
        ages = self.structure.ages[0] + jnp.arange(len(self.numbers))[:, None]
        weight = self.structure.reference_biomass.weight(self.biology, ages)
        return (self.numbers * weight).sum(0)

    def catch_at_age(self, f: PerReplicate) -> AtAge:
        """Thousands of fish."""
        f_at_age = stored(f)[None] * self.selection
        return baranov(self.numbers, f_at_age, self.biology.natural_mortality)

    def catch(self, f: PerReplicate) -> PerReplicate:
        return (self.catch_at_age(f) * self.biology.catch_weight).sum(0)

    def f_for(self, catch: PerReplicate) -> PerReplicate:
        biomass = self.numbers * self.biology.catch_weight
        return f_for_catch(catch, biomass, self.selection, self.biology.natural_mortality, self.structure.f_max)

    def next_numbers(self, f: PerReplicate, recruits: PerReplicate) -> AtAge:
        """Numbers on the next 1 January."""
        z = stored(f)[None] * self.selection + self.biology.natural_mortality
        survivors = self.numbers * jnp.exp(-z)
        oldest = survivors[-2:-1]
        if self.structure.plus_group:
            oldest = oldest + survivors[-1:]
        youngest = jnp.broadcast_to(recruits[None], oldest.shape)
        return jnp.concatenate([youngest, survivors[:-2], oldest])

    def after(self, f: PerReplicate) -> "Cohorts":
        return replace(
            self,
            year=self.year + 1,
            numbers=self.next_numbers(f, self.recruits[0]),
            recruits=self.recruits[1:] or self.recruits,
            biology=self.forecast_biology,
            last_f=f,
            last_catch=None,
            numbers_before_error=None,
        )

    def assessed(self, factor: AtAge, biology: Biology, forecast_biology: Biology) -> "Cohorts":
        return replace(
            self,
            numbers=self.numbers * factor,
            recruits=tuple(recruits * factor[0] for recruits in self.recruits),
            biology=biology,
            forecast_biology=forecast_biology if self.predicted_biology is None else self.predicted_biology,
            last_catch=None,
            numbers_before_error=None,
        )
