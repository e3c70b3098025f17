"""What a fit assumes. Change a setting with `dataclasses.replace`."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mse_engine.core.arrays import Floats
from mse_engine.core.notes import Note
from mse_engine.data.stock_data import StockData, Survey

PERIOD_YEARS = 10
RECENT_PERIOD_YEARS = 8
RARE_SHARE = 0.002  # of all fish caught: older ages than hold this share are too rare for a selection of their own
RESOLUTION = 0.05  # of an age's median: what is added before taking logarithms, so that zeros can be fitted


@dataclass(frozen=True)
class Range:
    """A parameter's start and bounds on its natural scale. Equal bounds fix it."""

    start: float
    lower: float
    upper: float

    @classmethod
    def fixed(cls, value: float) -> "Range":
        return cls(value, value, value)

    def __iter__(self) -> Iterator[float]:
        return iter((self.start, self.lower, self.upper))


ZERO, ONE = Range.fixed(0.0), Range.fixed(1.0)


@dataclass(frozen=True, kw_only=True)
class RecruitmentSettings:
    """The curve is the median. A range that is None is taken from the size of the stock."""

    curve: str = "hockey_stick"
    rmax: Range | None = None
    ssb_break: Range | None = None
    sd: Range = Range(0.6, 0.15, 2.5)
    autocorrelation: Range = Range(0.2, 0.0, 0.8)
    # The sd is divided by (SSB / reference_ssb, held within the limits) to this power.
    sd_power: Range = ZERO
    reference_ssb: float | None = None
    relative_ssb_limits: tuple[float, float] = (0.2, 2.0)
    # Rmax is multiplied by exp(-shift) for the year classes after shift_year.
    shift: Range = ZERO
    shift_year: int | None = None
    weight: float = 1.0


@dataclass(frozen=True, eq=False, kw_only=True)
class SurveySettings:
    q_plateau_age: int  # catchability is shared from this age up
    linear_age: int | None = None  # younger ages get a power term
    power_plateau_age: int | None = None  # one power is shared from this age up
    correlation: Range = Range(0.3, 0.0, 0.95)  # between neighbouring ages
    m_before: float
    f_before: float
    sd_pattern: Floats | None = None  # by the survey's ages, times one estimate; None estimates a curve over ages
    sd_limits: tuple[float, float] = (0.1, 3.0)  # of that estimate
    resolution: Floats  # by the survey's ages, in its units
    weight: float = 1.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Settings:
    model: Literal["separable", "adapt", "random_walk"] = "separable"
    first_year: int
    last_year: int  # of catch at age; the next is the assessment year
    assessment_year_catch: float | None = None  # tonnes expected; None keeps F near last year's
    first_catch_age: int
    first_spawning_age: int
    f_ages: tuple[int, int]
    f_weighted_by_numbers: bool = False

    selection: Literal["age", "logistic_age", "logistic_weight"] = "age"
    fully_selected_ages: int = 2  # this many of the oldest ages have selection 1
    selection_limits: tuple[float, float] = (1e-5, 3.0)
    selection_period_ends: tuple[int, ...] = ()  # the last year of each period but the final one
    selection_years: int = 3  # averaged for the future
    process_share: tuple[float, float] = (0.7, 0.3)  # random walk: its share of the variance, youngest and oldest age
    # Fixed, because with F as parameters the likelihood rises without end as it nears 1. NUTS can estimate it.
    process_correlation: Range = Range(0.8, 0.8, 0.8)
    oldest: tuple[Floats, Floats] | None = None  # ADAPT: N and F at the two oldest ages; None takes a separable fit's

    immigration: tuple[tuple[int, int], ...] = ()  # (year, age)
    adapt_immigration: bool = True  # whether ADAPT estimates the events that the surveys can show
    base_m: float | Floats = 0.0  # one value, or by age: the multiplier scales only the M above this
    m_multiplier: Range = ONE
    oldest_m: Range | None = None
    last_misreported_year: int | None = None
    misreporting: Range = Range(1.0, 0.25, 4.0)  # true over reported catch, up to that year

    catch_sd_pattern: Floats | None = None  # by age, times one estimate; None estimates a curve over ages
    catch_sd_limits: tuple[float, float] = (0.1, 3.0)  # of that estimate
    catch_resolution: Floats  # by age, in thousands
    catch_resolution_share: float = 0.0  # a further share of the year's total number
    total_catch_sd: float = 0.1
    # The total is the sum of the catch at age, so fitting both counts the data twice and narrows the intervals.
    # If False, it is fitted only in years that lack catch at age.
    total_catch_every_year: bool = True
    catch_weight: float = 1.0  # in the likelihood, like the next
    total_catch_weight: float = 1.0

    surveys: tuple[SurveySettings, ...]
    recruitment: RecruitmentSettings = RecruitmentSettings()
    notes: tuple[Note, ...] = ()  # what the files ask for and the fit does differently


def default_settings(data: StockData, first_year: int, last_year: int) -> Settings:
    """Settings that follow from the data alone."""
    caught = data.catch_numbers > 0
    first_catch_age = int(data.ages[caught.any(axis=0)][0])
    ends = range(last_year - RECENT_PERIOD_YEARS, first_year + PERIOD_YEARS // 2, -PERIOD_YEARS)
    older = np.cumsum(np.nansum(data.catch_numbers, axis=0)[::-1])
    return Settings(
        first_year=first_year,
        last_year=last_year,
        first_catch_age=first_catch_age,
        first_spawning_age=int(data.ages[0]),
        f_ages=data.mean_f_ages,
        fully_selected_ages=max(2, int((older < RARE_SHARE * older[-1]).sum())),
        selection_period_ends=tuple(sorted(ends)),
        catch_resolution=_resolution(data.catch_numbers),
        total_catch_every_year=False,
        surveys=tuple(_default_survey(survey, data) for survey in data.surveys),
    )


def _default_survey(survey: Survey, data: StockData) -> SurveySettings:
    return SurveySettings(
        # Without a plateau, catchability and F at the oldest ages can trade against each other.
        q_plateau_age=int(max(survey.ages[0], min(survey.ages[-1], data.ages[-1] - 2))),
        m_before=survey.timing,
        f_before=survey.timing,
        resolution=_resolution(survey.index),
    )


def _resolution(table: Floats) -> Floats:
    return np.array([RESOLUTION * np.median(column[column > 0]) if (column > 0).any() else 1.0 for column in table.T])
