"""The management that a Muppet prognosis file describes, as the settings of a stock file."""

from typing import Any

import numpy as np

from mse_engine.core.notes import Note, assumption
from mse_engine.data.formats.muppet.settings import MuppetHarvestRate, MuppetPrognosis, MuppetSettings
from mse_engine.files.rounding import rounded
from mse_engine.files.stored_notes import with_notes

TRUNCATION = 2  # sd, at which Muppet cuts its recruitment, assessment and implementation errors
SEPTEMBER_TO_DECEMBER = 1 / 3
WEIGHTS = ("stock_weight", "catch_weight", "spawner_weight")
# What Muppet takes for no limit on changes of the TAC, and more.
NO_CHANGE_LIMIT = 2
# Muppet's numbers for its rules.
RATE_OF_ASSESSMENT_YEAR, RATE_OF_ADVICE_YEAR, TAC_THEN_F, SET_F = 3, 4, 5, 6


def management_from_muppet(stock: dict[str, Any], muppet: MuppetSettings) -> dict[str, Any]:
    """The stock with the errors, the variation in weight and the rule that the file asks for."""
    given = muppet.prognosis
    notes: list[Note] = []
    stock = stock | {"initial": stock["initial"] | _first_year(stock, muppet)}
    if given.density_dependence:
        stock |= _growth(stock, muppet)
        wording = (
            "After the first year, weights and maturity follow the density-dependent growth that is built into Muppet."
        )
        notes.append(assumption("muppet_growth", wording))
    else:
        stock |= _varying_weights(stock, given)
    stock["recruitment"] = stock["recruitment"] | {"truncation": TRUNCATION}
    if muppet.recruitment.phase.autocorrelation <= 0:  # it is not estimated
        stock["recruitment"]["autocorrelation"] = given.recruitment_autocorrelation
    management = stock["management"] = stock["management"] | _errors(given)
    wording = (
        "Errors and the variation in weight are those of Muppet's prognosis file. As in Muppet, errors and "
        "recruitment deviations are cut at {truncation} sd."
    )
    notes.append(assumption("muppet_errors", wording, truncation=TRUNCATION))

    rule = given.harvest_rate
    if rule is not None:
        stock |= _harvest_rate_stock(given, rule, notes)
        # The first of a stock's rules is the one that runs unless another is chosen.
        management["rule"] = {"harvest_rate": {}} | management["rule"] | {"harvest_rate": _harvest_rate(given, rule)}
        if rule.next_tac:
            management["implementation"] = {
                name: settings | {"next_tac": rule.next_tac}
                for name, settings in management.get("implementation", {"exact": {}}).items()
            }
        return with_notes(stock, *notes)
    if given.targets and given.rule != SET_F:
        stock["tac"] = given.targets[0]
    if given.rule == TAC_THEN_F and len(given.targets) > 1:
        management["rule"] = management["rule"] | {"f_based": _f_rule(given)}
    else:
        wording = "The prognosis file has no harvest rule, so each rule's target is the recent level."
        notes.append(assumption("muppet_no_rule", wording))
    return with_notes(stock, *notes)


def _first_year(stock: dict[str, Any], muppet: MuppetSettings) -> dict[str, Any]:
    """The biology of the assessment year where it differs from that of later years, and the added uncertainty."""
    given, first = muppet.prognosis, dict[str, Any]()
    for name in (*WEIGHTS, "maturity"):
        table = getattr(muppet.future, name)
        wanted = not np.allclose(table[0], table[-1], equal_nan=True) or given.density_dependence
        if wanted and name in stock:
            values = np.where(np.isnan(table[0]), stock[name], table[0])
            if name == "maturity":
                values *= np.arange(stock["ages"][0], stock["ages"][1] + 1) >= muppet.first_spawning_age
            first[name] = rounded(values)
    if given.first_year_scaler != 1:
        first["scale"] = given.first_year_scaler
    sd = given.first_year_noise * given.assessment_sd
    if sd:
        first["sd"] = round(sd, 6)
    return first


def _varying_weights(stock: dict[str, Any], given: MuppetPrognosis) -> dict[str, Any]:
    effect = {"sd": given.weight_sd, "autocorrelation": given.weight_autocorrelation, "series": "weight"}
    names = [name for name in (*WEIGHTS, "landed_weight") if name in stock and given.weight_sd]
    return {name: {"kind": "year_effect", "values": stock[name], **effect} for name in names}


