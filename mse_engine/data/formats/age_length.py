"""The tidy tables that an age-length model is fitted to: a folder with one file for each."""

import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from mse_engine.core.errors import InputError
from mse_engine.data.formats.years_and_ages import AGE, YEAR, ages_in, read_stock_tables
from mse_engine.files.cells import MISSING, key, plain
from mse_engine.files.table import Table
from mse_engine.files.text import entries

# Each table's columns that say where a row belongs, and those that hold its amounts.
TABLES = {
    "landings": (("year", "quarter", "fleet"), ("landings",)),
    "indices": (("year", "quarter", "survey", "length_from", "length_to"), ("index",)),
    "lengths": (("year", "quarter", "fleet", "length"), ("number",)),
    "age_lengths": (("year", "quarter", "fleet", "age", "length"), ("number",)),
    "maturity": (("year", "quarter", "fleet", "length"), ("immature", "mature")),
}
SAMPLES = ("lengths", "age_lengths", "maturity")
ENDINGS = (".csv", ".tsv", ".txt", ".dat", ".xlsx")
MOST_YEARS = 200
_NAMES = ("fleet", "survey", "subdivision")
_HEADINGS = {"year": YEAR, "age": AGE, "quarter": ("quarter", "step"), "number": ("number", "count")}
# What a unit in a heading's brackets is worth in tonnes or cm.
_UNITS = {
    "landings": {"t": 1, "tonnes": 1, "tons": 1, "kg": 1e-3, "kt": 1e3},
    **{name: {"cm": 1, "mm": 0.1} for name in ("length", "length_from", "length_to")},
}

Spellings = dict[tuple[str, str], str]  # by the column and the name in lower case


@dataclass(frozen=True, eq=False)
class AgeLengthData:
    """The columns are those of `TABLES`, in tonnes and cm. All but the landings may also have `subdivision`."""

    landings: pd.DataFrame
    indices: pd.DataFrame
    lengths: pd.DataFrame
    age_lengths: pd.DataFrame
    maturity: pd.DataFrame


def empty_table(name: str) -> pd.DataFrame:
    place, amounts = TABLES[name]
    return pd.DataFrame(columns=[*place, *amounts])


def read_age_length(folder: Path) -> AgeLengthData:
    files = {name: _find(folder, name) for name in TABLES}
    if files["landings"] is None:
        raise InputError(f"{folder} has no landings.csv. Add it, with the columns year, quarter, fleet and landings.")
    if files["lengths"] is None and files["age_lengths"] is None:
        raise InputError(f"{folder} has no samples of lengths. Add lengths.csv or age_lengths.csv.")
    spellings: Spellings = {}
    landings = _read(files["landings"], "landings", None, spellings)
    years = set(landings.year)
    if not 2 < max(years) - min(years) + 1 <= MOST_YEARS:
        raise InputError(f"{files['landings']} runs from {min(years)} to {max(years)}. Give 3 to {MOST_YEARS} years.")
    if gaps := sorted(set(range(min(years), max(years))) - years):
        raise InputError(f"{files['landings']} has no row for {gaps[0]}. Add the year, with 0 if nothing was landed.")
    if not landings.landings.sum() > 0:
        raise InputError(f"{files['landings']} has no landings above 0, and only landings can tell the stock's size.")
    others = {
        name: empty_table(name) if path is None else _read(path, name, years, spellings)
        for name, path in files.items()
        if name != "landings"
    }
    return AgeLengthData(landings, **others)


def _find(folder: Path, name: str) -> Path | None:
    found = [path for path in entries(folder) if key(path.stem) == name and path.suffix.lower() in ENDINGS]
    if len(found) > 1:
        raise InputError(f"{folder} has both {found[0].name} and {found[1].name}. Keep one of them there.")
    return next(iter(found), None)


def _read(path: Path, name: str, years: set[int] | None, spellings: Spellings) -> pd.DataFrame:
    table = read_stock_tables(path)[0]
    place, amounts = TABLES[name]
    if name != "landings" and table.find("subdivision") is not None:
        place = (*place, "subdivision")
    columns = {
        column: _names(table, column, spellings) if column in _NAMES else _numbers(table, column)
        for column in (*place, *amounts)
    }
    frame = pd.DataFrame(columns, index=table.lines)

    def refuse(wrong: pd.Series, problem: str) -> None:
        if wrong.any():
            raise InputError(f"{table.source}, line {frame.index[wrong.to_numpy()][0]}: {problem}")

    if name == "landings":
        refuse(frame.landings.isna(), "the landings are missing. Fill them in, with 0 if nothing was landed.")
    frame = frame[frame[list(amounts)].notna().any(axis=1)].fillna(dict.fromkeys(amounts, 0))
    for column in frame:
        refuse(frame[column].isna(), f"'{column}' is missing. Fill it in, or take the row out.")
        if pd.api.types.is_numeric_dtype(frame[column]):
            refuse(frame[column] < 0, f"'{column}' is below 0. Correct it, or write NA for a missing amount.")
    refuse(~frame.quarter.between(1, 4), "the quarter must be 1, 2, 3 or 4.")
    if years is not None:
        refuse(
            ~frame.year.isin(years),
            f"the year is outside those of the landings, {min(years)} to {max(years)}. Add its landings, or take the "
            "row out.",
        )
    if name == "indices":
        refuse(frame.length_to <= frame.length_from, "length_to must be above length_from.")
    if name not in SAMPLES:
        refuse(frame.duplicated(list(place)), f"an earlier row has the same {', '.join(place)}. Keep one of them.")
    if not frame[list(amounts)].to_numpy().any() and name != "landings":
        raise InputError(f"{table.source} has no amount above 0. Fill it in, or take the file out of the folder.")
    return frame.reset_index(drop=True)


def _names(table: Table, name: str, spellings: Spellings) -> np.ndarray:
    """Names that differ only in letter case or spacing are one, in all tables, and keep their first spelling."""
    texts, spelled = table.texts(table.column(name)), {}
    for text in dict.fromkeys(texts):
        tidy = " ".join(unicodedata.normalize("NFC", text).split())
        spelled[text] = None if plain(tidy) in MISSING else spellings.setdefault((name, plain(tidy)), tidy)
    return np.array([spelled[text] for text in texts], object)


def _numbers(table: Table, name: str) -> np.ndarray:
    column = table.column(*_HEADINGS.get(name, (name,)))
    if name in ("year", "quarter"):
        return table.integers(column)
    if name == "age":
        ages, _ = ages_in(table, column)
        return np.where(ages < 0, np.nan, ages)
    unit = re.search(r"[(\[](.*)[)\]]", table.header[column])
    if unit is None or name not in _UNITS or plain(unit[1]) in MISSING:
        return table.numbers(column)
    if plain(unit[1]) not in _UNITS[name]:
        raise InputError(f"{table.source}: the unit of '{table.header[column]}' must be {' or '.join(_UNITS[name])}.")
    return table.numbers(column) * _UNITS[name][plain(unit[1])]
