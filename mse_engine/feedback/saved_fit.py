"""A fit as a stock file holds it, under `management.assessment.refit.fit`, and the way back to a problem."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mse_engine.core.arrays import Floats, Integers
from mse_engine.data.gaps import on_years, table_for_fit
from mse_engine.data.grid import MAX_YEARS
from mse_engine.data.stock_data import StockData, Survey
from mse_engine.feedback.saved_settings import as_stored, settings_from
from mse_engine.fitting.catch_at_age.draws import Draws
from mse_engine.fitting.catch_at_age.fit import Fit
from mse_engine.fitting.catch_at_age.problem import Problem, set_up
from mse_engine.fitting.catch_at_age.settings import ONE

BIOLOGY = ("catch_weight", "stock_weight", "spawner_weight", "maturity", "f_before_spawning", "m_before_spawning")
BY_YEAR = ("log_recruits", "log_f")
FORECAST_ASSUMPTIONS = ("interim", "biology_lag", "biology_years")
NOT_SAVED = ("log_m_multiplier", "log_oldest_m")  # a refit takes M as given
ERRORS = ("log_catch_sd", "log_survey_sd", "survey_correlation")


def with_refit(stock: Mapping[str, Any], draws: Draws, *, observations: bool = True) -> dict[str, Any]:
    """The stock file of these draws, with all that `assessment=refit` needs.

    Without `observations` it holds no table of catch, surveys or biology by year, and each replicate simulates a
    history of its own from the fit.
    """
    # ADAPT cannot be fitted alone: it takes its oldest age from a separable fit, which stands in for it.
    fit = draws.fit.separable or draws.fit
    estimates = fit.minimum.x
    if fit is draws.fit:
        # Maximum likelihood puts the sds too low, and samples drawn with them would flatter the assessment.
        estimates = np.where(fit.problem.among(*ERRORS), np.median(draws.x, axis=0), estimates)
    refit: dict[str, Any] = {}
    if observations and fit is draws.fit:
        # Real surveys tie catchability to the size of the stock, so each draw of the one needs its draw of the other.
        drawn = {name: draws.parameters[name] for name in ("log_q", "power") if name in fit.problem.model.slices}
        refit["observation"] = {name: {"draws": np.round(values, 4)} for name, values in drawn.items()}
    refit["fit"] = saved_fit(fit, estimates, future_m_of(stock["natural_mortality"], fit.population.m), observations)
    return with_refit_settings(stock, refit)


def with_refit_settings(stock: Mapping[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    """The forecast's assumptions are those of the stock's error model."""
    assessments = stock["management"]["assessment"]
    refit = {key: value for key, value in (assessments.get("error") or {}).items() if key in FORECAST_ASSUMPTIONS}
    refit |= settings
    return {**stock, "management": {**stock["management"], "assessment": {**assessments, "refit": refit}}}


def future_m_of(setting: Any, past_m: Any) -> Floats:
    """The stock's own M, or where that is a process, the fit's usual one."""
    if isinstance(setting, Mapping) and "draws" not in setting:
        return np.median(past_m, axis=0)
    mean = np.mean(setting["draws"], axis=0) if isinstance(setting, Mapping) else setting
    return np.broadcast_to(mean, past_m.shape[1:])


def saved_fit(fit: Fit, estimates: Floats, future_m: Floats, observations: bool) -> dict[str, Any]:
    problem, data, years = fit.problem, fit.problem.data, fit.problem.years
    recruitment = replace(problem.settings.recruitment, reference_ssb=float(problem.model.recruitment.reference_ssb))
    settings = replace(
        problem.settings, recruitment=recruitment, base_m=0.0, m_multiplier=ONE, oldest_m=None, oldest=None
    )
    saved = saved_data(data, years, observations)
    saved["biology"]["m"] = _shortest(np.vstack([fit.population.m[:-1], future_m]) if observations else future_m)
    vectors = {"value": estimates, "lower": problem.lower, "upper": problem.upper}
    saved["settings"] = settings
    saved["estimates"] = {}
    for name, where in problem.model.slices.items():
        if name not in NOT_SAVED:
            saved["estimates"][name] = {part: _shortest(vector[where]) for part, vector in vectors.items()}
    return as_stored(saved)


def saved_data(data: StockData, years: Integers, observations: bool = True) -> dict[str, Any]:
    """The years end with the assessment year. Without `observations`, it holds only their places, and mean biology."""
    biology = {name: table_for_fit(data, name, years) for name in (*BIOLOGY, "m")}
    if not observations:
        biology = {name: table.mean(axis=0) for name, table in biology.items()}
    saved = {
        "ages": data.ages[[0, -1]],
        "plus_group": bool(data.plus_group),
        "biology": {name: _shortest(table) for name, table in biology.items()},
        "surveys": [_save_survey(survey, observations) for survey in data.surveys],
    }
    if observations:
        saved["catch_numbers"] = on_years(data.catch_numbers, data.years, years[:-1])
        saved["total_catch"] = on_years(data.catch, data.years, years[:-1])
    elif (data.catch == 0).any():
        saved["closed_years"] = data.years[data.catch == 0]
    return saved


def _save_survey(survey: Survey, observations: bool) -> dict[str, Any]:
    saved = {name: getattr(survey, name) for name in ("kind", "timing", "plus_group")}
    saved |= {"years": survey.years[[0, -1]], "ages": survey.ages[[0, -1]]}
    if observations:
        return saved | {"index": survey.index, "weight": survey.weight}
    missing = np.isnan(survey.index)
    missed_ages = survey.ages[missing.all(axis=0)] if survey.kind == "numbers" else ()
    return saved | {"missed_years": survey.years[missing.all(axis=1)], "missed_ages": missed_ages}


def _shortest(values: Floats) -> Floats:
    """One row for equal rows, and one number for equal numbers."""
    return _shortest(values[0]) if values.ndim and (values == values[0]).all() else values


def restore(saved: Mapping[str, Any], future_years: int, **changes: Any) -> Problem:
    """The problem, with room for more years and with these changes to its settings. It starts at the estimates.

    Where the observations were not saved, a 1 stands in for each.
    """
    settings = settings_from(saved["settings"])
    # Each assessment year's F is tied to the last, as a rule that sets F has no catch to expect.
    settings = replace(settings, assessment_year_catch=None, **changes)
    problem = set_up(data_from(saved, settings.first_year, settings.last_year), settings, future_years=future_years)
    vectors = {"value": problem.start.copy(), "lower": problem.lower.copy(), "upper": problem.upper.copy()}
    for name, shape in problem.model.shapes:
        if changes and name not in saved["estimates"]:
            continue
        for part, vector in vectors.items():
            later = future_years * (name in BY_YEAR)
            values = np.array(saved["estimates"][name][part], float)
            if values.ndim and later:
                values = np.pad(values.reshape(shape[0] - later, -1), ((0, later), (0, 0)), mode="edge")
            vector[problem.model.slices[name]] = values.ravel()
    return replace(problem, start=vectors["value"], lower=vectors["lower"], upper=vectors["upper"])


def _span(ends: Any) -> np.ndarray:
    first, last = ends
    if not 0 <= last - first < MAX_YEARS:
        raise ValueError(f"{first} to {last} is no span of years or ages")
    return np.arange(int(first), int(last) + 1)


def data_from(saved: Mapping[str, Any], first_year: int, last_year: int) -> StockData:
    years, ages = _span((first_year, last_year + 1)), _span(saved["ages"])
    ones = np.ones((len(years), len(ages)))
    tables: dict[str, Any] = {name: ones * np.array(saved["biology"][name], float) for name in (*BIOLOGY, "m")}
    catch = on_years(np.array(saved.get("catch_numbers", ones[1:]), float), years[:-1], years)
    catch[np.isin(years, saved.get("closed_years", ()))] = 0
    return StockData(
        name="The saved fit",
        format="stock file",
        years=years,
        ages=ages,
        plus_group=bool(saved["plus_group"]),
        catch_numbers=catch,
        landings_numbers=catch,
        landings_weight=tables["catch_weight"],
        total_catch=on_years(np.array(saved.get("total_catch", ones[1:, 0]), float), years[:-1], years),
        surveys=tuple(_survey(survey, number) for number, survey in enumerate(saved["surveys"], 1)),
        **tables,
    )


def _survey(saved: Mapping[str, Any], number: int) -> Survey:
    years, ages = _span(saved["years"]), _span(saved["ages"])
    if "index" in saved:
        index = np.array(saved["index"], float)
    else:
        columns = ~np.isin(ages, saved["missed_ages"]) if saved["kind"] == "numbers" else np.ones(1, bool)
        index = np.where(np.outer(~np.isin(years, saved["missed_years"]), columns), 1.0, np.nan)
    weight = None if saved.get("weight") is None else np.array(saved["weight"], float)
    facts = {name: saved[name] for name in ("kind", "timing", "plus_group")}
    return Survey(name=f"survey {number}", years=years, ages=ages, index=index, weight=weight, **facts)
