"""One stock in place of many draws, for a forecast or a replay that has no chance in it."""

from collections.abc import Callable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mse_engine.core.noise import Noise
from mse_engine.stock.recruitment.averaged import AveragedRecruitment
from mse_engine.stock.recruitment.curves import Recruitment
from mse_engine.stock.shapes import PerReplicate

Tree = TypeVar("Tree")


class MedianCurve(Recruitment):
    """At each SSB, the median of the curves that the draws have.

    Where draws differ in the form of their curve, the parameters of one mean nothing in another. So the curves are
    summed up, and not their parameters.
    """

    draws: AveragedRecruitment

    def expected(self, ssb: PerReplicate, year: Array) -> PerReplicate:
        def median_at(one_ssb: Array) -> Array:
            return jnp.median(self.draws.expected(one_ssb * jnp.ones_like(self.draws.rmax), year))

        return jax.vmap(median_at)(ssb)

    def init(self, noise: Noise) -> None:
        return None

    def step(self, state: None, ssb: PerReplicate, year: Array, noise: Noise) -> tuple[None, PerReplicate]:
        return None, self.expected(ssb, year)


def central(tree: Tree, statistic: Callable[..., Any] = np.median) -> Tree:
    """A model or a rule with one value, by default the median, in place of each parameter's draws."""

    def one_value(part: Any) -> Any:
        if isinstance(part, AveragedRecruitment):
            count = max(leaf.shape[-1] for leaf in jax.tree.leaves(part))
            # As the replicates of a run take them: shorter lists of draws start over.
            return MedianCurve(jax.tree.map(lambda draws: np.resize(draws, count), part))
        if isinstance(part, MedianCurve) or not hasattr(part, "shape"):
            return part
        return statistic(part, axis=-1, keepdims=True) if part.dtype.kind == "f" else part[..., :1]

    return jax.tree.map(one_value, tree, is_leaf=lambda part: isinstance(part, AveragedRecruitment | MedianCurve))
