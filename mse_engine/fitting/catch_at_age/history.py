"""A stock's data cut to the years of a fit, and a rough first guess at its numbers and F."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mse_engine.core.arrays import Floats
from mse_engine.core.errors import InputError
from mse_engine.core.notes import assumption
from mse_engine.data.formats.muppet.settings import MuppetSettings
from mse_engine.data.plus_group import fold
from mse_engine.data.stock_data import StockData
from mse_engine.fitting.catch_at_age.observations import Observations
from mse_engine.fitting.catch_at_age.settings import Settings

GUESSED_F = 0.3


class Guess(NamedTuple):
    numbers: Floats
    f: Floats


def with_plus_group(data: StockData, last_age: int | None = None) -> StockData:
    """Fold the ages from `last_age` up into one. By default, those that are missing from most years' catch."""
    caught = data.catch_numbers > 0
    muppet = data.settings_of(MuppetSettings)
    if last_age is None:
        common = caught.sum(axis=0) > 0.5 * caught.any(axis=1).sum()
        last_age = int(data.ages[common][-1] if data.plus_group and common.any() and not muppet else data.ages[-1])
    if last_age == data.ages[-1]:
        return data
    if muppet:
        raise InputError("last_age cannot be changed for Muppet's files. Change it in the master file.")
    if not data.ages[0] < last_age < data.ages[-1]:
        raise InputError(f"last_age is {last_age}. Give an age within {data.ages[0] + 1}-{data.ages[-1]}.")
    wording = "Ages {first}-{last} are fitted as one plus group. Set last_age to change that."
    note = assumption("ages_folded", wording, first=last_age, last=int(data.ages[-1]))
    return replace(fold(data, last_age), notes=(*data.notes, note))


def on_years(table: Floats, table_years: np.ndarray, years: np.ndarray) -> Floats:
    """The rows of a table for `years`, with NaN for those that it lacks."""
    rows = np.full((len(years), *table.shape[1:]), np.nan)
    rows[np.isin(years, table_years)] = table[np.isin(table_years, years)]
    return rows


def filled(data: StockData, name: str, years: np.ndarray) -> Floats:
    """A biological table without gaps. A gap is interpolated, or at the end takes the recent mean."""
    table = on_years(getattr(data, name), data.years, years)
    if np.isnan(table).all() and not name.endswith("before_spawning"):
        raise InputError(f"{data.name} has no {name.replace('_', ' ')} at age, which a fit needs. Add it to the files.")
    for column in table.T:
        known = np.isfinite(column)
        recent = column[known][-3:]
        column[:] = np.interp(years, years[known], column[known], right=recent.mean()) if known.any() else 0.0
    return table


def observe(data: StockData, settings: Settings, years: np.ndarray, indices: Floats) -> Observations:
    past = years <= settings.last_year
    total = np.where(past, on_years(data.catch, data.years, years), np.nan)
    total[years == settings.last_year + 1] = settings.assessment_year_catch or np.nan
    catch = np.where(past[:, None], on_years(data.catch_numbers, data.years, years), np.nan)
    # A total that is a sum over some ages must be compared with the same ages.
    left_out = np.isnan(catch) & np.isfinite(catch).any(axis=1, keepdims=True)
    spawns = data.ages >= settings.first_spawning_age
    tables = {
        "last_year": np.asarray(settings.last_year - years[0]),
        "catch_numbers": catch,
        "total_catch": total,
        "indices": indices,
        "catch_weight": np.where(left_out, 0.0, filled(data, "catch_weight", years)),
        "mature_weight": filled(data, "spawner_weight", years) * filled(data, "maturity", years) * spawns,
    }
    plain = ("stock_weight", "m", "f_before_spawning", "m_before_spawning")
    return Observations(**tables, **{name: filled(data, name, years) for name in plain})  # type: ignore[arg-type]


def first_guess(observations: Observations, caught: Floats) -> Guess:
    """With F constant in time, each year class is as large as its catches say."""
    catch, m = np.asarray(observations.catch_numbers), np.asarray(observations.m).mean(axis=0)
    seen = np.isfinite(catch) & (caught > 0)
    unfished = np.where(seen, catch, 0).sum(axis=0) / np.maximum(seen.sum(axis=0), 1) * np.exp(np.cumsum(m))
    f = GUESSED_F * caught * np.maximum.accumulate(unfished / unfished.max()).clip(1e-4)
    z = f + m
    alive = np.exp(z - np.cumsum(z))
    per_recruit = alive * f / np.maximum(z, 1e-9) * -np.expm1(-z)
    year, age = np.indices(catch.shape)
    cohort = year - age + len(m) - 1
    taken, expected = (np.bincount(cohort.ravel(), np.where(seen, part, 0).ravel()) for part in (catch, per_recruit))
    # Year classes that have hardly been fished are drawn towards the mean.
    prior = 0.002 * per_recruit.sum()
    strength = (taken + prior * taken.sum() / expected.sum()) / (expected + prior)
    return Guess(strength[cohort] * alive, np.tile(f, (len(catch), 1)))
