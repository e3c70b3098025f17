"""From advice to what the fishery takes."""

import abc
import dataclasses
from typing import Any, ClassVar, NamedTuple

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from mse_engine.core.errors import InputError
from mse_engine.core.noise import Noise
from mse_engine.core.parameters import NonNegative
from mse_engine.core.registry import register
from mse_engine.management.error import AbstractError
from mse_engine.management.implementation.banking import Account, Banking
from mse_engine.management.records import Advice, Quota, first_quota
from mse_engine.stock.operating_model import OperatingModel, Removal


class Ledger(NamedTuple):
    quota: Quota
    # The tonnes that will really be taken this year under the TAC in force.
    owed: Array
    error: Any
    account: Account | None = None
    # A TAC that is already set, or -1 once it has been used.
    next_tac: Array | None = None


class Implementation(eqx.Module):
    """Every kind shares the calendar, which is kept here. A kind only says how far the fishery strays from advice."""

    family: ClassVar[str] = "implementation"

    _: dataclasses.KW_ONLY
    banking: Banking | None = None
    # The TAC that has already been set in the first year. It takes the place of that year's advice.
    next_tac: NonNegative | None = None

    @abc.abstractmethod
    def first_error(self, model: OperatingModel, noise: Noise) -> Any: ...

    @abc.abstractmethod
    def stray(self, state: Any, noise: Noise) -> tuple[Any, Array]:
        """The factor on this year's advice, [1 or age, replicate]."""

    def init(self, model: OperatingModel, noise: Noise) -> Ledger:
        quota = first_quota(model, noise.replicates)
        account = None if self.banking is None else self.banking.init(noise)
        next_tac = None if self.next_tac is None else self.next_tac * jnp.ones(noise.replicates)
        return Ledger(quota, quota.left, self.first_error(model, noise), account, next_tac)

    def step(self, ledger: Ledger, advice: Advice, noise: Noise) -> tuple[Ledger, Removal]:
        error, factors = self.stray(ledger.error, noise)
        factor, by_age = (factors[0], None) if len(factors) == 1 else (jnp.ones(noise.replicates), factors)
        if advice.f is not None:
            if self.banking is not None or self.next_tac is not None:
                raise InputError("implementation.banking and .next_tac need a TAC, but this rule advises an F.")
            return ledger._replace(error=error), Removal(f=jnp.maximum(advice.f, 0) * factor, by_age=by_age)
        assert advice.tac is not None
        tac, share = jnp.maximum(advice.tac, 0) * jnp.ones(noise.replicates), ledger.quota.new_share
        if (next_tac := ledger.next_tac) is not None:
            tac, next_tac = jnp.where(next_tac < 0, tac, next_tac), -jnp.ones_like(tac)
        account, allowed = ledger.account, tac
        if self.banking is not None and account is not None:
            account, allowed = self.banking.step(account, tac, advice.clauses.get("below_trigger", False), noise)
        taken, quota = allowed * factor, Quota(tac, (1 - share) * allowed, share)
        removal = Removal(catch=ledger.owed + share * taken, by_age=by_age)
        return Ledger(quota, (1 - share) * taken, error, account, next_tac), removal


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
