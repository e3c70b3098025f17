"""Warnings about data that were read but do not hang together."""

from collections.abc import Iterator

import numpy as np

from mse_engine.core.arrays import Floats
from mse_engine.core.notes import Note, assumption, warning
from mse_engine.data.grid import Findings, spans
from mse_engine.data.quantities import words
from mse_engine.data.stock_data import StockData
from mse_engine.data.units import typical

CATCH_TOLERANCE = 0.1


def check(data: StockData, found: Findings, total_landings: Floats | None) -> Iterator[Note]:
    yield from _check_totals(data, found, total_landings)
    yield from _check_missing(data, found)
    yield from _check_sizes(data, found)
    yield from _check_catch_at_age(data, _source(found, "catch_numbers", "landings_numbers"))
    if data.f_ages and not data.ages[0] <= data.f_ages[0] <= data.f_ages[1] <= data.ages[-1]:
        first, last = data.f_ages
        wording = "{source}: the ages of mean F, {first}-{last}, are not all ages of the stock."
        yield warning("f_ages_outside", wording, source=found.source, first=first, last=last)


def _source(found: Findings, *quantities: str) -> str:
    """The file that holds the first of these quantities to be given, or else the whole set of files."""
    for quantity in quantities:
        if quantity in found.grids:
            return found.grids[quantity].source
    return found.source


def _check_totals(data: StockData, found: Findings, total_landings: Floats | None) -> Iterator[Note]:
    source = _source(found, "total_catch", "total_landings")
    yield from _mismatch(data, products_over_total(data), "catch", source)
    if total_landings is not None and np.isnan(data.total_catch).all():
        landed = _over_total(data.landings_numbers * data.landings_weight, total_landings[:, 0])
        yield from _mismatch(data, landed, "landings", source)


def _check_missing(data: StockData, found: Findings) -> Iterator[Note]:
    needed = ("catch_numbers", "catch_weight", "maturity", "m")
    absent = [words(name) for name in needed if np.isnan(getattr(data, name)).all()]
    if absent:
        wording = "{source}: found no {quantities}. A fit needs them all."
        yield warning("quantities_absent", wording, source=found.source, quantities=", ".join(absent))
    caught = data.catch_numbers > 0
    in_use = caught.any(axis=1) | (data.catch == 0)
    if data.f is not None:
        in_use |= np.isfinite(data.f[0]).any(axis=1)
    for name in ("catch_weight", "stock_weight", "maturity", "m", "f_before_spawning", "m_before_spawning"):
        missing = np.isnan(getattr(data, name)) & ~_taken_as_missing(data, found, name)
        if missing.all():
            continue
        source = _source(found, name)
        if (caught & missing).any():
            wording = "{source}: {quantity} is missing in {years} at age {ages}, where fish were caught."
            cells = _cells(data, caught & missing)
            yield warning("missing_where_caught", wording, source=source, quantity=words(name), **cells)
        elsewhere = missing & ~caught & in_use[:, None]
        if elsewhere.any() and name != "catch_weight":
            wording = (
                "{source}: {quantity} is missing in {years} at age {ages}. Other years stand in, or 0 at young ages"
                " that have none."
            )
            yield assumption("biology_filled", wording, source=source, quantity=words(name), **_cells(data, elsewhere))
    if data.stock_numbers is not None and data.f is not None:
        yield from _check_assessment(data, found, np.isnan((data.stock_numbers + data.f).sum(axis=0)))


def _taken_as_missing(data: StockData, found: Findings, name: str) -> np.ndarray:
    """The cells that were 0 in the files, of which the user has been told already."""
    if name not in found.grids:
        return np.zeros(data.m.shape, bool)
    return found.grids[name].on(data.years, data.ages)[0] == 0


