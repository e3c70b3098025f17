"""The quadrants of the Kobe plot, for a stock whose Fmsy and Bmsy are known."""

from jax import Array

from mse_engine.stock.operating_model import OperatingModel, Outcome

# The F that takes a TAC is solved for. One within this share of Fmsy is Fmsy.
ROUNDING = 1e-4


def kobe_quadrants(model: OperatingModel, outcome: Outcome) -> dict[str, Array]:
    """Which quadrant the true stock is in. An F at Fmsy is not overfishing, and an SSB at Bmsy is not overfished."""
    points = model.reference_points
    if points is None or points.fmsy is None or points.bmsy is None:
        return {}
    overfished = outcome.ssb < points.bmsy
    overfishing = outcome.f > points.fmsy * (1 + ROUNDING)
    return {
        "share_kobe_green": ~overfished & ~overfishing,
        "share_kobe_yellow": overfished & ~overfishing,
        "share_kobe_orange": ~overfished & overfishing,
        "share_kobe_red": overfished & overfishing,
    }
