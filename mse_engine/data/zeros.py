"""What a 0 means, for every format and quantity: a closed fishery is data, and a 0 that cannot be true is missing.

Files often hold 0 where nothing was measured. Each such cell becomes NaN here, with a warning, so that all later code
may take a 0 at its word.

| Quantity | A 0 is missing |
| --- | --- |
| a weight of the catch | where fish were caught |
| stock weight, M | unless the youngest ages have 0 in every year |
| maturity | in a year with no mature fish at all, or at an age that is mostly mature in other years |
| stock numbers | in a year with no fish at all, or where the year class is plentiful a year before or after |
| F | in a whole year that has a catch |
| catch at age, total catch | in a whole year in which the other of the two, or F, shows that there was a fishery |
| a survey | in a whole year |
"""

from dataclasses import replace

import numpy as np

from mse_engine.core.arrays import Floats, Integers
from mse_engine.data.grid import Findings, spans
from mse_engine.data.quantities import words
from mse_engine.data.stock_data import Survey
from mse_engine.data.units import typical

# Of the usual F. Assessments that estimate log F give a closed year a small F, not 0.
CLOSED_F = 0.05
# Of the usual number of fish in the stock. A year class with fewer may have been rounded to 0.
NEGLIGIBLE_NUMBERS = 0.001
# Some programs write this many in place of a catch of 0, which has no logarithm.
TOKEN_CATCH = 0.001

Tables = dict[str, Floats]


def settle_zeros(found: Findings, tables: Tables, years: Integers, ages: Integers) -> None:
    """Put NaN for each 0 that cannot be true, and 0 for the catch of a closed year."""
    stock = _Zeros(found, tables, years, ages)
    stock.settle_biology()
    stock.settle_stock_numbers()
    stock.settle_fishery()
    found.surveys[:] = [_without_empty_years(found, survey) for survey in found.surveys]


