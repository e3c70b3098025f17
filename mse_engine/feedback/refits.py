"""What the loop asks of an assessment model, whichever it is."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mse_engine.observation.design import Surveys
from mse_engine.observation.samples import Samples


@dataclass(frozen=True)
class SavedFit:
    """Opaque to JAX, and equal to another of the same content, so that a sweep compiles once."""

    content: Mapping[str, Any] = field(compare=False)
    text: str = field(repr=False)

    @classmethod
    def of(cls, value: Any) -> "SavedFit | None":
        return value if isinstance(value, cls | None) else cls(value, json.dumps(value, default=repr))

    @property
    def has_observations(self) -> bool:
        return "catch_numbers" in self.content

    @property
    def is_catch_at_age(self) -> bool:
        """Whether it is a fit of that model. Any other holds its data, and says itself how they are sampled."""
        return "design" not in self.content


class Estimate(NamedTuple):
    """By age, in the last data year and then the assessment year."""

    numbers: Array
    f: Array
    m: Array
    recruits: Array  # of the coming years


def no_estimate(ages: int, coming_years: int) -> Estimate:
    blank = jnp.zeros((2, ages))
    return Estimate(blank, blank, blank, jnp.zeros(coming_years))


class Fitted(NamedTuple):
    """What a replicate keeps of its own assessment."""

    known: Any  # its data
    search: Any  # with `failed` and `steps`, and all that next year's search starts from
    estimate: Estimate


class Refits(Protocol):
    """All that the replicates share, worked out before a run. The methods are for one replicate."""

    def begin(self, coming_years: int, history: Any, m: Array | None) -> Fitted:
        """Before the first fit. `history` is the replicate's own, for a stock without real observations."""

    def assess(self, year: Array, fitted: Fitted, samples: Samples, max_steps: Array) -> Fitted:
        """Add the new samples, and fit them. `year` is the calendar year of the assessment."""


def with_one_draw(tree: Any) -> Any:
    """Each array with a last axis of one draw, as the loop expects."""

    def with_axis(leaf: Any) -> Any:
        return np.asarray(leaf)[..., None] if hasattr(leaf, "shape") or isinstance(leaf, float) else leaf

    return jax.tree.map(with_axis, tree)


def without_draws(tree: Any) -> Any:
    return jax.tree.map(lambda x: x[..., 0] if hasattr(x, "shape") else x, tree)


def sample_rows(surveys: Surveys, survey: np.ndarray, age: np.ndarray) -> np.ndarray:
    """Where the samples have each of these surveys and ages, or -1 where they have none."""
    sampled = {key: row for row, key in enumerate(zip(surveys.survey.tolist(), surveys.age.tolist(), strict=True))}
    return np.array([sampled.get(key, -1) for key in zip(survey.tolist(), age.tolist(), strict=True)], int)
