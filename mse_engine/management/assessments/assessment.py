"""From the true stock to the perceived one."""

import abc
import dataclasses
import functools
import operator
from typing import Any, ClassVar, Literal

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
    def init(self, model: OperatingModel, truth: Population, noise: Noise) -> Any: ...

    @abc.abstractmethod
    def step(self, state: Any, truth: Population, quota: Quota, noise: Noise) -> tuple[Any, Perceived]: ...

    def for_run(self, model: OperatingModel, years: int) -> "Assessment":
        """Ready for a run of this length. Only a kind that keeps a growing history needs to know it."""
        return self

    def extras(self, state: Any) -> dict[str, Array]:
        """Series for the results, from the state that `step` has just returned."""
        return {}

    def first_memory(self, truth: Population) -> Any:
        """The biology of recent years, each in slot `year % slots`. Those before the start are taken as the first."""
        slots = self.biology_lag + self.biology_years
        return None if slots == 1 else jax.tree.map(lambda x: jnp.broadcast_to(x, (slots, *x.shape)), truth.biology)

    def perceive(self, memory: Any, stock: Population, factor: Array, quota: Quota) -> tuple[Any, Perceived]:
        newest = mean = stock.biology
        if memory is not None:
            # Writing to one slot is done in place, where shifting the years along would copy them all.
            slots = self.biology_lag + self.biology_years
            write = functools.partial(jax.lax.dynamic_update_index_in_dim, index=stock.year % slots, axis=0)
            memory = jax.tree.map(write, memory, stock.biology)
            backs = range(self.biology_lag, slots)
            # With no lag every slot counts, and fixed places are quicker to read.
            known = [(stock.year - back) % slots for back in backs] if self.biology_lag else backs
            years = [jax.tree.map(operator.itemgetter(slot), memory) for slot in known]
            newest = years[0] if self.biology_lag else stock.biology
            mean = jax.tree.map(lambda *values: sum(values[1:], values[0]) * (1 / len(values)), *years)
        forecast = stock.assessed(factor, newest, mean)
        interim_f = stock.last_f if self.interim == "last_f" else forecast.f_for(quota.expected_catch)
        return memory, Perceived(forecast, interim_f, quota)


@register("perfect")
class PerfectAssessment(Assessment):
    """The true numbers."""

    def init(self, model: OperatingModel, truth: Population, noise: Noise) -> Any:
        return self.first_memory(truth)

    def step(self, state: Any, truth: Population, quota: Quota, noise: Noise) -> tuple[Any, Perceived]:
        return self.perceive(state, truth, jnp.ones((1, 1)), quota)


@register("error")
class AssessmentError(Assessment, AbstractError):
    """The true numbers, and the coming recruits, times a random factor."""

    # The SSB that the real assessment gives for the first year. The error then starts as that SSB over the true one.
    first_ssb: Positive | None = None

    def init(self, model: OperatingModel, truth: Population, noise: Noise) -> Any:
        deviation = self.innovation(noise, "assessment", model.ages[1] - model.ages[0] + 1)
        if self.first_ssb is not None:
            factor = self._first_factor(self.first_ssb, model, truth)
            deviation = jnp.broadcast_to(self.deviation_for(factor), deviation.shape)
        return deviation, self.first_memory(truth)

    def _first_factor(self, ssb: Array, model: OperatingModel, truth: Population) -> Array:
        """Where fishing comes before spawning, the SSB depends on the interim F, and that may depend on the factor."""

        def factor_at(f: Array) -> Array:
            return ssb / jnp.maximum(truth.ssb(f), 1e-6)

        if self.interim == "last_f":
            return factor_at(truth.last_f)
        catch = first_quota(model, len(truth.last_f)).expected_catch
        return factor_at(jax.lax.fori_loop(0, 8, lambda _, f: truth.f_for(catch / factor_at(f)), truth.last_f))

    def step(self, state: Any, truth: Population, quota: Quota, noise: Noise) -> tuple[Any, Perceived]:
        deviation, memory = state
        memory, perceived = self.perceive(memory, truth, self.factor(deviation), quota)
        return (self.advance(deviation, noise, "assessment"), memory), perceived
