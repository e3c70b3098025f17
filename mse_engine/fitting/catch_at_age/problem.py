"""From a stock's data and settings to a problem that the minimiser can take."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mse_engine.core.arrays import Floats, Integers
from mse_engine.core.errors import InputError, suggestion
from mse_engine.core.notes import assumption
from mse_engine.data.formats.muppet.settings import MuppetSettings
from mse_engine.data.gaps import on_years
from mse_engine.data.stock_data import StockData
from mse_engine.fitting.catch_at_age.blocks import Block
from mse_engine.fitting.catch_at_age.fishery import set_up_catch, set_up_dynamics
from mse_engine.fitting.catch_at_age.history import Guess, first_guess, observe
from mse_engine.fitting.catch_at_age.model import Model, RecruitmentModel
from mse_engine.fitting.catch_at_age.muppet import muppet_settings
from mse_engine.fitting.catch_at_age.observations import Observations
from mse_engine.fitting.catch_at_age.settings import Range, Settings, default_settings
from mse_engine.fitting.catch_at_age.surveys import lay_out_surveys
from mse_engine.stock.recruitment.curves import CURVES

MIN_YEARS = 5
MIN_AGES = 3
EXPECTED_CATCH = "assessment_year_catch_from_data"  # the code of a note that a user's own figure outdates


@dataclass(frozen=True, eq=False)
class Problem:
    """`objective(x, model, observations)` is to be minimised between `lower` and `upper`. All arrays are NumPy's."""

    data: StockData
    settings: Settings
    years: Integers
    model: Model
    observations: Observations
    start: Floats
    lower: Floats
    upper: Floats
    labels: tuple[str, ...]

    def among(self, *blocks: str) -> np.ndarray:
        """Which parameters belong to these blocks."""
        chosen = np.zeros(len(self.start), bool)
        for name, where in self.model.slices.items():
            chosen[where] = name in blocks
        return chosen


def settings_for(data: StockData, first_year: int | None = None, last_year: int | None = None) -> Settings:
    """Those of the files, where they are Muppet's; otherwise the defaults. The years are all those with a catch."""
    caught = data.years[(data.catch_numbers > 0).any(axis=1)]
    if not len(caught):
        raise InputError(f"{data.name} has no catch at age, which a fit needs. Add the catch numbers to the files.")
    muppet = data.settings_of(MuppetSettings)
    latest = caught[-1] if muppet else data.last_catch_year
    if last_year is not None and last_year > latest:
        raise InputError(f"last_year is {last_year}, but the catch ends in {latest}. Give that or less.")
    if muppet is None:
        last_year = int(last_year or _last_fitted_year(data))
        settings = default_settings(data, int(first_year or caught[0]), last_year)
        return _with_expected_catch(data, settings)
    settings = muppet_settings(data, muppet)
    if first_year not in (None, settings.first_year):
        settings = replace(settings, first_year=first_year, oldest=None)
    if last_year not in (None, settings.last_year):
        settings = replace(settings, last_year=last_year, oldest=None, assessment_year_catch=None)
    return settings


def _last_fitted_year(data: StockData) -> int:
    """The last year with a catch. If that has only a total, and no survey comes later, it is the assessment year."""
    last = data.last_catch_year
    has_ages = np.isfinite(data.catch_numbers[data.years == last]).any()
    surveyed_later = any(np.isfinite(survey.index[survey.years > last]).any() for survey in data.surveys)
    return last if has_ages or surveyed_later else last - 1


def _with_expected_catch(data: StockData, settings: Settings) -> Settings:
    """The assessment year's catch is its total, if that is given before its ages, or 0 if the fishery is closed."""
    year = settings.last_year + 1
    last_catch, total = on_years(data.catch, data.years, np.array([year - 1, year]))
    if np.isfinite(total) and np.isnan(data.catch_numbers[data.years == year]).all():
        wording = "The catch of {year}, which has no ages yet, is the total of {catch:,.0f} t in the files."
    elif last_catch == 0:
        total = 0.0
        wording = "The closed fishery is taken to stay closed in {year}. Set assessment_year_catch to open it."
    else:
        return settings
    note = assumption(EXPECTED_CATCH, wording, year=year, catch=float(total))
    return replace(settings, assessment_year_catch=float(total), notes=(*settings.notes, note))


