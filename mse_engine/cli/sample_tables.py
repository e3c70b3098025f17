"""The last years of a survey and of the catch at age, in the terminal."""

import math
from collections.abc import Mapping

import pandas as pd

from mse_engine.cli import console

YEARS_SHOWN = 10


def _show(by_year: pd.DataFrame, columns: Mapping[str, tuple[str, str]]) -> None:
    """`columns` gives each one's heading and format."""
    rows = []
    for row in by_year.tail(YEARS_SHOWN).to_dict("records"):
        rows.append(["-" if math.isnan(row[name]) else format(row[name], form) for name, (_, form) in columns.items()])
    console.show_table([heading for heading, _ in columns.values()], rows)


def show_survey(totals: pd.DataFrame) -> None:
    columns = {
        "year": ("Year", "d"),
        "stations": ("Stations", ",.0f"),
        "otoliths": ("Otoliths", ",.0f"),
        "number": ("Number (thousands)", ",.0f"),
        "number_cv": ("CV", ".2f"),
        "biomass": ("Biomass (t)", ",.0f"),
        "biomass_cv": ("CV", ".2f"),
    }
    _show(totals, columns)


def show_catch(coverage: pd.DataFrame, catch_at_age: pd.DataFrame) -> None:
    number = catch_at_age.groupby("year")["catch_numbers"].sum(min_count=1)
    by_year = coverage.assign(
        number=coverage["year"].map(number),
        borrowed=(coverage["borrowed_lengths"] + coverage["borrowed_key"]) / coverage["landings"],
        not_raised=coverage["not_raised"] / coverage["landings"],
    )
    columns = {
        "year": ("Year", "d"),
        "landings": ("Landings (t)", ",.0f"),
        "number": ("Number (thousands)", ",.0f"),
        "borrowed": ("On borrowed samples", ".1%"),
        "not_raised": ("Not raised", ".1%"),
    }
    _show(by_year, columns)
