"""Lay out any mix of surveys as one list of cells, with their parameters.

A cell is one value of one survey: a year, and for a survey of numbers an age. The model predicts its index as
q * abundance ** power, where the abundance is of one age or of a pool of ages.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from mse_engine.core.arrays import Floats, Integers
from mse_engine.data.gaps import on_years, table_for_fit
from mse_engine.data.stock_data import StockData, Survey
from mse_engine.fitting.catch_at_age.blocks import Block, sd_curve
from mse_engine.fitting.catch_at_age.history import Guess
from mse_engine.fitting.catch_at_age.model import SurveyCells
from mse_engine.fitting.catch_at_age.settings import Range, Settings, SurveySettings
from mse_engine.observation.design import LONGEST_PAUSE

LOG_Q_ROOM = 25.0  # how far log catchability may move from its first guess
POWER = Range(1.0, 1.0, 3.0)
FIRST_GUESS_OF_SD = 0.5
# With random-walk F, the distance between ages is that between age ** AGE_DISTANCE_POWER.
AGE_DISTANCE_POWER = 0.7


class SurveyLayout(NamedTuple):
    cells: SurveyCells
    indices: Floats
    blocks: dict[str, Block]


@dataclass(frozen=True)
class _Series:
    """One survey's cells, by year and then by age. Every array has a value for each cell."""

    number: int
    name: str
    survey: Survey
    given: SurveySettings
    year: Integers  # position in the model's years
    column: Integers  # position in the survey's own table
    age: Integers
    observed: Floats  # NaN in the years to come
    in_assessment_year: bool  # whether that year's survey is in time for the assessment

    def label(self, age: int) -> str:
        """The name of a parameter that belongs to this age."""
        return f"{self.name}, age {age}" if self.survey.kind == "numbers" else self.name


@dataclass
class _Parameters:
    """The start and bounds of each parameter, by its label. Each survey adds its own."""

    log_q: dict[str, Range] = field(default_factory=dict)
    power: dict[str, Range] = field(default_factory=dict)
    sd: dict[str, Range] = field(default_factory=dict)
    correlation: dict[str, Range] = field(default_factory=dict)


def lay_out_surveys(data: StockData, settings: Settings, years: np.ndarray, guess: Guess) -> SurveyLayout:
    """Years after the assessment year get cells too, with no values yet, for each survey that is still running."""
    parameters = _Parameters()
    parts: list[Any] = []
    indices: list[float] = []
    for number, (survey, given) in enumerate(zip(data.surveys, settings.surveys, strict=True)):
        series = _series(number, survey, given, data, settings, years)
        several_ages = len(np.unique(series.age)) > 1
        parameters.correlation[series.name] = given.correlation if several_ages else Range.fixed(0.0)
        if len(series.year):
            parts.append(_cells(series, len(indices), parameters, data, settings, years, guess))
            indices.extend(series.observed)
    blocks = {
        "log_q": Block.vector(parameters.log_q),
        "power": Block.vector(parameters.power),
        "log_survey_sd": Block.vector(parameters.sd, np.log),
        "survey_correlation": Block.vector(parameters.correlation),
    }
    return SurveyLayout(_joined(parts, len(data.ages)), np.array(indices, float), blocks)


def _series(
    number: int, survey: Survey, given: SurveySettings, data: StockData, settings: Settings, years: np.ndarray
) -> _Series:
    namesakes = sum(other.name == survey.name for other in data.surveys)
    name = survey.name if namesakes == 1 else f"survey {number + 1}"
    index = _usable_index(survey, given, data, settings, years)
    seen = np.isfinite(index)
    year, column = np.nonzero(seen | _cells_to_come(seen, settings.last_year, years))
    ages = survey.ages if survey.kind == "numbers" else data.ages[:1]
    in_assessment_year = bool(seen[years > settings.last_year].any())
    return _Series(number, name, survey, given, year, column, ages[column], index[year, column], in_assessment_year)


