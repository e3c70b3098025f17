"""Tidy tables: a row for each year and age, with a column for each quantity or one that names it."""

import numpy as np

from mse_engine.core.arrays import Floats
from mse_engine.core.errors import InputError
from mse_engine.data.formats.survey_tables import (
    SURVEY,
    add_survey,
    add_survey_columns,
    add_survey_rows,
    survey_kind,
    survey_name,
)
from mse_engine.data.formats.tidy_rows import ITERATION, TidyRows, codes_of, flags, groups
from mse_engine.data.formats.years_and_ages import AGE, YEAR
from mse_engine.data.grid import Findings
from mse_engine.data.quantities import TOTALS, by_file_name, by_heading
from mse_engine.files.cells import key
from mse_engine.files.table import Table

SLOT = ("slot", "qname", "quantity", "variable")
VALUE = ("data", "value", "index")
_ROW_NAMES = ("X", "Unnamed: 0")  # as R and pandas head them
_FLR_DIMENSIONS = ("unit", "season", "area")


def add_tidy(table: Table, found: Findings) -> None:
    rows = TidyRows(table)
    has_quantities = any(map(by_heading, table.header))
    slot, value = table.find(*SLOT), None if has_quantities else table.find(*VALUE)
    if value is not None and table.find(*SURVEY) is not None:
        add_survey_rows(rows, value, found)
    elif value is not None and slot is not None:
        _add_slots(rows, slot, value, found)
    elif value is not None and (name := survey_name(table.name)):
        add_survey(found, name, rows.grid(table.numbers(value), name), plus_group=bool(rows.plus.any()))
    elif value is not None and (quantity := by_file_name(table.name)):
        _add(rows, found, quantity, table.numbers(value), f"{table.name} {table.title}", np.ones(len(table.rows), bool))
    else:
        _add_columns(rows, found)


def _add(rows: TidyRows, found: Findings, quantity: str, values: Floats, label: str, chosen: np.ndarray) -> None:
    if quantity in TOTALS and "total" not in key(label) and rows.varies_by_age(np.where(chosen, values, np.nan)):
        wording = "{source}: '{label}' varies with age, so it is read as numbers at age."
        found.warn("total_varies_with_age", wording, source=rows.table.source, label=label)
        quantity = TOTALS[quantity]
    grid = rows.grid(values, label, chosen, by_age=quantity not in TOTALS)
    if grid is None or np.isnan(grid.values).all():
        return
    found.add(quantity, grid)
    if (marked := rows.plus & chosen).any():
        found.mark_plus_group(
            int(rows.ages[marked].min()), grid, f"{rows.table.source}, line {rows.table.lines[marked][0]}"
        )


def _add_slots(rows: TidyRows, slot: int, value: int, found: Findings) -> None:
    """One column of values, as in an FLStock that R has made into a data frame."""
    table = rows.table
    for dimension in _FLR_DIMENSIONS if table.find("slot") is not None else ():
        if (column := table.find(dimension)) is not None and (other := codes_of(table.texts(column)) > 0).any():
            raise InputError(
                f"{table.source}, line {table.lines[other][0]}: the stock has more than one {dimension}. Merge them in"
                " R with FLCore's simplify()."
            )
    values, unknown = table.numbers(value), []
    units = table.find("units")
    for name, own in groups(table.texts(slot)):
        if quantity := by_heading(name):
            # The unit of the harvest slot says whether it is F or a harvest rate.
            unit = table.rows[np.flatnonzero(own)[0]][units] if quantity == "f" and units is not None else ""
            _add(rows, found, quantity, values, f"{name} ({unit})" if unit else name, own)
        elif survey := survey_name(name):
            add_survey(found, survey, rows.grid(values, name, own), survey_kind(name))
        elif key(name) != "stock":  # biomass, which follows from the rest
            unknown.append(name)
    _report_unread(table, unknown, found)


def _add_columns(rows: TidyRows, found: Findings) -> None:
    table = rows.table
    used = {table.find(*names) for names in (YEAR, AGE, ITERATION, _ROW_NAMES)} | add_survey_columns(rows, found)
    by_age = (rows.ages >= 0).any()
    quantities = {column: by_heading(heading) for column, heading in enumerate(table.header) if column not in used}
    columns = {
        column: (quantity, table.numbers(column))
        for column, quantity in quantities.items()
        if quantity and (by_age or (quantity in TOTALS and quantity not in found.grids))
    }
    # Every column spans the rows that hold anything about the stock, so that none loses its blank ages.
    spanned = np.any([~np.isnan(values) for _, values in columns.values()], axis=0) & (rows.ages >= 0)
    spanned &= True if rows.iterations is None else rows.iterations == 0
    for column, (quantity, values) in columns.items():
        _add(rows, found, quantity, values, table.header[column], spanned | ~np.isnan(values))
    used |= set(columns)
    if (marks := table.find("plus_group", "plusgroup")) is not None:
        found.plus_group = bool(flags(table, marks).any())
        used.add(marks)
    if (marks := table.find("in_mean_f")) is not None:
        ages = rows.ages[flags(table, marks)]
        found.f_ages = (int(ages.min()), int(ages.max())) if ages.size else None
        used.add(marks)
    _report_unread(table, [heading for at, heading in enumerate(table.header) if heading and at not in used], found)


def _report_unread(table: Table, names: list[str], found: Findings) -> None:
    if names:
        # A table by year alone often holds results, which are not wanted. In one by age a name may be mistyped.
        say = found.remark if table.find(*AGE) is None else found.warn
        say(
            "columns_unknown",
            "{source}: not read, having no known meaning: {columns}. Rename what you need, as stock_weight or"
            " index_spring.",
            source=table.source,
            columns=", ".join(names[:20]),
        )
