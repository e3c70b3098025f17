"""An assessment as every stock file reads it, whether a user brought it or it was fitted here."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mse_engine.core.arrays import Floats, Integers
from mse_engine.core.errors import InputError
from mse_engine.data import assessed
from mse_engine.data.gaps import interpolated, whole_catch, with_gaps
from mse_engine.data.grid import spans
from mse_engine.data.stock_data import StockData
from mse_engine.stock.fishing import baranov

# The tables that a stock file takes from the data, by its own names for them.
BIOLOGY = {
    "stock_weight": "stock_weight",
    "catch_weight": "catch_weight",
    "spawner_weight": "spawner_weight",
    "maturity": "maturity",
    "natural_mortality": "m",
}
BEFORE_SPAWNING = ("f_before_spawning", "m_before_spawning")


@dataclass(frozen=True)
class Assessment:
    """Tables are [iteration, year, age] and series [iteration, year]. A row is a position in the data's years."""

    data: StockData
    f_weighted: bool = False  # whether mean F is weighted by stock numbers

    @cached_property
    def numbers(self) -> Floats:
        return assessed.numbers_and_f(self.data)[0]

    @cached_property
    def f(self) -> Floats:
        return assessed.numbers_and_f(self.data)[1]

    @cached_property
    def ssb(self) -> Floats:
        return assessed.ssb(self.data)

    @cached_property
    def parent_ssb(self) -> Floats:
        """The SSB that gives each year class. As in the operating model, age 0 is not among its own parents."""
        return assessed.ssb(self.data, first_age=1)

    @cached_property
    def biomass(self) -> Floats:
        return assessed.biomass(self.data)

    @cached_property
    def mean_f(self) -> Floats:
        return assessed.mean_f(self.data, self.f_weighted)

    @cached_property
    def rows(self) -> Integers:
        """The assessed years: those with numbers and F at every age. F past the last catch is only a forecast."""
        complete = np.isfinite(self.numbers + self.f).all(axis=(0, 2))
        has_fish = (self.numbers > 0).any(axis=2).all(axis=0)
        return np.flatnonzero(complete & has_fish & (self.data.years <= self._last_whole_year))

    @property
    def _last_whole_year(self) -> int:
        """A last catch that is only a total, with no stock numbers after it, is that of a year still under way."""
        data, last = self.data, self.data.last_catch_year
        is_only_total = (data.catch_numbers > 0).any() and np.isnan(data.catch_numbers[data.years == last]).all()
        has_survivors = np.isfinite(self.numbers[:, data.years > last]).any()
        return last - 1 if is_only_total and not has_survivors else last

    @cached_property
    def fished_rows(self) -> Integers:
        """The assessed years in which the fishery was open."""
        has_f = (self.mean_f[:, self.rows] > 0).all(axis=0)
        return self.rows[has_f & (self.data.catch[self.rows] != 0)]

    @cached_property
    def ssb_rows(self) -> Integers:
        """The assessed years that have an SSB too."""
        return self.rows[np.isfinite(self.ssb[:, self.rows]).all(axis=0)]

    @cached_property
    def _implied_catch_at_age(self) -> Floats:
        """Tonnes, from the median numbers and F."""
        m, weight = (interpolated(with_gaps(self.data, name)) for name in ("m", "catch_weight"))
        weight = np.where(np.isnan(self.data.catch_weight), weight, self.data.catch_weight)
        return baranov(np.median(self.numbers, axis=0), np.median(self.f, axis=0), m) * weight

    @property
    def implied_catch(self) -> Floats:
        return np.nansum(self._implied_catch_at_age, axis=1)

    @cached_property
    def catch(self) -> Floats:
        """Tonnes by year: as reported, or else as the assessment implies it."""
        data = self.data
        lacking = np.isnan(data.catch_numbers) & np.isfinite(data.catch_numbers).any(axis=1, keepdims=True)
        unlisted = np.nansum(self._implied_catch_at_age * lacking, axis=1)
        catch = whole_catch(data.catch, unlisted, data.total_catch)
        return np.where(np.isnan(catch), self.implied_catch, catch)

    def years(self, rows: Integers) -> str:
        """The years of some rows, as a note names them."""
        return spans(self.data.years[rows])

    def check(self) -> None:
        data = self.data
        if not self.rows.size or len(data.ages) < 2:
            raise InputError(f"{data.name} has no year with stock numbers and F at every one of two or more ages.")
        first, last = data.mean_f_ages
        if not data.ages[0] <= first <= last <= data.ages[-1]:
            raise InputError(f"{data.name}: the ages of mean F, {first}-{last}, must lie within {spans(data.ages)}.")

    def structure(self, start_year: int) -> dict[str, Any]:
        """The settings that make a stock count ages and F as this assessment does."""
        return {
            "kind": "age_structured",
            "ages": self.data.ages[[0, -1]].tolist(),
            "f_ages": list(self.data.mean_f_ages),
            "f_weighted": self.f_weighted,
            "plus_group": bool(self.data.plus_group),
            "start_year": start_year,
        }


def survivors(numbers: Floats, total_mortality: Floats, plus_group: bool) -> Floats:
    """The numbers a year later, from the second age on. Ages are the last axis."""
    alive = numbers * np.exp(-total_mortality)
    older = alive[..., :-1].copy()
    if plus_group:
        older[..., -1] += alive[..., -1]
    return older


def landed_share(landed: Floats, caught: Floats) -> Floats:
    """By number. Where nothing was caught, all would be landed."""
    return np.divide(landed, caught, out=np.ones_like(caught), where=caught > 0)
