"""From the true stock to the perceived one."""

import abc
import dataclasses
import functools
import operator
from typing import Any, ClassVar, Literal, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array

from mse_engine.core.errors import InputError
from mse_engine.core.noise import Noise
from mse_engine.core.parameters import Positive
from mse_engine.core.registry import register
from mse_engine.management.error import AbstractError
from mse_engine.management.records import Perceived, Quota, first_quota
from mse_engine.stock.operating_model import OperatingModel, Population
from mse_engine.stock.shapes import AtAge, PerReplicate

# Rounds of the search for the first year's error, where it and the interim F depend on each other.
FIRST_FACTOR_ROUNDS = 8


class ErrorState(NamedTuple):
    """What an assessment with a random error carries from one year to the next."""

    # The coming year's error, in sd.
    deviation: Array
    past_biology: Any


def _mean(*values: Array) -> Array:
    return sum(values[1:], values[0]) * (1 / len(values))


class Assessment(eqx.Module):
    """Every kind shares the assumptions of the short-term forecast, which are made here."""

    family: ClassVar[str] = "assessment"

    _: dataclasses.KW_ONLY
    # The assessment year is forecast at last year's F, or at the F that takes what is left of the TAC.
    interim: Literal["last_f", "tac"] = "last_f"
    # The newest weights, maturity, M and selection are this many years old, and later years get the mean of so many.
    biology_lag: int = 0
    biology_years: int = 1

    def __check_init__(self) -> None:
        if not (0 <= self.biology_lag <= 20 and 1 <= self.biology_years <= 20):
            raise InputError("biology_lag must be from 0 to 20, and biology_years from 1 to 20.")

    @abc.abstractmethod
    def init(self, model: OperatingModel, truth: Population, noise: Noise) -> Any:
        """The state before the first year's assessment."""

    @abc.abstractmethod
    def step(self, state: Any, truth: Population, quota: Quota, noise: Noise) -> tuple[Any, Perceived]:
        """Next year's state, and the stock as this year's assessment sees it."""

    def for_run(self, model: OperatingModel, years: int) -> "Assessment":
        """Ready for a run of this length. Only a kind that keeps a growing history needs to know it."""
        return self

    def extras(self, state: Any) -> dict[str, Array]:
        """Series for the results, from the state that `step` has just returned."""
        return {}

    def first_memory(self, truth: Population) -> Any:
        """The biology of recent years, each in slot `year % slots`. Those before the start are taken as the first."""
        slots = self.biology_lag + self.biology_years
        if slots == 1:
            return None
        return jax.tree.map(lambda values: jnp.broadcast_to(values, (slots, *values.shape)), truth.biology)

    def perceive(self, memory: Any, stock: Population, factor: AtAge, quota: Quota) -> tuple[Any, Perceived]:
        """The memory with this year's biology in it, and the stock with its numbers times a factor."""
        if memory is None:
            newest_biology = mean_biology = stock.biology
        else:
            memory = self._remember(memory, stock)
            known_years = self._known_biology(memory, stock.year)
            newest_biology = known_years[0] if self.biology_lag else stock.biology
            mean_biology = jax.tree.map(_mean, *known_years)
        forecast = stock.assessed(factor, newest_biology, mean_biology)
        interim_f = stock.last_f if self.interim == "last_f" else forecast.f_for(quota.expected_catch)
        return memory, Perceived(forecast, interim_f, quota)

    def _remember(self, memory: Any, stock: Population) -> Any:
        """Writing to one slot is done in place, where shifting the years along would copy them all."""
        slots = self.biology_lag + self.biology_years
        write = functools.partial(jax.lax.dynamic_update_index_in_dim, index=stock.year % slots, axis=0)
        return jax.tree.map(write, memory, stock.biology)

    def _known_biology(self, memory: Any, year: Array) -> list[Any]:
        """The biology of each year that the mean is taken over. With a lag, the newest comes first."""
        slots = self.biology_lag + self.biology_years
        known_slots: list[Any]
        if self.biology_lag:
            known_slots = [(year - years_ago) % slots for years_ago in range(self.biology_lag, slots)]
        else:
            # Every slot counts, and fixed places are quicker to read.
            known_slots = list(range(slots))
        return [jax.tree.map(operator.itemgetter(slot), memory) for slot in known_slots]


@register("perfect")
class PerfectAssessment(Assessment):
    """The true numbers."""

    def init(self, model: OperatingModel, truth: Population, noise: Noise) -> Any:
        return self.first_memory(truth)

    def step(self, state: Any, truth: Population, quota: Quota, noise: Noise) -> tuple[Any, Perceived]:
        return self.perceive(state, truth, jnp.ones((1, 1)), quota)


@register("error")
class AssessmentError(Assessment, AbstractError):
    """The true numbers, and the coming recruits, times a random factor.

    This is the short-cut assessment of WKNEAMP-2 2016, sections 3.3 and 4.3, and WKICEMSE 2017, section 4.3.2.7.
    """

    # The SSB that the real assessment gives for the first year. The error then starts as that SSB over the true one.
    first_ssb: Positive | None = None

    def init(self, model: OperatingModel, truth: Population, noise: Noise) -> ErrorState:
        first_age, last_age = model.ages
        deviation = self.innovation(noise, "assessment", ages=last_age - first_age + 1)
        if self.first_ssb is not None:
            factor = self._first_factor(self.first_ssb, model, truth)
            deviation = jnp.broadcast_to(self.deviation_for(factor), deviation.shape)
        return ErrorState(deviation, self.first_memory(truth))

    def _first_factor(self, ssb: PerReplicate, model: OperatingModel, truth: Population) -> PerReplicate:
        """Where fishing comes before spawning, the SSB depends on the interim F, and that may depend on the factor."""

        def factor_at(f: Array) -> Array:
            return ssb / jnp.maximum(truth.ssb(f), 1e-6)

        if self.interim == "last_f":
            return factor_at(truth.last_f)
        catch = first_quota(model, len(truth.last_f)).expected_catch

        def next_f(_: int, f: Array) -> Array:
            # A catch from the perceived stock needs the same F as that catch over the factor from the true one.
            return truth.f_for(catch / factor_at(f))

        interim_f = jax.lax.fori_loop(0, FIRST_FACTOR_ROUNDS, next_f, truth.last_f)
        return factor_at(interim_f)

    def step(self, state: ErrorState, truth: Population, quota: Quota, noise: Noise) -> tuple[ErrorState, Perceived]:
        factor = self.factor(state.deviation)
        past_biology, perceived = self.perceive(state.past_biology, truth, factor, quota)
        deviation = self.advance(state.deviation, noise, "assessment")
        return ErrorState(deviation, past_biology), perceived
