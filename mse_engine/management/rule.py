"""What every harvest control rule is."""

import abc
from typing import Any, ClassVar

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from mse_engine.management.records import Advice, Perceived


class Rule(eqx.Module):
    """A harvest control rule. Its fields are its settings, and each `float` among them can be swept and tuned."""

    family: ClassVar[str] = "rule"

    def init(self) -> Any:
        """The rule's own memory before its first year: numbers, or a tuple or dict of them. Most rules have none."""
        return None

    @abc.abstractmethod
    def step(self, memory: Any, stock: Perceived) -> tuple[Any, Advice]:
        """The memory for next year, and this year's advice."""


def share_of_trigger(ssb: Array, btrigger: Array) -> Array:
    """SSB over the trigger, but at most 1. A trigger of 0 is no trigger."""
    return jnp.where(ssb < btrigger, ssb / jnp.where(btrigger > 0, btrigger, 1), 1)
