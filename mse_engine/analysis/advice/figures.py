"""This year's SSB and reference biomass, from any assessment, as settings of the stock."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import equinox as eqx
import jax
import numpy as np

from mse_engine.analysis.advice.tac import SAME, Advised, advise
from mse_engine.core.errors import InputError
from mse_engine.core.listening import announce
from mse_engine.core.noise import median_noise
from mse_engine.core.notes import warning
from mse_engine.simulation.loop import Stages
from mse_engine.stock.age_structured.model import AgeStructured
from mse_engine.stock.central import central
from mse_engine.stock.operating_model import OperatingModel

# A given biomass further than this factor from the stock's own is in another unit.
PLAUSIBLE_FACTOR = 100
# The numbers are scaled by no more than this, either way.
WIDEST_SCALE = 1e4
# The assessment must give each figure to within this share.
TOLERANCE = 1e-5
# Spawner weights that change by more than this share are no longer a small correction.
LARGE_CHANGE = 0.1

# Tonnes in the assessment year, under the names `ssb` and `reference_biomass`.
Figures = Mapping[str, float]


def age_structured(model: OperatingModel, setting: str) -> AgeStructured:
    if not isinstance(model, AgeStructured):
        raise InputError(f"{setting} needs an age-structured stock. Change this stock's own settings instead.")
    return model


def first_biology(model: AgeStructured) -> dict[str, np.ndarray]:
    """The weights of the assessment year, by age."""
    with jax.enable_x64(True):
        biology = eqx.filter_jit(lambda model: model.init(median_noise(1)).biology)(central(model))
    weights = {name: getattr(biology, name) for name in ("stock_weight", "catch_weight", "spawner_weight")}
    ages = model.ages[1] - model.ages[0] + 1
    return {name: np.ones(ages) * np.asarray(x)[:, 0] for name, x in weights.items() if x is not None}


def _advise_with(stages: Stages, **initial: Any) -> Advised:
    model: Any = stages.model
    return advise(stages._replace(model=eqx.tree_at(lambda own: own.initial, model, replace(model.initial, **initial))))


def _factor_for(stages: Stages, scale: np.ndarray, name: str, tonnes: float) -> float:
    """The factor on the numbers that gives a biomass. SSB is not in proportion to it where a catch comes first."""
    from scipy.optimize import brentq

    def excess(log_factor: float) -> float:
        return getattr(_advise_with(stages, scale=scale * np.exp(log_factor)), name) / tonnes - 1

    widest = np.log(WIDEST_SCALE)
    if not excess(-widest) < 0 < excess(widest):
        raise InputError(f"No scaling of the stock's numbers gives {name}={tonnes:g}. Set stock.initial.numbers.")
    return float(np.exp(brentq(excess, -widest, widest, xtol=1e-10)))


def matching(stages: Stages, figures: Figures) -> dict[str, Any]:
    """The settings of `stock.initial` that give the assessment year these biomasses.

    Numbers at all ages are scaled alike. If both are given, that year's spawner weights make up the difference.
    """
    scaled_by = "reference_biomass" if "reference_biomass" in figures else "ssb"
    model = age_structured(stages.model, f"{scaled_by}=")
    unscaled = advise(stages)
    for name, tonnes in figures.items():
        own = getattr(unscaled, name)
        if not own / PLAUSIBLE_FACTOR < tonnes < own * PLAUSIBLE_FACTOR:
            raise InputError(f"{name} is {tonnes:g}, but the stock's is {own:.0f}. Give tonnes.")
    stages = stages._replace(model=central(model))
    factor = _factor_for(stages, np.median(model.initial.scale, keepdims=True), scaled_by, figures[scaled_by])
    scale = model.initial.scale * factor
    settings: dict[str, Any] = {"scale": float(scale[0]) if len(scale) == 1 else {"draws": scale}}
    if len(figures) == 1:
        return settings

    scaled = _advise_with(stages, scale=scale)
    ratio = figures["ssb"] / scaled.ssb
    weights = first_biology(model)
    spawner_weight = weights.get("spawner_weight", weights["stock_weight"]) * ratio
    matched = _advise_with(stages, scale=scale, spawner_weight=spawner_weight[:, None])
    if abs(ratio - 1) > TOLERANCE and np.isclose(matched.rule_ssb, scaled.rule_ssb, rtol=SAME):
        raise InputError(
            f"This rule reads a forecast SSB, which ssb={figures['ssb']:g} cannot reach while reference_biomass "
            f"decides the numbers: they give an SSB of {scaled.ssb:,.0f} t. Give one of them, or stock.initial.numbers."
        )
    if abs(ratio - 1) > LARGE_CHANGE:
        wording = (
            "The numbers that give this reference biomass have an SSB of {own:,.0f} t. The given SSB is met by changing"
            " the spawner weights of {year} alone, so later SSB and its risks may not follow it. Set"
            " stock.initial.numbers."
        )
        announce(warning("ssb_by_spawner_weights", wording, own=scaled.ssb, year=model.start_year))
    return settings | {"spawner_weight": spawner_weight.tolist()}


def check_figures(advised: Advised, figures: Figures, labels: Mapping[str, Any]) -> None:
    """One stock is saved for all the points of a sweep, so it must give the figures at each."""
    for name, tonnes in figures.items():
        found = getattr(advised, name)
        if abs(found / tonnes - 1) > TOLERANCE:
            point = ", ".join(f"{key}={value}" for key, value in labels.items())
            raise InputError(
                f"{name}={tonnes:g} cannot be met at every point: with {point} the stock has {found:,.0f} t. "
                "Run the points that change the stock or its interim year one at a time."
            )
