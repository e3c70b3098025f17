"""What a reader has found, before units are settled and the tables are joined."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from mse_engine.core.arrays import Floats, Integers
from mse_engine.core.errors import InputError
from mse_engine.core.notes import Note, assumption, fact, warning
from mse_engine.data.quantities import QUANTITIES
from mse_engine.data.reported import Reported
from mse_engine.data.stock_data import Survey
from mse_engine.files.cells import MISSING_CODES

LAST_YEAR = 2500
MAX_YEARS = 500
LAST_AGE = 150
MAX_ITERATIONS = 10_000
MAX_CELLS = 10_000_000  # years times ages times iterations
MAX_SURVEYS = 99


def year_range(first: float, last: float, place: str) -> Integers:
    if not 0 <= first <= last <= LAST_YEAR or last - first >= MAX_YEARS:
        raise InputError(
            f"{place}: the years run from {first:.0f} to {last:.0f}. They must rise, and the limit is"
            f" {MAX_YEARS} years, none after {LAST_YEAR}. Look for a mistyped year."
        )
    return np.arange(int(first), int(last) + 1)


def age_range(first: float, last: float, place: str) -> Integers:
    if not 0 <= first <= last <= LAST_AGE:
        raise InputError(
            f"{place}: the ages run from {first:.0f} to {last:.0f}. They must rise, within the limits of 0 and"
            f" {LAST_AGE}. Look for a mistyped age."
        )
    return np.arange(int(first), int(last) + 1)


def check_cells(iterations: int, years: int, ages: int, place: str) -> None:
    if iterations > MAX_ITERATIONS or iterations * years * ages > MAX_CELLS:
        raise InputError(
            f"{place}: {iterations:,} iterations of {years} years and {ages} ages pass the limit of"
            f" {MAX_ITERATIONS:,} iterations or {MAX_CELLS:,} cells. Save fewer iterations."
        )


def spans(numbers: Iterable[int]) -> str:
    """`1990-1993, 1997`."""
    ordered = np.unique(list(numbers))
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1)
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs if len(run))


@dataclass(frozen=True, eq=False)
class Grid:
    """One quantity in the units of its file. Without `ages` it has one column, which holds for all ages."""

    source: str
    years: Integers
    ages: Integers | None
    values: Floats  # [iteration, year, age]
    lines: Integers | None = None  # where each value stands in the file
    label: str = ""  # the title or heading, which may state a unit

    def place(self, wrong: np.ndarray) -> str:
        """The file, line, year, age and value of the first cell marked."""
        cell = tuple(np.argwhere(wrong)[0])
        line = "" if self.lines is None else f", line {np.broadcast_to(self.lines, self.values.shape)[cell]}"
        age = "" if self.ages is None else f" at age {self.ages[cell[2]]}"
        return f"{self.source}{line}: {self.values[cell]:g}{age} in {self.years[cell[1]]}"

    def cleaned(self) -> "Grid":
        """With NaN for the codes of missing values. No quantity can be negative."""
        values = np.where(np.isin(self.values, MISSING_CODES), np.nan, self.values)
        if (values < -1e-9).any():
            raise InputError(f"{self.place(values < -1e-9)} is negative. Write -1 or NA for a missing value.")
        return replace(self, values=np.maximum(values, 0))

    def on(self, years: Integers, ages: Integers) -> Floats:
        """[iteration, year, age] on other years and ages, with NaN where it has none."""
        rows = years - self.years[0]
        columns = np.zeros_like(ages) if self.ages is None else ages - self.ages[0]
        _, height, width = self.values.shape
        inside = ((rows >= 0) & (rows < height))[:, None] & ((columns >= 0) & (columns < width))[None, :]
        return np.where(inside, self.values[:, rows.clip(0, height - 1)][:, :, columns.clip(0, width - 1)], np.nan)


def gather(
    source: str,
    lines: Integers,
    years: Integers,
    ages: Integers | None,
    values: Floats,
    iterations: Integers | None = None,
    label: str = "",
) -> Grid:
    """A grid from rows in any order. A cell may be given again only with the same value."""

    def extreme(column: Integers) -> str:
        return f"{source}, line {lines[np.abs(column - np.median(column)).argmax()]}"

    all_years = year_range(years.min(), years.max(), extreme(years))
    all_ages = None if ages is None else age_range(ages.min(), ages.max(), extreme(ages))
    layer = np.zeros_like(years) if iterations is None else np.unique(iterations, return_inverse=True)[1]
    shape = (int(layer.max()) + 1, len(all_years), 1 if all_ages is None else len(all_ages))
    check_cells(*shape, source)
    given = ~np.isnan(values)
    column = np.zeros_like(years) if ages is None else ages - ages.min()
    cells = (layer[given], (years - years.min())[given], column[given])
    table, places = np.full(shape, np.nan), np.zeros(shape, dtype=np.int64)
    table[cells], places[cells] = values[given], lines[given]
    if (clash := table[cells] != values[given]).any():
        row = np.flatnonzero(given)[clash][0]
        age = "" if ages is None else f", age {ages[row]}"
        raise InputError(
            f"{source}, lines {lines[row]} and {places[cells][clash][0]}: two values of {label or 'one cell'} for"
            f" {years[row]}{age}. Keep one, and keep one stock, area and season in a file."
        )
    return Grid(source, all_years, all_ages, table, places, label)


@dataclass(eq=False)
class Findings:
    """Filled in by a reader, and turned into `StockData` by `assemble`."""

    source: str
    name: str
    format: str
    grids: dict[str, Grid] = field(default_factory=dict)  # by the names in `quantities`
    surveys: list[Survey] = field(default_factory=list)
    plus_group: bool | None = None
    f_ages: tuple[int, int] | None = None
    notes: list[Note] = field(default_factory=list)
    reported: Reported | None = None  # in the units of the grids
    spawning_output: bool = False  # the spawner weight is a fecundity, so that SSB is not in tonnes

    def remark(self, code: str, wording: str, /, **values: object) -> None:
        """Note something that was done or left out, and that needs no second look."""
        self.notes.append(fact(code, wording, **values))

    def assume(self, code: str, wording: str, /, **values: object) -> None:
        """Note what was chosen where the files are silent."""
        self.notes.append(assumption(code, wording, **values))

    def warn(self, code: str, wording: str, /, **values: object) -> None:
        """Note what looks wrong in the files, and what was done about it."""
        self.notes.append(warning(code, wording, **values))

    def add(self, quantity: str, grid: Grid) -> None:
        if quantity not in QUANTITIES:
            raise ValueError(f"A reader added '{quantity}', which nothing would use. Choose from {QUANTITIES}.")
        # Cells are found by counting from the first year and age, so a gap would shift all that follow it.
        for what, labels in (("years", grid.years), ("ages", grid.ages)):
            if labels is not None and (np.diff(labels) != 1).any():
                raise InputError(
                    f"{grid.source}: the {what} must rise one at a time, and are {', '.join(map(str, labels))}."
                    " Give each once and in order, with NA for what is missing."
                )
        if quantity in self.grids:
            first = self.grids[quantity]
            raise InputError(
                f"{first.source} ({first.label}) and {grid.source} ({grid.label}) both hold"
                f" {quantity.replace('_', ' ')}. Keep one of them."
            )
        # Other negative values are judged once all the grids are known.
        values = np.where(np.isin(grid.values, MISSING_CODES), np.nan, grid.values)
        if not np.isnan(values).all():
            self.grids[quantity] = replace(grid, values=values)

    def mark_plus_group(self, age: int, grid: Grid, place: str) -> None:
        if grid.ages is not None and age != grid.ages[-1]:
            raise InputError(f"{place}: {age}+ is marked as a plus group, but the ages go on to {grid.ages[-1]}.")
        self.plus_group = True

    def mark_spawning_output(self) -> None:
        self.spawning_output = True
        self.warn(
            "ssb_not_in_tonnes",
            "The source's SSB counts eggs or mature fish, not tonnes. SSB, Blim, Bpa and the triggers keep its unit"
            " here, even where they are labelled as tonnes. Give limits in that unit.",
        )

    def add_survey(self, survey: Survey) -> None:
        if len(self.surveys) == MAX_SURVEYS:
            raise InputError(f"{self.source} holds more than the limit of {MAX_SURVEYS} surveys.")
        name, copies = survey.name, 1
        while name.lower() in {other.name.lower() for other in self.surveys}:
            copies += 1
            name = f"{survey.name} {copies}"
        self.surveys.append(replace(survey, name=name))
