"""FLR's FLIndex and FLIndexBiomass, as surveys."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from mse_engine.core.errors import InputError
from mse_engine.data.formats.flquant import SEASON, read_quant
from mse_engine.data.formats.survey_tables import add_survey, biomass_kind
from mse_engine.data.grid import Findings, Grid, age_range
from mse_engine.files.r_objects import RObject


def is_index(saved: RObject) -> bool:
    return "index" in saved.attributes and "range" in saved.attributes and "harvest" not in saved.attributes


def add_indices(found: Findings, indices: Sequence[RObject], names: Sequence[str], source: str) -> None:
    """An index that cannot be used is left out with a warning, as most commands need only the stock."""
    for saved, listed_name in zip_longest(indices, names[: len(indices)]):
        name = listed_name or saved.slot("name").text or f"survey {len(found.surveys) + 1}"
        try:
            _add(found, saved, name, f"{source}, index {name}")
        except InputError as error:
            found.warn("index_left_out", "An index is left out. {cause}", survey=name, cause=str(error))


def doubt_plus_groups(found: Findings) -> None:
    """FLR marks the last age of every index as a plus group, unless it is told otherwise.

    So where all are marked, the mark counts only for an index that reaches the stock's last age.
    """
    by_age = [survey for survey in found.surveys if survey.kind == "numbers"]
    last_age = max((grid.ages[-1] for grid in found.grids.values() if grid.ages is not None), default=0)
    doubted = [survey for survey in by_age if survey.ages[-1] < last_age]
    if doubted and all(survey.plus_group for survey in by_age):
        found.surveys = [replace(own, plus_group=False) if own in doubted else own for own in found.surveys]
        wording = "The last age of {surveys} is taken as a single age: FLR marks it as a plus group by default."
        found.assume("index_plus_group_doubted", wording, surveys=", ".join(survey.name for survey in doubted))


def _add(found: Findings, saved: RObject, name: str, source: str) -> None:
    if saved.slot("type").text == "partial":
        raise InputError(f"{source} measures only a part of the spawning stock.")
    labels = next(iter(saved.slot("index").dimnames), ())
    of_biomass = (
        "FLIndexBiomass" in saved.classes or saved.slot("type").text == "biomass" or labels in (("all",), ("-1",))
    )
    by_age = len(labels) > 1 or not of_biomass
    grid = _grid(saved.slot("index"), source, by_age)
    if np.isnan(grid.values).all() and np.isfinite(saved.slot("catch.n").numbers).any():
        caught, effort = _grid(saved.slot("catch.n"), source, by_age), _grid(saved.slot("effort"), source, False)
        per_year = effort.on(caught.years, np.zeros(1, np.int64))
        grid = replace(caught, values=caught.values / np.where(per_year > 0, per_year, np.nan))
    if np.isnan(grid.values).all():
        raise InputError(f"{source} holds no values.")

    limits = saved.slot("range").named_numbers
    timing = np.array([limits.get("startf", np.nan), limits.get("endf", np.nan)])
    if not of_biomass:
        assert grid.ages is not None
        add_survey(found, name, grid, timing=timing, plus_group=bool(limits.get("plusgroup") == grid.ages[-1]))
        return
    if by_age:
        raise InputError(f"{source} is of biomass at age, which no model here takes.")
    if 0 <= limits.get("min", np.nan) <= limits.get("max", np.nan):
        ages = age_range(limits["min"], limits["max"], source)
        grid = replace(grid, ages=ages, values=np.repeat(grid.values, len(ages), axis=2))
    kind = biomass_kind(name)
    add_survey(found, name, grid, kind, timing)
    wording = "{source}: '{survey}' has no ages, and is taken as an index of {measure}."
    measure = "SSB" if kind == "ssb" else "total biomass"
    found.assume("survey_without_ages", wording, source=source, survey=name, measure=measure)


def _grid(saved: RObject, source: str, by_age: bool) -> Grid:
    """Summed over units and areas, and the median of any iterations."""
    quant = read_quant([saved], source, by_age)
    if quant.values.shape[SEASON] > 1:
        raise InputError(f"{source} has several seasons. Make an index of each.")
    grid = quant.grid()
    return replace(grid, values=np.median(grid.values, axis=0, keepdims=True))
