"""The cells of an age-length model: two maturity stages by age by length group."""

from dataclasses import dataclass

import numpy as np
from jaxtyping import Bool, Float

from mse_engine.core.errors import InputError

QUARTERS = 4
IMMATURE, MATURE = 0, 1
MOST_AGES, MOST_LENGTH_GROUPS, MOST_JUMP = 100, 300, 50


@dataclass(frozen=True)
class Grid:
    """The oldest age and the longest length group are plus groups.

    Fish can mature from the first of `maturing_ages`, and all that are left do so at the end of the last.
    No fish grows by more than `max_jump` length groups in a quarter.
    """

    age_range: tuple[int, int]
    maturing_ages: tuple[int, int]
    length_range: tuple[float, float]
    length_step: float
    max_jump: int

    def __post_init__(self) -> None:
        (first, last), (shortest, longest) = self.age_range, self.length_range
        if not 0 <= first < last <= MOST_AGES:
            raise InputError(f"ages is {[first, last]}. Give a first age and a later last age, from 0 to {MOST_AGES}.")
        self.check_ages("maturing_ages", self.maturing_ages)
        groups = (longest - shortest) / self.length_step if self.length_step > 0 else 0
        if not 2 <= groups <= MOST_LENGTH_GROUPS or abs(groups - round(groups)) > 1e-6:
            raise InputError(
                f"length_step is {self.length_step:g}. It must divide the lengths from {shortest:g} to {longest:g} cm "
                f"into whole groups, from 2 to {MOST_LENGTH_GROUPS} of them."
            )
        if not 1 <= self.max_jump <= MOST_JUMP:
            raise InputError(f"max_jump is {self.max_jump}. It must be from 1 to {MOST_JUMP} length groups.")

    def check_ages(self, name: str, span: tuple[int, int]) -> None:
        first, last = self.age_range
        if not first <= span[0] <= span[1] <= last:
            raise InputError(f"{name} is {list(span)}. Give a first and a last age within {first} to {last}.")

    def check_reference_length(self, length: float) -> None:
        if length > self.lengths[-1]:
            raise InputError(f"reference_length is {length:g}, above every length group. Give it in cm.")

    @property
    def ages(self) -> np.ndarray:
        return np.arange(self.age_range[0], self.age_range[1] + 1)

    @property
    def lengths(self) -> Float[np.ndarray, " length"]:
        """The middle of each length group, in cm."""
        shortest, longest = self.length_range
        return shortest + self.length_step * (np.arange(round((longest - shortest) / self.length_step)) + 0.5)

    def rows(self, ages: tuple[int, int]) -> slice:
        return slice(ages[0] - self.age_range[0], ages[1] - self.age_range[0] + 1)

    @property
    def occupied(self) -> Bool[np.ndarray, "stage age"]:
        return np.stack([self.ages <= self.maturing_ages[1], self.ages >= self.maturing_ages[0]])

    def group_of(self, length: np.ndarray) -> np.ndarray:
        """The group that holds each length. The first and the last group are open-ended."""
        group = np.floor((length - self.length_range[0]) / self.length_step + 1e-9)
        return np.clip(group, 0, len(self.lengths) - 1).astype(int)

    def at_least(self, length: float) -> Bool[np.ndarray, " length"]:
        """As in Gadget, a length group counts whole if its middle is long enough."""
        return self.lengths >= length

    def share_between(self, lower: float, upper: float) -> Float[np.ndarray, " length"]:
        """The share of each length group that lies between two lengths."""
        half = self.length_step / 2
        inside = np.minimum(self.lengths + half, upper) - np.maximum(self.lengths - half, lower)
        return np.clip(inside / self.length_step, 0, 1)
