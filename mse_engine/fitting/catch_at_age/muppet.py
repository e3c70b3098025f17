"""Muppet's settings files, as settings of this fit."""

import numpy as np

from mse_engine.core.notes import Note, assumption
from mse_engine.data.formats.muppet.settings import MuppetSettings, MuppetSurvey
from mse_engine.data.stock_data import StockData
from mse_engine.fitting.catch_at_age.settings import Range, RecruitmentSettings, Settings, SurveySettings

CURVES = {1: "beverton_holt", 2: "ricker", 3: "ricker", 4: "beverton_holt", 5: "hockey_stick", 6: "constant"}


def muppet_settings(data: StockData, muppet: MuppetSettings) -> Settings:
    """The bounds that are not in the files are those built into Muppet."""
    prognosis = muppet.prognosis
    assert data.f_ages is not None
    multiplier = muppet.m_multiplier
    known_oldest = muppet.oldest_numbers is not None and muppet.oldest_f is not None
    return Settings(
        model="adapt" if muppet.backward else "separable",
        first_year=int(data.years[0]),
        last_year=muppet.last_fitted_year,
        assessment_year_catch=_expected_catch(data, muppet) or None,  # Muppet has 0 for none
        first_catch_age=muppet.first_catch_age,
        first_spawning_age=muppet.first_spawning_age,
        f_ages=data.f_ages,
        f_weighted_by_numbers=muppet.f_weighted_by_numbers,
        selection=muppet.selection,
        fully_selected_ages=muppet.fully_selected_ages,
        selection_limits=(np.exp(-5), np.exp(0.2)),
        selection_period_ends=muppet.selection_period_ends if muppet.selection == "age" else (),
        selection_years=prognosis.selection_years or 3,
        oldest=(muppet.oldest_numbers, muppet.oldest_f) if known_oldest else None,  # type: ignore[arg-type]
        immigration=muppet.immigration,
        adapt_immigration=False,
        base_m=0.0 if muppet.base_m is None else muppet.base_m,
        m_multiplier=_range(muppet.m_multiplier_phase, multiplier, multiplier * np.exp(-2), multiplier * np.exp(2)),
        oldest_m=Range(*np.exp([-1.6, -3, -0.5])) if muppet.m_oldest_phase > 0 else None,
        last_misreported_year=muppet.last_misreported_year,
        misreporting=_range(muppet.misreporting_phase, muppet.misreporting_factor, np.exp(-1), np.exp(1)),
        catch_sd_pattern=muppet.catch_sd_pattern,
        catch_sd_limits=(np.exp(-1), np.exp(1)),
        catch_resolution=np.zeros(len(data.ages)),
        catch_resolution_share=muppet.catch_resolution,
        total_catch_sd=muppet.total_catch_sd,
        catch_weight=muppet.component_weights[0],
        total_catch_weight=muppet.component_weights[1],
        surveys=tuple(_survey(survey, muppet) for survey in muppet.surveys),
        recruitment=_recruitment(muppet),
        notes=_differences(muppet),
    )


def _range(phase: int, start: float, lower: float, upper: float) -> Range:
    return Range(start, lower, upper) if phase > 0 else Range.fixed(start)


def _expected_catch(data: StockData, muppet: MuppetSettings) -> float | None:
    prognosis = muppet.prognosis
    if muppet.last_data_year > muppet.last_fitted_year:
        return float(data.catch[data.years == muppet.last_fitted_year + 1][0])
    rule = prognosis.harvest_rate
    if rule is not None:
        # September to December is a third of the next fishing year, whose TAC is taken to be like this one's.
        return rule.tac_left + (rule.next_tac or rule.current_tac) / 3 if prognosis.fishing_year else rule.current_tac
    return prognosis.targets[0] if prognosis.targets and prognosis.rule != 6 else None


def _survey(survey: MuppetSurvey, muppet: MuppetSettings) -> SurveySettings:
    at_age = survey.type == 1
    age_limits = (muppet.min_log_sd_age_index, 1) if muppet.backward else (-5, 3)
    lower, upper = np.exp(age_limits if at_age else (muppet.min_log_sd_biomass_index, -0.7))
    return SurveySettings(
        q_plateau_age=survey.q_plateau_age,
        linear_age=survey.linear_age if muppet.survey_power_phase > 0 else None,
        power_plateau_age=survey.power_plateau_age,
        correlation=_range(survey.correlation_phase, survey.correlation, 0.0005, 0.95),
        m_before=survey.m_before,
        f_before=survey.f_before,
        sd_pattern=survey.sd_pattern if at_age else None,
        sd_limits=(lower, upper),
        resolution=survey.resolution if at_age else np.zeros(1),
        weight=survey.likelihood_weight * muppet.component_weights[4 if survey.type == 2 else 3],
    )


def _recruitment(muppet: MuppetSettings) -> RecruitmentSettings:
    given = muppet.recruitment
    ranges = {
        name: _range(*(getattr(part, name) for part in (given.phase, given.start, given.lower, given.upper)))
        for name in ("rmax", "ssb_break", "sd", "autocorrelation", "sd_power", "shift")
    }
    if CURVES[given.curve] == "beverton_holt":  # Muppet's parameter is five times the SSB that gives half of Rmax
        ranges["ssb_break"] = Range(*(value / 5 for value in ranges["ssb_break"]))
    return RecruitmentSettings(
        curve=CURVES[given.curve],
        rmax=ranges["rmax"],
        ssb_break=ranges["ssb_break"],
        sd=ranges["sd"],
        autocorrelation=ranges["autocorrelation"],
        sd_power=ranges["sd_power"] if given.reference_ssb else Range.fixed(0.0),
        reference_ssb=given.reference_ssb,
        relative_ssb_limits=given.relative_ssb_limits or (1.0, 1.0),
        shift=ranges["shift"],
        shift_year=given.shift_year,
        weight=muppet.component_weights[2],
    )


def _differences(muppet: MuppetSettings) -> tuple[Note, ...]:
    """What the files ask for that this fit does in another way."""
    notes = []

    def differs(code: str, what: str) -> None:
        notes.append(assumption(code, f"The files ask for {what}."))

    if muppet.robust_catch or muppet.robust_surveys:
        differs("muppet_robust_likelihood", "robust likelihoods; lognormal ones are used")
    if muppet.recruitment.curve in (3, 4):
        differs("muppet_egg_production", "recruitment from egg production; SSB is used")
    if any(survey.logistic_q for survey in muppet.surveys):
        differs("muppet_logistic_q", "logistic catchability; it is estimated by age")
    if any(survey.biomass_power_phase > 0 for survey in muppet.surveys):
        differs("muppet_biomass_power", "a power on survey biomass; it is 1")
    if any(survey.type == 2 for survey in muppet.surveys):
        differs("muppet_survey_proportions", "survey proportions at age; only the biomass is fitted")
    if muppet.prognosis.rule == 6:
        differs("muppet_set_f", "a set F in the assessment year; F is kept near that of the year before")
    if muppet.component_weights[8] > 0:
        differs("muppet_f_penalty", "a penalty that holds mean F where Muppet's search had reached; it is left out")
    return tuple(notes)
