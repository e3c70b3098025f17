"""The settings of a fit as a stock file holds them.

Users keep these files, so their keys are listed here, apart from the classes that they are read into. Beside each key
is what its absence means, which is fixed for good: a new default of the fit then leaves stored fits as they were.

A new setting gets a key here, with the value that gives the behaviour from before it existed.
"""

import typing
from collections.abc import Mapping
from typing import Any

import numpy as np

from mse_engine.fitting.catch_at_age.settings import Range, RecruitmentSettings, Settings, SurveySettings
from mse_engine.fitting.state_space import settings as state_space

REQUIRED = object()

STORED_KEYS: dict[type, dict[str, Any]] = {
    Settings: {
        "model": "separable",
        "first_year": REQUIRED,
        "last_year": REQUIRED,
        "assessment_year_catch": None,
        "first_catch_age": REQUIRED,
        "first_spawning_age": REQUIRED,
        "f_ages": REQUIRED,
        "f_weighted_by_numbers": False,
        "selection": "age",
        "fully_selected_ages": 2,
        "selection_limits": [1e-5, 3.0],
        "selection_period_ends": [],
        "selection_years": 3,
        "process_share": [0.7, 0.3],
        "process_correlation": [0.8, 0.8, 0.8],
        "oldest": None,
        "immigration": [],
        "adapt_immigration": True,
        "base_m": 0.0,
        "m_multiplier": [1.0, 1.0, 1.0],
        "oldest_m": None,
        "last_misreported_year": None,
        "misreporting": [1.0, 0.25, 4.0],
        "catch_sd_pattern": None,
        "catch_sd_limits": [0.1, 3.0],
        "catch_resolution": REQUIRED,
        "catch_resolution_share": 0.0,
        "total_catch_sd": 0.1,
        "total_catch_every_year": True,
        "catch_weight": 1.0,
        "total_catch_weight": 1.0,
        "surveys": REQUIRED,
        "recruitment": {},
    },
    SurveySettings: {
        "q_plateau_age": REQUIRED,
        "linear_age": None,
        "power_plateau_age": None,
        "correlation": [0.3, 0.0, 0.95],
        "m_before": REQUIRED,
        "f_before": REQUIRED,
        "sd_pattern": None,
        "sd_limits": [0.1, 3.0],
        "resolution": REQUIRED,
        "weight": 1.0,
    },
    RecruitmentSettings: {
        "curve": "hockey_stick",
        "rmax": None,
        "ssb_break": None,
        "sd": [0.6, 0.15, 2.5],
        "autocorrelation": [0.2, 0.0, 0.8],
        "sd_power": [0.0, 0.0, 0.0],
        "reference_ssb": None,
        "relative_ssb_limits": [0.2, 2.0],
        "shift": [0.0, 0.0, 0.0],
        "shift_year": None,
        "weight": 1.0,
    },
    state_space.Settings: {
        **dict.fromkeys(("first_year", "last_year", "f_ages", "f_states", "f_sd", "numbers_sd", "fleets"), REQUIRED),
        "f_correlation": "ar",
        "recruitment": "random_walk",
        "recruitment_breaks": [],
        "multipliers": [],
        "extra_sds": [],
        "weights": [],
        "fixed": [],
    },
    state_space.FleetSettings: {
        **dict.fromkeys(("sd", "catchability", "power", "variance_power", "gaps"), REQUIRED),
        "correlation": "independent",
        "plus_group": False,
        "biomass": None,
        "weight_is_variance": False,
    },
}


def as_stored(value: Any) -> Any:
    """Settings and arrays as the numbers, text, lists and mappings of a file."""
    if isinstance(value, np.ndarray | np.generic):
        return as_stored(value.tolist())
    if isinstance(value, list | tuple | Range):
        return [as_stored(item) for item in value]
    if isinstance(value, Mapping):
        return {name: as_stored(item) for name, item in value.items()}
    if type(value) in STORED_KEYS:
        return {key: as_stored(getattr(value, key)) for key in STORED_KEYS[type(value)]}
    if isinstance(value, float):
        return float(f"{value:.7g}")
    return value


def settings_from(stored: Mapping[str, Any]) -> Settings:
    """The reverse of `as_stored`."""
    return _from_stored(Settings, stored)


def state_space_settings_from(stored: Mapping[str, Any]) -> state_space.Settings:
    return _from_stored(state_space.Settings, stored)


def _from_stored(annotation: Any, value: Any) -> Any:
    if isinstance(value, Mapping):
        when_absent = {key: item for key, item in STORED_KEYS[annotation].items() if item is not REQUIRED}
        annotations = typing.get_type_hints(annotation)
        complete = {**when_absent, **value}
        return annotation(**{key: _from_stored(annotations[key], item) for key, item in complete.items()})
    if not isinstance(value, list):
        return value
    if typing.get_origin(annotation) is tuple:
        return tuple(_from_stored(typing.get_args(annotation)[0], item) for item in value)
    if annotation is Range or Range in typing.get_args(annotation):
        return Range(*value)
    return np.array(value, float)
