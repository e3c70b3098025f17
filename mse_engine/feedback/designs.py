"""How the true stock is sampled, according to the fit that it came from. The arrays have no axis for the draws yet."""

from collections.abc import Mapping
from typing import Any

import jax
import numpy as np

from mse_engine.core.arrays import Floats, Integers
from mse_engine.data.gaps import table_for_fit
from mse_engine.data.stock_data import StockData
from mse_engine.feedback.history import arrival
from mse_engine.fitting.catch_at_age import problem as catch_at_age
from mse_engine.fitting.catch_at_age.likelihood import catch_log_sd, survey_errors
from mse_engine.fitting.state_space import problem as state_space
from mse_engine.fitting.state_space.equations import error_correlation
from mse_engine.fitting.state_space.model import Fleet
from mse_engine.observation.design import Design, Measure, SampleErrors, Surveys, plain_errors

BIOLOGY_YEARS = 5
MEASURES = {
    None: Measure.COVERED,
    "total": Measure.BIOMASS,
    "exploitable": Measure.EXPLOITABLE,
    "ssb": Measure.SSB,
    "catch": Measure.CATCH,
}
WHOLE_NUMBERS = ("survey", "age", "in_assessment_year", "measure", "q_place", "power_place")


def _recent_biology(data: StockData, last_year: int) -> dict[str, Floats]:
    years = np.arange(max(last_year + 1 - BIOLOGY_YEARS, data.years[0]), last_year + 1)
    names = ("stock_weight", "catch_weight", "spawner_weight", "maturity")
    return {name: table_for_fit(data, name, years).mean(axis=0) for name in names}


def catch_at_age_design(problem: catch_at_age.Problem) -> Design:
    """The problem starts at the estimates, and has room for years to come. Its surveys' next cells are the rows."""
    model, cells, ages = problem.model, problem.model.surveys, len(problem.data.ages)
    parameters = model.unpack(problem.start)  # type: ignore[arg-type]
    with jax.enable_x64(True):
        log_sd, correlation = map(np.asarray, survey_errors(parameters, cells))
    rows = np.flatnonzero(arrival(cells) == problem.observations.last_year + 1)

    cover = np.eye(ages)[cells.age]
    cover[cells.pooled] = cells.pool
    is_ssb = np.isin(rows, cells.spawners)
    # Each error is the one before it times their correlation, and a part of its own.
    root = np.diag(np.sqrt(1 - correlation[rows] ** 2))
    for row in range(1, len(rows)):
        root[row] += correlation[rows[row]] * root[row - 1]
    surveys = Surveys(
        survey=cells.survey[rows],
        age=cells.age[rows],
        in_assessment_year=cells.lag[rows],
        measure=np.where(is_ssb, Measure.SSB, Measure.COVERED),
        cover=cover[rows],
        f_before=cells.f_before[rows],
        m_before=cells.m_before[rows],
        q_place=cells.q[rows],
        power_place=cells.power[rows] - 1,
        log_q=parameters["log_q"],
        power=parameters["power"],
    )
    catch_sd = np.exp(catch_log_sd(parameters, model.catch))
    return Design(
        sampled_ages=model.catch.caught,
        catch_errors=plain_errors(catch_sd, np.eye(ages), model.catch.resolution),
        resolution_share=np.asarray(model.catch.resolution_share),
        surveys=surveys,
        survey_errors=plain_errors(np.exp(log_sd[rows]), root, cells.resolution[rows]),
        survey_count=len(problem.data.surveys),
        recent_biology=_recent_biology(problem.data, problem.settings.last_year),
    )


def sampled_rows(problem: state_space.Problem) -> Integers:
    """The rows of the surveys that are still running."""
    return np.flatnonzero(problem.running() & (problem.row_surveys_and_ages()[0] >= 0))


def by_row(problem: state_space.Problem, parameters: Floats, name: str) -> Floats:
    """One of the fleets' parameters for each row, and 0 where it has none. Of one set of parameters, or of draws."""
    places = np.concatenate([getattr(fleet, name) for fleet in problem.model.fleets])
    return np.where(places >= 0, parameters[..., places], 0)


def sds_by_row(problem: state_space.Problem, parameters: Floats) -> Floats:
    """Of observations to come, which are weighted as the last real ones were. Of one set of parameters, or of draws."""
    follows_value = np.concatenate([fleet.log_variance_power for fleet in problem.model.fleets]) >= 0
    sd = np.where(follows_value, 1, np.exp(by_row(problem, parameters, "log_sd")))
    weight = problem.recent_weights()
    return np.where(_has_given_variance(problem), np.sqrt(weight), sd / np.sqrt(np.nan_to_num(weight, nan=1)))


def _has_given_variance(problem: state_space.Problem) -> np.ndarray:
    by_fleet = [np.full(len(fleet.log_sd), fleet.weight_is_variance) for fleet in problem.model.fleets]
    return np.concatenate(by_fleet) & np.isfinite(problem.recent_weights())


