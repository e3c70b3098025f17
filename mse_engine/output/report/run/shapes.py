"""What a rule advises at each SSB, as the corners of a line. The tests hold these against the rules themselves."""

from collections.abc import Mapping
from typing import Any

# What each kind of rule sets. A rule of another kind has no line, only its simulated years.
QUANTITIES = {
    **dict.fromkeys(("constant_f", "f_based", "two_step", "same_year_f"), "f"),
    "harvest_rate": "harvest_rate",
    "constant_catch": "catch",
}


def quantity_of(kind: str | None) -> str | None:
    return QUANTITIES.get(kind or "")


def corners(settings: Mapping[str, Any]) -> list[tuple[float, float]]:
    """Pairs of SSB and advice, before any clause that adjusts the TAC. Beyond the last, the advice stays the same."""
    kind, target, trigger = (settings.get(f"rule.{key}") for key in ("kind", "target", "btrigger"))
    if kind not in QUANTITIES or not isinstance(target, float) or not isinstance(trigger, float | None):
        return []
    line = [(0.0, 0.0), (trigger, target)] if trigger else [(0.0, target)]
    if kind == "two_step":
        second, third = (settings.get(f"rule.btrigger{times}", times * (trigger or 0.0)) for times in (2, 3))
        line += [(second, target), (third, settings["rule.high_target"])]
    return line if all(isinstance(number, float) for corner in line for number in corner) else []