class _Zeros:
    """Tables are [year, age], but stock numbers and F are [iteration, year, age]."""

    def __init__(self, found: Findings, tables: Tables, years: Integers, ages: Integers) -> None:
        self.found, self.tables, self.years, self.ages = found, tables, years, ages

    def table(self, name: str) -> Floats:
        """[year, age], of the first iteration, and all NaN if the files lack it."""
        values = self.tables.get(name, np.full((len(self.years), len(self.ages)), np.nan))
        return values[0] if values.ndim == 3 else values

    def take_as_missing(self, name: str, cannot_be_zero: np.ndarray, reason: str) -> None:
        if name not in self.tables:
            return
        false = (self.tables[name] == 0) & cannot_be_zero
        if not false.any():
            return
        self.tables[name] = np.where(false, np.nan, self.tables[name])
        cells = false.any(axis=0) if false.ndim == 3 else false
        at_ages = "" if cells.all(axis=1)[cells.any(axis=1)].all() else " at age {ages}"
        self.found.warn(
            "zero_is_missing",
            "{source}: {quantity} is 0 in {years}" + at_ages + ", " + reason + ". It is read as missing.",
            source=self.found.grids[name].source,
            quantity=words(name),
            years=spans(self.years[cells.any(axis=1)]),
            ages=spans(self.ages[cells.any(axis=0)]),
        )

    def settle_biology(self) -> None:
        # Landings weights are left to `gaps`, as reference points can follow EqSim in using their zeros.
        for part in ("catch", "discards"):
            numbers = self.table(f"{part}_numbers")
            if part == "catch" and "catch_numbers" not in self.tables:
                numbers = self.table("landings_numbers")
            self.take_as_missing(f"{part}_weight", numbers > TOKEN_CATCH, "where fish were caught")
        for name in ("stock_weight", "spawner_weight", "m"):
            # Fish of the youngest ages may not be born, or weighed, when the year starts.
            has_value = (self.table(name) > 0).any(axis=0)
            is_young = (np.cumsum(has_value) == 0) & has_value.any()
            self.take_as_missing(name, ~is_young, "which no fish has")
        maturity = self.table("maturity")
        none_mature = ~(maturity > 0).any(axis=1, keepdims=True) & (maturity > 0).any()
        mostly_mature = (maturity > 0.5).sum(axis=0) > 0.5 * np.isfinite(maturity).sum(axis=0)
        younger_are_mature = np.cumsum(maturity > 0, axis=1) > 0
        unsampled = none_mature | (mostly_mature & younger_are_mature)
        self.take_as_missing("maturity", unsampled, "unlike the other years")

    def settle_stock_numbers(self) -> None:
        numbers = self.table("stock_numbers")
        few = NEGLIGIBLE_NUMBERS * (typical(np.nansum(numbers, axis=1)) or 0)
        survivors = numbers * np.exp(-np.nan_to_num(self.table("f") + self.table("m")))
        has_fish = np.zeros(numbers.shape, bool)
        has_fish[1:, 1:] |= survivors[:-1, :-1] > few
        has_fish[:-1, :-2] |= numbers[1:, 1:-1] > few  # a plus group would hold other year classes too
        has_fish[:, 0] = True  # recruits that are not yet estimated are often given as 0
        # An age with no fish in any year is outside the assessment.
        has_fish &= (numbers > 0).any(axis=0)
        no_fish_at_all = ~(numbers > 0).any(axis=1, keepdims=True)
        self.take_as_missing("stock_numbers", has_fish | no_fish_at_all, "where there must have been fish")

    def settle_fishery(self) -> None:
        """A year was fished if any of the catches or F says so, and closed if one says 0 and none says otherwise."""
        at_age = [name for name in ("catch_numbers", "landings_numbers") if name in self.tables]
        totals = [name for name in ("total_catch", "total_landings") if name in self.tables]
        has_ages = self._any_above_zero(*at_age, "discards_numbers")
        has_catch = has_ages | self._any_above_zero(*totals, "total_discards")
        highest_f = np.fmax.reduce(self.table("f"), axis=1)
        fished = has_catch | (highest_f > CLOSED_F * (typical(highest_f[has_catch]) or typical(highest_f) or 0))
        # Rows that only pad a table out have no stock either.
        described = "stock_numbers" if "stock_numbers" in self.tables else "m"
        exists = self._any_above_zero(described) | (described not in self.tables)

        for name in (*at_age, *totals):
            is_empty = ~self._any_above_zero(name)
            if name in ("landings_numbers", "total_landings"):
                # All the catch may have been discarded, so only the landings' own figures can contradict them.
                other = "total_landings" if name in at_age else "landings_numbers"
                some_caught = has_ages if name in at_age else has_catch
                false = is_empty & (self._any_above_zero(other) | (fished & ~some_caught))
            else:
                false = is_empty & fished
            self.take_as_missing(name, false[:, None], "but the other figures show a fishery")
            self.take_as_missing(name, (is_empty & ~exists)[:, None], "where the stock has no figures")
        self.take_as_missing("f", (has_catch & (highest_f == 0))[:, None], "but there was a catch")

        said_zero = np.zeros(len(self.years), bool)
        for name in (*at_age, *totals):
            said_zero |= (self.tables[name] == 0).any(axis=1)
        # An F of 0 in the last year alone, with no catch given, only holds the place of a year that is not over.
        no_f = (highest_f == 0) & exists
        lone_last = no_f & ~np.append(False, no_f[:-1]) & ~np.append(np.isfinite(highest_f[1:]), False)
        self._close(~fished & (said_zero | (no_f & ~lone_last)), [*at_age, *totals])

    def _close(self, closed: np.ndarray, catches: list[str]) -> None:
        if not closed.any():
            return
        for name in catches:
            self.tables[name] = np.where(closed[:, None], 0.0, self.tables[name])
        wording = (
            "{source}: there is no catch in {years}, so the fishery is taken as closed. If the catch is only unknown,"
            " write NA in place of 0."
        )
        self.found.warn("fishery_closed", wording, source=self.found.source, years=spans(self.years[closed]))

    def _any_above_zero(self, *names: str) -> np.ndarray:
        """By year, whether any of these tables has a value that is more than a token for 0."""
        return np.any([(self.table(name) > TOKEN_CATCH).any(axis=1) for name in names], axis=0)


def _without_empty_years(found: Findings, survey: Survey) -> Survey:
    """A survey that finds no fish at one age has seen something. One that finds none at all did not take place."""
    empty = (survey.index == 0).any(axis=1) & ~(survey.index > 0).any(axis=1)
    if not empty.any():
        return survey
    wording = "{source}: survey '{survey}' is 0 throughout {years}, which is read as no survey."
    found.warn(
        "survey_year_of_zeros", wording, source=found.source, survey=survey.name, years=spans(survey.years[empty])
    )
    return replace(survey, index=np.where(empty[:, None], np.nan, survey.index))
