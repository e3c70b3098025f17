"""An analysis in ICES's Transparent Assessment Framework (TAF): the tables in its `data` and `output` folders.

Only tables with TAF's usual names, or exactly the name of a quantity, are read. The same folders hold residuals, fitted
values and tables with other ages, under names such as `res_landings` and `catage_full`.
"""

import os
from dataclasses import replace
from functools import cached_property
from itertools import combinations_with_replacement
from pathlib import Path

import numpy as np

from mse_engine.core.arrays import Floats
from mse_engine.core.errors import InputError
from mse_engine.data.assemble import assemble
from mse_engine.data.formats.reader import Reader
from mse_engine.data.formats.survey_tables import survey_name
from mse_engine.data.formats.year_by_age import across, add_year_by_age
from mse_engine.data.formats.years_and_ages import YEAR, read_stock_tables
from mse_engine.data.gaps import on_years
from mse_engine.data.grid import Findings, Grid, gather, spans
from mse_engine.data.quantities import by_heading, words
from mse_engine.data.read import read_stock
from mse_engine.data.reported import Reported
from mse_engine.data.stock_data import StockData
from mse_engine.data.units import ratio, thousandfold
from mse_engine.files.r_files import R_ENDINGS
from mse_engine.files.table import Table, read_table
from mse_engine.files.text import entries, files_ending, find_file

FOLDERS = ("data", "output")
# TAF's names, beside those that any table may have.
_NAMES = {
    "latage": "landings_numbers",
    "datage": "discards_numbers",
    "wlandings": "landings_weight",
    "wdiscards": "discards_weight",
    "wmature": "spawner_weight",
}
_BIOLOGY = ("maturity", "m", "f_before_spawning", "m_before_spawning")
_SIGNS = ("data/catage.csv", "data/latage.csv", "output/natage.csv")
F_ROUNDING = 0.0011  # mean F and F at age may each be printed to three decimals
M_ROUNDING = 0.002
SDS_IN_INTERVAL = 2 * 1.96  # TAF's summaries have 95% intervals


class TafFolder(Reader):
    description = "a TAF folder"

    @cached_property
    def root(self) -> Path | None:
        """The folder that holds `data` and `output`, from itself, one of the two, or the repository around it."""
        if not self.is_folder:
            return None
        place = self.path.resolve()
        # By itself, a folder with catage.csv is read as any folder of tables is.
        if place.name in FOLDERS and any(find_file(place.parent, name) for name in _SIGNS[1:]):
            return place.parent
        inner = [path for path in entries(self.path) if path.name.endswith("_assessment")]
        for folder in (self.path, *inner):
            if any(find_file(folder, name) for name in _SIGNS):
                return folder
        return None

    def recognises(self) -> bool:
        return self.root is not None

    def read(self) -> StockData:
        assert self.root is not None
        folders = [self.root / name for name in FOLDERS if os.path.isdir(self.root / name)]
        found = Findings(str(self.root), self.root.resolve().name, "TAF tables")
        _add_tables(found, [path for folder in folders for path in files_ending(folder, (".csv",))])
        _unfished_ages(found)
        _biology_from_r_files(found, [path for folder in folders for path in files_ending(folder, R_ENDINGS)])
        _m_from_survivors(found)
        summary = find_file(self.root, "output/summary.csv")
        if summary:
            _add_summary(found, read_stock_tables(summary)[0])
        return assemble(found, self.options.units)


def _add_tables(found: Findings, paths: list[Path]) -> None:
    timings = _survey_timings(paths)
    unread = []
    for path in paths:
        name = path.stem.lower()
        quantity = _NAMES.get(name) or by_heading(name)
        is_survey = name in timings or (survey_name(name) is not None and name != "surveytime")
        if name in ("summary", "surveytime"):
            continue
        table = read_stock_tables(path)[0] if (quantity and quantity not in found.grids) or is_survey else None
        if table is None or not across(table):
            unread.append(f"{path.parent.name}/{path.name}")
        elif (is_survey or quantity == "catch_numbers") and _holds_shares(table):
            wording = "{source} holds shares by age and not numbers of fish, and is not read."
            found.warn("shares_by_age", wording, source=table.source)
        elif is_survey:
            table = replace(table, name=f"survey_{survey_name(path.stem) or path.stem}")
            add_year_by_age(_with_timing(table, timings[name]) if name in timings else table, found)
        else:
            add_year_by_age(replace(table, name=str(quantity)), found)
    if unread:
        found.remark("tables_passed_over", "Not read: {tables}.", tables=", ".join(unread))


def _survey_timings(paths: list[Path]) -> dict[str, float]:
    """surveytime.csv has a column for each survey's file, with its start and its end as shares of the year."""
    timings = {}
    for path in paths:
        if path.stem.lower() == "surveytime":
            table = read_table(path, [other.stem for other in paths])
            for column, name in enumerate(table.header):
                timings[name.lower()] = float(table.numbers(column).mean())
    return timings


def _with_timing(table: Table, timing: float) -> Table:
    cell = f"{timing:.6f}".replace(".", table.decimal)
    return replace(table, header=(*table.header, "timing"), rows=[(*row, cell) for row in table.rows])


def _holds_shares(table: Table) -> bool:
    """Some models take catches and surveys as shares by age, and keep them under the names for numbers."""
    sums = np.nansum([table.numbers(column) for column in across(table)], axis=0)
    return bool((sums > 0).any() and np.allclose(sums[sums > 0], 1, atol=0.01))