def _growth(stock: dict[str, Any], muppet: MuppetSettings) -> dict[str, Any]:
    """Muppet's built-in model of density-dependent growth, with its constants turned from grams into kilograms."""
    ages, given = np.arange(stock["ages"][0], stock["ages"][1] + 1), muppet.prognosis
    yearly = {"sd": 0.12, "autocorrelation": 0.3}
    young = {
        "kind": "linear_in_numbers",
        "counted_ages": [max(age, int(ages[0])) for age in (2, 3)],
        "intercept": np.where(ages < 2, 0.035, 0.198).tolist(),
        "slope": np.where(ages < 2, 0.0, -0.115).tolist(),
        "minimum": np.where(ages < 2, 0.035, 0.12).tolist(),
    }

    def power_law(scale: float, power: float) -> dict[str, float]:
        return {"scale": round(scale * 1000 ** (power - 1), 6), "power": power}

    return {
        "stock_weight": {
            "kind": "cohort_growth",
            "from_age": max(2, int(ages[0])),
            **power_law(14.1, 0.69532),
            "intercept": 0.960452795,
            "slope": -0.571546,
            "minimum": 0.01,
            "maximum": 0.9,
            "sd": given.weight_sd,
            "autocorrelation": given.weight_autocorrelation,
            "young": young | yearly,
        },
        "catch_weight": {"kind": "power_of_weight", **power_law(8.65813, 0.7388), **yearly},
        "spawner_weight": None,
        "maturity": {
            "kind": "logistic_in_log_weight",
            "slope": 2.72,
            "weight_50": round(float(np.exp(18.94 / 2.72)) / 1000, 6),
            "from_age": muppet.first_spawning_age,
        },
        "predict_biology": True,
    }


def _errors(given: MuppetPrognosis) -> dict[str, Any]:
    def error(stage: str) -> dict[str, Any]:
        values = {key: getattr(given, f"{stage}_{key}") for key in ("sd", "autocorrelation", "bias")}
        return values | {"truncation": TRUNCATION} if values["sd"] or values["bias"] else {}

    assessment, implementation = error("assessment"), error("implementation")
    if assessment and given.rule in (RATE_OF_ASSESSMENT_YEAR, RATE_OF_ADVICE_YEAR, TAC_THEN_F):
        if given.rule != RATE_OF_ASSESSMENT_YEAR:  # which has the default, last year's F
            assessment["interim"] = "tac"
        assessment |= {"first_ssb": given.assessed_ssb} if given.assessed_ssb > 0 else {}
    errors = {"assessment": {"error": assessment}}
    return errors | {"implementation": {"error": implementation}} if implementation else errors


def _harvest_rate_stock(given: MuppetPrognosis, rule: MuppetHarvestRate, notes: list[Note]) -> dict[str, Any]:
    if rule.reference_age is None:
        biomass: dict[str, Any] = {"kind": "by_length", "length": rule.reference_length}
    else:
        biomass = {"from_age": abs(rule.reference_age), "weights": "stock" if rule.reference_age > 0 else "catch"}
    if rule.trigger_age:
        wording = "The prognosis file compares a biomass by age with the trigger. SSB is used here."
        notes.append(assumption("muppet_trigger_is_ssb", wording, trigger_age=rule.trigger_age))
    wording = "The prognosis file caps the catch at {max_rate:g} of the reference biomass. That is left out."
    notes.append(assumption("muppet_cap_left_out", wording, max_rate=rule.max_rate))
    if given.weight_forecast_years and given.density_dependence:  # without it, Muppet ignores the setting too
        wording = "The prognosis file gives the rule a forecast of the noise in weights. That is left out."
        notes.append(assumption("muppet_weight_forecast_left_out", wording))
    settings = {"tac": rule.current_tac, "reference_biomass": biomass}
    if given.fishing_year:
        settings |= {"tac_left": rule.tac_left, "new_tac_share": round(SEPTEMBER_TO_DECEMBER, 6)}
    return settings


def _harvest_rate(given: MuppetPrognosis, rule: MuppetHarvestRate) -> dict[str, Any]:
    year = {"biomass_year": "advice"} if given.rule == RATE_OF_ADVICE_YEAR else {}
    return {"target": rule.rate, "btrigger": given.btrigger, **year, **_stabiliser(given)}


def _f_rule(given: MuppetPrognosis) -> dict[str, Any]:
    rule = {"target": given.targets[-1], "btrigger": given.btrigger, **_stabiliser(given)}
    if given.max_change < NO_CHANGE_LIMIT:
        rule |= {"max_increase": given.max_change, "max_decrease": round(1 - 1 / (1 + given.max_change), 6)}
    return rule


def _stabiliser(given: MuppetPrognosis) -> dict[str, float]:
    return {"stabiliser": given.stabiliser_weight} if given.stabiliser_weight else {}
