"""The lines of a rule and of a stock-recruit curve."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mse_engine.analysis.rule_lines import Line, lines_of
from mse_engine.core import registry
from mse_engine.core.building import settings_of
from mse_engine.core.errors import InputError
from mse_engine.management.clauses.wrapping import build_rule
from mse_engine.management.rule import Rule
from mse_engine.output.report.page import Row
from mse_engine.stock.recruitment.curves import CURVES

# The series that simulated years are drawn by, across and up.
AXES = {name: ("ssb", name) for name in ("f", "harvest_rate", "catch")} | {"escapement": ("reference_biomass", "catch")}
NOTE = "The blue line is the rule's basic form, before clauses such as limits on change."
TRIED_NOTE = "The blue line is the rule's first advice, before clauses, with the stock scaled to each size."


def line_from_settings(settings: Mapping[str, Any], levels: Mapping[str, Any]) -> Line | None:
    """For results that were saved without their lines. `levels` has Blim and Bpa, where they are known.

    There is none for a rule that would have to be tried on its stock, or that is not loaded.
    """
    context = {name: np.array([tonnes], float) for name, tonnes in levels.items() if tonnes is not None}
    try:
        cls = registry.find(Rule.family, settings.get("kind"), "rule")
        own = {key: value for key, value in settings.items() if key == "kind" or key in settings_of(cls)}
        rule = build_rule(own, "rule", context)
    except InputError:
        return None
    return None if rule._shape() is None else lines_of([rule], [None])[0]


def vertices(line: Line, reach: float) -> list[Row]:
    """An exact line runs on level to this biomass."""
    pairs = list(dict.fromkeys(zip(line.biomass.tolist(), line.advice.tolist(), strict=True)))
    if line.tried:
        pairs = [(round(biomass), float(f"{advice:.4g}")) for biomass, advice in pairs]
    else:
        pairs.append((max(round(reach), pairs[-1][0]), pairs[-1][1]))
    return [{"biomass": biomass, "advice": advice} for biomass, advice in pairs]


def recruitment_line(curve: Any, rmax: Any, ssb_break: Any, reach: float, points: int = 40) -> list[Row]:
    """Empty unless recruitment follows one of the plain curves."""
    ssb_break = reach if curve == "constant" else ssb_break
    if curve not in CURVES or not all(isinstance(value, int | float) for value in (rmax, ssb_break)):
        return []
    ssb = np.sort([*(reach * np.linspace(0, 1, points) ** 2), min(ssb_break, reach)]).round()
    recruits = CURVES[curve](ssb, rmax, max(ssb_break, 1e-9)).round()
    return [{"ssb": x, "recruitment": y} for x, y in zip(ssb.tolist(), recruits.tolist(), strict=True)]