def set_up(data: StockData, settings: Settings, guess: Guess | None = None, future_years: int = 0) -> Problem:
    """`future_years` makes room for that many more years of data, so that one program can refit as they come."""
    check(data, settings)
    years = np.arange(settings.first_year, settings.last_year + 2 + future_years)
    catch, catch_blocks = set_up_catch(data, settings, years)
    guess = guess or first_guess(observe(data, settings, years, np.zeros(0)), np.asarray(catch.caught))
    guess = Guess(*(np.pad(table, ((0, len(years) - len(table)), (0, 0)), mode="edge") for table in guess))
    surveys = lay_out_surveys(data, settings, years, guess)
    observations = observe(data, settings, years, surveys.indices)
    dynamics, blocks = set_up_dynamics(data, settings, years, observations, guess)
    recruitment, recruitment_blocks = _recruitment(data, settings, years, observations, guess)
    blocks |= catch_blocks | surveys.blocks | recruitment_blocks
    blocks["log_m_multiplier"] = Block.scalar(settings.m_multiplier, lambda value: np.log(max(value, 1e-9)))
    if settings.oldest_m:
        blocks["log_oldest_m"] = Block.scalar(settings.oldest_m, np.log)

    estimated = {name: block for name, block in blocks.items() if (block.lower < block.upper).any()}
    fixed: Any = {name: block.start for name, block in blocks.items() if name not in estimated}
    shapes = tuple((name, block.start.shape) for name, block in estimated.items())
    base_m: Any = np.full(len(data.ages), settings.base_m, float)
    model = Model(dynamics, catch, surveys.cells, recruitment, base_m, shapes, fixed)
    start, lower, upper = (
        np.concatenate([getattr(block, part).ravel() for block in estimated.values()])
        for part in ("start", "lower", "upper")
    )
    labels = tuple(f"{name}[{label}]" if label else name for name, block in estimated.items() for label in block.labels)
    return Problem(data, settings, years, model, observations, start, lower, upper, labels)


def _recruitment(
    data: StockData, settings: Settings, years: np.ndarray, observations: Observations, guess: Guess
) -> tuple[RecruitmentModel, dict[str, Block]]:
    given, past = settings.recruitment, years <= settings.last_year
    ssb = (guess.numbers * np.asarray(observations.mature_weight))[:, data.ages > 0].sum(axis=1)[past]
    if not (ssb > 0).any():
        raise InputError(f"{data.name} has no mature fish at any age. Check its maturity and weights.")
    typical, ssb = np.exp(np.log(guess.numbers[past, 0]).mean()), ssb[ssb > 0]
    # The data cannot place a hockey stick's break outside the SSBs that have been seen.
    room = 1.0 if given.curve == "hockey_stick" else 10.0
    ssb_break = given.ssb_break or Range(np.quantile(ssb, 0.25), ssb.min() / room, ssb.max() * room)
    blocks = {
        "log_rmax": Block.scalar(given.rmax or Range(typical, typical / 30, typical * 30), np.log),
        "log_ssb_break": Block.scalar(Range.fixed(ssb_break.start) if given.curve == "constant" else ssb_break, np.log),
        "log_recruitment_sd": Block.scalar(given.sd, np.log),
        "recruitment_autocorrelation": Block.scalar(given.autocorrelation),
        "recruitment_sd_power": Block.scalar(given.sd_power),
        "shift": Block.scalar(given.shift),
    }
    arrays: dict[str, Any] = {
        "shifted": 1.0 * (years > (given.shift_year or years[-1])),
        "reference_ssb": np.asarray(given.reference_ssb or np.median(ssb), float),
        "relative_ssb_limits": np.asarray(given.relative_ssb_limits, float),
        "weight": np.asarray(given.weight, float),
    }
    return RecruitmentModel(given.curve, int(data.ages[0]), **arrays), blocks


def check(data: StockData, settings: Settings) -> None:
    first, last, ages = settings.first_year, settings.last_year, data.ages
    choices = {
        "model": (settings.model, ("separable", "adapt", "random_walk")),
        "selection": (settings.selection, ("age", "logistic_age", "logistic_weight")),
        "recruitment curve": (settings.recruitment.curve, tuple(CURVES)),
    }
    for what, (name, known) in choices.items():
        if name not in known:
            raise InputError(f"There is no {what} '{name}'. {suggestion(str(name), known)}")
    if first < data.years[0] or last > data.years[-1]:
        raise InputError(
            f"The years {first}-{last} reach outside the data. Choose from {data.years[0]}-{data.years[-1]}."
        )
    if last - first + 1 < MIN_YEARS or len(ages) < MIN_AGES:
        raise InputError(
            f"A fit needs at least {MIN_YEARS} years and {MIN_AGES} ages of catch; "
            f"{data.name} has the years {first}-{last} and the ages {ages[0]}-{ages[-1]}."
        )
    if not ages[0] <= settings.f_ages[0] <= settings.f_ages[1] <= ages[-1]:
        raise InputError(f"f_ages is {list(settings.f_ages)}. Give a first and last age within {ages[0]}-{ages[-1]}.")
    if not 1 <= settings.fully_selected_ages <= len(ages):
        raise InputError(f"fully_selected_ages is {settings.fully_selected_ages}. Give a count from 1 to {len(ages)}.")
    for year, age in settings.immigration:
        if age not in ages[1:]:
            raise InputError(f"Immigration in {year} is at age {age}. Give an age within {ages[1]}-{ages[-1]}.")
    if settings.model == "adapt" and not data.surveys:
        raise InputError(f"ADAPT is tuned to surveys, and {data.name} has none. Use model=separable.")
