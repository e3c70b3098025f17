"""Lay out any mix of surveys as one list of cells, with their parameters."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from mse_engine.core.arrays import Floats
from mse_engine.data.stock_data import StockData, Survey
from mse_engine.fitting.catch_at_age.blocks import Block, sd_curve
from mse_engine.fitting.catch_at_age.history import Guess, filled, on_years
from mse_engine.fitting.catch_at_age.model import SurveyCells
from mse_engine.fitting.catch_at_age.settings import Range, Settings, SurveySettings

LOG_Q_ROOM = 25.0
POWER = Range(1.0, 1.0, 3.0)
WHOLE_NUMBERS = ("survey", "year", "age", "lag", "q", "power", "pooled", "spawners")
FRACTIONS = ("gap", "m_before", "f_before", "resolution", "weight", "log_sd_pattern")


class SurveyLayout(NamedTuple):
    cells: SurveyCells
    indices: Floats
    blocks: dict[str, Block]


def lay_out_surveys(data: StockData, settings: Settings, years: np.ndarray, guess: Guess) -> SurveyLayout:
    """Years after the assessment year get cells too, with no values yet, for each survey that is still running."""
    columns: dict[str, list] = defaultdict(list)
    ranges: dict[str, dict[str, Range]] = {name: {} for name in ("log_q", "power", "sd", "correlation")}
    stock_weight = filled(data, "stock_weight", years)
    mature_weight = filled(data, "spawner_weight", years) * filled(data, "maturity", years)
    for number, (survey, given) in enumerate(zip(data.surveys, settings.surveys, strict=True)):
        name = survey.name if [other.name for other in data.surveys].count(survey.name) == 1 else f"survey {number + 1}"
        ages, index, planned = _table(survey, given, data, settings, years)
        year, column = np.nonzero(np.isfinite(index) | planned)
        age, observed = ages[column], index[year, column]
        many_ages = len(np.unique(age)) > 1
        ranges["correlation"][name] = given.correlation if many_ages else Range.fixed(0.0)
        if not len(year):
            continue

        position = np.arange(len(year)) + len(columns["year"])
        pool = _pool(survey, data, years, year, age, mature_weight if survey.kind == "ssb" else stock_weight)
        if survey.kind == "ssb":
            columns["spawners"] += list(position)
        else:
            pooled = (pool > 0).sum(axis=1) > 1 if survey.kind == "numbers" else np.ones(len(year), bool)
            columns["pooled"] += list(position[pooled])
            columns["pool"] += list(pool[pooled])

        def label(age: int, name: str = name, at_age: bool = survey.kind == "numbers") -> str:
            return f"{name}, age {age}" if at_age else name

        abundance, q_age = (guess.numbers[year] * pool).sum(axis=1), np.minimum(age, given.q_plateau_age)
        for shared in np.unique(q_age):
            cells = (q_age == shared) & np.isfinite(observed)
            log_q = np.log((observed[cells].sum() + 1e-30) / abundance[cells].sum())
            ranges["log_q"][label(shared)] = Range(log_q, log_q - LOG_Q_ROOM, log_q + LOG_Q_ROOM)
        powered = age < (given.linear_age or 0) if survey.kind == "numbers" else np.zeros(len(age), bool)
        power_age = age if given.power_plateau_age is None else np.minimum(age, given.power_plateau_age)
        ranges["power"] |= {label(young): POWER for young in np.unique(power_age[powered])}

        own_ages = list(np.unique(age))
        pattern, start = np.zeros(len(age)), 0.5
        if given.sd_pattern is not None and settings.model != "adapt":
            basis, labels, start = np.ones((len(own_ages), 1)), [name], 1.0
            pattern = np.log(given.sd_pattern[column])
        else:
            basis, knots = sd_curve(own_ages, every_age=settings.model == "adapt")
            labels = [label(knot) for knot in knots]
        columns["sd_basis"] += list(np.pad(basis[np.searchsorted(own_ages, age)], ((0, 0), (len(ranges["sd"]), 0))))
        ranges["sd"] |= {each: Range(start, *given.sd_limits) for each in labels}

        # With random-walk F, neighbours are more alike among the old than the young.
        distance = np.maximum(age, 0) ** 0.7 / (2**0.7 - 1) if settings.model == "random_walk" else age
        by_cell = {
            "survey": number,
            "year": year,
            "age": np.clip(age - data.ages[0], 0, len(data.ages) - 1),
            "lag": int(np.isfinite(index[years > settings.last_year]).any()),
            "gap": np.diff(distance, prepend=0) * (np.diff(year, prepend=-1) == 0),
            "m_before": given.m_before,
            "f_before": given.f_before,
            "resolution": given.resolution[column],
            "weight": given.weight,
            "q": [list(ranges["log_q"]).index(label(shared)) for shared in q_age],
            "power": [
                list(ranges["power"]).index(label(a)) + 1 if on else 0 for a, on in zip(power_age, powered, strict=True)
            ],
            "log_sd_pattern": pattern,
            "indices": observed,
        }
        for key, values in by_cell.items():
            columns[key] += list(np.broadcast_to(values, year.shape))
    return _assemble(columns, ranges, len(data.ages))


def _table(
    survey: Survey, given: SurveySettings, data: StockData, settings: Settings, years: np.ndarray
) -> tuple[np.ndarray, Floats, np.ndarray]:
    """The survey's ages, its usable values on the model's years, and the cells that it has yet to fill."""
    index = on_years(survey.index, survey.years, years)
    ages = survey.ages if survey.kind == "numbers" else data.ages[:1]
    if survey.kind == "numbers":
        if data.plus_group and data.ages[-1] in ages and ages[-1] > data.ages[-1]:
            older = index[:, ages >= data.ages[-1]]
            index[:, ages == data.ages[-1]] = np.where(
                np.isnan(older[:, :1]), np.nan, np.nansum(older, 1, keepdims=True)
            )
        index[:, ~np.isin(ages, data.ages)] = np.nan
    index[(years > settings.last_year + 1)[:, None] | (index + given.resolution <= 0)] = np.nan
    if not given.weight:
        index[:] = np.nan
    seen = np.isfinite(index)
    last = years[seen.any(axis=1)].max(initial=years[0])
    # A survey that ended more than two years ago has stopped for good.
    coming = (years > max(last, settings.last_year)) & (last >= settings.last_year - 2)
    coming &= years < years[-1] + (last > settings.last_year)
    return ages, index, np.outer(coming, seen.any(axis=0))


def _pool(
    survey: Survey, data: StockData, years: np.ndarray, year: np.ndarray, age: np.ndarray, weight: Floats
) -> Floats:
    """[cell, age]: what one fish of each age adds to each cell."""
    if survey.kind == "numbers":
        open_ended = (age == survey.ages[-1]) & survey.plus_group
        return 1.0 * ((data.ages == age[:, None]) | (open_ended[:, None] & (data.ages > age[:, None])))
    if survey.kind == "ssb":
        return weight[year]
    counted = np.isin(data.ages, survey.ages)
    weight = weight * counted
    if survey.weight is not None:
        own = on_years(survey.weight, survey.years, years)[:, np.isin(survey.ages, data.ages)]
        weight[:, counted] = np.where(np.isfinite(own), own, weight[:, counted])
    return weight[year]


def _assemble(columns: dict[str, list], ranges: dict[str, dict[str, Range]], ages: int) -> SurveyLayout:
    basis = np.zeros((len(columns["year"]), len(ranges["sd"])))
    for row, values in zip(basis, columns["sd_basis"], strict=True):
        row[: len(values)] = values
    arrays = {name: np.array(columns[name], int) for name in WHOLE_NUMBERS}
    arrays |= {name: np.array(columns[name], float) for name in FRACTIONS}
    arrays |= {"sd_basis": basis.T, "pool": np.array(columns["pool"], float).reshape(-1, ages)}
    blocks = {
        "log_q": Block.vector(ranges["log_q"]),
        "power": Block.vector(ranges["power"]),
        "log_survey_sd": Block.vector(ranges["sd"], np.log),
        "survey_correlation": Block.vector(ranges["correlation"]),
    }
    return SurveyLayout(SurveyCells(**arrays), np.array(columns["indices"], float), blocks)  # type: ignore[arg-type]
