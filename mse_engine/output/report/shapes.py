"""The lines of a rule and of a stock-recruit curve."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mse_engine.output.report.page import Row
from mse_engine.stock.recruitment.curves import CURVES

# What each kind of rule sets. A rule of another kind has no line, only its simulated years.
QUANTITIES = {
    **dict.fromkeys(("constant_f", "f_based", "two_step", "same_year_f"), "f"),
    "harvest_rate": "harvest_rate",
    "constant_catch": "catch",
    "escapement": "escapement",
}
# The series that simulated years are drawn by, across and up.
AXES = {name: ("ssb", name) for name in ("f", "harvest_rate", "catch")} | {"escapement": ("reference_biomass", "catch")}
NOTE = "The blue line is the rule's basic form, before clauses such as limits on change."


def quantity_of(kind: str | None) -> str | None:
    return QUANTITIES.get(kind or "")


def corners(settings: Mapping[str, Any]) -> list[tuple[float, float]]:
    """Pairs of SSB and advice, before any clause that adjusts the TAC. Beyond the last, the advice stays the same.

    They are settings as they stand, so nothing is worked out here. The tests hold the line against the rule itself.
    """
    kind, target, trigger = (settings.get(f"rule.{key}") for key in ("kind", "target", "btrigger"))
    if kind not in QUANTITIES or not isinstance(target, float) or not isinstance(trigger, float | None):
        return []
    line: list[Any] = [(0.0, 0.0), (trigger, target)] if trigger else [(0.0, target)]
    if kind == "two_step":
        second, third, high = (settings.get(f"rule.{key}") for key in ("btrigger2", "btrigger3", "high_target"))
        line += [(second, target), (third, high)]
    return line if all(isinstance(number, float) for corner in line for number in corner) else []


def recruitment_line(curve: Any, rmax: Any, ssb_break: Any, reach: float, points: int = 40) -> list[Row]:
    """Empty unless recruitment follows one of the plain curves."""
    ssb_break = reach if curve == "constant" else ssb_break
    if curve not in CURVES or not all(isinstance(value, int | float) for value in (rmax, ssb_break)):
        return []
    ssb = np.sort([*(reach * np.linspace(0, 1, points) ** 2), min(ssb_break, reach)]).round()
    recruits = CURVES[curve](ssb, rmax, max(ssb_break, 1e-9)).round()
    return [{"ssb": x, "recruitment": y} for x, y in zip(ssb.tolist(), recruits.tolist(), strict=True)]
