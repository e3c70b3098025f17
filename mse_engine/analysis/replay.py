"""Rules compared without chance: from a stock's own start, or over the years of an assessment."""

from collections.abc import Mapping, Sequence
from typing import Any

import jax
import numpy as np
import pandas as pd

from mse_engine.analysis.deterministic import deterministic_years
from mse_engine.core.arrays import Floats
from mse_engine.core.errors import InputError
from mse_engine.data import assessed
from mse_engine.data.grid import spans
from mse_engine.data.quantities import words
from mse_engine.data.stock_data import StockData
from mse_engine.simulation.point import Point

SERIES = ("tac", "catch", "f", "ssb", "biomass", "recruitment", "next_tac")
# What a stock keeps when an assessment takes the place of its model.
KEPT = (
    *("format", "name", "title", "blim", "bpa", "criterion", "new_tac_share", "defaults"),
    *("f_ages", "f_weighted", "f_max", "reference_biomass", "covariates"),
)


def _mean_draw(leaf: Any) -> Any:
    return leaf.mean(-1, keepdims=True).astype(leaf.dtype) if hasattr(leaf, "shape") else leaf


def replayed(points: Sequence[Point]) -> pd.DataFrame:
    """A row for each point and year. Every random number is its median, and every uncertain parameter its mean."""
    frames = []
    for point in points:
        with jax.enable_x64(point.settings.precision == "float64"):
            stages = jax.tree.map(_mean_draw, point.stages)
            record = jax.device_get(deterministic_years(stages, point.settings.years, (*SERIES, "clause_")))
        clauses = pd.DataFrame({name: x[:, 0] for name, x in record.items() if name.startswith("clause_")})
        years = point.stages.model.start_year + np.arange(point.settings.years)
        frame = pd.DataFrame(
            {**point.labels, "year": years, **{name: record[name][:, 0].astype(float) for name in SERIES}}
        )
        frames.append(frame.assign(clause=clauses.idxmax(axis=1).astype(str).str.removeprefix("clause_")))
    return pd.concat(frames, ignore_index=True)


def _filled(data: StockData, name: str, values: Floats) -> Floats:
    """Gaps take the nearest earlier year, or else a later one. Young fish that are never weighed or mature are 0."""
    values = np.where(values > 0, values, np.nan) if name.endswith("weight") else values
    filled = pd.DataFrame(values).ffill().bfill().to_numpy()
    gaps = np.isnan(filled[0])
    if gaps[0 if name == "m" else gaps.argmin() :].any():
        raise InputError(f"{data.name} has no {words(name)} at age {spans(data.ages[gaps])} in any year. Add it.")
    return np.nan_to_num(filled)


def _revisions(numbers: Floats, mortality: Floats, plus_group: bool) -> Floats:
    """From the second year on, the assessed numbers over the survivors of the year before. Recruits have 1."""
    alive = (numbers * np.exp(-mortality))[:-1]
    survivors = np.column_stack([numbers[1:, 0], alive[:, :-2], alive[:, -2] + plus_group * alive[:, -1]])
    known = (survivors > 0) & np.isfinite(numbers[1:])
    return np.divide(numbers[1:], survivors, out=np.ones_like(survivors), where=known)


def stock_in_the_past(stock: Mapping[str, Any], data: StockData, from_year: int) -> tuple[dict[str, Any], int]:
    """The stock with an assessment's numbers in a year, and its recruitment, biology and selection from then on.

    That year's TAC is the catch that the assessment has. Also gives the years up to the one after the last assessed.
    """
    numbers, f = (np.median(values, axis=0) for values in assessed.numbers_and_f(data))
    whole = np.isfinite(numbers + f).all(axis=1) & (f > 0).any(axis=1) & (data.years <= data.last_catch_year)
    if from_year not in data.years[whole]:
        known = spans(data.years[whole]) if whole.any() else "no year"
        raise InputError(f"from_year is {from_year}, but {data.name} has numbers and F at every age in {known}.")
    first = from_year - int(data.years[0])
    before = first - 1 if first and whole[first - 1] else first
    names = ("stock_weight", "catch_weight", "spawner_weight", "maturity", "m")
    tables = {name: _filled(data, name, getattr(data, name)) for name in names}
    tables["natural_mortality"] = tables.pop("m")
    tables["selection"] = _filled(data, "f", np.where(whole[:, None], f, np.nan))
    f_ages = list(stock.get("f_ages") or data.mean_f_ages)
    fished = (f_ages[0] <= data.ages) & (data.ages <= f_ages[-1])
    if not fished.any():
        raise InputError(f"The stock's mean F is over ages {f_ages}, which {data.name} lacks. Choose another stock.")
    weights = numbers[before, fished] + 1e-20 if stock.get("f_weighted") else None
    mortality = np.maximum(f[first] + tables["natural_mortality"][first], 1e-9)
    caught = numbers[first] * f[first] / mortality * -np.expm1(-mortality)
    before_spawning = {
        name: np.nan_to_num(getattr(data, name)[first]) for name in ("f_before_spawning", "m_before_spawning")
    }
    past = {key: stock[key] for key in KEPT if key in stock} | {
        "source": f"Replayed on the assessment of {spans(data.years[whole])}.",
        "kind": "age_structured",
        "ages": data.ages[[0, -1]].tolist(),
        "f_ages": f_ages,
        "plus_group": bool(data.plus_group),
        "start_year": from_year,
        "tac": float(caught @ tables["catch_weight"][first]),
        "initial": {
            "numbers": numbers[first].tolist(),
            "last_f": float(np.average(f[before, fished], weights=weights)),
            "last_biomass": float(numbers[before] @ tables["stock_weight"][before]),
            "ssb": float(numbers[before] @ (tables["spawner_weight"] * tables["maturity"])[before]),
        },
        "recruitment": {
            "kind": "given",
            "first_year_class": from_year - int(data.ages[0]),
            "values": pd.Series(numbers[first:, 0]).ffill().tolist(),
        },
        **{
            name: {"kind": "by_year", "first_year": from_year, "values": x[first:].tolist()}
            for name, x in tables.items()
        },
        **{name: shares.tolist() for name, shares in before_spawning.items() if shares.any()},
    }
    revisions = _revisions(numbers[first:], (f + tables["natural_mortality"])[first:], data.plus_group)
    if not np.allclose(revisions, 1, atol=1e-4):
        past["immigration"] = {"kind": "revisions", "first_year": from_year + 1, "factors": revisions.tolist()}
    return past, int(data.years[whole][-1]) - from_year + 2