def at_all_ages(problem: state_space.Problem, values: Floats) -> Floats:
    """From values by row, on the last axis, those of the catch at each of the model's ages."""
    catch = problem.model.fleets[0]
    by_age = np.zeros((*values.shape[:-1], problem.model.ages))
    by_age[..., list(catch.ages)] = values[..., catch.rows]
    return by_age


def _cover(fleet: Fleet, age_count: int) -> Floats:
    cover = np.eye(age_count)[list(fleet.ages)]
    if fleet.biomass:
        return cover.sum(axis=0, keepdims=True)
    cover[-1, fleet.ages[-1] :] += fleet.plus_group
    return np.minimum(cover, 1)


def state_space_surveys(problem: state_space.Problem, rows: Integers, log_q: Floats, power: Floats) -> Surveys:
    """These rows of the model. `log_q` and `power` are for all its rows."""
    fleets, (survey, age) = problem.model.fleets, problem.row_surveys_and_ages()
    own_fleets = [fleets[number + 1] for number in survey[rows]]
    timing = np.array([0.5 if fleet.biomass == "exploitable" else fleet.timing for fleet in own_fleets], float)
    return Surveys(
        survey=survey[rows],
        age=age[rows],
        in_assessment_year=problem.lags()[rows],
        measure=np.array([MEASURES[fleet.biomass] for fleet in own_fleets], int),
        cover=np.vstack([_cover(fleet, problem.model.ages) for fleet in fleets])[rows],
        f_before=timing,
        m_before=timing,
        q_place=np.arange(len(rows)),
        power_place=np.arange(len(rows)),
        log_q=log_q[rows],
        power=power[rows],
    )


def design_of_rows(problem: state_space.Problem, log_q: Floats, power: Floats, errors: SampleErrors) -> Design:
    """All are given for every row of the model. The `root` of the errors is still their correlation."""
    rows, catch = sampled_rows(problem), problem.model.fleets[0]
    catch_correlation = np.eye(problem.model.ages)
    catch_correlation[np.ix_(catch.ages, catch.ages)] = errors.root[catch.rows, catch.rows]
    by_age = {name: at_all_ages(problem, values) for name, values in errors._asdict().items() if name != "root"}
    of_surveys = {name: values[rows] for name, values in errors._asdict().items() if name != "root"}
    return Design(
        sampled_ages=at_all_ages(problem, problem.running() * 1.0),
        catch_errors=SampleErrors(root=np.linalg.cholesky(catch_correlation), **by_age),
        resolution_share=np.zeros(()),
        surveys=state_space_surveys(problem, rows, log_q, power),
        survey_errors=SampleErrors(root=np.linalg.cholesky(errors.root[np.ix_(rows, rows)]), **of_surveys),
        survey_count=len(problem.stock.surveys),
        recent_biology=_recent_biology(problem.stock, problem.settings.last_year),
    )


def state_space_design(problem: state_space.Problem, parameters: Floats) -> Design:
    fleets = problem.model.fleets
    correlation = np.eye(fleets[-1].rows.stop)
    for fleet in fleets:
        if fleet.correlation != "independent":
            with jax.enable_x64(True):
                correlation[fleet.rows, fleet.rows] = error_correlation(parameters, fleet)  # type: ignore[arg-type]
    follows_value = np.concatenate([fleet.log_variance_power for fleet in fleets]) >= 0
    errors = SampleErrors(
        sd=sds_by_row(problem, parameters),
        root=correlation,
        resolution=np.zeros(len(correlation)),
        follows_value=1.0 * (follows_value & ~_has_given_variance(problem)),
        intercept=by_row(problem, parameters, "log_sd"),
        slope=np.exp(by_row(problem, parameters, "log_variance_power")) - 1,
    )
    power = np.exp(by_row(problem, parameters, "log_power"))
    return design_of_rows(problem, by_row(problem, parameters, "log_q"), power, errors)


def design_as_stored(design: Design) -> dict[str, Any]:
    parts = design._asdict()
    return {name: part._asdict() if hasattr(part, "_asdict") else part for name, part in parts.items()}


def design_from(stored: Mapping[str, Any]) -> Design:
    """The reverse of `design_as_stored`. Arrays are given their shapes again, which those of no rows have lost."""

    def arrays(part: Mapping[str, Any]) -> dict[str, Any]:
        return {name: np.array(values, int if name in WHOLE_NUMBERS else float) for name, values in part.items()}

    def errors(part: Mapping[str, Any]) -> SampleErrors:
        found = SampleErrors(**arrays(part))
        return found._replace(root=found.root.reshape(len(found.sd), len(found.sd)))

    sampled_ages, surveys = np.array(stored["sampled_ages"], float), Surveys(**arrays(stored["surveys"]))
    return Design(
        sampled_ages=sampled_ages,
        catch_errors=errors(stored["catch_errors"]),
        resolution_share=np.array(stored["resolution_share"], float),
        surveys=surveys._replace(cover=surveys.cover.reshape(len(surveys.age), len(sampled_ages))),
        survey_errors=errors(stored["survey_errors"]),
        survey_count=int(stored["survey_count"]),
        recent_biology=arrays(stored["recent_biology"]),
    )
