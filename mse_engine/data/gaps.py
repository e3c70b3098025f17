"""Gaps in a [year, age] table of biology or F: what counts as one, and how it is filled.

Each age is filled from its own other years, never from another age. The way depends on what the table is for:

| Use | Way | Why |
| --- | --- | --- |
| a fit | `interpolated` | each year should be near what it was |
| a replay | `carried_forward` | a year should not know the years after it |
| years that are drawn at random | `with_mean` | the gap should not move the mean |
| an assessment's own SSB and catch | `interpolated` | as for a fit |
| a constant future | `recent_mean` | years with a gap are passed over |
"""

from collections.abc import Callable

import numpy as np

from mse_engine.core.arrays import Floats, Integers
from mse_engine.core.errors import InputError
from mse_engine.data.grid import spans
from mse_engine.data.quantities import words
from mse_engine.data.stock_data import StockData

# After its last value, an interpolated age takes the mean of so many of its last values.
YEARS_OF_LAST_MEAN = 3
NEGLIGIBLE_CATCH = 0.01  # as a share of the year's


def on_years(table: Floats, table_years: Integers, years: Integers) -> Floats:
    """The rows of a table for `years`, with NaN for those that it lacks."""
    rows = np.full((len(years), *table.shape[1:]), np.nan)
    rows[np.isin(years, table_years)] = table[np.isin(table_years, years)]
    return rows


def with_gaps(data: StockData, name: str) -> Floats:
    """One of the data's tables, with NaN in each gap. A weight of 0 is a gap, as no fish weighs nothing."""
    table = getattr(data, name)
    known = table > 0 if name.endswith("weight") else table >= 0
    if name.endswith("before_spawning"):
        table = np.minimum(table, 1)  # only the past is taken as the files have it
    return np.where(known, table, np.nan)


def table_of_the_past(data: StockData, name: str) -> Floats:
    """One of the data's tables, interpolated from its first year with a value to its last, and NaN outside them.

    The stock's biology reaches one year further if that year has a catch at age, since it often comes in late.
    """
    table = getattr(data, name)
    if np.isfinite(table).all():
        return table
    has_value = np.isfinite(table).any(axis=1)
    inside = np.maximum.accumulate(has_value) & np.maximum.accumulate(has_value[::-1])[::-1]
    if name != "catch_weight":  # without which the total catch serves
        inside[1:] |= has_value[:-1] & (data.catch_numbers[1:] > 0).any(axis=1)
    stand_in = np.where(inside[:, None], interpolated(with_gaps(data, name)), np.nan)
    return np.where(np.isnan(table), stand_in, table)


def whole_catch(listed: Floats, unlisted: Floats, reported: Floats) -> Floats:
    """Tonnes by year, from those at the ages that are `listed` and an estimate for the ages that a year lacks.

    Where the missing ages matter, a reported total is better than that estimate.
    """
    completed = np.where(np.isfinite(reported), reported, listed + unlisted)
    return np.where(unlisted > NEGLIGIBLE_CATCH * listed, completed, listed)


def assessment_without_gaps(numbers: Floats, f: Floats, m: Floats, plus_group: bool) -> tuple[Floats, Floats]:
    """[iteration, year, age], with the odd missing cell filled in each year that has most of its numbers and F.

    F is interpolated. Numbers follow from their year class a year earlier or later, and failing that are the
    geometric mean of their age.
    """
    known = np.isfinite((numbers + f).sum(axis=0))
    assessed = known.mean(axis=1) > 0.5
    if known[assessed].all():
        return numbers, f
    fillable = assessed[:, None] & known.any(axis=0)
    f = np.where(fillable, np.array([interpolated(table) for table in f]), f)
    survival = np.exp(-f - m)
    from_before = np.full_like(numbers, np.nan)
    from_before[:, 1:, 1:] = (numbers * survival)[:, :-1, :-1]
    if plus_group:
        from_before[:, 1:, -1] += (numbers * survival)[:, :-1, -1]
    from_after = np.full_like(numbers, np.nan)
    from_after[:, :-1, :-2] = numbers[:, 1:, 1:-1] / survival[:, :-1, :-2]
    logs = np.log(np.where(numbers > 0, numbers, np.nan))
    usual = np.exp([with_mean(table, np.nan) for table in logs])
    for stand_in in (from_before, from_after, usual):
        numbers = np.where(fillable & np.isnan(numbers), stand_in, numbers)
    return numbers, f


