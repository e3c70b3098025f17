"""Named blocks of parameters, with their starts and bounds, before they are packed into one vector."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mse_engine.core.arrays import Floats
from mse_engine.fitting.catch_at_age.settings import Range


class Block(NamedTuple):
    start: Floats
    lower: Floats
    upper: Floats
    labels: Sequence[str]  # what each value belongs to, as in "age 3"

    @classmethod
    def of(cls, start: ArrayLike, lower: ArrayLike, upper: ArrayLike, labels: Sequence[str] = ("",)) -> "Block":
        start = np.asarray(np.clip(start, lower, upper), float)
        return cls(start, np.full(start.shape, lower, float), np.full(start.shape, upper, float), labels)

    @classmethod
    def scalar(cls, given: Range, scale: Callable[[float], float] = float) -> "Block":
        return cls.of(scale(given.start), scale(given.lower), scale(given.upper))

    @classmethod
    def vector(cls, ranges: dict[str, Range], scale: Callable[[Floats], Floats] = np.asarray) -> "Block":
        start, lower, upper = scale(np.array([tuple(given) for given in ranges.values()], float).reshape(-1, 3).T)
        return cls.of(start, lower, upper, list(ranges))


def sd_curve(ages: Sequence[int], every_age: bool = False) -> tuple[Floats, list[int]]:
    """A basis [age, knot] that joins the log sds of the youngest, middle and oldest age by straight lines.

    With a free sd at every age, a forward model can fit one age exactly and send its sd to zero.
    """
    knots = list(ages) if every_age else sorted({ages[0], ages[(len(ages) - 1) // 2], ages[-1]})
    return np.column_stack([np.interp(ages, knots, unit) for unit in np.eye(len(knots))]), knots
