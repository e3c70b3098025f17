"""The settings in a set of Muppet input files, in thousands of fish, kilograms and tonnes.

Muppet itself works in grams and kilotonnes; all is converted, bounds on logarithms too. A phase is the step of
Muppet's search at which a parameter is freed: above zero it is estimated, otherwise fixed. Vectors "by age" have a
value for each of the stock's ages.
"""

from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from mse_engine.data.stock_data import ModelSettings

Floats = NDArray[np.float64]
T = TypeVar("T")


@dataclass(frozen=True)
class RecruitmentParameters(Generic[T]):
    rmax: T
    ssb_break: T
    sd: T
    autocorrelation: T
    sd_power: T  # the sd is divided by relative SSB to this power
    shift: T  # Rmax is multiplied by exp(-shift) after `shift_year`


@dataclass(frozen=True, kw_only=True)
class MuppetRecruitment:
    curve: int  # 1 Beverton-Holt, 2 Ricker, 3 Ricker on eggs, 4 Beverton-Holt on eggs, 5 hockey stick, 6 constant
    start: RecruitmentParameters[float]  # all six on the natural scale, like the bounds
    lower: RecruitmentParameters[float]
    upper: RecruitmentParameters[float]
    phase: RecruitmentParameters[int]
    shift_year: int
    reference_ssb: float | None  # None where the sd does not depend on SSB
    relative_ssb_limits: tuple[float, float] | None


@dataclass(frozen=True, eq=False, kw_only=True)
class MuppetSurvey:
    """How to fit the `Survey` in the same position, whose years stop at the last one that the fit uses."""

    type: int  # 1 numbers at age, 2 biomass and proportions, 4 SSB
    q_plateau_age: int  # catchability is shared from this age up
    linear_age: int  # the power is 1 from this age up
    power_plateau_age: int  # one power is shared from this age up to `linear_age`
    lag: int
    correlation: float  # between ages: the start, or the fixed value
    correlation_phase: int
    logistic_q: bool
    biomass_power_phase: int
    m_before: float
    f_before: float
    sd_pattern: Floats  # by the survey's ages
    resolution: Floats  # by the survey's ages, in the units of its index
    likelihood_weight: float


@dataclass(frozen=True, eq=False, kw_only=True)
class MuppetHarvestRate:
    reference_age: int | None  # this age and older; negative means catch weights, not stock weights
    trigger_age: int | None  # likewise, and 0 means SSB
    reference_length: float | None  # in cm, in place of the two ages
    rate: float
    max_rate: float
    current_tac: float
    tac_left: float  # on 1 January of the assessment year
    next_tac: float | None


@dataclass(frozen=True, eq=False, kw_only=True)
class MuppetPrognosis:
    rule: int  # 1 catches, 2 a catch and then F, 3 and 4 harvest rate (assessment or advice year), 5 F rule, 6 F
    weight_sd: float
    weight_autocorrelation: float
    weight_forecast_years: int
    assessment_sd: float
    assessment_autocorrelation: float
    assessment_bias: float
    implementation_sd: float
    implementation_autocorrelation: float
    implementation_bias: float
    first_year_noise: float  # as a share of `assessment_sd`
    first_year_scaler: float
    recruitment_autocorrelation: float
    btrigger: float
    max_change: float
    assessed_ssb: float  # the official estimate for the assessment year
    selection_years: int  # 0 where `selection` is given
    weight_years: int
    selection: Floats | None
    fishing_year: bool
    stabiliser_weight: float
    density_dependence: bool
    targets: tuple[float, ...]  # from the assessment year on. Rule 1: tonnes. 2 and 5: tonnes, then F. 6: F.
    harvest_rate: MuppetHarvestRate | None  # rules 3 and 4


@dataclass(frozen=True, eq=False, kw_only=True)
class FutureBiology:
    """[year, age] from the assessment year to the end of the projection."""

    years: NDArray[np.int64]
    catch_weight: Floats
    stock_weight: Floats
    spawner_weight: Floats
    maturity: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class MuppetSettings(ModelSettings):
    """The stock's years reach at least to the assessment year, `last_fitted_year + 1`, with its weights."""

    backward: bool  # a VPA, not the separable model
    last_fitted_year: int
    last_data_year: int
    first_catch_age: int
    first_spawning_age: int
    selection: Literal["age", "logistic_age", "logistic_weight"]
    fully_selected_ages: int  # this many of the oldest ages have selection 1
    selection_period_ends: tuple[int, ...]  # the last year of each period but the final one
    immigration: tuple[tuple[int, int], ...]  # (year, age)
    base_m: Floats | None  # by age, where M is given by year: the multiplier then acts only on M above this
    m_multiplier: float  # as in the file; `StockData.m` is not multiplied by it
    m_multiplier_phase: int
    m_oldest_phase: int
    misreporting_phase: int
    last_misreported_year: int | None
    misreporting_factor: float  # the start, or the fixed value; `StockData.catch_numbers` are as reported
    catch_sd_pattern: Floats  # by age
    catch_resolution: float
    total_catch_sd: float
    robust_catch: bool
    robust_surveys: bool
    component_weights: tuple[float, ...]  # ten: catch at age, total catch, recruitment, surveys, ...
    survey_power_phase: int
    min_log_sd_biomass_index: float
    min_log_sd_age_index: float
    surveys: tuple[MuppetSurvey, ...]
    recruitment: MuppetRecruitment
    f_weighted_by_numbers: bool
    oldest_numbers: Floats | None  # [year, 2] for the two oldest ages, from Noldest.dat if it lies by the master file
    oldest_f: Floats | None  # likewise from Foldest.dat
    prognosis: MuppetPrognosis
    future: FutureBiology
