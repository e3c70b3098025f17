"""From the error that refits really made to the error model that stands in for them."""

import math
from collections.abc import Mapping
from typing import Any

from mse_engine.core.errors import InputError, suggestion

QUANTITIES = ("ssb", "reference_biomass")
MOST_AUTOCORRELATION = 0.99


def error_settings(row: Mapping[str, Any], quantity: str = "ssb") -> dict[str, Any]:
    """Settings for `assessment=`, from one row of the summary of a run with `assessment=refit`.

    The error model has one factor for all ages. `quantity` is what that factor is matched to: choose the one that
    the rule's advice follows most closely.
    """
    if quantity not in QUANTITIES:
        raise InputError(f"quantity cannot be '{quantity}'. {suggestion(quantity, QUANTITIES)}")
    values = [row.get(f"{quantity}_error_{name}", math.nan) for name in ("mean", "sd", "autocorrelation")]
    if not all(isinstance(value, int | float) and math.isfinite(value) for value in values):
        raise InputError("Give one row of the summary of a run with assessment=refit, as in results.summary.iloc[-1].")
    bias, sd, autocorrelation = (round(float(value), 3) for value in values)
    return {
        "kind": "error",
        "bias": bias,
        "sd": sd,
        "autocorrelation": max(min(autocorrelation, MOST_AUTOCORRELATION), -MOST_AUTOCORRELATION),
        # A stock's own error model may say otherwise.
        "distribution": "lognormal",
        "truncation": None,
        "by_age": False,
    }
