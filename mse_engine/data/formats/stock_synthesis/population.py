"""The fish and the fishery of a report, by year, season, group and age. A group is one morph in one area.

A morph is Stock Synthesis's name for the fish of one sex, growth pattern, season of birth and platoon.

Few reports print M by year, and none prints F at age in all versions. So both come from what every report has: the
numbers at the start and in the middle of each season give Z, and the catch equation then parts it into F and M.
"""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mse_engine.core.arrays import Floats, Integers
from mse_engine.core.errors import InputError
from mse_engine.data.folding import Parts, join_fleets
from mse_engine.data.formats.stock_synthesis.report import Report, Section, number
from mse_engine.data.gaps import carried_forward
from mse_engine.data.grid import age_range, year_range
from mse_engine.stock.fishing import baranov

MAX_CELLS = 20_000_000  # years times seasons times groups times ages times fleets
ROUNDING = 1e-4  # sums of figures that are printed to six digits agree to well within this share


@dataclass(frozen=True, eq=False)
class Fleet:
    """Thousands of fish that die, and their kilograms each, as [year, season, group, age]."""

    caught: Floats
    weight: Floats
    landed: Floats
    landed_weight: Floats


class Population:
    """The years of the history: not the equilibria before it, the forecast, or those that a retrospective left out."""

    def __init__(self, report: Report) -> None:
        self.report = report
        series = report.section("TIME_SERIES", "era").where("era", "TIME")
        last_year = number(next(iter(report.setting("Retro_year")), ""))
        self.series = series.only(~(series.integers("yr") > last_year))
        if not self.series.rows:
            raise InputError(f"{series.source} has no year of history. Check that the file is whole.")
        years = self.series.integers("yr")
        self.years = year_range(years.min(), years.max(), series.source)
        self.seasons = np.unique(self.series.integers("seas"))
        self.fleet_numbers = [int(name) for name in re.findall(r"dead\(b\):_(\d{1,3})\b", " ".join(series.header))]

        self._at_age = report.section("NUMBERS_AT_AGE", "0").where("era", "TIME")
        self.ages = age_range(0, len(self._at_age.header) - self._at_age.header.index("0") - 1, self._at_age.source)
        self._groups, first_rows = np.unique(_group_keys(self._at_age), return_index=True)
        self._morphs = self._at_age.integers("morph")[first_rows]
        self.sexes = self._at_age.integers("sex")[first_rows]
        self.shape = (len(self.years), len(self.seasons), len(self._groups), len(self.ages))
        if not self.fleet_numbers or not 0 < np.prod(self.shape, dtype=float) * len(self.fleet_numbers) <= MAX_CELLS:
            raise InputError(
                f"{report.path} must have fleets and numbers at age, within the limit of {MAX_CELLS:,} years times"
                " seasons times areas times morphs times ages times fleets."
            )

    @property
    def counts(self) -> dict[str, int]:
        """How many there are of each thing that is folded."""
        columns = {"sexes": "sex", "areas": "area", "growth patterns": "bio_pattern", "birth seasons": "birthseas"}
        counts = {name: len(set(self._at_age.texts(column))) for name, column in columns.items()}
        return counts | {"seasons": len(self.seasons), "fleets": len(self.fleet_numbers)}

    def parts(self, spawning_output: bool) -> Parts:
        """With `spawning_output`, fecundity is no weight, and maturity is relative to the most fecund age."""
        fleets = [self._fleet(fleet) for fleet in self.fleet_numbers]
        caught, catch_weight = join_fleets([fleet.caught for fleet in fleets], [fleet.weight for fleet in fleets])
        landed, landed_weight = join_fleets(
            [fleet.landed for fleet in fleets], [fleet.landed_weight for fleet in fleets]
        )
        f, m = self._mortality(caught)
        # The report has only the product of maturity and fecundity. Maturity is taken as its share of body weight.
        maturity = _ratio(self.fecundity, self.stock_weight[:, [self.spawning_season]])
        if spawning_output:
            maturity = _ratio(maturity, maturity.max(axis=(2, 3), keepdims=True))
        maturity = np.minimum(maturity, 1)
        return Parts(
            stock_numbers=self.numbers,
            f=f,
            m=m,
            stock_weight=self.stock_weight,
            catch_numbers=caught,
            catch_weight=np.where(catch_weight > 0, catch_weight, self.stock_weight),
            landings_numbers=landed,
            landings_weight=np.where(landed_weight > 0, landed_weight, self.stock_weight),
            maturity=maturity,
            spawner_weight=np.where(maturity > 0, _ratio(self.fecundity, maturity), np.nan),
            spawning_season=self.spawning_season,
            f_before_spawning=self._share_before_spawning,
            m_before_spawning=self._share_before_spawning,
        )

    def total(self, column: str) -> Floats:
        """[year, season]: a column of the time series, summed over the areas."""
        totals = np.zeros(self.shape[:2])
        cells = self.series.integers("yr") - self.years[0], np.searchsorted(self.seasons, self.series.integers("seas"))
        np.add.at(totals, cells, np.nan_to_num(self.series.numbers(column)))
        return totals

    @property
    def catch(self) -> Floats:
        """Tonnes by year, of the landings and the discards that die."""
        return np.sum([self.total(f"dead(b):_{fleet}") for fleet in self.fleet_numbers], axis=(0, 2))

    @cached_property
    def numbers(self) -> Floats:
        return self._complete(self._at_age.where("beg/mid", "B"))

    @cached_property
    def stock_weight(self) -> Floats:
        """At the start of each season. Where it varies by year, 3.30 may print only the biomass."""
        if not self.report.has("BIOMASS_AT_AGE"):
            return self._by_morph(self.report.section("MEAN_BODY_WT(begin)", "0"))
        biomass = self._complete(self.report.section("BIOMASS_AT_AGE", "0").where("beg/mid", "B"))
        return np.where(self.numbers > 0, _ratio(biomass, self.numbers), np.nan)

    @cached_property
    def spawning_season(self) -> int:
        return int(self.total("spawnbio").sum(axis=0).argmax())

    @cached_property
    def fecundity(self) -> Floats:
        """[year, 1, group, age]: what one fish adds to SSB. Males have no row, and add nothing."""
        by_season = self._by_morph(self._factors.where("factor", "Fecund"))
        fecundity = np.nansum(by_season, axis=1, keepdims=True)  # there is a row for one season only
        fecundity[..., 0] = 0  # whatever is printed, a year class is not among its own parents
        return fecundity

    @cached_property
    def _share_before_spawning(self) -> float:
        """Of the season of spawning. Version 3.24 spawns at its start."""
        timing = self.report.setting(r"Spawn_timing_in_season|spawntiming as frac\. of year")
        durations = self.report.setting("Season_Durations")
        if not timing or len(durations) != len(self.seasons):
            return 0.0
        share = np.float64(number(timing[0])) / number(durations[self.spawning_season])
        return float(np.clip(np.nan_to_num(share), 0, 1))

    def _mortality(self, caught: Floats) -> tuple[Floats, Floats]:
        """F and M of each whole season. Where there are no fish, M is its age's mean."""
        midway = self._complete(self._at_age.where("beg/mid", "M"))
        has_fish = (self.numbers > 0) & (midway > 0)
        z = np.maximum(2 * np.log(np.where(has_fish, _ratio(self.numbers, midway), 1)), 0)
        deaths = baranov(self.numbers, z, np.zeros(1))
        f = np.where(has_fish, z * np.minimum(_ratio(caught, deaths), 1), 0)
        usual_m = _ratio((z - f).sum(axis=(0, 1, 2)), has_fish.sum(axis=(0, 1, 2)))
        return f, np.where(has_fish, z - f, usual_m)

    def _fleet(self, fleet: int) -> Fleet:
        def total(name: str) -> Floats:
            return self.total(f"{name}:_{fleet}")[:, :, None, None]

        caught = np.nan_to_num(self._by_group(self._catch_at_age.where("fleet", str(fleet))))
        if not np.allclose(_sum(caught), total("dead(n)"), rtol=0.01, atol=1e-6):
            raise InputError(
                f"{self._catch_at_age.source} does not add up to the catch of fleet {fleet} in TIME_SERIES. Check that"
                " the file is whole."
            )
        factors = self._factors.where("fleet", str(fleet))
        weight = np.nan_to_num(self._by_morph(factors.where("factor", "bodywt")))
        # These are the weights of all the fish that are caught. Those that die are heavier, if some discards survive.
        some_survive = total("sel(b)") > total("dead(b)") * (1 + ROUNDING)
        weight = weight * np.where(some_survive, _ratio(total("dead(b)"), _sum(caught * weight)), 1)

        # Each season's discards are shared among the ages as in the last year, the only one that all versions print.
        retained = self._by_morph(factors.where("factor", "sel*ret_nums"))
        dead = self._by_morph(factors.where("factor", "dead_nums"))
        pattern = caught * np.where(dead > 0, np.clip(1 - _ratio(retained, dead), 0, 1), 0)
        pattern = np.where(_sum(pattern) > 0, pattern, caught)
        discarded = _scaled(pattern, total("dead(n)") - total("retain(n)"), most=caught)
        discarded_tonnes = _scaled(discarded * weight, total("dead(b)") - total("retain(b)"), most=caught * weight)
        landed = caught - discarded
        landed_weight = np.where(discarded > 0, _ratio(caught * weight - discarded_tonnes, landed), weight)
        return Fleet(caught, weight, landed, landed_weight)

    @cached_property
    def _catch_at_age(self) -> Section:
        return self.report.section("CATCH_AT_AGE", "0").where("era", "TIME")

    @cached_property
    def _factors(self) -> Section:
        table = self.report.section("AGE_SELEX", "0", labelled=True)
        used = ("Fecund", "bodywt", "sel*ret_nums", "dead_nums")
        return table.only(np.isin(table.texts("factor"), used))

    def _complete(self, table: Section) -> Floats:
        values = self._by_group(table)
        if np.isnan(values).any():
            year = self.years[np.isnan(values).any(axis=(1, 2, 3))][0]
            raise InputError(f"{table.source} lacks rows for {year}. Check that the file is whole.")
        return values

    def _by_group(self, table: Section) -> Floats:
        """[year, season, group, age], with NaN where the table has no row."""
        return self._placed(table, table.integers("yr"), _group_keys(table), self._groups)

    def _by_morph(self, table: Section) -> Floats:
        """The same for a table that holds for all areas, and in which a year with no row is as the one before.

        Rows before the history are means for the benchmarks. Those after it count only where there are no others.
        """
        years = table.integers("yr")
        if not np.isin(years, self.years).any():
            years = np.minimum(years, self.years[-1])
        morphs, morph_of_group = np.unique(self._morphs, return_inverse=True)
        values = self._placed(table, years, table.integers("morph"), morphs)
        filled = carried_forward(values.reshape(len(self.years), -1)).reshape(values.shape)
        return filled[:, :, morph_of_group]

    def _placed(self, table: Section, years: Integers, keys: Integers, known_keys: Integers) -> Floats:
        seasons = table.integers("seas")
        inside = np.isin(years, self.years) & np.isin(seasons, self.seasons) & np.isin(keys, known_keys)
        cells = (
            years[inside] - self.years[0],
            np.searchsorted(self.seasons, seasons[inside]),
            np.searchsorted(known_keys, keys[inside]),
        )
        values = np.full((len(self.years), len(self.seasons), len(known_keys), len(self.ages)), np.nan)
        values[cells] = table.only(inside).by_age(len(self.ages))
        return values


def _group_keys(table: Section) -> Integers:
    """One number for each area and morph."""
    return table.integers("area") * 1_000_000 + table.integers("morph")


def _sum(table: Floats) -> Floats:
    """Over the groups and ages of each season."""
    return table.sum(axis=(2, 3), keepdims=True)


def _ratio(numerator: Floats, denominator: Floats) -> Floats:
    """0 where there is nothing to divide by."""
    usable = denominator > 0
    return np.where(usable, numerator / np.where(usable, denominator, 1), 0)


def _scaled(pattern: Floats, total: Floats, most: Floats) -> Floats:
    """The pattern, scaled to each season's total. What passes `most` in one cell is shared among the others."""
    total = np.clip(total, 0, _sum(most))
    values = np.minimum(pattern * _ratio(total, _sum(pattern)), most)
    room = most - values
    rest = np.maximum(total - _sum(values), 0)
    return np.minimum(values + room * _ratio(rest, _sum(room)), most)
