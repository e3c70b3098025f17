"""Tables of one quantity, with years down and ages across or the other way round."""

import re

import numpy as np

from mse_engine.core.errors import InputError
from mse_engine.data.formats.survey_tables import add_survey, survey_kind, survey_name
from mse_engine.data.formats.years_and_ages import AGE, YEAR, ages_in, to_age
from mse_engine.data.grid import LAST_AGE, Findings, gather, spans
from mse_engine.data.quantities import TOTALS, by_file_name, by_title
from mse_engine.files.cells import key, plain
from mse_engine.files.table import Table

_OTHER_COLUMNS = re.compile(r"year|yr|age|effort|tim(e|ing)|total|sum|mean|fbar|sop")


def across(table: Table) -> dict[int, tuple[int, bool]]:
    """The columns that are headed by an age or a year, each with that number and whether it is a plus group."""
    if table.find(*YEAR) is not None and table.find(*AGE) is not None:
        return {}
    headings = {}
    for column, heading in enumerate(table.header):
        if number := to_age(heading):
            headings[column] = number
        elif plain(heading) in ("+gp", "plus", "+") and column - 1 in headings:
            headings[column] = headings[column - 1][0] + 1, True
    return headings if len(headings) > 1 and 0 not in headings else {}


def add_year_by_age(table: Table, found: Findings) -> bool:
    """False if neither the table's name nor its title says what it holds."""
    survey = survey_name(table.name)
    quantity = by_file_name(table.name) or by_title(table.title or table.header[0])
    if not survey and not quantity:
        return False
    headings = across(table)
    numbers, marked = np.array(list(headings.values())).T
    values = np.stack([table.numbers(column) for column in headings], axis=1)
    if numbers.max() > LAST_AGE:  # years across
        ages, plus = ages_in(table, table.find(*AGE) or 0)
        years, ages, plus = numbers[None, :], ages[:, None], plus[:, None]
    else:
        years, ages, plus = table.integers(table.find(*YEAR) or 0)[:, None], numbers[None, :], marked[None, :] == 1
    if len(set(numbers)) < len(numbers):
        raise InputError(f"{table.source}: two columns have the same age or year. Keep one.")
    if (gaps := np.setdiff1d(np.arange(numbers.min(), numbers.max()), numbers)).size and not survey:
        found.warn("columns_absent", "{source}: there is no column for {gaps}.", source=table.source, gaps=spans(gaps))
    others = [heading for at, heading in enumerate(table.header) if at and at not in headings]
    if unread := [heading or "one with no name" for heading in others if not _OTHER_COLUMNS.match(key(heading))]:
        wording = "{source}: not read, being headed by no age or year: {columns}."
        found.warn("columns_without_age", wording, source=table.source, columns=", ".join(unread[:20]))
    if survey and (effort := table.find("effort")) is not None:
        days = table.numbers(effort)[:, None]
        values = np.where(values < 0, values, values / np.where(days > 0, days, np.nan))
    cells = np.broadcast_arrays(table.lines[:, None], years, ages, plus, values)
    lines, years, ages, plus, values = (array.ravel() for array in cells)
    label = f"{table.name} {table.title} {table.header[0]}".strip()
    grid = gather(table.source, lines, years, ages if ages.max() >= 0 else None, values, label=label)
    if survey:
        timing = None if (column := table.find("timing", "time")) is None else table.numbers(column)
        add_survey(found, survey, grid, survey_kind(table.name), timing, bool(plus.any()))
    elif quantity:
        found.add(TOTALS.get(quantity, quantity) if grid.ages is not None else quantity, grid)
        if plus.any():
            found.mark_plus_group(int(ages[plus].min()), grid, table.source)
    return True
