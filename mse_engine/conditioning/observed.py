"""What `assessment=refit` needs of a stock that no catch-at-age fit made: its data, and how they are sampled."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mse_engine.conditioning.assessment import Assessment
from mse_engine.core.arrays import Floats
from mse_engine.core.errors import InputError
from mse_engine.core.notes import assumption
from mse_engine.data.formats.sam.settings import SamSettings
from mse_engine.data.gaps import on_years
from mse_engine.feedback import designs
from mse_engine.feedback.refits import with_one_draw
from mse_engine.feedback.saved_fit import future_m_of, saved_data, with_refit_settings
from mse_engine.feedback.saved_settings import as_stored
from mse_engine.files.stored_notes import with_notes
from mse_engine.fitting.state_space.problem import Problem, set_up
from mse_engine.fitting.state_space.sam import settings_from_sam
from mse_engine.fitting.state_space.settings import Settings, default_settings
from mse_engine.fitting.state_space.uncertainty import Draws
from mse_engine.observation.design import Design, TrueYear, plain_errors
from mse_engine.stock.fishing import baranov

# An imported assessment has been fitted to the same data, or takes the catch as exact, so its residuals are too small.
LEAST_SD = 0.1
CATCH_YEARS = 15  # whose residuals give the errors of the catch
FEWEST_RESIDUALS = 3
SD_OF_FEW_RESIDUALS = 0.5
MOST_CORRELATION = 0.9


def with_state_space_refit(stock: Mapping[str, Any], draws: Draws, catch_numbers: Floats) -> dict[str, Any]:
    """`catch_numbers` are on the data's years, and have any multipliers in them. The refits estimate none."""
    problem, parameters = draws.fit.problem, draws.parameters
    rows, sds = designs.sampled_rows(problem), designs.sds_by_row(problem, parameters)
    drawn = {"catch_sd": designs.at_all_ages(problem, sds)}
    if rows.size:
        drawn["survey_sd"] = sds[:, rows]
        drawn["log_q"] = designs.by_row(problem, parameters, "log_q")[:, rows]
    if rows.size and problem.among("log_power").any():
        drawn["power"] = np.exp(designs.by_row(problem, parameters, "log_power"))[:, rows]
    fixed = tuple(entry for entry in problem.settings.fixed if entry[0] != "log_multiplier")
    settings = replace(problem.settings, multipliers=(), fixed=fixed)
    problem = replace(problem, stock=replace(problem.stock, catch_numbers=catch_numbers))
    saved = _saved(stock, problem, designs.state_space_design(problem, draws.fit.parameters), settings)
    observation = {name: {"draws": np.round(values, 5)} for name, values in drawn.items()}
    return with_refit_settings(stock, {"observation": observation, "fit": saved})


def with_imported_surveys(stock: Mapping[str, Any], assessment: Assessment) -> dict[str, Any]:
    """Catchabilities and errors are those of the data about the assessment. Without data to refit, nothing is added."""
    data = assessment.data
    sam = data.settings_of(SamSettings)
    has_settings = sam is not None and bool(sam.configuration)
    try:
        settings = settings_from_sam(data, sam) if sam and has_settings else default_settings(data)
        problem = set_up(data, replace(settings, last_year=stock["start_year"] - 1))
    except InputError as error:
        wording = "This stock cannot be run with assessment=refit. {cause}"
        return with_notes(stock, assumption("no_refit", wording, cause=str(error)))
    design = _design_about(assessment, problem)
    saved = _saved(stock, problem, design, problem.settings if has_settings else None)
    return with_refit_settings(stock, {"fit": saved})


def _saved(stock: Mapping[str, Any], problem: Problem, design: Design, settings: Settings | None) -> dict[str, Any]:
    data, first_year, last_year = problem.stock, problem.settings.first_year, problem.settings.last_year
    surveys = []
    for survey, fleet in zip(data.surveys, problem.model.fleets[1:], strict=True):
        # No further than the first assessment of a run would have it.
        kept = survey.years <= last_year + problem.lags()[fleet.first_row]
        weight = None if survey.weight is None else survey.weight[kept]
        surveys.append(replace(survey, years=survey.years[kept], index=survey.index[kept], weight=weight))
    saved = {
        "first_year": first_year,
        "last_year": last_year,
        "f_ages": problem.settings.f_ages,
        **saved_data(replace(data, surveys=tuple(surveys)), np.arange(first_year, last_year + 2)),
        "future_m": future_m_of(stock["natural_mortality"], problem.data.m.T),
        "design": designs.design_as_stored(design),
    }
    return as_stored(saved | ({"state_space": settings} if settings else {}))


def _design_about(assessment: Assessment, problem: Problem) -> Design:
    """Each row's catchability and sd from its log ratios to the assessment, and one correlation for each fleet."""
    fleets, biology = problem.model.fleets, problem.data

    def by_year(values: Floats) -> Floats:
        assessed_years = assessment.data.years[assessment.rows]
        return on_years(np.median(values, axis=0)[assessment.rows], assessed_years, problem.years).T

    numbers, f = by_year(assessment.numbers), by_year(assessment.f)
    truth = TrueYear(numbers, f, biology.m, biology.stock_weight, biology.catch_weight, by_year(assessment.ssb))
    ones, survey_rows = np.ones(len(biology.observed)), np.arange(fleets[0].rows.stop, len(biology.observed))
    surveys = designs.state_space_surveys(problem, survey_rows, 0 * ones, ones)
    surveyed = with_one_draw(surveys).abundance(truth)
    expected = np.vstack([baranov(numbers, f, biology.m)[list(fleets[0].ages)], surveyed])
    ratios = np.ma.masked_invalid(biology.observed - np.log(np.where(expected > 0, expected, np.nan)))
    ratios[fleets[0].rows, problem.years <= problem.settings.last_year - CATCH_YEARS] = np.ma.masked

    log_q = ratios.mean(axis=1).filled(0)
    sd = np.maximum(ratios.std(axis=1, ddof=1).filled(0), LEAST_SD)
    sd[ratios.count(axis=1) < FEWEST_RESIDUALS] = SD_OF_FEW_RESIDUALS
    standardised, correlation = (ratios - log_q[:, None]) / sd[:, None], np.eye(len(sd))
    for fleet in fleets[1:]:
        own = standardised[fleet.rows]
        neighbours = np.clip(np.ma.filled((own[1:] * own[:-1]).mean(), 0), 0, MOST_CORRELATION) if len(own) > 1 else 0
        correlation[fleet.rows, fleet.rows] = neighbours ** np.abs(np.subtract.outer(range(len(own)), range(len(own))))
    return designs.design_of_rows(problem, log_q, ones, plain_errors(sd, correlation))
