"""FLR's FLStock as R saves it, and the range table that completes one saved as CSV."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from mse_engine.core.arrays import Floats
from mse_engine.core.errors import InputError
from mse_engine.data.formats.flquant import AREA, SEASON, UNIT, Quant, read_quant
from mse_engine.data.grid import Findings
from mse_engine.data.quantities import TOTALS, by_heading
from mse_engine.data.reported import BIOMASS_POINTS, F_POINTS, Reported
from mse_engine.files.cells import key, to_number
from mse_engine.files.r_objects import RObject
from mse_engine.files.text import read_text

SLOTS = (
    *("catch", "catch.n", "catch.wt", "discards", "discards.n", "discards.wt", "landings", "landings.n", "landings.wt"),
    *("stock.n", "stock.wt", "m", "mat", "harvest", "harvest.spwn", "m.spwn"),
)
# Where packages keep a stock's reference points: icesdata in the first, and FLRef's FLStockR in the second.
POINT_SLOTS = ("benchmark", "refpts")


def is_stock(saved: RObject) -> bool:
    return "catch.n" in saved.attributes and "stock.wt" in saved.attributes


def read_flstock(replicates: Sequence[RObject], name: str, source: str) -> Findings:
    """One FLStock, or several as the iterations of one."""
    first = replicates[0]
    found = Findings(source, first.slot("name").text or name, "FLStock")
    quants: dict[str, Quant] = {}
    for slot in SLOTS:
        quantity = by_heading(slot)
        if quantity and first.slot(slot).numbers.size:
            own = [stock.slot(slot) for stock in replicates]
            quants[quantity] = read_quant(own, f"{source}, slot {slot}", by_age=quantity not in TOTALS)
    _apply_range(found, first.slot("range").named_numbers)
    if all(quant.is_whole for quant in quants.values()):
        for quantity, quant in quants.items():
            found.add(quantity, quant.grid())
    else:
        from mse_engine.data.formats.flstock_parts import add_parts  # which imports JAX

        quants = add_parts(found, quants)
    _check_harvest(found)
    found.reported = _own_series(quants, found.f_ages)
    for slot in POINT_SLOTS:
        add_reference_points(found, first.slot(slot))
    return found


def add_reference_points(found: Findings, saved: RObject) -> None:
    """From a named vector, a row of a data frame or an FLPar. Those that the stock has already are kept."""
    points = {}
    for name, value in saved.named_numbers.items():
        plain_name = key(name).replace("_", "").replace("msybtrigger", "btrigger")
        if plain_name in BIOMASS_POINTS | F_POINTS and value > 0:
            points[plain_name] = value
    reported = found.reported or Reported()
    found.reported = replace(reported, reference_points=points | dict(reported.reference_points))


def _own_series(quants: Mapping[str, Quant], f_ages: tuple[int, int] | None) -> Reported:
    """An FLStock stores no SSB or mean F. These are FLCore's ssb() and fbar() of the slots as they were saved.

    SSB is summed over units and areas. A stock in parts has a mean F for each part, and so none to compare with.
    """
    needed = ("stock_numbers", "f", "m", "stock_weight", "maturity", "f_before_spawning", "m_before_spawning")
    if not all(name in quants for name in needed) or not same_extent([quants[name] for name in needed]):
        return Reported()
    numbers, f, m, weight, maturity, f_before, m_before = (quants[name].values for name in needed)
    spawners = numbers * np.exp(-f * f_before - m * m_before) * weight * maturity
    ssb = np.nansum(spawners[:, :, spawning_season(maturity)], axis=(2, 3, 4))
    mean_f = None
    if f_ages and quants["f"].is_whole:
        chosen = np.isin(quants["f"].ages, range(f_ages[0], min(f_ages[1], 1000) + 1))  # type: ignore[arg-type]
        if chosen.any():
            mean_f = np.median(f[:, :, 0, 0, 0, chosen].mean(axis=2), axis=0)
    return Reported(years=quants["f"].years, ssb=np.median(np.where(ssb > 0, ssb, np.nan), axis=0), mean_f=mean_f)


def spawning_season(maturity: Floats) -> int:
    """The first season in which any fish are mature."""
    return int((maturity > 0).any(axis=(0, 1, UNIT, AREA, 5)).argmax())


def same_extent(quants: Sequence[Quant]) -> bool:
    """Whether they have the same years and ages, and the same number or just one of all else."""
    for axis in (0, SEASON, UNIT, AREA):
        if len({quant.values.shape[axis] for quant in quants} - {1}) > 1:
            return False
    first = quants[0]
    return all(np.array_equal(q.years, first.years) and np.array_equal(q.ages, first.ages) for q in quants)  # type: ignore[arg-type]


def add_range_table(path: Path, found: Findings) -> None:
    """Keys and values: FLR's `range`, and `units.SLOT` for each slot."""
    rows = (re.findall(r'[^\s,;"]+', line.lower()) for line in read_text(path).splitlines())
    pairs = {row[0]: row[1] for row in rows if len(row) > 1}
    limits = {name: np.nan if (value := to_number(text)) is None else value for name, text in pairs.items()}
    ages = np.concatenate([grid.ages for grid in found.grids.values() if grid.ages is not None] or [np.array([-1])])
    if (limits.get("min", ages.min()), limits.get("max", ages.max())) != (ages.min(), ages.max()):
        wording = "{path} is for other ages than {source}, and is not used."
        found.warn("range_for_other_ages", wording, path=str(path), source=found.source)
        return
    for name, unit in pairs.items():
        if name.startswith("units.") and (quantity := by_heading(name.removeprefix("units."))) in found.grids:
            found.grids[quantity] = replace(found.grids[quantity], label=unit)
    _apply_range(found, limits)
    _check_harvest(found)


def _apply_range(found: Findings, limits: Mapping[str, float]) -> None:
    if "plusgroup" in limits:
        found.plus_group = bool(limits["plusgroup"] >= 0)
    if 0 <= limits.get("minfbar", np.nan) < np.inf and 0 <= limits.get("maxfbar", np.nan) < np.inf:
        found.f_ages = int(limits["minfbar"]), int(limits["maxfbar"])


def _check_harvest(found: Findings) -> None:
    if "f" in found.grids and key(found.grids["f"].label) == "hr":
        raise InputError(f"{found.source}: the harvest slot holds harvest rates ('hr'). Convert it to F in R.")
