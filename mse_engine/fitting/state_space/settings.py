"""What defines a state-space model, and the defaults for a stock whose files do not say.

A key is the number of a parameter among those of its kind. Ages with the same key share the parameter, and NONE stands
where there is none. Keys by age cover all the model's ages, as in SAM's model.cfg.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mse_engine.data.stock_data import StockData, Survey

NONE = -1

Keys = tuple[int, ...]
FCorrelation = Literal["independent", "equal", "ar"]
ErrorCorrelation = Literal["independent", "ar", "unstructured"]
Recruitment = Literal["random_walk", "ricker", "beverton_holt", "constant"]
Biomass = Literal["ssb", "catch", "exploitable", "total"]


@dataclass(frozen=True)
class FleetSettings:
    """How the catch, or one survey, is observed. A biomass index has its keys at the first age."""

    sd: Keys
    catchability: Keys
    power: Keys
    variance_power: Keys  # where set, the variance follows the prediction
    gaps: Keys  # between each age and the next, for errors with an `ar` correlation
    correlation: ErrorCorrelation = "independent"
    plus_group: bool = False  # whether the last age holds the older fish too
    biomass: Biomass | None = None
    weight_is_variance: bool = False


@dataclass(frozen=True)
class Settings:
    first_year: int
    last_year: int  # of catch
    f_ages: tuple[int, int]
    f_states: Keys  # NONE for an age that is not fished
    f_sd: Keys
    numbers_sd: Keys
    fleets: tuple[FleetSettings, ...]  # the catch, and then each survey
    f_correlation: FCorrelation = "ar"
    recruitment: Recruitment = "random_walk"
    recruitment_breaks: tuple[int, ...] = ()  # the last year of each period of constant recruitment but the latest
    # The fleet is 1 for the catch, and the age of a biomass index is not looked at.
    multipliers: tuple[tuple[int, int, int], ...] = ()  # year, age, key
    extra_sds: tuple[tuple[int, int, int, int], ...] = ()  # fleet, year, age, key
    weights: tuple[tuple[int, int, int, float], ...] = ()  # fleet, year, age, weight
    fixed: tuple[tuple[str, int, float], ...] = ()  # the kind, key and value of each parameter that is not estimated


def sd_kind(key: int, fleets: Iterable[FleetSettings]) -> str:
    """Where the variance follows the prediction, what would be a log sd is the log of a factor in that relation."""
    for fleet in fleets:
        if any(own == key and power != NONE for own, power in zip(fleet.sd, fleet.variance_power, strict=True)):
            return "log_variance_scale"
    return "log_observation_sd"


def default_settings(data: StockData) -> Settings:
    """SAM's defaults: the last two ages share an F and a catchability, and each fleet has one sd."""
    ages = len(data.ages)
    caught = data.catch_numbers > 0
    none = (NONE,) * ages
    fleets = [FleetSettings((0,) * ages, none, none, none, none[1:], plus_group=bool(data.plus_group))]
    for survey in data.surveys:
        fleets.append(_default_survey(survey, data, fleets))
    return Settings(
        first_year=int(data.years[caught.any(axis=1).argmax()]),
        last_year=data.last_catch_year,
        f_ages=data.mean_f_ages,
        f_states=_last_two_shared(np.maximum.accumulate(caught.any(axis=0)), 0),
        f_sd=(0,) * ages,
        numbers_sd=(0, *[1] * (ages - 1)),
        fleets=tuple(fleets),
    )


def _default_survey(survey: Survey, data: StockData, before: list[FleetSettings]) -> FleetSettings:
    biomass: dict[str, Biomass] = {"ssb": "ssb", "biomass": "total"}
    covered = data.ages == data.ages[0]
    if survey.kind == "numbers":
        covered = np.isin(data.ages, survey.ages[(survey.index > 0).any(axis=0)])
    next_key = max(max(fleet.catchability) for fleet in before) + 1
    none = (NONE,) * len(data.ages)
    return FleetSettings(
        sd=tuple(np.where(covered, len(before), NONE).tolist()),
        catchability=_last_two_shared(covered, next_key),
        power=none,
        variance_power=none,
        gaps=none[1:],
        plus_group=bool(survey.plus_group),
        biomass=biomass.get(survey.kind),
    )


def _last_two_shared(covered: np.ndarray, first_key: int) -> Keys:
    keys = np.minimum(np.cumsum(covered) - 1, max(covered.sum() - 2, 0))
    return tuple(np.where(covered, first_key + keys, NONE).tolist())
