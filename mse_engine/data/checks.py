"""Warnings about data that were read but do not hang together."""

from collections.abc import Iterator

import numpy as np

from mse_engine.core.arrays import Floats
from mse_engine.data.grid import Findings, spans
from mse_engine.data.quantities import words
from mse_engine.data.stock_data import StockData
from mse_engine.data.units import ratio, typical

CATCH_TOLERANCE = 0.1


def check(data: StockData, found: Findings, total_landings: Floats | None) -> Iterator[str]:
    def source(*names: str) -> str:
        return next((found.grids[name].source for name in names if name in found.grids), found.source)

    catch_source = source("catch_numbers", "landings_numbers")
    totals = source("total_catch", "total_landings")
    yield from _mismatch(data, products_over_total(data), "catch", totals)
    if total_landings is not None and np.isnan(data.total_catch).all():
        landed = _over_total(data.landings_numbers * data.landings_weight, total_landings[:, 0])
        yield from _mismatch(data, landed, "landings", totals)
    needed = ("catch_numbers", "catch_weight", "maturity", "m")
    absent = [name for name in needed if np.isnan(getattr(data, name)).all()]
    if absent:
        yield f"{found.source}: found no {', '.join(map(words, absent))}. A fit needs them all."
    caught = data.catch_numbers > 0
    for name in ("catch_weight", "stock_weight", "maturity", "m"):
        values = getattr(data, name)
        gaps = caught & (np.isnan(values) | ((values == 0) & name.endswith("weight")))
        if gaps.any() and not np.isnan(values).all():
            yield f"{source(name)}: {words(name)} is missing {_cells(data, gaps)}, where fish were caught."
    for name in ("catch_weight", "stock_weight"):
        if (odd := _far_from_usual(getattr(data, name))).any():
            yield f"{source(name)}: {words(name)} is 100 times off its median {_cells(data, odd)}. Check the unit."
    if (data.m > 5).any():
        yield f"{source('m')}: M is above 5 {_cells(data, data.m > 5)}."
    if caught.any():
        years = data.years[caught.any(axis=1)]
        if (skipped := np.setdiff1d(np.arange(years[0], years[-1]), years)).size:
            yield f"{catch_source}: there is no catch at age in {spans(skipped)}."
        oldest = data.ages[caught.any(axis=0)][-1]
        if oldest < data.ages[-1]:
            yield f"{catch_source}: no fish over age {oldest} is caught in any year, so it may be the real plus group."
    if data.f_ages and not data.ages[0] <= data.f_ages[0] <= data.f_ages[1] <= data.ages[-1]:
        yield f"{found.source}: the ages of mean F, {data.f_ages[0]}-{data.f_ages[1]}, are not all ages of the stock."


def products_over_total(data: StockData) -> Floats:
    """Catch numbers times weights over the reported total, by year; NaN where either is lacking."""
    return _over_total(data.catch_numbers * data.catch_weight, data.total_catch)


def _over_total(tonnes_at_age: Floats, total: Floats) -> Floats:
    products = np.nansum(tonnes_at_age, axis=1)
    both = (products > 0) & (total > 0)
    return np.where(both, products / np.where(both, total, 1), np.nan)


def follows_plus_group(data: StockData) -> bool:
    """Whether the last age keeps its own survivors. True unless an assessment shows clearly that it does not."""
    if data.stock_numbers is None or data.f is None or len(data.ages) < 2:
        return True
    survivors = (data.stock_numbers[0] * np.exp(-data.f[0] - data.m))[:-1, -2:]
    oldest = data.stock_numbers[0, 1:, -1]
    without, including = (abs(np.log(ratio(oldest, fish) or 1)) for fish in (survivors[:, 0], survivors.sum(axis=1)))
    return not (without < 0.02 and including > 0.05)


def _mismatch(data: StockData, factors: Floats, part: str, source: str) -> Iterator[str]:
    if (off := np.abs(factors - 1) > CATCH_TOLERANCE).any():
        worst = np.nanargmax(np.abs(np.log(factors)))
        yield (
            f"{source}: {part} numbers times weights differ from the total {part} by over {CATCH_TOLERANCE:.0%} in"
            f" {spans(data.years[off])}; in {data.years[worst]} they are {factors[worst]:.3g} times it."
        )


def _far_from_usual(weights: Floats) -> np.ndarray:
    factors = weights / np.array([typical(column) or np.nan for column in weights.T])
    return (factors > 100) | ((factors > 0) & (factors < 0.01))


def _cells(data: StockData, marked: np.ndarray) -> str:
    return f"in {spans(data.years[marked.any(axis=1)])} at age {spans(data.ages[marked.any(axis=0)])}"
