"""Finding the tables of samples in a folder or a workbook, and the columns in them."""

import contextlib
import datetime
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mse_engine.core.arrays import Floats
from mse_engine.core.errors import InputError
from mse_engine.data.formats.years_and_ages import YEAR
from mse_engine.files.cells import MISSING, MISSING_CODES, key, plain, refuse_doubtful_marks
from mse_engine.files.table import Layout, Table, is_workbook, read_tables
from mse_engine.files.text import files_ending

ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
MOST_NAMED = 5

_YEAR_FIRST = re.compile(r"(\d{4})[-/.]?(\d\d?)[-/.]?(\d\d?)([ t].*)?")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})( .*)?")
_WITH_MONTH_NAMES = ("%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%d-%b-%y", "%b %d, %Y", "%B %d, %Y")


def some(names: Iterable[Any]) -> str:
    """The first few of a list, for a message."""
    distinct = list(dict.fromkeys(names))
    shown = ", ".join(str(name)[:60] for name in distinct[:MOST_NAMED])
    return shown if len(distinct) <= MOST_NAMED else f"{shown} and {len(distinct) - MOST_NAMED:,} more"


def _is_named(name: str, word: str) -> bool:
    """`fish`, `Fish 2019` and `cod_fish` are, but not the `expected_fish` of a comparison."""
    words = key(name).split("_")
    return word in words and "expected" not in words


def tables_named(place: Path, word: str, headings: Sequence[str]) -> list[Table]:
    """The files of a folder, or the sheets of its workbooks or of one workbook, that have this word in their name."""
    layout = Layout(headings, blank_records=True)
    files = files_ending(place, ENDINGS) if place.is_dir() else [place]
    named = [path for path in files if place.is_dir() and _is_named(path.stem, word)]
    exact = [path for path in named if key(path.stem) == word]
    if len(exact) == 1 and len(named) > 1 and word != "strata":
        others = some(path.name for path in named if path not in exact)
        raise InputError(f"{place} holds {exact[0].name} and also {others}. Join them, or keep only one there.")
    tables = []
    for path in exact or named:
        sheets = read_tables(path, layout)
        tables += [sheet for sheet in sheets if _is_named(sheet.name, word)] or sheets[:1]
    if not tables:
        for path in filter(is_workbook, files):
            tables += [sheet for sheet in read_tables(path, layout) if _is_named(sheet.name, word)]
    for table in tables:
        refuse_doubtful_marks([table.marks])
    return tables


def table_named(place: Path, word: str, headings: Sequence[str]) -> Table:
    tables = tables_named(place, word, headings)
    if not tables:
        raise InputError(
            f"{place} has no table of {word}. Give a folder with {word}.csv, or a workbook with a sheet '{word}'."
        )
    if len(tables) > 1:
        sources = some(table.source for table in tables)
        raise InputError(f"There are several tables of {word}: {sources}. Join them, or keep only one there.")
    return tables[0]


def label(name: Any) -> str:
    """A name or code for comparing. A spreadsheet may have turned 007 into 7, or 7 into 7.0. Missing is empty."""
    text = plain(str(name))
    if text in MISSING:
        return ""
    whole = re.fullmatch(r"0*(\d+?)([.,]0+)?", text)
    return whole[1] if whole else text


def converted(table: Table, column: int, convert: Callable[[str], Any], dtype: type = object) -> np.ndarray:
    """A function of each cell of a column, worked out once for each distinct text."""
    texts = table.texts(column)
    values = {text: convert(text) for text in set(texts)}
    return np.fromiter(map(values.__getitem__, texts), dtype, len(texts))


def labels(table: Table, *names: str) -> np.ndarray:
    """A column of names, or empty ones if the table lacks it."""
    column = table.find(*names)
    return np.full(len(table.rows), "", object) if column is None else converted(table, column, label)


def refuse(table: Table, column: int, wrong: np.ndarray, expected: str) -> None:
    """Raise an error for the first of the marked rows, if there is any."""
    if wrong.any():
        row = int(wrong.argmax())
        raise InputError(
            f"{table.source}, line {table.lines[row]}, column '{table.header[column]}':"
            f" '{table.rows[row][column][:40]}' should be {expected}."
        )


def check_one_species(table: Table) -> None:
    species = [name for name in pd.unique(labels(table, "species", "species_code", "scientific_name")) if name]
    if len(species) > 1:
        raise InputError(f"{table.source} holds the species {some(species)}. Keep only the rows of one.")


