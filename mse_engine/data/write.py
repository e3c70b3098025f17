"""The tidy table of a stock, which reads back as the same stock."""

import csv
from pathlib import Path
from typing import Any

import numpy as np

from mse_engine.core.arrays import Floats, Integers
from mse_engine.data.formats.survey_tables import INDEX_PREFIXES
from mse_engine.data.grid import Grid
from mse_engine.data.stock_data import StockData

_COLUMNS = (
    "catch_numbers",
    "catch_weight",
    "stock_weight",
    "maturity",
    "m",
    "f_before_spawning",
    "m_before_spawning",
    "spawner_weight",
    "landings_numbers",
    "landings_weight",
)


def write_stock_table(data: StockData, path: Path) -> None:
    """A row for each year and age of the stock or a survey, in ICES's units and blank where missing.

    Further iterations of an assessment follow the first, in rows that hold only their stock numbers and F.
    """
    parts = (data, *data.surveys)
    years, ages = (np.unique(np.concatenate([getattr(part, axis) for part in parts])) for axis in ("years", "ages"))

    def spread(own_years: Integers, own_ages: Integers, values: Floats | float) -> Floats:
        table = np.broadcast_to(values, (len(own_years), len(own_ages))).astype(float)
        return Grid("", own_years, own_ages, table[None]).on(years, ages)[0]

    columns = {"year": np.repeat(years[:, None], len(ages), axis=1), "age": np.tile(ages, (len(years), 1))}
    by_age = {name: getattr(data, name) for name in _COLUMNS}
    by_age["total_catch"] = data.total_catch[:, None]
    by_age["plus_group"] = (data.ages == data.ages[-1]) & data.plus_group
    if data.f_ages:
        by_age["in_mean_f"] = (data.ages >= data.f_ages[0]) & (data.ages <= data.f_ages[1])
    draws = [] if data.stock_numbers is None or data.f is None else list(zip(data.stock_numbers, data.f, strict=True))
    if draws:
        by_age["stock_numbers"], by_age["f"] = draws[0]
    columns |= {name: spread(data.years, data.ages, values) for name, values in by_age.items()}
    for survey in data.surveys:
        own: dict[str, Any] = {
            INDEX_PREFIXES[survey.kind]: survey.index,
            "timing": survey.timing,
            "weight": survey.weight,
        }
        own["plus_group"] = survey.ages == survey.ages[-1] if survey.plus_group else None
        columns |= {
            f"{prefix}_{survey.name}": spread(survey.years, survey.ages, values)
            for prefix, values in own.items()
            if values is not None
        }
    if len(draws) > 1:
        columns["iteration"] = np.ones_like(columns["year"])
    in_stock = np.isfinite(columns["plus_group"])
    # Every row of the stock has a plus_group mark, and every row of a survey has its timing.
    marks = [values for name, values in columns.items() if name.startswith(("timing_", "plus_group"))]
    used = np.isfinite(marks).any(axis=0)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(zip(*(_texts(values[used]) for values in columns.values()), strict=True))
        cells = dict.fromkeys(columns, [""] * int(in_stock.sum())) | {
            axis: _texts(columns[axis][in_stock]) for axis in ("year", "age")
        }
        for iteration, (numbers, f) in enumerate(draws[1:], 2):
            cells |= {"stock_numbers": _texts(numbers), "f": _texts(f), "iteration": [str(iteration)] * numbers.size}
            writer.writerows(zip(*cells.values(), strict=True))


def _texts(values: np.ndarray) -> list[str]:
    """Fifteen digits, as R writes them, keep every digit that was read and hide the noise of converting units."""
    return ["" if value != value else f"{value:.15g}" for value in values.ravel().tolist()]
