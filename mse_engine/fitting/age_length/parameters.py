"""The parameters of the fit: their names, neutral starting values and bounds."""

from dataclasses import astuple
from typing import NamedTuple

import numpy as np

from mse_engine.core.errors import InputError
from mse_engine.fitting.age_length.observations import Observations
from mse_engine.fitting.age_length.settings import Range, check_names

GROWTH = ("linf", "k", "length_at_age_1", "beta", "recruit_sd")
# The starting stock is large enough that the mean landings are this share of its unfished biomass.
STARTING_HARVEST_RATE = 0.05


class Bounds(NamedTuple):
    start: float
    min: float
    max: float


def parameter_bounds(observations: Observations) -> dict[str, Bounds]:
    """The defaults with the user's changes. Every cohort starts equal, and every selection curve alike."""
    settings, grid = observations.settings, observations.settings.grid
    longest = settings.lengths[1]
    defaults = {
        "linf": Bounds(longest, longest / 4, longest * 2),
        "k": Bounds(0.1, 0.01, 2),
        "length_at_age_1": Bounds(longest / 12, longest / 100, longest / 2),
        "beta": Bounds(60, 0.1, 1000),
        "recruit_sd": Bounds(grid.length_step * 1.25, grid.length_step / 2, longest / 4),
        "maturity_slope": Bounds(10 / longest, 1 / longest, 100 / longest),
        "maturity_l50": Bounds(longest / 2, longest / 20, longest),
    }
    for fleet in observations.fleets:
        defaults[f"slope_{fleet}"] = Bounds(20 / longest, 1 / longest, 500 / longest)
        defaults[f"l50_{fleet}"] = Bounds(longest / 3, longest / 20, longest)
    bounds = {name: _changed(name, default, settings.parameters) for name, default in defaults.items()}
    _check_estimable(bounds, observations)

    start = {name: bound.start for name, bound in bounds.items()}
    length = start["linf"] - (start["linf"] - start["length_at_age_1"]) * np.exp(-start["k"] * (grid.ages - 1))
    mortality = np.broadcast_to(settings.natural_mortality[:, 0], grid.ages.shape)
    survivors = np.exp(mortality - np.cumsum(mortality))
    biomass_per_recruit = survivors @ (settings.weight_scale * np.maximum(length, 0) ** settings.weight_power)
    recruits = observations.landings.sum() / len(observations.years) / STARTING_HARVEST_RATE / biomass_per_recruit
    defaults = {f"recruitment_{year}": Bounds(recruits, recruits / 1e4, recruits * 1e3) for year in observations.years}
    for age, surviving in zip(grid.ages, survivors, strict=True):
        defaults[f"initial_{age}"] = Bounds(recruits * surviving, 0, recruits * 1e3)
    # That cohort is the first year's recruitment, and the data could not tell the two apart.
    defaults[f"initial_{grid.ages[0]}"] = Bounds(0, 0, 0)
    for age in grid.ages[grid.occupied.all(axis=0)]:
        logit = start["maturity_slope"] * (length[age - grid.ages[0]] - start["maturity_l50"])
        share = (1 + np.tanh(logit / 2)) / 2
        # Only maturity samples tell the stages apart.
        free = len(observations.data.maturity) > 0
        defaults[f"initial_mature_{age}"] = Bounds(share, 0, 1) if free else Bounds(share, share, share)
    bounds |= {name: _changed(name, default, settings.parameters) for name, default in defaults.items()}
    check_names(settings.parameters, bounds, "parameters")
    if not any(bound.min < bound.max for bound in bounds.values()):
        raise InputError("model.parameters fixes every parameter. Leave at least one to be estimated.")
    return bounds


def is_number_of_fish(name: str) -> bool:
    return name.startswith(("initial_", "recruitment_")) and not name.startswith("initial_mature_")


def _changed(name: str, default: Bounds, changes: dict[str, Range]) -> Bounds:
    """A default gives way to whatever was given: a start moves inside given bounds, and bounds around a start."""
    start, lower, upper = astuple(changes.get(name, Range()))
    given = [value for value in (lower, start, upper) if value is not None]
    if given != sorted(given):
        raise InputError(f"model.parameters.{name} must have min <= start <= max.")
    lower = min([default.min, *given]) if lower is None else lower
    upper = max([default.max, *given]) if upper is None else upper
    if name.startswith("initial_mature_"):
        if upper > 1:
            raise InputError(f"model.parameters.{name} is a share: keep it between 0 and 1.")
    elif lower == 0 and not is_number_of_fish(name):
        raise InputError(f"model.parameters.{name} must stay above 0: give a small positive value.")
    return Bounds(float(np.clip(default.start, lower, upper)) if start is None else start, lower, upper)


def _check_estimable(bounds: dict[str, Bounds], observations: Observations) -> None:
    """A parameter that no data bear on would keep its arbitrary start, and pass for an estimate."""

    def any_free(*names: str) -> bool:
        return any(bounds[name].min < bounds[name].max for name in names)

    if observations.data.maturity.empty and any_free("maturity_slope", "maturity_l50"):
        raise InputError(
            "There are no maturity samples. Add maturity.csv, or fix maturity_slope and maturity_l50 under "
            "`parameters`, as in `maturity_l50: 60`."
        )
    for fleet in observations.fleets:
        if fleet not in observations.sampled_fleets and any_free(f"slope_{fleet}", f"l50_{fleet}"):
            raise InputError(
                f"The fleet '{fleet}' has no length samples to tell its selection. Name a fleet that is like it under "
                f"`same_selection`, or fix slope_{fleet} and l50_{fleet} under `parameters`."
            )
