"""The rows of a tidy table, each with its year, age and iteration."""

import re
from collections.abc import Iterator

import numpy as np

from mse_engine.core.arrays import Floats, Integers
from mse_engine.core.errors import InputError
from mse_engine.data.formats.years_and_ages import AGE, YEAR, ages_in
from mse_engine.data.grid import Grid, gather
from mse_engine.files.cells import MISSING, plain
from mse_engine.files.table import Table

ITERATION = ("iteration", "iter", "draw")


class TidyRows:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.years = table.integers(table.column(*YEAR))
        age, iteration = table.find(*AGE, "quant"), table.find(*ITERATION)
        self.ages: np.ndarray
        self.plus: np.ndarray
        self.ages, self.plus = (
            (np.full(len(self.years), -1), np.zeros(len(self.years), bool)) if age is None else ages_in(table, age)
        )
        self.iterations = None if iteration is None else codes_of(table.texts(iteration))

    def grid(self, values: Floats, label: str, rows: np.ndarray | None = None, by_age: bool = True) -> Grid | None:
        """Of the marked rows, or of all those that have a value; None if there are none."""
        rows = ~np.isnan(values) if rows is None else rows
        if not rows.any():
            return None
        table = self.table
        aged = by_age and (self.ages[rows] >= 0).any()
        if aged and (ageless := rows & (self.ages < 0)).any():
            raise InputError(f"{table.source}, line {table.lines[ageless][0]}: {label} has no age. Fill it in.")
        iterations = None if self.iterations is None else self.iterations[rows]
        return gather(
            table.source,
            table.lines[rows],
            self.years[rows],
            self.ages[rows] if aged else None,
            values[rows],
            iterations,
            label,
        )

    def varies_by_age(self, values: Floats) -> bool:
        given = (values >= 0) & (self.ages >= 0)
        cells = np.stack([self.years, self.years if self.iterations is None else self.iterations, values])[:, given]
        return np.unique(cells, axis=1).shape[1] > 1.5 * np.unique(cells[:2], axis=1).shape[1]


def flags(table: Table, column: int) -> np.ndarray:
    """Which rows say yes: anything but 0, false, no or missing."""
    texts = table.texts(column)
    no = {
        text for text in set(texts) if plain(text) in MISSING or re.fullmatch(r"0([.,]0*)?|-1|f|false|no", plain(text))
    }
    return np.array([text not in no for text in texts])


def codes_of(texts: list[str]) -> Integers:
    """0, 1, 2, ... in order of first appearance, whatever the letter case."""
    codes: dict[str, int] = {}
    by_text = {text: codes.setdefault(plain(text), len(codes)) for text in dict.fromkeys(texts)}
    return np.array([by_text[text] for text in texts])


def groups(texts: list[str]) -> Iterator[tuple[str, np.ndarray]]:
    """Each name in a column, with the rows that have it."""
    codes = codes_of(texts)
    for first in np.unique(codes, return_index=True)[1]:
        yield texts[first], codes == codes[first]
