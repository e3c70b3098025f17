"""What a user says about an age-length model: the contents of `model.yaml`."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mse_engine.core.building import construct
from mse_engine.core.errors import InputError, suggestion
from mse_engine.core.parameters import Amount, ByAge
from mse_engine.stock.age_length.grid import Grid


@dataclass(frozen=True)
class Range:
    """A parameter's starting value and bounds. None leaves one to its default; equal bounds fix it."""

    start: Amount | None = None
    min: Amount | None = None
    max: Amount | None = None

    @staticmethod
    def spell_out(value: Any) -> Any:
        """A plain number is a fixed parameter."""
        return value if isinstance(value, Mapping) else dict.fromkeys(("start", "min", "max"), value)


@dataclass(frozen=True, eq=False)
class Settings:
    ages: tuple[int, int]
    maturing_ages: tuple[int, int]
    f_ages: tuple[int, int]
    lengths: tuple[Amount, Amount]
    length_step: Amount
    natural_mortality: ByAge
    weight_scale: Amount
    weight_power: Amount
    initial_sd: ByAge
    max_jump: int = 15
    reference_length: Amount = 0.0
    age_plus: int | None = None
    maturity_step: Amount | None = None
    count_unsampled_maturity: bool = False
    same_selection: dict[str, str] = field(default_factory=dict)
    free_slopes: tuple[str, ...] = ()
    parameters: dict[str, Range] = field(default_factory=dict)
    weights: dict[str, Amount] = field(default_factory=dict)
    groups: tuple[tuple[str, ...], ...] = ()

    def __post_init__(self) -> None:
        grid = self.grid
        grid.check_ages("f_ages", self.f_ages)
        grid.check_reference_length(self.reference_length)
        if self.age_plus is not None and self.age_plus not in grid.ages:
            raise InputError(f"age_plus is {self.age_plus}. Give an age from {self.ages[0]} to {self.ages[1]}.")
        groups = 1 if self.maturity_step is None else self.maturity_step / self.length_step
        if abs(groups - max(round(groups), 1)) > 1e-6:
            raise InputError(f"maturity_step is {self.maturity_step:g}. Make it a multiple of length_step.")
        for name in ("weight_scale", "weight_power", "initial_sd"):
            if not np.all(getattr(self, name) > 0):
                raise InputError(f"{name} must be above 0.")
        for name in ("natural_mortality", "initial_sd"):
            if getattr(self, name).shape[-1] > 1:
                raise InputError(f"{name} has draws, which a fit cannot use. Give a number, or one for each age.")
        kilograms = self.weight_scale * 50**self.weight_power
        if not 0.01 < kilograms < 20:
            raise InputError(
                f"weight_scale and weight_power make a fish of 50 cm weigh {kilograms:.3g} kg. Give them for kg and "
                "cm, as in 1.0e-5 and 3."
            )

    @property
    def grid(self) -> Grid:
        return Grid(self.ages, self.maturing_ages, self.lengths, self.length_step, self.max_jump)


def settings_from(given: Mapping[str, Any]) -> Settings:
    return construct(Settings, given, "model", {})


def check_names(names: Collection[str], known: Collection[str], place: str) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"model.{place} names '{name}', which is not there. {suggestion(str(name), known)}")
