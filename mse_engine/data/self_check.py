"""An assessment as it was read, against the SSB, mean F and catch that its own files state."""

from dataclasses import dataclass, replace

import numpy as np

from mse_engine.core.arrays import Floats
from mse_engine.core.notes import Note, fact, warning
from mse_engine.data import assessed
from mse_engine.data.gaps import on_years
from mse_engine.data.grid import Findings
from mse_engine.data.stock_data import StockData
from mse_engine.data.units import ratio

TOLERANCE = 0.01
SERIES = {"ssb": "SSB", "mean_f": "mean F", "catch": "catch"}
# A value below this share of its series' largest is compared with that share, since files round small values to 0.
NEGLIGIBLE = 1e-4


@dataclass(frozen=True)
class Gap:
    """The largest difference of a series from the source's own, as a share of the source's."""

    series: str
    share: float
    year: int


def with_reported(data: StockData, found: Findings) -> StockData:
    """The data with the source's own figures in ICES's units, and a warning for each series that they do not give."""
    if found.reported is None:
        return data
    numbers = _conversion(data, found, "stock_numbers", "catch_numbers")
    weights = _conversion(data, found, "spawner_weight", "stock_weight", "catch_weight")
    caught = _conversion(data, found, "catch_numbers", "stock_numbers")
    catch_weights = _conversion(data, found, "catch_weight", "landings_weight", "stock_weight")
    reported = found.reported.converted(numbers, weights, caught * catch_weights)
    data = replace(data, reported=replace(reported, f_ages=data.f_ages))
    warnings = [_warning(gap, found.source) for gap in largest_gaps(data) if gap.share > TOLERANCE]
    return replace(data, notes=(*data.notes, *warnings))


def _conversion(data: StockData, found: Findings, *quantities: str) -> float:
    """The power of ten by which the first of these tables to be given was multiplied on its way to ICES's units."""
    for name in quantities:
        table = getattr(data, name)
        if name in found.grids and table is not None:
            as_given = found.grids[name].on(data.years, data.ages)[0]
            factor = ratio(table[0] if table.ndim == 3 else table, as_given)
            if factor:
                return float(10.0 ** np.round(np.log10(factor)))
    return 1.0


def largest_gaps(data: StockData) -> list[Gap]:
    """One for each series that both the source and its numbers and F give. Iterations count by their median."""
    if data.reported is None or not data.assessed:
        return []
    as_read = replace(data, f_ages=data.reported.f_ages or data.f_ages)
    gaps = []
    for name in SERIES:
        stated = getattr(data.reported, name)
        if stated is not None:
            gaps += _largest_gap(as_read, name, on_years(stated, data.reported.years, data.years))
    return gaps


def _largest_gap(data: StockData, name: str, stated: Floats) -> list[Gap]:
    series = {"ssb": assessed.ssb, "mean_f": assessed.mean_f, "catch": assessed.catch}[name]
    if name == "mean_f" and not data.ages[0] <= data.mean_f_ages[0] <= data.mean_f_ages[1] <= data.ages[-1]:
        return []
    ours = np.median(series(data), axis=0)
    both = np.isfinite(ours) & np.isfinite(stated)
    if name == "ssb":
        both &= stated > 0  # a 0 stands for a year that the source did not estimate
    if not (stated[both] > 0).any():
        return []
    scale = np.maximum(stated[both], NEGLIGIBLE * stated[both].max())
    shares = np.abs(ours[both] - stated[both]) / scale
    return [Gap(name, float(shares.max()), int(data.years[both][shares.argmax()]))]


def _warning(gap: Gap, source: str) -> Note:
    wording = (
        "{source}: the " + SERIES[gap.series] + " that follows from the numbers, F and biology as read differs from"
        " the source's own by {gap:.1%} in {year}. Results rest on the former."
    )
    return warning("differs_from_source", wording, source=source, series=gap.series, gap=gap.share, year=gap.year)


def summary(data: StockData) -> Note:
    """The largest gaps in a line. Where the source states no fitted catch, the recorded catch stands in for it."""
    gaps = largest_gaps(data)
    parts = [_in_words(gap) for gap in gaps]
    wording = "the files state no SSB or mean F to compare with"
    if parts:
        wording = "largest gap from the source's own " + ", ".join(parts)
    if all(gap.series != "catch" for gap in gaps):
        for gap in _largest_gap(data, "catch", data.catch):
            wording += "; the catch that numbers and F give is up to {catch_gap:.1%} off the recorded ({catch_year})"
            gaps.append(gap)
    values: dict[str, float] = {}
    for gap in gaps:
        values |= {f"{gap.series}_gap": gap.share, f"{gap.series}_year": gap.year}
    return fact("data_self_check", wording, **values)


def _in_words(gap: Gap) -> str:
    """As in "SSB 0.31% (1998)", with fields for the figures. A gap that prints as zero needs no year."""
    words = f"{SERIES[gap.series]} {{{gap.series}_gap:.2%}}"
    if gap.share >= 0.00005:
        words += f" ({{{gap.series}_year}})"
    return words
