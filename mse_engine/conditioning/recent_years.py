"""Biology and selection that stay as they were in an assessment's last years."""

from typing import Any

import numpy as np

from mse_engine.conditioning.assessment import BEFORE_SPAWNING, BIOLOGY, Assessment, landed_share
from mse_engine.core.arrays import Floats
from mse_engine.core.errors import InputError
from mse_engine.core.notes import Note, assumption
from mse_engine.data.formats.muppet.settings import MuppetSettings
from mse_engine.data.gaps import recent_mean, with_gaps, without_blank_ages
from mse_engine.files.rounding import rounded

RECENT_YEARS = 5
# The codes of the notes that no longer hold once a stock is given biology or selection that varies.
CONSTANT_BIOLOGY = "constant_biology"
CONSTANT_SELECTION = "constant_selection"


def recent_biology(assessment: Assessment, notes: list[Note]) -> dict[str, Any]:
    """Weights, maturity, M and the mortality before spawning, by age."""
    data = assessment.data
    muppet = data.settings_of(MuppetSettings)
    future = muppet.future if muppet else None
    levels = {}
    for key, name in (BIOLOGY | {name: name for name in BEFORE_SPAWNING}).items():
        level = _recent_level(assessment, name)
        if hasattr(future, name):
            planned = getattr(future, name)[-1]
            level = np.where(np.isnan(planned), level, planned)
        levels[key] = without_blank_ages(data, name, level)

    # What the model would assume anyway is left out.
    if np.array_equal(levels["spawner_weight"], levels["stock_weight"]):
        del levels["spawner_weight"]
    for name in BEFORE_SPAWNING:
        if not levels[name].any():
            del levels[name]

    recent = assessment.rows[-RECENT_YEARS:]
    caught, landed = _recent_catch_and_landings(assessment)
    if landed.any() and not np.allclose(caught, landed):
        # The weight landed for each fish that is caught.
        weight = _recent_level(assessment, "landings_weight")
        weight = np.where(np.isnan(weight), levels["catch_weight"], weight)
        levels["landed_weight"] = np.minimum(landed_share(landed, caught) * weight, levels["catch_weight"])

    if future:
        wording = "Weights, maturity and M are constant, at those that Muppet's files give for the future."
        notes.append(assumption(CONSTANT_BIOLOGY, wording))
    else:
        wording = "Weights, maturity and M are constant, at the means of {years}."
        notes.append(assumption(CONSTANT_BIOLOGY, wording, years=assessment.years(recent)))
    return {key: rounded(level) for key, level in levels.items()}


def _recent_catch_and_landings(assessment: Assessment) -> tuple[Floats, Floats]:
    """Numbers by age, summed over the last years that have a catch at age and say how much of it was landed."""
    data = assessment.data
    known = (data.catch_numbers > 0) & np.isfinite(data.landings_numbers)
    rows = assessment.rows[known[assessment.rows].any(axis=1)][-RECENT_YEARS:]
    caught = np.where(known, data.catch_numbers, 0)[rows].sum(axis=0)
    landed = np.where(known, data.landings_numbers, 0)[rows].sum(axis=0)
    return caught, landed


def _recent_level(assessment: Assessment, name: str) -> Floats:
    table = with_gaps(assessment.data, name)
    return recent_mean(table[: assessment.rows[-1] + 1], RECENT_YEARS)


def recent_selection(assessment: Assessment, notes: list[Note]) -> Floats:
    """[iteration, age]: the mean of F at age over mean F, in the last years that had a fishery."""
    data = assessment.data
    muppet = data.settings_of(MuppetSettings)
    prognosis = muppet.prognosis if muppet else None
    if prognosis and prognosis.selection is not None:
        return prognosis.selection[None]
    count = prognosis.selection_years if prognosis else RECENT_YEARS
    recent = assessment.fished_rows[-count:]
    if not recent.size:
        raise InputError(
            f"{data.name} has an F of 0 at ages {list(data.mean_f_ages)} in every year, and so no selection."
        )
    wording = "Selection is constant, at the mean of {years}."
    notes.append(assumption(CONSTANT_SELECTION, wording, years=assessment.years(recent)))
    selection = assessment.f[:, recent] / assessment.mean_f[:, recent, None]
    return selection.mean(axis=1)
