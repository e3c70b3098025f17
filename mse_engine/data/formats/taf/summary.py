"""The summary table of a TAF analysis: the assessment's own SSB, mean F and catch."""

from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np

from mse_engine.core.arrays import Floats
from mse_engine.data.formats.years_and_ages import YEAR
from mse_engine.data.gaps import on_years
from mse_engine.data.grid import Findings, Grid, gather
from mse_engine.data.reported import Reported
from mse_engine.data.units import ratio, thousandfold
from mse_engine.files.cells import key
from mse_engine.files.table import Table

F_ROUNDING = 0.0011  # mean F and F at age may each be printed to three decimals
SDS_IN_INTERVAL = 2 * 1.96  # TAF's summaries have 95% intervals


def add_summary(found: Findings, table: Table) -> None:
    """The assessment's own series. It does not say if its catch is recorded or fitted, so that counts as recorded."""
    years = table.integers(table.find(*YEAR) or 0)  # R gives a column of row names no heading

    def series(column: int | None) -> Grid | None:
        if column is None:
            return None
        return gather(table.source, table.lines, years, None, table.numbers(column), label=table.header[column])

    def values(column: int | None) -> Floats | None:
        grid = series(column)
        return None if grid is None else grid.cleaned().values[0, :, 0]

    for quantity, name in (("total_catch", "Catch"), ("total_landings", "Landings")):
        total = series(table.find(name))
        if total is not None and quantity not in found.grids:
            found.add(quantity, total)
    reported = Reported(years=np.arange(years.min(), years.max() + 1), ssb=values(table.find("SSB")))
    if reported.ssb is not None:
        reported = replace(reported, ssb=reported.ssb * _to_units_of_tables(found, reported))
    mean_f = values(table.find("Fbar", "F"))
    if mean_f is not None and "f" in found.grids:
        found.f_ages = _ages_of_mean(found.grids["f"], on_years(mean_f, reported.years, found.grids["f"].years))
        if found.f_ages:
            reported = replace(reported, mean_f=mean_f)
        else:
            wording = "{source}: Fbar is not the plain mean of F over any range of ages, as F is here."
            found.warn("f_on_another_scale", wording, source=table.source)
    low, high = map(values, _limits_of_ssb(table))
    catch = found.grids.get("catch_numbers") or found.grids.get("landings_numbers")
    if low is not None and high is not None and catch is not None:
        known = (low > 0) & (low < high) & (reported.years <= catch.years[-1])
        if known.any():
            reported = replace(reported, last_ssb_sd=float(np.log(high[known][-1] / low[known][-1]) / SDS_IN_INTERVAL))
    found.reported = reported


def _limits_of_ssb(table: Table) -> tuple[int | None, int | None]:
    """The columns of its interval. SAM heads them just Low and High, after each estimate."""
    ssb = table.find("SSB")
    if ssb is not None and [key(heading).split("_")[0] for heading in table.header[ssb + 1 : ssb + 3]] == [
        "low",
        "high",
    ]:
        return ssb + 1, ssb + 2
    return table.find("SSB_lo", "SSB_low"), table.find("SSB_hi", "SSB_high")


def _to_units_of_tables(found: Findings, reported: Reported) -> float:
    """The summary is in tonnes even where the weights are in grams, and `Reported` is in the units of the tables."""
    needed = [found.grids.get(name) for name in ("stock_numbers", "stock_weight", "maturity")]
    grids = [grid for grid in needed if grid is not None]
    if len(grids) < len(needed) or grids[0].ages is None or reported.ssb is None:
        return 1.0
    spawners = np.prod([grid.on(reported.years, grids[0].ages)[0] for grid in grids], axis=0)
    return thousandfold(ratio(np.nansum(spawners, axis=1), reported.ssb))


def _ages_of_mean(f: Grid, mean_f: Floats) -> tuple[int, int] | None:
    """No table states the ages of mean F. They are the range whose mean is nearest, if that is within rounding."""
    assert f.ages is not None
    gaps = {}
    mean_f = np.where((f.values[0] > 0).any(axis=1), mean_f, np.nan)  # a year of zeros fits all ranges alike
    for first, last in combinations_with_replacement(range(len(f.ages)), 2):
        differences = np.abs(f.values[0, :, first : last + 1].mean(axis=1) - mean_f)
        if np.isfinite(differences).any():
            gaps[int(f.ages[first]), int(f.ages[last])] = np.nanmean(differences)
    nearest = min(gaps, key=gaps.__getitem__, default=None)
    return nearest if nearest and gaps[nearest] <= F_ROUNDING else None
