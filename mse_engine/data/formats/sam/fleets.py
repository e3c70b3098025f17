"""The files of several catch fleets, such as `cn_A.dat` and `cw_A.dat`, joined into one fleet."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from mse_engine.core.arrays import Floats, Integers
from mse_engine.core.errors import InputError
from mse_engine.data.folding import join_fleets, note_folded
from mse_engine.data.formats.lowestoft.files import LowestoftFile
from mse_engine.data.grid import Findings, Grid, age_range, spans, year_range
from mse_engine.data.quantities import words
from mse_engine.data.units import ratio, thousandfold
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
_STAND_INS = {
    "catch_numbers": "The file for the whole fishery serves there if it has more, and otherwise the fleet caught none.",
    "catch_weight": "That of the other fleets, or of the whole fishery, stands in.",
}

Fleets = dict[str, dict[str, LowestoftFile]]  # by the fleet's name, and then by quantity


def lettered_fleet_count(folder: Path) -> int:
    """The files of catch numbers that are named for a fleet, as cn_A.dat is."""
    return sum(bool(_FLEET_CATCH.fullmatch(path.name)) for path in entries(folder))


def sums_of_fleets(files: list[LowestoftFile]) -> list[LowestoftFile]:
    """Files such as `cn_all.dat`, where there is also a `cn.dat` for the whole fishery."""
    stems = {file.path.stem.lower() for file in files if file.is_table}
    sums = []
    for file in files:
        stem = file.path.stem.lower()
        if _WHOLE.search(stem) and _WHOLE.sub("", stem).strip("_-. ") in stems & _QUANTITIES.keys():
            sums.append(file)
    return sums


def fleet_files(files: list[LowestoftFile], count: int, source: str) -> Fleets:
    """The files of each of `count` fleets; none if there is one. A further `cn.dat` is for all fleets together."""
    if count <= 1:
        return {}
    named: Fleets = {}
    sums = sums_of_fleets(files)
    for file in files:
        code = _CODE.search(file.path.stem)
        if code and file.is_table and file not in sums:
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
    for quantity in ("catch_weight", "landings_weight", "discards_weight"):
        grids[quantity] = _in_one_unit(found, grids[quantity], found.grids.get(quantity))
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
    of_whole = table(found.grids.get("catch_numbers"))
    # A fleet with no figure at an age in any year does not catch that age.
    lacking = np.isnan(caught) & (caught > 0).any(axis=1, keepdims=True) & all_known
    _warn_of_cells(found, fleets, "catch_numbers", lacking, years, ages)
    total = np.where(lacking.any(axis=0), np.fmax(total, of_whole), total)
    _compare(found, years, np.where(all_known, total, np.nan), of_whole)
    if any(grids["catch_weight"]):
        unweighed = (caught > 0) & ~(by_fleet("catch_weight") > 0) & all_known
        _warn_of_cells(found, fleets, "catch_weight", unweighed, years, ages)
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


def _in_one_unit(found: Findings, weights: list[Grid | None], whole: Grid | None) -> list[Grid | None]:
    """The fleets' weights in the unit of the whole fishery's, or else of the first fleet's. A mean would mix them."""
    first = whole or next(filter(None, weights), None)
    if first is None or first.ages is None:
        return weights
    aligned = []
    for grid in weights:
        factor = 1.0 if grid is None else thousandfold(ratio(first.values, grid.on(first.years, first.ages)))
        if grid is not None and factor != 1:
            wording = "{source} is in another unit than {other}, and is multiplied by {factor:g} to match."
            found.warn("weights_rescaled", wording, source=grid.source, other=first.source, factor=factor)
            grid = replace(grid, values=grid.values * factor)
        aligned.append(grid)
    return aligned


def _warn_of_cells(
    found: Findings, fleets: Fleets, quantity: str, missing: np.ndarray, years: Integers, ages: Integers
) -> None:
    """`missing` is [fleet, year, age]. Once the fleets are joined, nothing shows that these cells had no figure."""
    for name, cells in zip(fleets, missing, strict=True):
        if cells.any():
            found.warn(
                "missing_in_a_fleet",
                "{source}: fleet {fleet} has no {quantity} in {years} at age {ages}. " + _STAND_INS[quantity],
                source=found.source,
                fleet=name,
                quantity=words(quantity),
                years=spans(years[cells.any(axis=1)]),
                ages=spans(ages[cells.any(axis=0)]),
            )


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
