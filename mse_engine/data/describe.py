"""What was read, in words."""

import numpy as np

from mse_engine.data.checks import products_over_total
from mse_engine.data.grid import spans
from mse_engine.data.stock_data import StockData, Survey
from mse_engine.data.units import KIND_NAMES


def describe(data: StockData) -> str:
    """Format, years, ages, surveys, units and assumptions. The warnings are left to the caller."""
    caught = data.years[(data.catch_numbers > 0).any(axis=1)]
    catch_years = f" (catch at age: {spans(caught) or 'none'})" if len(caught) < len(data.years) else ""
    f_ages = f" (mean F: {data.f_ages[0]}-{data.f_ages[1]})" if data.f_ages else ""
    facts = [
        ("Format", data.format),
        ("Years", spans(data.years) + catch_years),
        ("Ages", spans(data.ages) + ("+" if data.plus_group else ", with no plus group") + f_ages),
        *(("Survey", _survey(survey)) for survey in data.surveys),
        *([] if data.surveys else [("Surveys", "none")]),
        ("Assessment", _assessment(data)),
        ("Units read", ", ".join(f"{KIND_NAMES[kind]} in {unit}" for kind, unit in data.file_units.items()) or "none"),
        ("Catch check", _catch_check(data)),
        *(("Note", note) for note in data.notes),
    ]
    return "\n".join([data.name, *(f"  {label + ':':<13}{fact}" for label, fact in facts)])


def _survey(survey: Survey) -> str:
    what = {"numbers": f"ages {spans(survey.ages)}{'+' * survey.plus_group}", "biomass": "biomass", "ssb": "SSB"}
    return f"{survey.name}: {spans(survey.years)}, {what[survey.kind]}, at {survey.timing:.2f} of the year"


def _assessment(data: StockData) -> str:
    if data.stock_numbers is None:
        return "none"
    count = len(data.stock_numbers)
    return "stock numbers and F at age" + (f", {count} iterations" if count > 1 else "")


def _catch_check(data: StockData) -> str:
    factors = products_over_total(data)
    if np.isnan(factors).all():
        return "no total catch to compare numbers times weights with"
    return f"numbers times weights are {np.nanmin(factors):.2f} to {np.nanmax(factors):.2f} times the total catch"