def _check_assessment(data: StockData, found: Findings, missing: np.ndarray) -> Iterator[Note]:
    source = _source(found, "stock_numbers")
    assessed = missing.mean(axis=1) < 0.5
    filled = missing & assessed[:, None] & ~missing.all(axis=0)
    if filled.any():
        wording = (
            "{source}: stock numbers or F are missing in {years} at age {ages}. They are filled in from the same year"
            " class, or from other years."
        )
        yield warning("assessment_filled", wording, source=source, **_cells(data, filled))
    skipped = ~assessed & (np.cumsum(assessed) > 0) & (data.years <= data.last_catch_year) & np.isfinite(data.catch)
    if skipped.any():
        wording = "{source}: {years} has a catch, but lacks stock numbers or F, and is left out of the assessment."
        yield warning("years_not_assessed", wording, source=source, years=spans(data.years[skipped]))


def _check_sizes(data: StockData, found: Findings) -> Iterator[Note]:
    for name in ("catch_weight", "stock_weight"):
        odd = _far_from_usual(getattr(data, name))
        if odd.any():
            wording = "{source}: {quantity} is 100 times off its median in {years} at age {ages}. Check the unit."
            yield warning(
                "odd_weights", wording, source=_source(found, name), quantity=words(name), **_cells(data, odd)
            )
    if (data.m == 0).any():
        wording = "{source}: M is 0 at age {ages} in every year, and is used as given."
        yield warning("no_m_when_young", wording, source=_source(found, "m"), **_cells(data, data.m == 0))
    if (data.m > 5).any():
        wording = "{source}: M is above 5 in {years} at age {ages}."
        yield warning("high_m", wording, source=_source(found, "m"), **_cells(data, data.m > 5))


def _check_catch_at_age(data: StockData, source: str) -> Iterator[Note]:
    caught = data.catch_numbers > 0
    if not caught.any():
        return
    years = data.years[caught.any(axis=1)]
    closed = data.years[data.catch == 0]
    skipped = np.setdiff1d(np.arange(years[0], years[-1]), [*years, *closed])
    if skipped.size:
        wording = "{source}: there is no catch at age in {years}."
        yield warning("years_without_catch", wording, source=source, years=spans(skipped))
    oldest = int(data.ages[caught.any(axis=0)][-1])
    if oldest < data.ages[-1]:
        wording = "{source}: no fish over age {age} is caught in any year, so it may be the real plus group."
        yield warning("oldest_ages_uncaught", wording, source=source, age=oldest)


def products_over_total(data: StockData) -> Floats:
    """Catch numbers times weights over the reported total, by year; NaN where either is lacking."""
    return _over_total(data.catch_numbers * data.catch_weight, data.total_catch)


def _over_total(tonnes_at_age: Floats, total: Floats) -> Floats:
    products = np.nansum(tonnes_at_age, axis=1)
    both = (products > 0) & (total > 0)
    return np.where(both, products / np.where(both, total, 1), np.nan)


def _mismatch(data: StockData, factors: Floats, part: str, source: str) -> Iterator[Note]:
    off = np.abs(factors - 1) > CATCH_TOLERANCE
    if off.any():
        worst = np.nanargmax(np.abs(np.log(factors)))
        yield warning(
            "total_mismatch",
            "{source}: {part} numbers times weights differ from the total {part} by over {tolerance:.0%} in"
            " {years}; in {worst_year} they are {factor:.3g} times it.",
            source=source,
            part=part,
            tolerance=CATCH_TOLERANCE,
            years=spans(data.years[off]),
            worst_year=int(data.years[worst]),
            factor=float(factors[worst]),
        )


def _far_from_usual(weights: Floats) -> np.ndarray:
    factors = weights / np.array([typical(column) or np.nan for column in weights.T])
    return (factors > 100) | ((factors > 0) & (factors < 0.01))


def _cells(data: StockData, marked: np.ndarray) -> dict[str, str]:
    """The years and the ages that have a marked cell."""
    return {"years": spans(data.years[marked.any(axis=1)]), "ages": spans(data.ages[marked.any(axis=0)])}
