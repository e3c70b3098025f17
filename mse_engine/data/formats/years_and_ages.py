"""How years and ages are written in people's tables."""

import re
from pathlib import Path

import numpy as np

from mse_engine.core.arrays import Integers
from mse_engine.files.cells import MISSING, plain, to_number
from mse_engine.files.table import Layout, Table, read_tables

YEAR = ("year", "years", "yr")
AGE = ("age", "ages", "age_group", "age_class")
LENGTH = ("len", "length", "lengths", "length_class", "length_group", "length_cm", "lngt_class")

_AGE = re.compile(
    r"""
    (?:age|a|x)? [\ _.]*          # a word before it; R puts an X before a heading that is a number
    (?P<age>\d+) (?:[.,]0+)?
    [\ _]* (?P<plus>\+|plus|pg|gp|\.)?  # R turns a plus sign in a heading into a point
    | \+\ ? (?P<age_after_plus>\d+)
    """,
    re.ASCII | re.VERBOSE,
)


def to_age(cell: str) -> tuple[int, bool] | None:
    """An age or a year, and whether it is marked as a plus group: from `10`, `10+`, `+10`, `age 10` or `X10.`."""
    match = _AGE.fullmatch(plain(cell))
    if match is None:
        # A program may write a whole number as 1.0E+01.
        value = to_number(cell) if "e+" in cell.lower() else None
        if value is not None and 0 < value < 1e6 and value.is_integer():
            return int(value), False
        return None
    if len(cell) > 15:
        return None
    if match["age_after_plus"]:
        return int(match["age_after_plus"]), True
    return int(match["age"]), bool(match["plus"])


def ages_in(table: Table, column: int) -> tuple[Integers, np.ndarray]:
    """The ages, with -1 for `all` or blank, and which are marked as a plus group, as in `10+`."""
    texts = table.texts(column)
    no_age = {"all", "-1", *MISSING}
    ages = {text: (-1, False) if plain(text) in no_age else to_age(text) for text in set(texts)}
    table.refuse(column, {text for text, age in ages.items() if age is None}, "an age, such as 3 or 10+")
    pairs = np.array([ages[text] for text in texts], dtype=np.int64)
    return pairs[:, 0], pairs[:, 1] == 1


def by_length(table: Table) -> bool:
    return table.find(*AGE) is None and table.find(*LENGTH) is not None


def _heading_number(cell: str) -> int | None:
    age = to_age(cell)
    return None if age is None else age[0]


def read_stock_tables(path: Path) -> list[Table]:
    """The tables of a file, whose headers name a year or an age, or are a row of ages or years."""
    return read_tables(path, Layout((*YEAR, *AGE), _heading_number, summary_rows=("fbar", "sop")))
