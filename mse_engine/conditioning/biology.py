"""A fitted stock with the annexes' biological models in place of constant means."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from mse_engine.conditioning.recent_years import CONSTANT_BIOLOGY, CONSTANT_SELECTION, RECENT_YEARS
from mse_engine.core.arrays import Floats
from mse_engine.core.errors import InputError
from mse_engine.core.listening import announce
from mse_engine.core.notes import Note, Severity, assumption, warning
from mse_engine.data.formats.muppet.settings import MuppetSettings
from mse_engine.data.gaps import recent_mean
from mse_engine.files.rounding import rounded
from mse_engine.files.stored_notes import with_notes, without_notes
from mse_engine.fitting.biology.at_weight import fit_selection_at_weight
from mse_engine.fitting.biology.models import BiologyChoices, FittedBiology
from mse_engine.fitting.biology.regression import year_effects
from mse_engine.fitting.biology.weights import Growth, fit_density_effect
from mse_engine.fitting.catch_at_age.draws import Draws
from mse_engine.stock.processes.density_dependence import MILLION_TONNES

# There is a warning if the logs of F at age lie further than this sd from the curve of selection at weight.
POOR_SELECTION_FIT = 0.3
# Or if the growth model, left to itself, ends this many times above or below an age's usual weight.
POOR_GROWTH_FIT = 1.25

Stock = dict[str, Any]


def with_biology(
    stock: Mapping[str, Any], biology: FittedBiology, at_age: pd.DataFrame, own_selection: Stock | None = None
) -> Stock:
    """The stock with the chosen models. Their estimates are announced, and their warnings left to its writer.

    `at_age` has the assessment's `stock_numbers` and `f` by `year` and `age`. `own_selection` is its curve of
    selection at weight, if it has one.
    """
    choices = biology.choices
    if choices == BiologyChoices():
        return dict(stock)
    changed: Stock = {**stock, "initial": dict(stock["initial"])}
    notes: list[Note] = []
    if choices.use_weights:
        changed["initial"]["stock_weight"] = rounded(_first_weights(stock, biology))
        changed["predict_biology"] = True
    if biology.growth:
        _add_growth(changed, biology, biology.growth, _by_year(at_age, "stock_numbers", biology), notes)
    if biology.catch_weight:
        _add_catch_weight(changed, biology, notes)
    if choices.maturity == "smoothed":
        latest = recent_mean(biology.table("maturity"), 1)
        changed["maturity"] = rounded(latest * (biology.data.ages >= _first_spawning_age(biology)))
        changed["initial"].pop("maturity", None)
    if biology.maturity:
        _add_maturity(changed, biology, notes)
    if choices.selection == "at_weight":
        changed["selection"] = own_selection or _selection(biology, _by_year(at_age, "f", biology), notes)
        changed = without_notes(changed, CONSTANT_SELECTION)
        notes.append(assumption("selection_at_weight", "Selection is a logistic curve in the log of stock weight."))
    if biology.growth:
        changed = without_notes(changed, "muppet_growth")
    if biology.growth or biology.catch_weight or choices.maturity != "mean":
        wording = "Weights, maturity and M keep their recent level, but for those that have a model here."
        changed = with_notes(without_notes(changed, CONSTANT_BIOLOGY), assumption("other_biology", wording))
    announce(*(note for note in notes if note.severity is not Severity.WARNING))
    return with_notes(changed, *notes)


def selection_of_fit(draws: Draws) -> Stock | None:
    """The draws of a catch-at-age model's own curve of selection at weight, if it has one."""
    settings = draws.fit.problem.settings
    if settings.selection != "logistic_weight" or "selection_slope" not in draws.parameters:
        return None
    return {
        "kind": "logistic_in_log_weight",
        "slope": {"draws": draws.parameters["selection_slope"]},
        "weight_50": {"draws": np.exp(draws.parameters["selection_midpoint"])},
        "from_age": settings.first_catch_age,
    }


def _by_year(at_age: pd.DataFrame, name: str, biology: FittedBiology) -> Floats:
    table = at_age.pivot(index="year", columns="age", values=name)
    return table.reindex(index=biology.years, columns=biology.data.ages).to_numpy(float)