def _usable_index(
    survey: Survey, given: SurveySettings, data: StockData, settings: Settings, years: np.ndarray
) -> Floats:
    """The survey on the model's years, with NaN for each value that the fit leaves out."""
    index = on_years(survey.index, survey.years, years)
    if survey.kind == "numbers":
        oldest = data.ages[-1]
        if data.plus_group and oldest in survey.ages and survey.ages[-1] > oldest:
            # The survey's older fish join the model's plus group, in the years that have a value at that age.
            older = index[:, survey.ages >= oldest]
            total = np.nansum(older, axis=1, keepdims=True)
            index[:, survey.ages == oldest] = np.where(np.isnan(older[:, :1]), np.nan, total)
        index[:, ~np.isin(survey.ages, data.ages)] = np.nan
    index[years > settings.last_year + 1] = np.nan
    index[index + given.resolution <= 0] = np.nan  # it would have no logarithm
    if not given.weight:
        index[:] = np.nan
    return index


def _cells_to_come(seen: np.ndarray, last_catch_year: int, years: np.ndarray) -> np.ndarray:
    """[year, column]: the cells that a running survey will fill, at the ages that it has had so far."""
    last_survey_year = years[seen.any(axis=1)].max(initial=years[0])
    running = last_survey_year >= last_catch_year - LONGEST_PAUSE
    coming = running & (years > max(last_survey_year, last_catch_year))
    if last_survey_year <= last_catch_year:
        coming[-1] = False  # this survey comes too late for the assessment of its own year
    return np.outer(coming, seen.any(axis=0))


def _cells(
    series: _Series,
    first_cell: int,
    parameters: _Parameters,
    data: StockData,
    settings: Settings,
    years: np.ndarray,
    guess: Guess,
) -> SurveyCells:
    """One survey's part of the list, which starts at `first_cell`. Its parameters are added to `parameters`."""
    kind, given, count = series.survey.kind, series.given, len(series.year)
    position = first_cell + np.arange(count)
    pool = _pool(series, data, years)
    several_ages = (pool > 0).sum(axis=1) > 1
    pooled = several_ages if kind == "numbers" else np.full(count, kind == "biomass")
    abundance = (guess.numbers[series.year] * pool).sum(axis=1)
    sd_basis, log_sd_pattern = _add_sds(series, settings.model, parameters.sd)
    arrays: dict[str, Any] = dict(
        survey=np.full(count, series.number),
        year=series.year,
        age=np.clip(series.age - data.ages[0], 0, len(data.ages) - 1),
        lag=np.full(count, int(series.in_assessment_year)),
        gap=_age_gaps(series, settings.model),
        m_before=np.full(count, given.m_before),
        f_before=np.full(count, given.f_before),
        resolution=given.resolution[series.column],
        weight=np.full(count, given.weight),
        q=_add_catchabilities(series, abundance, parameters.log_q),
        power=_add_powers(series, parameters.power),
        log_sd_pattern=log_sd_pattern,
        sd_basis=sd_basis.T,
        pooled=position[pooled],
        pool=pool[pooled],
        spawners=position if kind == "ssb" else position[:0],
    )
    return SurveyCells(**arrays)


def _pool(series: _Series, data: StockData, years: np.ndarray) -> Floats:
    """[cell, age]: what one fish of each age adds to each cell."""
    survey = series.survey
    if survey.kind == "numbers":
        own_age = data.ages == series.age[:, None]
        older = data.ages > series.age[:, None]
        is_plus_group = (series.age == survey.ages[-1]) & survey.plus_group
        return 1.0 * (own_age | (older & is_plus_group[:, None]))
    if survey.kind == "ssb":
        mature_weight = table_for_fit(data, "spawner_weight", years) * table_for_fit(data, "maturity", years)
        return mature_weight[series.year]
    counted = np.isin(data.ages, survey.ages)
    weight = table_for_fit(data, "stock_weight", years) * counted
    if survey.weight is not None:
        own_weight = on_years(survey.weight, survey.years, years)[:, np.isin(survey.ages, data.ages)]
        weight[:, counted] = np.where(np.isfinite(own_weight), own_weight, weight[:, counted])
    return weight[series.year]