def amounts(table: Table, column: int | None) -> Floats:
    """A column of what cannot be negative. NaN is missing, as is all of a column that the table lacks."""
    if column is None:
        return np.full(len(table.rows), np.nan)
    values = table.numbers(column)
    values[np.isin(values, MISSING_CODES)] = np.nan
    refuse(table, column, values < 0, "0 or more, or NA if missing")
    return values


class Measure(NamedTuple):
    """A column, and the unit that its heading states, if any."""

    column: int
    unit: str | None


def find_measure(table: Table, names: Sequence[str], units: Iterable[str]) -> Measure | None:
    """The column headed `NAME`, `NAME_UNIT` or `NAME (UNIT)`, for the first of the names that is there."""
    units = list(units)
    for name in names:
        for column, heading in enumerate(table.header):
            bracket = re.search(r"[(\[](.*?)[)\]]", heading)
            in_brackets = re.sub(r"\W", "", plain(bracket[1])) if bracket else None
            if key(heading) == name and in_brackets not in (None, *units):
                raise InputError(f"{table.source}: the unit of '{heading}' is not one of {', '.join(units)}.")
            if key(heading) == name:
                return Measure(column, in_brackets)
            for unit in units:
                if key(heading) in (f"{name}_{unit}", f"{name}_in_{unit}"):
                    return Measure(column, unit)
    return None


def in_unit(table: Table, names: Sequence[str], factors: Mapping[str, float], usual: str | None = None) -> Floats:
    """A column times the factor of its unit, or NaN if the table lacks it. Without a `usual` unit it must state one."""
    found = find_measure(table, names, factors)
    if found is None:
        return amounts(table, None)
    unit = found.unit or usual
    if unit is None:
        heading = table.header[found.column]
        choices = " or ".join(f"{key(heading)}_{unit}" for unit in list(factors)[:3])
        raise InputError(f"{table.source}: the column '{heading}' states no unit. Name it {choices}.")
    return amounts(table, found.column) * factors[unit]


def _dates(table: Table, column: int) -> dict[str, datetime.date | None]:
    """The date of each text. Where the year comes last, the dates themselves must show which part is the month."""
    texts = set(table.texts(column))
    year_last = [match for match in map(_YEAR_LAST.fullmatch, map(plain, texts)) if match]
    day_first = any(int(match[1]) > 12 or "." in match[0][:3] for match in year_last)
    month_first = any(int(match[2]) > 12 for match in year_last)
    if year_last and day_first == month_first:
        raise InputError(
            f"{table.source}: '{year_last[0][0]}' may have the day or the month first. Write dates as 2018-03-01."
        )
    dates: dict[str, datetime.date | None] = {text: None for text in texts if not label(text)}
    for text in texts - set(dates):
        first, last = _YEAR_FIRST.fullmatch(plain(text)), _YEAR_LAST.fullmatch(plain(text))
        parts = first.group(1, 2, 3) if first else ()
        if last:
            parts = last.group(3, 2, 1) if day_first else last.group(3, 1, 2)
        try:
            year, month, day = map(int, parts)
            dates[text] = datetime.date(year, month, day)
        except ValueError:
            for form in _WITH_MONTH_NAMES:
                with contextlib.suppress(ValueError):
                    dates[text] = datetime.datetime.strptime(plain(text), form).date()
    table.refuse(column, texts - set(dates), "a date, such as 2018-03-01")
    return dates


def calendar(table: Table) -> tuple[Floats, Floats, Floats]:
    """Each row's year, month and day, from columns of those names or else from `date`. NaN where it has none."""
    parts = {"year": table.find(*YEAR), "month": table.find("month"), "day": table.find("day")}
    values = {part: amounts(table, column) for part, column in parts.items()}
    for part, (least, most) in {"year": (1800, 2300), "month": (1, 12), "day": (1, 31)}.items():
        column = parts[part]
        if column is not None:
            wrong = (values[part] < least) | (values[part] > most) | (values[part] % 1 > 0)
            refuse(table, column, wrong, f"a {part}, from {least} to {most}")
    column = table.find("date")
    if column is not None and (parts["year"] is None or parts["month"] is None):
        dates = _dates(table, column)
        texts = table.texts(column)
        for part in parts:
            of_date = np.array([getattr(dates[text], part, np.nan) for text in texts], float)
            values[part] = np.where(np.isnan(values[part]), of_date, values[part])
    return values["year"], values["month"], values["day"]
