"""What an assessment's own year classes show: whether its F is an F, and whether its last age is a plus group."""

import re
from dataclasses import replace

import numpy as np

from mse_engine.core.arrays import Floats
from mse_engine.core.errors import InputError
from mse_engine.data.gaps import table_of_the_past
from mse_engine.data.grid import Findings
from mse_engine.data.stock_data import StockData
from mse_engine.data.units import ratio

# Misfits are medians of absolute log ratios.
CLOSE = 0.02
FAR = 0.4
LEAST_F = 0.05  # below this, a harvest rate and an F are too alike to tell apart
LEAST_CELLS = 5
NEWTON_STEPS = 30


def with_true_f(data: StockData, found: Findings) -> StockData:
    """With harvest rates turned into F, where the catch equation or the fall of the year classes shows them."""
    if data.stock_numbers is None or data.f is None:
        return data
    source = found.grids["f"].source
    as_given = _misfits(data, data.f[0])
    m = table_of_the_past(data, "m")
    readings = {}
    if np.nanmax(data.f, initial=0) < 1 and not np.fmin.reduce(as_given) < CLOSE / 10:
        readings = {when: to_f(data.f[0], m) for when, to_f in _READINGS.items()}
    misfits = {when: _misfits(data, f) for when, f in readings.items()}
    shown = [when for when, misfit in misfits.items() if ((misfit < CLOSE) & (4 * misfit < as_given)).any()]
    if shown:
        when = min(shown, key=lambda when: np.nansum(misfits[when]))
        wording = "{source}: what is given as F is the catch over the numbers {when}. These harvest rates are"
        found.warn("harvest_rates_converted", wording + " converted to F.", source=source, when=when)
        return replace(data, f=_READINGS[when](data.f, m))
    if re.search(r"\b(hr|harvest.rates?)\b", found.grids["f"].label.lower()):
        raise InputError(f"{source} is labelled as harvest rates, but the catch does not show which. Convert it to F.")
    if as_given[0] > FAR and not as_given[1] < CLOSE:
        wording = (
            "{source}: stock numbers and F give a catch at age that is typically a factor of {factor:.2f} off the one"
            " in the files. Check that F is a yearly instantaneous rate, and not Z or a harvest rate."
        )
        found.warn("f_misses_catch", wording, source=source, factor=float(np.exp(as_given[0])))
    return data


def _share_caught(f: Floats, m: Floats) -> Floats:
    from mse_engine.stock.fishing import baranov  # which imports JAX

    return baranov(1.0, f, m)


def _f_from_harvest_rate(rate: Floats, m: Floats) -> Floats:
    """The F that catches this share of the fish. The share is concave in F, so Newton's steps rise to it from 0."""
    f = np.zeros_like(rate)
    step = 1e-6
    for _ in range(NEWTON_STEPS):
        share = _share_caught(f, m)
        slope = (_share_caught(f + step, m) - share) / step
        f = f + (rate - share) / slope
    return f


def _f_from_mid_year_rate(rate: Floats, m: Floats) -> Floats:
    """As in Pope's approximation, where all are caught at once."""
    return -np.log1p(-rate)


# From a harvest rate to F, by when in the year the fish are counted.
_READINGS = {"at the start of the year": _f_from_harvest_rate, "at mid-year": _f_from_mid_year_rate}


def _misfits(data: StockData, f: Floats) -> Floats:
    """How far this F misses the catch at age, and the deaths in each year class. NaN with too little to go by."""
    assert data.stock_numbers is not None and data.f is not None
    numbers, is_fished = data.stock_numbers[0], data.f[0] > LEAST_F
    with np.errstate(all="ignore"):
        catch_misfit = np.log(numbers * _share_caught(f, data.m) / data.catch_numbers)[is_fished]
        # The last age is left out, as it may be a plus group.
        f_by_survival = np.log(numbers[:-1, :-2] / numbers[1:, 1:-1]) - data.m[:-1, :-2]
        survival_misfit = np.log(f[:-1, :-2] / f_by_survival)[is_fished[:-1, :-2]]
    medians = []
    for misfit in (catch_misfit, survival_misfit):
        known = np.abs(misfit[np.isfinite(misfit)])
        medians.append(np.median(known) if len(known) >= LEAST_CELLS else np.nan)
    return np.array(medians)


def with_plus_group_settled(data: StockData, found: Findings) -> StockData:
    """The files' word is kept, with a warning where their own stock numbers say otherwise."""
    shown = shows_plus_group(data)
    age = int(data.ages[-1])
    if found.plus_group is None:
        is_plus_group = shown is not False
        outcome = "it is taken as one." if is_plus_group else "their stock numbers show that it is not."
        wording = "The files do not say whether age {age} is a plus group: " + outcome
        found.assume("plus_group_unstated", wording, age=age, plus_group=is_plus_group)
        return replace(data, plus_group=is_plus_group)
    if shown is True and not found.plus_group:
        # An FLStock has NA for no plus group, which is also what it has if nobody has set one.
        is_plus_group = "FLStock" in found.format
        outcome = "It is read as one." if is_plus_group else "Mark it as one, or a simulation will lose those fish."
        wording = "{source}: age {age} is not marked as a plus group, but its stock numbers accumulate. " + outcome
        found.warn("plus_group_unmarked", wording, source=found.source, age=age, plus_group=is_plus_group)
        return replace(data, plus_group=is_plus_group)
    if shown is False and found.plus_group:
        wording = (
            "{source}: age {age} is marked as a plus group, but its stock numbers do not accumulate. A simulation"
            " will keep older fish that the assessment lacks, unless you set stock.plus_group=false."
        )
        found.warn("plus_group_not_shown", wording, source=found.source, age=age)
    return data


def shows_plus_group(data: StockData) -> bool | None:
    """Whether the last age keeps its own survivors. None unless an assessment shows it clearly."""
    if data.stock_numbers is None or data.f is None or len(data.ages) < 2:
        return None
    survivors = (data.stock_numbers[0] * np.exp(-data.f[0] - data.m))[:-1, -2:]
    oldest = data.stock_numbers[0, 1:, -1]
    misfit_without = abs(np.log(ratio(oldest, survivors[:, 0]) or 1))
    misfit_with = abs(np.log(ratio(oldest, survivors.sum(axis=1)) or 1))
    if misfit_without < CLOSE and misfit_with > 0.05:
        return False
    if misfit_without > 0.05 and 3 * misfit_with < misfit_without:
        return True
    return None
