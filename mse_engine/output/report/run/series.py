"""The series by year of the points on the page, from results.nc."""

from collections.abc import Mapping, Sequence

import h5py
import numpy as np

from mse_engine.output.report.page import Series
from mse_engine.output.report.run.grid import Case, Run
from mse_engine.output.report.saved import as_written
from mse_engine.output.report.shapes import AXES
from mse_engine.output.report.stock import LEVELS, SERIES, history_of

REPLICATES = ("one", "two")


def variables_of(runs: Sequence[Run]) -> list[str]:
    """The usual series, and any other that a rule's shape is drawn by."""
    quantities = sorted({quantity for run in runs for quantity in run.quantities})
    return list(dict.fromkeys([*SERIES, *(name for quantity in quantities for name in AXES[quantity])]))


def columns_of(runs: Sequence[Run]) -> list[str]:
    return [*(f"{name}_{part}" for name in variables_of(runs) for part in (*LEVELS, *REPLICATES)), "risk"]


def years_of(runs: Sequence[Run]) -> list[int]:
    """With the year before each run's first, in which a fan opens from the history."""
    return sorted({year for run in runs for year in (run.years[0] - 1, *run.years)})


def _read(run: Run, points: list[int], variables: list[str]) -> np.ndarray:
    """[point, column, year]. A replicate that was not kept is NaN."""
    width = len(LEVELS) + len(REPLICATES)
    values = np.full((len(points), width * len(variables) + 1, len(run.years)), np.nan, np.float32)
    rows = slice(None) if len(points) == len(run.labels) else points
    with as_written(path := run.folder / "results.nc"), h5py.File(path, locking=False) as file:
        for place, name in enumerate(variables):
            parts = file[f"{name}_quantile"][rows], file[f"{name}_replicates"][rows, : len(REPLICATES)]
            together = np.concatenate(parts, 1)
            values[:, place * width : place * width + together.shape[1]] = together
        values[:, -1] = file["prob_below_blim"][rows]
    return values


def packed(runs: Sequence[Run], cases: Sequence[Case], stocks: Mapping[Case, str]) -> Series:
    variables, columns, years = variables_of(runs), columns_of(runs), years_of(runs)
    values = np.full((len(cases), len(columns), len(years)), np.nan, np.float32)
    width = len(LEVELS) + len(REPLICATES)
    for run in runs:
        if not run.by_year:
            continue
        places = [place for place, case in enumerate(cases) if case.run is run]
        start = years.index(run.years[0])
        values[places, :, start : start + len(run.years)] = _read(run, [cases[p].point for p in places], variables)
        names = {stocks[cases[place]] for place in places}
        histories = {name: {row["year"]: row for row in history_of(run.stocks[name])} for name in names}
        for place in places:
            before = int(np.isfinite(values[place, -1]).argmax()) - 1
            last = histories[stocks[cases[place]]].get(years[before], {})
            for row, name in enumerate(variables):
                if last.get(name) is not None:
                    fan = values[place, row * width : (row + 1) * width]
                    fan[np.isfinite(fan[:, before + 1]), before] = last[name]
    return Series.pack(columns, years, values)
