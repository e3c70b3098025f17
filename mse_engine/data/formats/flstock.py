"""FLR's FLStock as R saves it, and the range table that completes one saved as CSV."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mse_engine.core.errors import InputError
from mse_engine.data.assemble import assemble
from mse_engine.data.formats.reader import Reader, choose_file
from mse_engine.data.formats.years_and_ages import to_age
from mse_engine.data.grid import Findings, Grid, age_range, check_cells, year_range
from mse_engine.data.quantities import TOTALS, by_heading
from mse_engine.data.read import read_path
from mse_engine.data.stock_data import StockData
from mse_engine.files.cells import key, to_number
from mse_engine.files.r_files import R_ENDINGS, is_r_file, load_r_file
from mse_engine.files.text import files_ending, read_text


class RFile(Reader):
    description = "an FLStock"

    def recognises(self) -> bool:
        return not self.is_folder and is_r_file(self.path)

    def read(self) -> StockData:
        return assemble(read_r_file(self.path), self.options.units)


class RFolder(Reader):
    """A folder with one R file, and nothing else that can be read."""

    def recognises(self) -> bool:
        return self.is_folder and bool(files_ending(self.path, R_ENDINGS))

    def read(self) -> StockData:
        path, _ = choose_file(files_ending(self.path, R_ENDINGS))
        return read_path(path, self.options)


def read_r_file(path: Path) -> Findings:
    stocks = list(_stocks(load_r_file(path, {"FLQuant": _Quant}), path.stem))
    if len(stocks) != 1:
        held = f"{len(stocks)} FLStocks ({', '.join(name for name, _ in stocks[:10])})" if stocks else "no FLStock"
        raise InputError(f'{path} holds {held}. Save the one you want by itself: saveRDS(stock, "stock.rds").')
    name, slots = stocks[0]
    found = Findings(str(path), "".join(map(str, slots.get("name", []))).strip() or name, "FLStock")
    for slot, content in slots.items():
        if (quantity := by_heading(slot)) and isinstance(content, _Quant):
            found.add(quantity, content.grid(f"{path}, slot {slot}", by_age=quantity not in TOTALS))
    if "range" in slots and hasattr(slots["range"], "coords"):
        names = slots["range"].coords[slots["range"].dims[0]].values
        _apply_range(found, dict(zip(map(str, names), slots["range"].values.tolist(), strict=True)))
    _check_harvest(found)
    return found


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
    if limits.get("minfbar", np.nan) >= 0 and limits.get("maxfbar", np.nan) >= 0:
        found.f_ages = int(limits["minfbar"]), int(limits["maxfbar"])


def _check_harvest(found: Findings) -> None:
    if "f" in found.grids and key(found.grids["f"].label) == "hr":
        raise InputError(f"{found.source}: the harvest slot holds harvest rates ('hr'). Convert it to F in R.")


class _Quant:
    """An FLQuant: an array of age, year, unit, season, area and iteration."""

    def __init__(self, values: Any, attributes: Mapping[str, Any]) -> None:
        self.values = values
        self.unit = "".join(map(str, attributes.get("units", [])))

    def grid(self, source: str, by_age: bool) -> Grid:
        if getattr(self.values, "ndim", 0) != 6 or not hasattr(self.values, "coords"):
            raise InputError(f"{source} is not an FLQuant with six named dimensions.")
        for dimension, size in zip(("unit", "season", "area"), self.values.shape[2:5], strict=True):
            if size > 1:
                raise InputError(f"{source} has more than one {dimension}. Merge them in R with FLCore's simplify().")
        ages, years = ([to_age(str(name)) for name in self.values.coords[dim].values] for dim in self.values.dims[:2])
        check_cells(self.values.shape[5], len(years), len(ages), source)
        values = np.asarray(self.values, dtype=float)[:, :, 0, 0, 0, :].transpose(2, 1, 0)
        return Grid(
            source,
            _consecutive(years, year_range, "years", source),
            _consecutive(ages, age_range, "ages", source) if by_age else None,
            np.where(np.isfinite(values), values, np.nan),
            label=self.unit,
        )


def _consecutive(names: list[tuple[int, bool] | None], limits: Any, what: str, source: str) -> Any:
    numbers = [name[0] for name in names if name]
    if not numbers or numbers != list(range(numbers[0], numbers[0] + len(names))):
        raise InputError(
            f"{source}: its {what} are not consecutive whole numbers. Only stocks by year and age are read."
        )
    return limits(numbers[0], numbers[-1], source)


def _stocks(content: Any, name: str, depth: int = 3) -> Iterator[tuple[str, Mapping[str, Any]]]:
    """Whatever has the slots of an FLStock, alone or in a workspace or list."""
    slots = getattr(content, "__dict__", {})
    if isinstance(slots.get("catch.n"), _Quant) and "stock.wt" in slots:
        yield name, slots
    elif depth and isinstance(content, dict | list):
        for inner, value in content.items() if isinstance(content, dict) else enumerate(content, 1):
            yield from _stocks(value, str(inner), depth - 1)
