"""summary.csv: a row for each grid point and window."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from mse_engine.core.notes import Note, warning
from mse_engine.files.csv_tables import cell, cells_of_numbers, write_rows
from mse_engine.simulation.point import Point
from mse_engine.simulation.risk import Verdict
from mse_engine.simulation.statistics import COUNTS, Layout
from mse_engine.simulation.tally import VARIABLES

# Monte Carlo error is far above the sixth digit, and float32's rounding is below it.
DIGITS = 6
LEADING = (
    *(f"{name}_{statistic}" for name in VARIABLES for statistic in ("mean", "median", "p05", "p95")),
    *("landings_mean", "catch_sd", "catch_change", "tac_change", "catch_weight_mean", "closed"),
    *("prob1", "prob2", "prob3", "prob_below_bpa"),
)
# The code and the wording of the warning for each of these columns, which is given from this share of years.
LEAST_SHARE_TO_WARN = 0.001
WARNINGS = {
    "share_f_capped": (
        "f_capped",
        "F was at its cap, so the advice was not taken in full, in up to {share:.1%} of years: see {column}.",
    ),
    "share_fit_failed": ("fit_failed", "The assessment's fit failed in up to {share:.1%} of years: see {column}."),
}


def columns(layouts: Iterable[Layout]) -> list[str]:
    """Every point's columns together."""
    names = {name for layout in layouts for name in layout.columns} | {"share_fit_failed"}
    errors = [f"{name}_se" for name in LEADING if f"{name}_se" in names]
    counts = sorted(name for name in names if name.startswith(COUNTS))
    usual = [*LEADING, *errors, "verdict", *counts, "replicates"]
    return usual + sorted(names - set(usual))


class Summary:
    """The statistics of every point, as numbers."""

    def __init__(self, points: Sequence[Point], layouts: Iterable[Layout]) -> None:
        self.points = points
        self.columns = [name for name in columns(layouts) if name not in points[0].labels]
        self.windows: dict[int, tuple[Sequence[str], np.ndarray]] = {}

    def add(self, indices: np.ndarray, layout: Layout, values: np.ndarray) -> None:
        filled = np.empty((*values.shape[:2], len(self.columns)))
        for place, name in enumerate(self.columns):
            # A point that lacks one of the counts had none of it.
            missing = 0 if name.startswith(COUNTS) else np.nan
            filled[..., place] = values[..., layout.columns.index(name)] if name in layout.columns else missing
        self.windows |= {int(index): (layout.windows, rows) for index, rows in zip(indices, filled, strict=True)}

    def rows(self) -> Iterator[tuple[Point, str, list[Any]]]:
        verdict = self.columns.index("verdict")
        counts = [place for place, name in enumerate(self.columns) if name == "replicates"]
        for index, point in enumerate(self.points):
            names, values = self.windows[index]
            for window, row in zip(names, values.tolist(), strict=True):
                row[verdict] = Verdict.from_code(row[verdict])
                for place in counts:
                    row[place] = int(row[place])
                yield point, window, row

    def warnings(self) -> list[Note]:
        """Of what went wrong inside the loop, each with its share of years in the worst point and window."""
        notes = []
        for column, (code, wording) in WARNINGS.items():
            place = self.columns.index(column)
            shares = np.concatenate([rows[:, place] for _, rows in self.windows.values()])
            if shares.max() >= LEAST_SHARE_TO_WARN:
                notes.append(warning(code, wording, share=float(shares.max()), column=column))
        return notes

    def _cells(self) -> Iterator[list[str]]:
        """The rows as text."""
        verdict = self.columns.index("verdict")
        counts = [place for place, name in enumerate(self.columns) if name == "replicates"]
        for index, point in enumerate(self.points):
            labels = [cell(label) for label in point.labels.values()]
            names, values = self.windows[index]
            for window, row in zip(names, values.tolist(), strict=True):
                cells = cells_of_numbers(row, DIGITS)
                cells[verdict] = Verdict.from_code(row[verdict])
                for place in counts:
                    cells[place] = str(int(row[place]))
                yield [*labels, cell(window), *cells]

    def write(self, path: Path) -> None:
        header = [*self.points[0].labels, "window", *self.columns]
        text = {*header, *(w for names, _ in self.windows.values() for w in names)}
        text |= {str(label) for point in self.points for label in point.labels.values()}
        write_rows(path, header, self._cells(), all(map(str.isascii, text)))