def _usual(biology: FittedBiology, name: str) -> Floats:
    """By age, with 0 at an age that has no value in any year."""
    return np.nan_to_num(recent_mean(biology.table(name), RECENT_YEARS))


def _first_spawning_age(biology: FittedBiology) -> int:
    muppet = biology.data.settings_of(MuppetSettings)
    return muppet.first_spawning_age if muppet else 0


def _first_age_with(biology: FittedBiology, table: Floats) -> int:
    """The youngest age with a value above 0."""
    return int(biology.data.ages[(table > 0).any(axis=0)][0])


def _last_age_factor(biology: FittedBiology, growth: Growth) -> float:
    """How much heavier a plus group is than the fish that have just joined it."""
    weight = biology.table("stock_weight")
    ratios = weight[1:, -1] / growth.grown(weight[:-1, -2], growth.delta)
    known = ratios[np.isfinite(ratios)]
    return float(np.exp(np.log(known).mean())) if biology.data.plus_group and known.size else 1.0


def _first_weights(stock: Mapping[str, Any], biology: FittedBiology) -> Floats:
    """The assessment year's: as they were measured, or else grown from last year's, or else the recent means."""
    weight, growth = biology.table("stock_weight"), biology.growth
    candidates = [weight[-1], np.array(stock["initial"].get("stock_weight", np.nan))]
    if growth:
        grown = np.append(np.nan, growth.grown(biology.to_fit(weight)[-2, :-1], growth.last_delta))
        grown[-1] *= _last_age_factor(biology, growth)
        candidates.append(grown)
    first = _usual(biology, "stock_weight")
    for candidate in reversed(candidates):
        first = np.where(candidate > 0, candidate, first)
    return first


def _add_growth(stock: Stock, biology: FittedBiology, growth: Growth, numbers: Floats, notes: list[Note]) -> None:
    ages, weight = biology.data.ages, biology.table("stock_weight")
    from_age = _first_age_with(biology, biology.to_fit(weight))
    usual = _usual(biology, "stock_weight")
    process = {
        "scale": np.exp(growth.alpha),
        "power": 1 + growth.beta,
        "next_scale": np.exp(growth.alpha + growth.last_delta),
        "last_age_factor": _last_age_factor(biology, growth),
        **year_effects(growth.delta)._asdict(),
    }
    wording = (
        "From age {age}, weights grow by ln(next W / W) = {alpha:.3f} {beta:+.3f} ln W + delta, in kg. Next year's"
        " delta is the last one, {delta:.3f}, and later ones vary at random."
    )
    values = {"alpha": growth.alpha, "beta": growth.beta, "delta": growth.last_delta}
    notes.append(assumption("fitted_growth", wording, age=from_age, **values))
    if biology.choices.stock_weight == "density_growth":
        biomass = (numbers * np.where(weight > 0, weight, usual))[:-1, ages >= from_age].sum(axis=1)
        effect = fit_density_effect(growth, biomass / MILLION_TONNES)
        process |= {name: getattr(effect, name) for name in ("intercept", "slope", "minimum", "maximum")}
        process |= effect.remainder._asdict()
        wording = "A year's growth is times {intercept:.3f} {slope:+.3f} times the biomass in million tonnes."
        wording += " It is FASTER in a larger stock, so prefer biology.stock_weight=growth." * bool(effect.slope > 0)
        note = warning if effect.slope > 0 else assumption
        notes.append(note("fitted_density_effect", wording, intercept=effect.intercept, slope=effect.slope))
    _check_growth(biology, growth, from_age, notes)

    settings = {name: rounded(value) for name, value in process.items()}
    stock["stock_weight"] = {"kind": "cohort_growth", "from_age": from_age, **settings, "young": rounded(usual)}
    if stock.get("spawner_weight") is not None:
        share = _usual(biology, "spawner_weight") / np.where(usual > 0, usual, np.inf)
        stock["spawner_weight"] = {"kind": "power_of_weight", "scale": rounded(share), "power": 1.0}
        notes.append(assumption("spawner_weight_follows", "Spawners' weights keep their ratio to the stock weights."))