def _unfished_ages(found: Findings) -> None:
    """The stock may start at a younger age than the catch, with F left blank there."""
    f = found.grids.get("f")
    catch = found.grids.get("catch_numbers") or found.grids.get("landings_numbers")
    if f is None or catch is None or f.ages is None or catch.ages is None:
        return
    unfished = np.isnan(f.values).all(axis=(0, 1)) & (f.ages < catch.ages[0])
    if unfished.any():
        found.grids["f"] = replace(f, values=np.where(unfished, 0, f.values))
        wording = "F is blank at age {ages}, which the catch does not have: it is taken as 0."
        found.assume("unfished_ages", wording, ages=spans(f.ages[unfished]))


def _biology_from_r_files(found: Findings, paths: list[Path]) -> None:
    """Maturity and M often have no table, and are only in the stock that the scripts saved beside the tables."""
    for path in paths:
        if "maturity" in found.grids and "m" in found.grids:
            return
        try:
            stock = read_stock(path)
        except InputError:
            continue  # it may hold anything
        ages = [grid.ages for name, grid in found.grids.items() if name.endswith("numbers")]
        if not any(np.array_equal(stock.ages, own) for own in ages if own is not None):
            continue
        lacking = [name for name in _BIOLOGY if name not in found.grids and np.isfinite(getattr(stock, name)).any()]
        for name in lacking:
            found.add(name, Grid(str(path), stock.years, stock.ages, getattr(stock, name)[None]))
        if lacking:
            wording = "Taken from {path}, as there is no table: {quantities}."
            found.assume("biology_from_r_file", wording, path=str(path), quantities=", ".join(map(words, lacking)))


def _m_from_survivors(found: Findings) -> None:
    """With no M in the files, it is the part of Z that F leaves, if that is the same in every year."""
    numbers, f = found.grids.get("stock_numbers"), found.grids.get("f")
    if "m" in found.grids or numbers is None or f is None or numbers.ages is None or len(numbers.ages) < 3:
        return
    # The last age is left out, as it may be a plus group.
    before, after = numbers.values[0, :-1, :-2], numbers.values[0, 1:, 1:-1]
    with np.errstate(all="ignore"):
        implied = np.ma.masked_invalid(np.log(before / after) - f.on(numbers.years, numbers.ages)[0, :-1, :-2])
    m = np.ma.median(implied, axis=0).filled(np.nan)
    agreeing = (np.abs(implied - m) < M_ROUNDING).filled(False)
    if not (m > -M_ROUNDING).all() or agreeing.sum() < max(0.9 * implied.count(), 2 * len(m)):
        return
    m = np.round(np.maximum([*m, m[-1], m[-1]], 0), 4)
    found.add("m", Grid(numbers.source, numbers.years, numbers.ages, np.tile(m, (1, len(numbers.years), 1))))
    wording = "There is no table of M. It is what the stock numbers and F imply: {least:g} to {most:g}."
    found.assume("m_from_survivors", wording, least=float(m.min()), most=float(m.max()))


def _add_summary(found: Findings, table: Table) -> None:
    """The assessment's own series. It does not say if its catch is recorded or fitted, so that counts as recorded."""
    years = table.integers(table.column(*YEAR))

    def series(*names: str) -> Grid | None:
        column = table.find(*names)
        if column is None:
            return None
        return gather(table.source, table.lines, years, None, table.numbers(column), label=table.header[column])

    def values(*names: str) -> Floats | None:
        grid = series(*names)
        return None if grid is None else grid.cleaned().values[0, :, 0]

    for quantity, name in (("total_catch", "Catch"), ("total_landings", "Landings")):
        total = series(name)
        if total is not None and quantity not in found.grids:
            found.add(quantity, total)
    reported = Reported(years=np.arange(years.min(), years.max() + 1), ssb=values("SSB"))
    if reported.ssb is not None:
        reported = replace(reported, ssb=reported.ssb * _to_units_of_tables(found, reported))
    mean_f = values("Fbar", "F")
    if mean_f is not None and "f" in found.grids:
        found.f_ages = _ages_of_mean(found.grids["f"], on_years(mean_f, reported.years, found.grids["f"].years))
        if found.f_ages:
            reported = replace(reported, mean_f=mean_f)
        else:
            wording = "{source}: Fbar is not the plain mean of F over any range of ages, as F is here."
            found.warn("f_on_another_scale", wording, source=table.source)
    low, high = values("SSB_lo", "SSB_low"), values("SSB_hi", "SSB_high")
    catch = found.grids.get("catch_numbers") or found.grids.get("landings_numbers")
    if low is not None and high is not None and catch is not None:
        known = (low > 0) & (low < high) & (reported.years <= catch.years[-1])
        if known.any():
            reported = replace(reported, last_ssb_sd=float(np.log(high[known][-1] / low[known][-1]) / SDS_IN_INTERVAL))
    found.reported = reported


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
    for first, last in combinations_with_replacement(range(len(f.ages)), 2):
        differences = np.abs(f.values[0, :, first : last + 1].mean(axis=1) - mean_f)
        if np.isfinite(differences).any():
            gaps[int(f.ages[first]), int(f.ages[last])] = np.nanmean(differences)
    nearest = min(gaps, key=gaps.__getitem__, default=None)
    return nearest if nearest and gaps[nearest] <= F_ROUNDING else None