def recent_mean(table: Floats, count: int) -> Floats:
    """By age, the mean of the last `count` years that have a value at that age. NaN where none has."""
    means = np.full(table.shape[1], np.nan)
    for age, column in enumerate(table.T):
        values = column[np.isfinite(column)]
        if values.size:
            means[age] = values[-count:].mean()
    return means


def _filled(table: Floats, fill: Callable[[Integers, Integers, Floats], Floats]) -> Floats:
    """`fill` takes an age's rows with a gap, its rows with a value, and those values. An empty age stays NaN."""
    table = np.array(table, float)
    for column in table.T:
        gap_rows = np.flatnonzero(~np.isfinite(column))
        known_rows = np.flatnonzero(np.isfinite(column))
        if known_rows.size:
            column[gap_rows] = fill(gap_rows, known_rows, column[known_rows])
    return table


def with_mean(table: Floats, otherwise: Floats | float) -> Floats:
    """A gap takes its age's mean over the other years, or `otherwise` if that age has no value at all."""
    table = _filled(table, lambda gap_rows, known_rows, values: values.mean())
    return np.where(np.isnan(table), otherwise, table)


def carried_forward(table: Floats) -> Floats:
    """A gap takes the nearest earlier value, or the first value if there is no earlier one."""

    def earlier(gap_rows: Integers, known_rows: Integers, values: Floats) -> Floats:
        places = np.searchsorted(known_rows, gap_rows) - 1
        return values[np.maximum(places, 0)]

    return _filled(table, earlier)


def interpolated(table: Floats) -> Floats:
    """A gap lies on the line between its neighbours. At the start it takes the first value, at the end a mean."""

    def between(gap_rows: Integers, known_rows: Integers, values: Floats) -> Floats:
        return np.interp(gap_rows, known_rows, values, right=values[-YEARS_OF_LAST_MEAN:].mean())

    return _filled(table, between)


def without_blank_ages(data: StockData, name: str, values: Floats) -> Floats:
    """Values by age, or a filled table, with 0 at the young ages that have no value in any year.

    Fish too young to be caught or mature are often left blank. A blank at a later age, or in M, is refused.
    """
    blank = np.array([np.isnan(column).all() for column in values.T])
    if name != "m" and not blank.all():
        first_known = np.flatnonzero(~blank)[0]
        blank[:first_known] = False
    if blank.any():
        raise InputError(f"{data.name} has no {words(name)} at age {spans(data.ages[blank])} in any year. Add it.")
    return np.nan_to_num(values)


def table_for_fit(data: StockData, name: str, years: Integers) -> Floats:
    """One of the data's tables on a fit's years, interpolated. A 0 that is left in the data is a true one."""
    table = on_years(getattr(data, name), data.years, years)
    if name.endswith("before_spawning"):
        return np.nan_to_num(interpolated(np.minimum(table, 1)))
    if np.isnan(table).all():
        raise InputError(f"{data.name} has no {name.replace('_', ' ')} at age, which a fit needs. Add it to the files.")
    if name == "catch_weight":  # an age that is seldom caught may never have been weighed in the catch
        table = interpolated(table)
        is_caught = (data.catch_numbers > 0).any(axis=0)
        stock_weight = interpolated(on_years(data.stock_weight, data.years, years))
        return np.nan_to_num(np.where(np.isnan(table) & is_caught, stock_weight, table))
    return without_blank_ages(data, name, interpolated(table))
