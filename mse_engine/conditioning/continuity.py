"""Warnings that a projection will not go on from where its assessment ended."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mse_engine.conditioning.assessment import Assessment
from mse_engine.core.notes import Note, warning
from mse_engine.stock.recruitment.curves import CURVES

SSB_JUMP = 0.15  # a share of the last SSB
RECRUITMENT_JUMP = 1.5  # a factor, up or down
RECENT_YEAR_CLASSES = 10


def jump_in_ssb(assessment: Assessment, biology: Mapping[str, Any]) -> list[Note]:
    """Whether the projection's weights and maturity alone would change the last SSB, with the same fish."""
    data, last = assessment.data, assessment.rows[-1]
    numbers = np.median(assessment.numbers[:, last], axis=0)
    own = np.nansum(numbers * data.spawner_weight[last] * data.maturity[last])
    weight = np.array(biology.get("spawner_weight", biology["stock_weight"]))
    projected = numbers @ (weight * biology["maturity"])
    if not own > 0 or abs(projected / own - 1) <= SSB_JUMP:
        return []
    wording = (
        "The projection's weights and maturity differ from those of {year}, which alone changes SSB by {change:+.0%}."
        " Set stock.spawner_weight and stock.maturity if the last year's should hold."
    )
    return [warning("ssb_jumps", wording, year=int(data.years[last]), change=float(projected / own - 1))]


def jump_in_recruitment(assessment: Assessment) -> list[Note]:
    """Whether the recent year classes lie far from the source's own curve, to which a projection returns."""
    data = assessment.data
    curve = data.reported.recruitment if data.reported else None
    lag = int(data.ages[0])
    rows = np.intersect1d(assessment.rows, assessment.ssb_rows + lag)[-RECENT_YEAR_CLASSES:]
    if curve is None or not rows.size:
        return []
    parents = np.median(assessment.ssb[:, rows - lag], axis=0)
    recruits = np.median(assessment.numbers[:, rows, 0], axis=0)
    expected = CURVES[curve.curve](parents, curve.rmax, curve.ssb_break)
    usable = (recruits > 0) & (expected > 0)
    factor = float(np.exp(np.log(expected[usable] / recruits[usable]).mean())) if usable.any() else 1.0
    if 1 / RECRUITMENT_JUMP <= factor <= RECRUITMENT_JUMP:
        return []
    wording = (
        "The source's stock-recruit curve gives {factor:.2g} times the recruits of {years}, and a projection returns to"
        " it at once. Divide stock.recruitment.rmax by that to go on at the recent level."
    )
    return [warning("recruitment_jumps", wording, factor=factor, years=assessment.years(rows))]
