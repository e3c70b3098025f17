"""From a fit to the settings of an operating model, with the assumptions of WKICEMSE 2017, section 2.2.6."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from mse_engine.core.notes import assumption
from mse_engine.files.rounding import rounded
from mse_engine.files.stored_notes import as_stored
from mse_engine.fitting.age_length.observations import Observations
from mse_engine.fitting.age_length.parameters import GROWTH
from mse_engine.fitting.age_length.summary import Estimate
from mse_engine.stock.age_length.grid import IMMATURE, MATURE, QUARTERS

RECENT_YEARS = 3
BLOCK_YEARS = 6
BPA_OVER_BLIM = 1.4
ASSESSMENT_SD, ASSESSMENT_AUTOCORRELATION = 0.2, 0.8
# An age with less than this share of the stock has no starting uncertainty, as a ratio there means nothing.
NEGLIGIBLE = 1e-6
FISHERY_NOTES = [
    assumption("fleet_shares", "The fleets keep their shares of the last {years} years' landings.", years=RECENT_YEARS),
    assumption(
        "fishing_year", "The first TAC is the last whole year's catch, and a new one starts with the fourth quarter."
    ),
]
MANAGEMENT_NOTES = [
    assumption(
        "bpa_is_lowest_ssb",
        "Bpa and the break in recruitment are the lowest fitted SSB, and Blim is Bpa / {factor}.",
        factor=BPA_OVER_BLIM,
    ),
    assumption(
        "target_is_recent_rate",
        "The rule's target is the harvest rate of the last {years} years: a starting point, not advice.",
        years=RECENT_YEARS,
    ),
    assumption(
        "assessment_error_assumed",
        "The assessment error is assumed, not estimated.",
        sd=ASSESSMENT_SD,
        autocorrelation=ASSESSMENT_AUTOCORRELATION,
    ),
]


def stock_file(observations: Observations, best: Estimate, draws: Sequence[Estimate]) -> dict[str, Any]:
    """The stock starts after the last whole year of landings. With `draws`, they give its parameters."""
    settings = observations.settings
    whole = observations.whole_years
    history = best.history.iloc[:whole]

    def drawn(of: Callable[[Estimate], Any]) -> Any:
        return {"draws": _rounded([of(draw) for draw in draws])} if draws else _rounded(of(best))

    def parameter(name: str) -> Any:
        varies = len({draw.values[name] for draw in draws}) > 1
        return drawn(lambda draw: draw.values[name]) if varies else _rounded(best.values[name], 6)

    def factor(draw: Estimate) -> np.ndarray:
        """A draw's starting numbers at each age, over the estimate's."""
        at_age = best.numbers.sum((0, 2))
        counted = at_age > NEGLIGIBLE * best.numbers.sum()
        return np.divide(draw.numbers.sum((0, 2)), at_age, out=np.ones_like(at_age), where=counted)

    landings = observations.landings[: whole * QUARTERS]
    recent = landings[-RECENT_YEARS * QUARTERS :]
    by_fleet = (recent if recent.any() else observations.landings).sum(0)
    harvest_rate = (history.catch / np.maximum(history.reference_biomass, 1e-9))[-RECENT_YEARS:].mean()
    lowest = max(best.history.ssb.min(), 1e-3)
    numbers = np.where(best.numbers > 1e-9 * best.numbers.sum(), best.numbers, 0)
    return {
        "notes": as_stored(FISHERY_NOTES + MANAGEMENT_NOTES),
        "kind": "age_length",
        "ages": settings.ages,
        "maturing_ages": settings.maturing_ages,
        "f_ages": settings.f_ages,
        "lengths": settings.lengths,
        "length_step": settings.length_step,
        "max_jump": settings.max_jump,
        "reference_length": settings.reference_length,
        "start_year": int(observations.years[0] + whole),
        "blim": _rounded(lowest / BPA_OVER_BLIM),
        "bpa": _rounded(lowest),
        "tac": _rounded(history.catch.iloc[-1]),
        "new_tac_share": 1 / QUARTERS,
        "natural_mortality": settings.natural_mortality.squeeze(),
        "weight_scale": settings.weight_scale,
        "weight_power": settings.weight_power,
        "growth": {name: parameter(name) for name in GROWTH},
        "maturation": {name: parameter(f"maturity_{name}") for name in ("slope", "l50")},
        "fleets": {
            fleet: {"share": _rounded(share), "slope": parameter(f"slope_{fleet}"), "l50": parameter(f"l50_{fleet}")}
            for fleet, share in zip(observations.fleets, by_fleet / by_fleet.sum(), strict=True)
            if share > 0
        },
        "recruitment": {
            "kind": "blocks",
            "block_years": int(min(BLOCK_YEARS, whole)),
            "ssb_break": _rounded(lowest),
            "series": drawn(lambda draw: draw.history.recruitment[:whole]),
        },
        "management": {
            "rule": {"harvest_rate": {"target": _rounded(min(harvest_rate, 1), 2), "btrigger": "bpa"}},
            "assessment": {"error": {"sd": ASSESSMENT_SD, "autocorrelation": ASSESSMENT_AUTOCORRELATION}},
        },
        "history": {"year": history.year.tolist()}
        | {name: _rounded(history[name]) for name in ("ssb", "recruitment", "f", "catch")},
        "initial": {
            "last_f": _rounded(min(history.f.iloc[-1], 10)),
            "factor": drawn(factor) if draws else 1,
            "immature": _rounded(numbers[IMMATURE].T),
            "mature": _rounded(numbers[MATURE].T),
        },
    }


def _rounded(values: Any, digits: int = 4) -> Any:
    """Plain numbers, short enough to read."""
    if np.ndim(values):
        return [_rounded(value, digits) for value in values]
    value = rounded(values, digits)
    return int(value) if value.is_integer() else value
