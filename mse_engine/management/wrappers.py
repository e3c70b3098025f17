"""Clauses that adjust the TAC of any rule. Their settings stand beside the rule's own, as in `rule.max_increase`."""

import abc
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import jax.numpy as jnp
from jax import Array

from .. import registry
from ..building import Context, construct, settings_of
from ..errors import InputError
from ..parameters import Fraction, Limit, NonNegative
from .records import Advice, Perceived
from .rule import Rule


class Wrapper(Rule):
    rule: Rule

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
            keys = ", ".join(f"rule.{key}" for key in _own_settings(type(self)))
            raise InputError(f"{keys} act on a TAC, but this rule advises an F. Set them to null.")
        tac, clauses = self.adjust(advice.tac, stock.ssb if advice.ssb is None else advice.ssb, stock)
        return memory, replace(advice, tac=tac, clauses={**advice.clauses, **clauses})


class ChangeLimits(Wrapper):
    """Keeps the TAC within fractions of the last, unless SSB is below `limits_trigger`: by default, the rule's own."""

    max_increase: Limit = None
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


# From the inside out.
WRAPPERS: tuple[type[Wrapper], ...] = (ChangeLimits,)


def _own_settings(wrapper: type[Wrapper]) -> list[str]:
    return [key for key in settings_of(wrapper) if key != "rule"]


def wrapper_settings() -> tuple[str, ...]:
    return tuple(key for wrapper in WRAPPERS for key in _own_settings(wrapper))


def build_rule(settings: Mapping[str, Any], place: str, context: Context) -> Rule:
    """The rule that `kind` names, inside each wrapper that has a setting other than null."""
    cls = registry.find(Rule.family, settings.get("kind"), place)
    outer = tuple(key for key in wrapper_settings() if key not in settings_of(cls))
    own = {key: value for key, value in settings.items() if key not in ("kind", *outer)}
    rule = construct(cls, own, place, context, also=outer)
    for wrapper in WRAPPERS:
        given = {key: settings[key] for key in _own_settings(wrapper) if key in outer and settings.get(key) is not None}
        if given:
            rule = construct(wrapper, {"rule": rule, **given}, place, context)
    return rule
