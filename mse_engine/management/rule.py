"""What every harvest control rule is."""

import abc
from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar, Literal, NamedTuple

import equinox as eqx
import numpy as np

from mse_engine.core.arrays import library_of
from mse_engine.management.records import Advice, Perceived
from mse_engine.stock.shapes import PerReplicate


class Shape(NamedTuple):
    """What a rule sets from SSB alone, by the very function that its `step` uses. It is straight between corners."""

    sets: Literal["f", "harvest_rate", "catch"]
    at: Callable[[Any], Any]
    corners: list[Any]


class Rule(eqx.Module):
    """A harvest control rule: each year, from the stock as it is perceived to advice.

    Derive from it, declare the settings as annotated fields, write `step`, and give the class a name with `register`::

        @mse_engine.register("share_of_ssb")
        class ShareOfSsb(mse_engine.Rule):
            target: float = 0.2

            def step(self, memory, stock):
                return memory, mse_engine.Advice(tac=self.target * stock.ssb)

    A `float` field can be swept, tuned or given as draws without compiling again, and is an array inside `step`. An
    `int`, `bool` or `str` stays a plain Python value. A field with "trigger" in its name is checked to be in tonnes,
    and may be given as "blim" or "bpa". Clauses such as `rule.max_increase` wrap any rule that advises a TAC.
    """

    family: ClassVar[str] = "rule"

    def init(self) -> Any:
        """The rule's own memory before its first year: numbers, or a tuple or dict of them. Most rules have none."""
        return None

    @abc.abstractmethod
    def step(self, memory: Any, stock: Perceived) -> tuple[Any, Advice]:
        """One year's advice, for all replicates together.

        Every value is an array with an entry for each replicate, so use `jax.numpy`, and `jnp.where` in place of `if`.

        Args:
            memory: What `init` returned in the first year, and what this method returned in the year before after that.
            stock: The stock as the assessment sees it. A rule never sees the true one.

        Returns:
            The memory for next year, in the same form as it came, and this year's advice.
        """

    def _shape(self) -> Shape | None:
        """For the report. A rule that has none is drawn from what `step` advises for the stock at several sizes."""
        return None


def with_trigger(advice: Advice, rule: Rule, stock: Perceived) -> Advice:
    """The fleet must know when SSB is below the trigger, whatever a user's own rule calls that clause."""
    # A wrapper gives a plain 0 for a rule that has no trigger.
    btrigger = getattr(rule, "btrigger", 0.0)
    if "below_trigger" in advice.clauses or (isinstance(btrigger, float) and btrigger == 0):
        return advice
    ssb = stock.ssb if advice.ssb is None else advice.ssb
    # It comes first, so that the rule's own clauses decide over it.
    return replace(advice, clauses={"below_trigger": ssb < btrigger, **advice.clauses})


def share_of_trigger(ssb: PerReplicate, btrigger: PerReplicate | float) -> PerReplicate:
    """min(1, SSB / Btrigger), by which a rule reduces its target. A trigger of 0 is no trigger."""
    below_trigger = ssb < btrigger
    library = library_of(ssb, btrigger)
    divisor = library.where(btrigger > 0, btrigger, 1)
    return library.where(below_trigger, ssb / divisor, 1)


def in_order(low: Any, high: Any) -> bool:
    """Whether one setting is at most another. Draws are compared one with one if equally many, or else all with all."""
    if len(low) == len(high):
        return bool(np.all(low <= high))
    return bool(low.max() <= high.min())
