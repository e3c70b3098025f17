"""From advice to what the fishery takes."""

import abc
from typing import Any, ClassVar, NamedTuple

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from mse_engine.management.error import AbstractError
from mse_engine.management.records import Advice, Quota
from mse_engine.noise import Noise
from mse_engine.registry import register
from mse_engine.stock.operating_model import OperatingModel, Removal


class Ledger(NamedTuple):
    quota: Quota
    # The tonnes that will really be taken this year under the TAC in force.
    owed: Array
    error: Any


class Implementation(eqx.Module):
    """Every kind shares the calendar, which is kept here. A kind only says how far the fishery strays from advice."""

    family: ClassVar[str] = "implementation"

    @abc.abstractmethod
    def first_error(self, model: OperatingModel, noise: Noise) -> Any: ...

    @abc.abstractmethod
    def stray(self, state: Any, noise: Noise) -> tuple[Any, Array]:
        """The factor on this year's advice, [1 or age, replicate]."""

    def init(self, model: OperatingModel, noise: Noise) -> Ledger:
        tac = model.tac * jnp.ones(noise.replicates)
        left = (1 - model.new_tac_share) * tac if model.tac_left is None else model.tac_left * jnp.ones_like(tac)
        return Ledger(Quota(tac, left, model.new_tac_share), left, self.first_error(model, noise))

    def step(self, ledger: Ledger, advice: Advice, noise: Noise) -> tuple[Ledger, Removal]:
        error, factors = self.stray(ledger.error, noise)
        factor, by_age = (factors[0], None) if len(factors) == 1 else (jnp.ones(noise.replicates), factors)
        if advice.f is not None:
            return ledger._replace(error=error), Removal(f=jnp.maximum(advice.f, 0) * factor, by_age=by_age)
        assert advice.tac is not None
        tac, share = jnp.maximum(advice.tac, 0) * jnp.ones(noise.replicates), ledger.quota.new_share
        taken = tac * factor
        removal = Removal(catch=ledger.owed + share * taken, by_age=by_age)
        return Ledger(Quota(tac, (1 - share) * tac, share), (1 - share) * taken, error), removal


@register("exact")
class ExactImplementation(Implementation):
    """The fishery takes what is advised."""

    def first_error(self, model: OperatingModel, noise: Noise) -> None:
        return None

    def stray(self, state: None, noise: Noise) -> tuple[None, Array]:
        return None, jnp.ones((1, 1))


@register("error")
class ImplementationError(Implementation, AbstractError):
    """The TAC or F times a random factor. By age, the factors multiply F at age."""

    def first_error(self, model: OperatingModel, noise: Noise) -> Array:
        return self.innovation(noise, "implementation", model.ages[1] - model.ages[0] + 1)

    def stray(self, state: Array, noise: Noise) -> tuple[Array, Array]:
        return self.advance(state, noise, "implementation"), self.factor(state)