def _add_catchabilities(series: _Series, abundance: Floats, log_q: dict[str, Range]) -> Integers:
    """Add a catchability for each age up to the plateau, which older ages share. Gives each cell's position."""
    q_age = np.minimum(series.age, series.given.q_plateau_age)
    positions = np.zeros(len(q_age), int)
    for age in np.unique(q_age):
        observed = (q_age == age) & np.isfinite(series.observed)
        start = np.log((series.observed[observed].sum() + 1e-30) / abundance[observed].sum())
        positions[q_age == age] = len(log_q)
        log_q[series.label(age)] = Range(start, start - LOG_Q_ROOM, start + LOG_Q_ROOM)
    return positions


def _add_powers(series: _Series, powers: dict[str, Range]) -> Integers:
    """Add a power for each age below `linear_age`. Gives each cell's position from 1, or 0 where it has none."""
    given = series.given
    positions = np.zeros(len(series.age), int)
    if series.survey.kind != "numbers":
        return positions
    has_power = series.age < (given.linear_age or 0)
    power_age = series.age
    if given.power_plateau_age is not None:
        power_age = np.minimum(series.age, given.power_plateau_age)
    for age in np.unique(power_age[has_power]):
        powers[series.label(age)] = POWER
        positions[has_power & (power_age == age)] = len(powers)
    return positions


def _add_sds(series: _Series, model: str, sds: dict[str, Range]) -> tuple[Floats, Floats]:
    """Add the survey's sds. Gives a basis [cell, sd] and a pattern: a cell's log sd is basis @ log sds + pattern."""
    given, count = series.given, len(series.age)
    if given.sd_pattern is not None and model != "adapt":
        # The pattern over ages is given, and one multiplier of it is estimated.
        sds[series.name] = Range(1.0, *given.sd_limits)
        return np.ones((count, 1)), np.log(given.sd_pattern[series.column])
    ages = list(np.unique(series.age))
    basis, knots = sd_curve(ages, every_age=model == "adapt")
    for age in knots:
        sds[series.label(age)] = Range(FIRST_GUESS_OF_SD, *given.sd_limits)
    return basis[np.searchsorted(ages, series.age)], np.zeros(count)


def _age_gaps(series: _Series, model: str) -> Floats:
    """Each cell's distance in age from the cell before, whose error it is correlated with. 0 starts a new year."""
    place = series.age.astype(float)
    if model == "random_walk":
        # Neighbours are more alike among the old than the young. Ages 1 and 2 stay one apart.
        place = np.maximum(series.age, 0) ** AGE_DISTANCE_POWER / (2**AGE_DISTANCE_POWER - 1)
    same_year = np.diff(series.year, prepend=-1) == 0
    return np.diff(place, prepend=0) * same_year


def _joined(parts: list[Any], age_count: int) -> SurveyCells:
    """The surveys' parts end to end. There may be none."""
    arrays: dict[str, Any] = {}
    for name in ("survey", "year", "age", "lag", "q", "power", "pooled", "spawners"):
        arrays[name] = np.concatenate([np.zeros(0, int), *(getattr(part, name) for part in parts)])
    for name in ("gap", "m_before", "f_before", "resolution", "weight", "log_sd_pattern"):
        arrays[name] = np.concatenate([np.zeros(0), *(getattr(part, name) for part in parts)])
    arrays["pool"] = np.concatenate([np.zeros((0, age_count)), *(part.pool for part in parts)])

    # A survey's sds bear on its own cells alone, so the bases lie along a diagonal.
    basis: Any = np.zeros((0, 0))
    for part in parts:
        sd_count, cell_count = part.sd_basis.shape
        basis = np.pad(basis, ((0, sd_count), (0, cell_count)))
        basis[-sd_count:, -cell_count:] = part.sd_basis
    return SurveyCells(sd_basis=basis, **arrays)
