"""The stock file of a fit: its draws condition an operating model just as an assessment's iterations do."""

from dataclasses import replace
from typing import Any

import numpy as np

from mse_engine.conditioning.assessed import RECENT_YEARS, stock_from_data
from mse_engine.data.formats.muppet.settings import MuppetSettings
from mse_engine.data.stock_data import AT_AGE, StockData
from mse_engine.feedback.saved_fit import with_refit
from mse_engine.files.rounding import rounded, setting
from mse_engine.fitting.catch_at_age.draws import Draws
from mse_engine.fitting.catch_at_age.history import filled, on_years
from mse_engine.fitting.catch_at_age.retrospective import Retrospective

NO_POWER = 0.01  # what Muppet's files give for an sd that does not depend on SSB, as they cannot say 0
MODEL_NAMES = {"separable": "separable catch-at-age", "adapt": "ADAPT", "random_walk": "random-walk F catch-at-age"}


def stock_file(
    draws: Draws, retrospective: Retrospective | None = None, blim: float | None = None, bpa: float | None = None
) -> dict[str, Any]:
    """The stock on 1 January of the assessment year."""
    fit, problem = draws.fit, draws.fit.problem
    settings, past = problem.settings, problem.years <= problem.settings.last_year
    notes: list[str] = []
    recruitment = _recruitment(draws, notes)
    stock = stock_from_data(_as_assessment(draws), recruitment, blim)
    if problem.among("recruitment_autocorrelation").any():  # an estimate outranks a Muppet prognosis file
        stock["recruitment"]["autocorrelation"] = recruitment["autocorrelation"]
    stock["bpa"] = bpa or stock["bpa"]
    method = "from the posterior by NUTS" if draws.mixing else "from the Hessian"
    stock["source"] = (
        f"The {MODEL_NAMES[settings.model]} model, fitted by `mse fit` to {settings.first_year}-{settings.last_year}, "
        f"with {len(draws.x)} draws {method}."
    )
    stock["f_weighted"] = settings.f_weighted_by_numbers
    stock["history"] |= {"year": problem.years[past], "catch": rounded(fit.catch[past])}
    stock["history"] |= {name: rounded(values[past]) for name, values in fit.series().items()}
    if problem.among("log_m_multiplier", "log_oldest_m").any():
        m = np.asarray(draws.population.m)[:, past][:, -RECENT_YEARS:].mean(axis=1)
        stock["natural_mortality"] = setting(m)
    if settings.assessment_year_catch and problem.data.settings_of(MuppetSettings) is None:
        stock["tac"] = settings.assessment_year_catch
        stock["notes"] = [
            note.replace(f"is the catch of {settings.last_year}", "is as given") for note in stock["notes"]
        ]
    if not (error := stock["defaults"]["assessment"].setdefault("error", {})):
        error |= _assessment_error(draws, retrospective, notes)
    stock["notes"] = [*stock["notes"], *notes]
    return with_refit(stock, draws)


def _as_assessment(draws: Draws) -> StockData:
    problem, population = draws.fit.problem, draws.population
    data, years, settings = problem.data, problem.years, problem.settings
    past = (years <= settings.last_year)[:, None]
    tables: dict[str, Any] = {
        name: np.where(past, on_years(getattr(data, name), data.years, years), np.nan)
        if name.endswith("numbers") or name.startswith("landings")
        else filled(data, name, years)
        for name in AT_AGE
    }
    tables["m"] = draws.fit.population.m
    tables["maturity"] *= data.ages >= settings.first_spawning_age
    return replace(
        data,
        years=years,
        f_ages=settings.f_ages,
        total_catch=on_years(data.total_catch, data.years, years),
        stock_numbers=np.asarray(population.numbers),
        f=np.where(past, population.f, np.nan),
        **tables,
    )


def _recruitment(draws: Draws, notes: list[str]) -> dict[str, Any]:
    """The curve as it stands in the assessment year, after any shift."""
    model, parameters = draws.fit.problem.model.recruitment, draws.parameters
    values = {
        "rmax": np.exp(parameters["log_rmax"] - parameters["shift"] * model.shifted[-1]),
        "ssb_break": np.exp(parameters["log_ssb_break"]),
        "sd": np.exp(parameters["log_recruitment_sd"]),
        "autocorrelation": parameters["recruitment_autocorrelation"],
    }
    depends_on_ssb = {}
    if np.abs(parameters["recruitment_sd_power"]).max() > NO_POWER:
        values["sd_power"] = parameters["recruitment_sd_power"]
        depends_on_ssb = {
            "reference_ssb": rounded(model.reference_ssb),
            "relative_ssb_limits": model.relative_ssb_limits,
        }
    if model.weight < 1:
        notes.append(
            f"Recruitment has a weight of {model.weight:g} in the fit, which widens the draws of the curve and of "
            "recruits that no survey has seen. Set recruitment.weight=1 to undo that."
        )
    if model.curve == "constant":
        del values["ssb_break"]
        notes.append("Recruitment does not fall with SSB, so risks at low stock sizes are understated.")
    return {"curve": model.curve} | {name: setting(value) for name, value in values.items()} | depends_on_ssb


def _assessment_error(draws: Draws, retrospective: Retrospective | None, notes: list[str]) -> dict[str, float]:
    proposed = retrospective.assessment_error if retrospective else None
    if proposed is None:
        notes.append("The sd of assessment error is that of the last SSB, with no retrospective analysis to go by.")
        return {"sd": round(draws.last_ssb_log_sd, 3)}
    notes.append(
        "Assessment error is as the retrospective analysis proposes, but with an sd no less than that of the last SSB, "
        "and with no credit for a bias that made the stock look smaller."
    )
    cautious = proposed._replace(sd=max(proposed.sd, draws.last_ssb_log_sd), bias=max(proposed.bias, 0.0))
    return {name: round(value, 3) for name, value in cautious._asdict().items()}
