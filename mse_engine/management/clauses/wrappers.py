"""Clauses that adjust the TAC of any rule. Their settings stand beside the rule's own, as in `rule.max_increase`."""

import abc
from dataclasses import replace
from typing import Any, ClassVar

import jax.numpy as jnp
from jax import Array

from mse_engine.core.building import settings_of
from mse_engine.core.errors import InputError
from mse_engine.core.parameters import Fraction, Increase, NonNegative
from mse_engine.management.records import Advice, Perceived
from mse_engine.management.rule import Rule


class Wrapper(Rule):
    """Every subclass in this folder is offered around every rule."""

    # Lower numbers are nearer the rule, and act first.
    order: ClassVar[int]
    rule: Rule

    @classmethod
    def own_settings(cls) -> list[str]:
        return [key for key in settings_of(cls) if key != "rule"]

    @property
    def btrigger(self) -> Any:
        """The trigger of the rule inside, or 0 if it has none."""
        return getattr(self.rule, "btrigger", 0.0)

    @abc.abstractmethod
    def adjust(self, tac: Array, ssb: Array, stock: Perceived) -> tuple[Array, dict[str, Array]]:
        """The new TAC, and the clauses that changed it. `ssb` is the lowest that the rule looked at."""

    def init(self) -> Any:
        return self.rule.init()

    def step(self, memory: Any, stock: Perceived) -> tuple[Any, Advice]:
        memory, advice = self.rule.step(memory, stock)
        if advice.tac is None:
            keys = ", ".join(f"rule.{key}" for key in self.own_settings())
            raise InputError(f"{keys} act on a TAC, but this rule advises an F. Set them to null.")
        tac, clauses = self.adjust(advice.tac, stock.ssb if advice.ssb is None else advice.ssb, stock)
        return memory, replace(advice, tac=tac, clauses={**advice.clauses, **clauses})


class ChangeLimits(Wrapper):
    """Keeps the TAC within fractions of the last, unless SSB is below `limits_trigger`: by default, the rule's own."""

    order: ClassVar[int] = 20
    max_increase: Increase = None
    max_decrease: Fraction | None = None
    limits_trigger: NonNegative | None = None

    def adjust(self, tac: Array, ssb: Array, stock: Perceived) -> tuple[Array, dict[str, Array]]:
        trigger = self.btrigger if self.limits_trigger is None else self.limits_trigger
        # No multiple of a TAC of 0 could ever reopen a closed fishery.
        applies = (ssb >= trigger) & (stock.last_tac > 0)
        highest = jnp.maximum(stock.last_tac, 1e-30) * (1 + jnp.minimum(self.max_increase, 1e15))
        lowest = stock.last_tac * (0 if self.max_decrease is None else 1 - self.max_decrease)
        clauses = {"max_increase": applies & (tac > highest), "max_decrease": applies & (tac < lowest)}
        return jnp.where(applies, jnp.clip(tac, lowest, highest), tac), clauses