def _check_growth(biology: FittedBiology, growth: Growth, from_age: int, notes: list[Note]) -> None:
    """Warn of ages at which the model's weights will settle far from any that were seen."""
    ages = biology.data.ages
    seen = recent_mean(biology.table("stock_weight"), len(biology.years))
    settled = _usual(biology, "stock_weight")
    for row in np.flatnonzero(ages > from_age):
        settled[row] = growth.grown(settled[row - 1], 0.0)
    settled[-1] *= _last_age_factor(biology, growth)
    far = (ages > from_age) & (np.maximum(settled / seen, seen / settled) > POOR_GROWTH_FIT)
    if far.any():
        wording = "Under the growth model, weights at ages {ages} settle over {share:.0%} from their means in the data."
        notes.append(warning("poor_growth_fit", wording, ages=ages[far].tolist(), share=POOR_GROWTH_FIT - 1))


def _add_catch_weight(stock: Stock, biology: FittedBiology, notes: list[Note]) -> None:
    curve = biology.catch_weight
    assert curve is not None
    process = {"kind": "power_of_weight", "scale": rounded(curve.scale), "power": rounded(curve.power)}
    process |= {name: rounded(value) for name, value in curve.remainder._asdict().items()} | {"series": "catch_weight"}
    if "landed_weight" in stock:
        if not isinstance(stock["catch_weight"], list):
            raise InputError("This stock's landed weights cannot follow a model. Set biology.catch_weight=mean.")
        caught = np.array(stock["catch_weight"])
        landed_share = np.array(stock["landed_weight"]) / np.where(caught > 0, caught, np.inf)
        stock["landed_weight"] = process | {"scale": rounded(curve.scale * landed_share)}
    stock["catch_weight"] = process
    stock["initial"].pop("catch_weight", None)
    wording = "Catch weight is {scale:.3f} W^{power:.3f}, for the stock weight W, from the assessment year on."
    notes.append(assumption("fitted_catch_weight", wording, scale=curve.scale, power=curve.power))


def _add_maturity(stock: Stock, biology: FittedBiology, notes: list[Note]) -> None:
    """The assessment year keeps the maturity that was measured."""
    curve, observed = biology.maturity, biology.table("maturity")
    assert curve is not None
    from_age = max(_first_age_with(biology, observed), _first_spawning_age(biology))
    parameters = {name: rounded(value) for name, value in vars(curve).items()}
    stock["maturity"] = {"kind": "logistic_in_log_weight", **parameters, "from_age": from_age}
    if np.isfinite(observed[-1]).any():
        weight = np.array(stock["initial"]["stock_weight"])
        predicted = np.nan_to_num(curve.at(np.where(weight > 0, weight, np.nan)))
        first = np.where(np.isnan(observed[-1]), predicted, observed[-1])
        stock["initial"]["maturity"] = rounded(first * (biology.data.ages >= from_age))
    wording = (
        "Maturity is logistic in the log of stock weight, with a slope of {slope:.2f} and half at {weight_50:.3g} kg."
    )
    notes.append(assumption("fitted_maturity", wording, **vars(curve)))


def _selection(biology: FittedBiology, f: Floats, notes: list[Note]) -> Stock:
    """The curve that is nearest to an assessment's F at age. The assessment year's F is only assumed."""
    weight = biology.to_fit(biology.table("stock_weight"))
    curve, sd = fit_selection_at_weight(weight[:-1], f[:-1])
    wording = (
        "The curve of selection at weight has a slope of {slope:.2f} and half at {weight_50:.3g} kg, in every draw. It"
        " is fitted to F at age, whose logs lie about it with an sd of {sd:.2f}."
    )
    poor = sd > POOR_SELECTION_FIT
    wording += " That is a poor fit, as when selection falls at older ages." * poor
    notes.append((warning if poor else assumption)("fitted_selection", wording, sd=sd, **vars(curve)))
    parameters = {name: rounded(value) for name, value in vars(curve).items()}
    return {"kind": "logistic_in_log_weight", **parameters, "from_age": _first_age_with(biology, f[:-1])}
