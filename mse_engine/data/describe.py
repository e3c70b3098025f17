"""What was read, as notes that line up under the stock's name."""

from dataclasses import replace

import numpy as np

from mse_engine.core.notes import Note, Severity, fact, warnings_among
from mse_engine.data import self_check
from mse_engine.data.checks import products_over_total
from mse_engine.data.grid import spans
from mse_engine.data.stock_data import StockData, Survey
from mse_engine.data.units import KIND_NAMES


def describe(data: StockData) -> tuple[Note, ...]:
    """The format, years, ages, surveys and units; then the data's own notes, with the warnings last."""
    notes = [
        fact("data_name", "{name}", name=data.name),
        _under("Format", fact("data_format", "{format}", format=data.format)),
        _under("Years", _years(data)),
        _under("Ages", _ages(data)),
    ]
    for survey in data.surveys:
        notes.append(_under("Survey", _survey(survey)))
    if not data.surveys:
        notes.append(_under("Surveys", fact("data_without_surveys", "none")))
    notes.append(_under("Assessment", _assessment(data)))
    notes.append(_under("Units read", _units(data)))
    notes.append(_under("Catch check", _catch_check(data)))
    if data.assessed:
        notes.append(_under("Self-check", self_check.summary(data)))
    for note in data.notes:
        if note.severity is Severity.FACT:
            notes.append(_under("Note", note))
        elif note.severity is Severity.ASSUMPTION:
            notes.append(note)  # whoever shows it gives it a label, as for a warning
    return (*notes, *warnings_among(data.notes))


def _under(label: str, note: Note) -> Note:
    return replace(note, wording=f"  {label + ':':<13}{note.wording}")


def _years(data: StockData) -> Note:
    caught = data.years[(data.catch_numbers > 0).any(axis=1)]
    wording = "{years}"
    if len(caught) < len(data.years):
        wording += " (catch at age: {catch_years})"
    return fact("data_years", wording, years=spans(data.years), catch_years=spans(caught) or "none")


def _ages(data: StockData) -> Note:
    wording = "{ages}+" if data.plus_group else "{ages}, with no plus group"
    if data.f_ages:
        wording += " (mean F: {f_ages[0]}-{f_ages[1]})"
    return fact("data_ages", wording, ages=spans(data.ages), plus_group=data.plus_group, f_ages=data.f_ages)


def _survey(survey: Survey) -> Note:
    ages = "ages {ages}+" if survey.plus_group else "ages {ages}"
    measure = {"numbers": ages, "biomass": "biomass", "ssb": "SSB"}[survey.kind]
    return fact(
        "data_survey",
        "{survey}: {years}, " + measure + ", at {timing:.2f} of the year",
        survey=survey.name,
        kind=survey.kind,
        years=spans(survey.years),
        ages=spans(survey.ages),
        timing=survey.timing,
    )


def _assessment(data: StockData) -> Note:
    if data.stock_numbers is None:
        return fact("data_without_assessment", "none")
    iterations = len(data.stock_numbers)
    wording = "stock numbers and F at age"
    if iterations > 1:
        wording += ", {iterations} iterations"
    return fact("data_assessment", wording, iterations=iterations)


def _units(data: StockData) -> Note:
    parts = [KIND_NAMES[kind] + " in {" + kind + "}" for kind in data.file_units]
    return fact("data_units", ", ".join(parts) or "none", **data.file_units)


def _catch_check(data: StockData) -> Note:
    factors = products_over_total(data)
    if np.isnan(factors).all():
        return fact("data_without_total_catch", "no total catch to compare numbers times weights with")
    wording = "numbers times weights are {least:.2f} to {most:.2f} times the total catch"
    return fact("data_catch_check", wording, least=float(np.nanmin(factors)), most=float(np.nanmax(factors)))
