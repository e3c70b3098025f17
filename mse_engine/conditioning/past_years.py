"""A stock that lives through an assessment's own years again, so that a rule can be replayed on them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mse_engine.conditioning.assessment import BEFORE_SPAWNING, BIOLOGY, Assessment, survivors
from mse_engine.core.arrays import Floats, Integers
from mse_engine.core.errors import InputError
from mse_engine.data import assessed
from mse_engine.data.gaps import carried_forward, with_gaps, without_blank_ages
from mse_engine.data.stock_data import StockData

# What a stock keeps when an assessment takes the place of its model.
KEPT = (
    *("format", "name", "title", "blim", "bpa", "criterion", "new_tac_share", "management"),
    *("f_max", "reference_biomass", "covariates"),
)


def stock_in_the_past(stock: Mapping[str, Any], data: StockData, from_year: int) -> tuple[dict[str, Any], int]:
    """The stock with an assessment's numbers in a year, and its recruitment, biology and selection from then on.

    That year's TAC is the catch that the assessment has. Also gives the years up to the one after the last assessed.
    """
    assessment = _one_history(stock, data)
    data, numbers, f = assessment.data, assessment.numbers[0], assessment.f[0]
    rows, fished = assessment.rows, assessment.fished_rows
    if from_year not in data.years[rows] or not fished.size:
        known = assessment.years(rows) if fished.size else "no year"
        raise InputError(f"from_year is {from_year}, but {data.name} has numbers and F at every age in {known}.")
    first = from_year - int(data.years[0])
    before = first - 1 if first - 1 in rows else first

    past = {key: stock[key] for key in KEPT if key in stock}
    past["source"] = f"Replayed on the assessment of {assessment.years(rows)}."
    past |= assessment.structure(start_year=from_year)
    past["tac"] = float(assessment.implied_catch[first])
    past["initial"] = {
        "numbers": numbers[first].tolist(),
        "last_f": float(assessment.mean_f[0, before]),
        "last_biomass": float(assessment.biomass[0, before]),
        "ssb": float(numbers[before] @ (data.spawner_weight * data.maturity)[before]),  # on 1 January
    }
    past["recruitment"] = {
        "kind": "given",
        "first_year_class": from_year - int(data.ages[0]),
        "values": carried_forward(numbers[first:, :1])[:, 0].tolist(),
    }
    tables = {key: getattr(data, name) for key, name in BIOLOGY.items()}
    tables["selection"] = _selection(f, fished)
    for key, table in tables.items():
        past[key] = {"kind": "by_year", "first_year": from_year, "values": table[first:].tolist()}
    for name in BEFORE_SPAWNING:
        shares = np.nan_to_num(carried_forward(with_gaps(data, name))[first])
        if shares.any():
            past[name] = shares.tolist()
    revisions = _revisions(numbers[first:], (f + data.m)[first:], data.plus_group)
    if not np.allclose(revisions, 1, atol=1e-4):
        past["immigration"] = {"kind": "revisions", "first_year": from_year + 1, "factors": revisions.tolist()}
    return past, int(data.years[rows[-1]]) - from_year + 2


def _one_history(stock: Mapping[str, Any], data: StockData) -> Assessment:
    """The median of the iterations, with no gaps in its biology, and with mean F as the stock defines it."""
    numbers, f = assessed.numbers_and_f(data)
    f_ages = list(stock.get("f_ages") or data.mean_f_ages)
    if not data.ages[0] <= f_ages[0] <= f_ages[-1] <= data.ages[-1]:
        raise InputError(f"The stock's mean F is over ages {f_ages}, which {data.name} lacks. Choose another stock.")
    tables: dict[str, Any] = {}
    for name in BIOLOGY.values():
        tables[name] = without_blank_ages(data, name, carried_forward(with_gaps(data, name)))
    median = replace(
        data,
        stock_numbers=np.median(numbers, axis=0, keepdims=True),
        f=np.median(f, axis=0, keepdims=True),
        f_ages=(f_ages[0], f_ages[-1]),
        **tables,
    )
    return Assessment(median, f_weighted=bool(stock.get("f_weighted")))


def _selection(f: Floats, fished: Integers) -> Floats:
    """F at age, which the model scales. A year with no fishery, or no F, has that of the year before."""
    selection = np.full_like(f, np.nan)
    selection[fished] = f[fished]
    return carried_forward(selection)


def _revisions(numbers: Floats, total_mortality: Floats, plus_group: bool) -> Floats:
    """From the second year on, the assessed numbers over the survivors of the year before. Recruits have 1."""
    expected = np.column_stack([numbers[1:, 0], survivors(numbers[:-1], total_mortality[:-1], plus_group)])
    known = (expected > 0) & np.isfinite(numbers[1:])
    return np.divide(numbers[1:], expected, out=np.ones_like(expected), where=known)
