"""The files of several catch fleets, such as `cn_A.dat` and `cw_A.dat`, joined into one fleet."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from mse_engine.core.arrays import Floats
from mse_engine.core.errors import InputError
from mse_engine.data.folding import join_fleets, note_folded
from mse_engine.data.formats.lowestoft.files import LowestoftFile
from mse_engine.data.grid import Findings, Grid, age_range, spans, year_range
from mse_engine.files.text import entries

# The files that SAM takes for each fleet.
_QUANTITIES = {
    "cn": "catch_numbers",
    "cw": "catch_weight",
    "lf": "landed_share",
    "lw": "landings_weight",
    "dw": "discards_weight",
    "pf": "f_before_spawning",
}
_CODE = re.compile(rf"(?<![a-z])({'|'.join(_QUANTITIES)})(?![a-z])", re.IGNORECASE)
_WHOLE = re.compile(r"(?<![a-z])(all|tot|total|sum)$", re.IGNORECASE)
# With no configuration to count the fleets, their files must not be mistaken for versions of one, such as cn_old.dat.
_FLEET_CATCH = re.compile(r"cn[_.-]([A-Z]{1,2}|[Ff]leet\w+)\.dat")
# By how much the fleets' catch numbers may differ from the file for all fleets without a warning.
TOLERANCE = 0.1

Fleets = dict[str, dict[str, LowestoftFile]]  # by the fleet's name, and then by quantity


def lettered_fleet_count(folder: Path) -> int:
    """The files of catch numbers that are named for a fleet, as cn_A.dat is."""
    return sum(bool(_FLEET_CATCH.fullmatch(path.name)) for path in entries(folder))


def fleet_files(files: list[LowestoftFile], count: int, source: str) -> Fleets:
    """The files of each of `count` fleets; none if there is one. A further `cn.dat` is for all fleets together."""
    if count <= 1:
        return {}
    named: Fleets = {}
    for file in files:
        code = _CODE.search(file.path.stem)
        if code and file.is_table:
            name = _CODE.sub("", file.path.stem, count=1).strip("_-. ")
            named.setdefault(name, {})[_QUANTITIES[code[1].lower()]] = file
    names = sorted(name for name in named if "catch_numbers" in named[name])
    # The whole is named as such, or by the part that all the fleets' names share, which is usually nothing.
    if len(names) == count + 1:
        whole = [name for name in names if _WHOLE.search(name) or all(name in other for other in names)]
        names = [name for name in names if name not in whole[:1]]
    if len(names) != count:
        raise InputError(
            f"{source} has {count} catch fleets, but the folder has {len(names)} files of catch numbers. Give"
            " each fleet its own, named as in cn_A.dat and cw_A.dat."
        )
    return {name: named[name] for name in names}


def add_fleets(found: Findings, fleets: Fleets) -> None:
    """The fleets' sum is used in the years that they all have, and the files for the whole fishery in the others."""
    if not fleets:
        return
    grids: dict[str, list[Grid | None]] = {quantity: [] for quantity in _QUANTITIES.values()}
    for files in fleets.values():
        for quantity, own in grids.items():
            own.append(files[quantity].grid(found).cleaned() if quantity in files else None)
    catches = [grid for grid in (*grids["catch_numbers"], found.grids.get("catch_numbers")) if grid is not None]
    if any(grid.ages is None for grid in catches):
        raise InputError(f"{found.source}: catch numbers need format code 1, with a row a year and a column an age.")
    all_years = np.concatenate([grid.years for grid in catches])
    all_ages = np.concatenate([grid.ages for grid in catches])  # type: ignore[misc]
    years = year_range(all_years.min(), all_years.max(), found.source)
    ages = age_range(all_ages.min(), all_ages.max(), found.source)

    def table(grid: Grid | None) -> Floats:
        return np.full((len(years), len(ages)), np.nan) if grid is None else grid.on(years, ages)[0]

    def by_fleet(quantity: str) -> Floats:
        """A fleet with no file of its own has the values of the whole fishery."""
        return np.array([table(grid or found.grids.get(quantity)) for grid in grids[quantity]])

    caught = by_fleet("catch_numbers")
    all_known = np.isfinite(caught).any(axis=2, keepdims=True).all(axis=0)  # [year, 1]
    landed = caught * np.nan_to_num(by_fleet("landed_share"), nan=1.0)
    total = join_fleets(caught, caught)[0]
    _compare(found, years, np.where(all_known, total, np.nan), table(found.grids.get("catch_numbers")))
    weighting = {"landings_weight": landed, "discards_weight": caught - landed}
    for quantity in grids:
        if any(grids[quantity]):
            joined = total
            if quantity != "catch_numbers":
                values = by_fleet(quantity)
                if quantity.endswith("weight"):
                    values = _with_weights_of_others(values, caught)
                joined = join_fleets(weighting.get(quantity, caught), values)[1]
            whole = found.grids.get(quantity)
            values = np.where(all_known & np.isfinite(joined), joined, table(whole))
            _put(found, quantity, Grid(found.source, years, ages, values[None]), whole)
    note_folded(found, {"fleets": len(fleets)})


def _with_weights_of_others(weights: Floats, caught: Floats) -> Floats:
    """Fleets' files have a weight of 0 where no fish were weighed. Those take the mean of the other fleets."""
    known = np.where(weights > 0, weights, np.nan)
    of_others = join_fleets(np.where(weights > 0, caught, 0), known)[1]
    return np.where(weights > 0, weights, of_others)


def _put(found: Findings, quantity: str, joined: Grid, whole: Grid | None) -> None:
    """In place of the table for the whole fishery, whose further years and whose stated unit are kept."""
    if whole is not None and joined.ages is not None:
        years = np.arange(min(whole.years[0], joined.years[0]), max(whole.years[-1], joined.years[-1]) + 1)
        own = joined.on(years, joined.ages)
        values = np.where(np.isnan(own), whole.on(years, joined.ages), own)
        joined = replace(joined, years=years, values=values, label=whole.label)
        del found.grids[quantity]
    found.add(quantity, joined)


def _compare(found: Findings, years: np.ndarray, of_fleets: Floats, of_whole: Floats) -> None:
    summed, whole = np.nansum(of_fleets, axis=1), np.nansum(of_whole, axis=1)
    differs = (summed > 0) & (whole > 0) & (np.abs(summed - whole) > TOLERANCE * whole)
    if differs.any():
        wording = "{source} differs from the sum of the fleets by over {tolerance:.0%} in {years}. The sum is used."
        source = found.grids["catch_numbers"].source
        found.warn("fleets_differ_from_total", wording, source=source, tolerance=TOLERANCE, years=spans(years[differs]))
