"""The table of draws beside a document: a row for each draw, and a column for each number."""

import contextlib
import csv
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from mse_engine.core.errors import InputError, suggestion
from mse_engine.core.typed_numbers import MEND
from mse_engine.files.cells import Marks, is_number, to_number
from mse_engine.files.text import read_text

Columns = dict[str, np.ndarray]


def read_draws(path: Path) -> Columns:
    header, *rows = (line for line in read_text(path).split("\n") if line.strip())
    names = [name.strip() for name in next(csv.reader([header]))]
    if len(names) == 1 and not set(header) & set(";\t") and rows and is_number(rows[0]):
        return {names[0]: _one_column(rows, path)}
    # A file that is still as it was written needs none of the slow guesswork below.
    with contextlib.suppress(ValueError):
        values = np.loadtxt(rows, delimiter=",", quotechar='"', comments=None, ndmin=2) if rows else np.zeros((0, 0))
        if rows and np.isfinite(values).all():
            return dict(zip(names, values.T, strict=True))
    return _read_as_saved(path)


def _one_column(rows: list[str], path: Path) -> np.ndarray:
    """With no separator to go by, only the cells themselves can show the decimal mark."""
    cells = [row.strip() for row in rows]
    for cell in cells:
        if not is_number(cell):
            raise InputError(f"{path}: '{cell[:40]}' should be a number. Correct it, or take the row out.")
    marks = Marks.of(path, enumerate(cells, 2), usual=None)
    round_thousands = all(cell.strip('"').endswith("00") for cell in cells if "." in cell)
    if not marks.sure and marks.doubtful and round_thousands:
        raise marks.refusal()
    decimal = marks.decimal
    values = np.array([to_number(cell, decimal) for cell in cells], float)
    if np.isnan(values).any():
        raise InputError(f"{path} mixes decimal points and commas. {MEND}.")
    return values


def _read_as_saved(path: Path) -> Columns:
    from mse_engine.files.table import read_table

    table, columns = read_table(path, ()), {}
    for at, name in enumerate(table.header):
        if name and any(map(is_number, table.texts(at))):
            columns[name] = table.numbers(at)
            if (missing := np.isnan(columns[name])).any():
                raise InputError(
                    f"{path}, line {table.lines[missing][0]}: '{name}' is missing. Fill it in, or take the row out."
                )
    return columns


def from_columns(columns: Columns, name: str, path: Path) -> np.ndarray:
    """The column `name`, or those from `name.0` on for a list, and from `name.0.0` on for a list of lists."""
    if name in columns:
        return columns[name]
    parts: list[np.ndarray] = []
    while any(f"{key}.".startswith(f"{name}.{len(parts)}.") for key in columns):
        parts.append(from_columns(columns, f"{name}.{len(parts)}", path))
    if not parts:
        raise InputError(f"{path} has no column '{name}'. {suggestion(name, columns)}")
    return np.stack(parts, 1)


def to_columns(name: str, draws: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    for index in np.ndindex(draws.shape[1:]):
        yield ".".join([name, *map(str, index)]), draws[:, *index]


def write_draws(path: Path, columns: Mapping[str, np.ndarray]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(np.column_stack(list(columns.values())).tolist())
