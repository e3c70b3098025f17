"""A stock's data cut to the years of a fit, and a rough first guess at its numbers and F."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mse_engine.core.arrays import Floats
from mse_engine.core.errors import InputError
from mse_engine.core.notes import assumption
from mse_engine.data.formats.muppet.settings import MuppetSettings
from mse_engine.data.gaps import on_years, table_for_fit
from mse_engine.data.plus_group import fold
from mse_engine.data.stock_data import StockData
from mse_engine.fitting.catch_at_age.observations import Observations
from mse_engine.fitting.catch_at_age.settings import Settings
from mse_engine.stock.fishing import baranov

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


def observe(data: StockData, settings: Settings, years: np.ndarray, indices: Floats) -> Observations:
    past = years <= settings.last_year
    total = np.where(past, on_years(data.catch, data.years, years), np.nan)
    if settings.assessment_year_catch is not None:
        total[years == settings.last_year + 1] = settings.assessment_year_catch
    catch = np.where(past[:, None], on_years(data.catch_numbers, data.years, years), np.nan)
    catch[total == 0] = np.nan  # the zeros of a closed year are certain, and say nothing of the errors in sampling
    # A total that is a sum over some ages must be compared with the same ages.
    left_out = np.isnan(catch) & np.isfinite(catch).any(axis=1, keepdims=True)
    spawns = data.ages >= settings.first_spawning_age
    tables = {
        "last_year": np.asarray(settings.last_year - years[0]),
        "catch_numbers": catch,
        "total_catch": total,
        "indices": indices,
        "catch_weight": np.where(left_out, 0.0, table_for_fit(data, "catch_weight", years)),
        "mature_weight": table_for_fit(data, "spawner_weight", years) * table_for_fit(data, "maturity", years) * spawns,
    }
    plain = ("stock_weight", "m", "f_before_spawning", "m_before_spawning")
    return Observations(**tables, **{name: table_for_fit(data, name, years) for name in plain})  # type: ignore[arg-type]


def first_guess(observations: Observations, caught: Floats) -> Guess:
    """With F constant in time, each year class is as large as its catches say."""
    catch = np.asarray(observations.catch_numbers)
    m = np.asarray(observations.m).mean(axis=0)
    seen = np.isfinite(catch) & (caught > 0)
    catch = np.where(seen, catch, 0)

    # Selection rises with the mean catch at age, corrected for natural deaths, and stays level after its peak.
    mean_catch = catch.sum(axis=0) / np.maximum(seen.sum(axis=0), 1)
    corrected = mean_catch * np.exp(np.cumsum(m))
    selection = np.maximum.accumulate(corrected / corrected.max()).clip(1e-4)
    f = GUESSED_F * caught * selection
    z = f + m
    alive = np.exp(z - np.cumsum(z))  # of one recruit, at the start of each age
    catch_per_recruit = baranov(alive, f, m)

    # A year class's recruits are its catches over those that one recruit would have given in the same cells.
    year, age = np.indices(catch.shape)
    year_class = year - age + len(m) - 1
    taken = np.bincount(year_class.ravel(), catch.ravel())
    expected = np.bincount(year_class.ravel(), np.where(seen, catch_per_recruit, 0).ravel())
    # Year classes that have hardly been fished are drawn towards the mean.
    prior = 0.002 * catch_per_recruit.sum()
    recruits = (taken + prior * taken.sum() / expected.sum()) / (expected + prior)
    return Guess(recruits[year_class] * alive, np.tile(f, (len(catch), 1)))
