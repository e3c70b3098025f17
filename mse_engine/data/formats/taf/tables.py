"""The tables by year and age of a TAF analysis.

Only those with TAF's usual names, or exactly the name of a quantity, are read. The same folders hold residuals, fitted
values and tables with other ages, under names such as `res_landings` and `catage_full`.
"""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from mse_engine.core.errors import InputError
from mse_engine.data.formats.survey_tables import survey_name
from mse_engine.data.formats.year_by_age import across, add_year_by_age
from mse_engine.data.formats.years_and_ages import read_stock_tables
from mse_engine.data.grid import Findings, Grid, spans
from mse_engine.data.quantities import TOTALS, by_heading
from mse_engine.files.free_format import read_lines
from mse_engine.files.table import Table

# TAF's names, beside those that any table may have.
_NAMES = {
    "latage": "landings_numbers",
    "datage": "discards_numbers",
    "wlandings": "landings_weight",
    "wdiscards": "discards_weight",
    "wmature": "spawner_weight",
    "tab_numbers": "stock_numbers",
    "tab_fay": "f",
}
SUMMARIES = ("summary", "tab_summary", "tab.summary")
M_ROUNDING = 0.002


def add_tables(found: Findings, paths: list[Path]) -> None:
    timings = _survey_timings(paths)
    unread = []
    for path in paths:
        name = path.stem.lower()
        quantity = _NAMES.get(name) or by_heading(name)
        is_survey = name in timings or (survey_name(name) is not None and name != "surveytime")
        if name in (*SUMMARIES, "surveytime"):
            continue
        table = read_stock_tables(path)[0] if (quantity and quantity not in found.grids) or is_survey else None
        if table is not None and quantity and quantity not in TOTALS and not across(table):
            wording = "{source} is not read. It should have a first column of years, and then a column for each age."
            found.warn("table_not_by_age", wording, source=table.source)
        elif table is None or not across(table):
            unread.append(f"{path.parent.name}/{path.name}")
        elif (is_survey or quantity == "catch_numbers") and _holds_shares(table):
            wording = "{source} holds shares by age and not numbers of fish, and is not read."
            found.warn("shares_by_age", wording, source=table.source)
        elif is_survey:
            table = replace(table, name=f"survey_{survey_name(path.stem) or path.stem}")
            add_year_by_age(_with_timing(table, timings[name]) if name in timings else table, found)
        else:
            add_year_by_age(replace(table, name=str(quantity)), found)
    if unread:
        found.remark("tables_passed_over", "Not read: {tables}.", tables=", ".join(unread))
    _unfished_ages(found)


def _survey_timings(paths: list[Path]) -> dict[str, float]:
    """surveytime.csv has a column for each survey's file, with its start and its end as shares of the year."""
    path = next((path for path in paths if path.stem.lower() == "surveytime"), None)
    lines = [] if path is None else read_lines(path)  # not as a table, since it may have one column only
    first = next((place for place, line in enumerate(lines) if line.filled), 0)
    if not first:
        return {}
    names = re.findall(r'[^\s,;"]+', lines[first - 1].text.lower())
    rows = [line.filled for line in lines[first:]]
    if len(rows) > 2 or any(len(row) != len(names) for row in rows):
        raise InputError(f"{path} should have a column for each survey, with its start and end as shares of the year.")
    return dict(zip(names, np.mean(rows, axis=0).tolist(), strict=True))


def _with_timing(table: Table, timing: float) -> Table:
    cell = f"{timing:.6f}".replace(".", table.decimal)
    return replace(table, header=(*table.header, "timing"), rows=[(*row, cell) for row in table.rows])


def _holds_shares(table: Table) -> bool:
    """Some models take catches and surveys as shares by age, and keep them under the names for numbers."""
    sums = np.nansum([table.numbers(column) for column in across(table)], axis=0)
    return bool((sums > 0).any() and np.allclose(sums[sums > 0], 1, atol=0.01))


def _unfished_ages(found: Findings) -> None:
    """The stock may start at a younger age than the catch, with F left blank there."""
    f = found.grids.get("f")
    catch = found.grids.get("catch_numbers") or found.grids.get("landings_numbers")
    if f is None or catch is None or f.ages is None or catch.ages is None:
        return
    unfished = np.isnan(f.values).all(axis=(0, 1)) & (f.ages < catch.ages[0])
    if unfished.any():
        found.grids["f"] = replace(f, values=np.where(unfished, 0, f.values))
        wording = "F is blank at age {ages}, which the catch does not have: it is taken as 0."
        found.assume("unfished_ages", wording, ages=spans(f.ages[unfished]))


def add_m_from_survivors(found: Findings) -> None:
    """With no M in the files, it is the part of Z that F leaves, if that is the same in every year."""
    numbers, f = found.grids.get("stock_numbers"), found.grids.get("f")
    if "m" in found.grids or numbers is None or f is None or numbers.ages is None or len(numbers.ages) < 3:
        return
    # The last age is left out, as it may be a plus group.
    before, after = numbers.values[0, :-1, :-2], numbers.values[0, 1:, 1:-1]
    with np.errstate(all="ignore"):
        implied = np.ma.masked_invalid(np.log(before / after) - f.on(numbers.years, numbers.ages)[0, :-1, :-2])
    m = np.ma.median(implied, axis=0).filled(np.nan)
    agreeing = (np.abs(implied - m) < M_ROUNDING).filled(False)
    if not (m > -M_ROUNDING).all() or agreeing.sum() < max(0.9 * implied.count(), 2 * len(m)):
        return
    m = np.round(np.maximum([*m, m[-1], m[-1]], 0), 4)
    found.add("m", Grid(numbers.source, numbers.years, numbers.ages, np.tile(m, (1, len(numbers.years), 1))))
    wording = "There is no table of M. It is what the stock numbers and F imply: {least:g} to {most:g}."
    found.assume("m_from_survivors", wording, least=float(m.min()), most=float(m.max()))
