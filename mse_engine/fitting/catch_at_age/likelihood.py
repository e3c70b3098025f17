"""The negative log-likelihood, without its constant: a pure function of parameters, model and observations."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from mse_engine.fitting.catch_at_age.dynamics import Adapt, Parameters
from mse_engine.fitting.catch_at_age.model import CatchModel, Model, Population, RecruitmentModel, SurveyCells
from mse_engine.fitting.catch_at_age.normal import Terms, autoregressive, independent
from mse_engine.fitting.catch_at_age.observations import Observations, Table
from mse_engine.stock.fishing import baranov
from mse_engine.stock.recruitment.curves import CURVES

EXPECTED_CATCH_SD = 0.02  # how closely the assessment year's F takes the catch that is expected
CORNER = 0.005  # the half-width of a rounded corner, as a share of where it lies


class Comparison(NamedTuple):
    """Observed and predicted values, cell by cell. `residual` is their log ratio, and 0 where `seen` is not."""

    observed: Array
    predicted: Array
    seen: Array
    residual: Array
    log_sd: Array
    terms: Terms


class Evaluation(NamedTuple):
    population: Population
    comparisons: dict[str, Comparison]
    components: dict[str, Terms]  # the parts of the objective, each with its weight in it


def objective(x: Array, model: Model, observations: Observations) -> Array:
    return jnp.sum(jnp.stack([part.total for part in evaluate(x, model, observations).components.values()]))


def whitened_residuals(x: Array, model: Model, observations: Observations) -> Array:
    """Half their sum of squares is the objective, less the log sds.

    Gauss-Newton on them is right for the population's parameters. For a log sd it finds half the true curvature.
    """
    return jnp.concatenate([part.whitened.ravel() for part in evaluate(x, model, observations).components.values()])


def evaluate(x: Array, model: Model, observations: Observations) -> Evaluation:
    parameters = model.unpack(x)
    population = model.population(parameters, observations)
    comparisons = _compare(parameters, population, model, observations)
    penalty = model.dynamics.penalty(parameters, observations, population.f, catch_log_sd(parameters, model.catch))
    parts = {name: comparison.terms for name, comparison in comparisons.items()}
    return Evaluation(population, comparisons, parts | {"f_steps": penalty})


def _compare(
    parameters: Parameters, population: Population, model: Model, observations: Observations
) -> dict[str, Comparison]:
    catch = reported_catch(parameters, population, model.catch)
    parents = model.parent_ssb(population, observations)
    parts = {
        "total_catch": _total_catch(catch, model.catch, observations),
        "surveys": _surveys(parameters, population, model.surveys, observations),
        "recruitment": compare_recruitment(
            parameters, population.numbers[:, 0], parents, model.recruitment, observations.last_year
        ),
    }
    if isinstance(model.dynamics, Adapt):
        return parts
    return {"catch_at_age": _catch_at_age(parameters, catch, model.catch, observations)} | parts


def reported_catch(parameters: Parameters, population: Population, catch: CatchModel) -> Table:
    reported = jnp.exp(-parameters["log_misreporting"] * catch.misreported)
    return baranov(population.numbers, population.f, population.m) * reported[:, None]


def catch_log_sd(parameters: Parameters, catch: CatchModel) -> Array:
    return catch.log_sd_pattern + catch.sd_basis @ parameters["log_catch_sd"]


def catch_resolution(catch_numbers: Table, catch: CatchModel) -> Table:
    """What is added to each catch at age before its logarithm is taken."""
    total = jnp.nan_to_num(catch_numbers) @ catch.caught
    total = jnp.where(total > 0, total, total.sum() / (total > 0).sum())
    return catch.resolution[None, :] + catch.resolution_share * total[:, None] + 1e-12


def expected_indices(parameters: Parameters, population: Population, cells: SurveyCells) -> Array:
    """Every survey value that a population gives, before error."""
    at = (cells.year, cells.age)
    log_numbers = jnp.log(population.numbers[at] + 1e-30)
    log_seen = log_numbers - cells.f_before * population.f[at] - cells.m_before * population.m[at]
    if len(cells.pooled):
        year = cells.year[cells.pooled]
        f_before, m_before = cells.f_before[cells.pooled, None], cells.m_before[cells.pooled, None]
        alive = population.numbers[year] * jnp.exp(-f_before * population.f[year] - m_before * population.m[year])
        log_seen = log_seen.at[cells.pooled].set(jnp.log((alive * cells.pool).sum(axis=1)))
    if len(cells.spawners):
        log_seen = log_seen.at[cells.spawners].set(jnp.log(population.ssb[cells.year[cells.spawners]]))
    power = jnp.pad(parameters["power"], (1, 0), constant_values=1.0)[cells.power]
    return jnp.exp(jnp.asarray(parameters["log_q"])[cells.q] + power * log_seen)


def survey_errors(parameters: Parameters, cells: SurveyCells) -> tuple[Array, Array]:
    """Each cell's log sd, and its correlation with the cell before it."""
    log_correlation = jnp.log(parameters["survey_correlation"] + 1e-12)[cells.survey]
    correlation = jnp.exp(cells.gap * log_correlation) * (cells.gap > 0)
    return cells.log_sd_pattern + parameters["log_survey_sd"] @ cells.sd_basis, correlation


def recruitment_curve(parameters: Parameters, ssb: Array, recruitment: RecruitmentModel) -> tuple[Array, Array]:
    """The median of each year's year class, and its log sd."""
    rmax = jnp.exp(parameters["log_rmax"] - parameters["shift"] * recruitment.shifted)
    ssb_break = jnp.exp(parameters["log_ssb_break"])
    # The best break often lies right at some year's SSB, where a sharp corner would leave no gradient to test.
    spawners = _rounded_minimum(ssb, ssb_break) if recruitment.curve == "hockey_stick" else ssb
    low, high = recruitment.relative_ssb_limits
    relative = -_rounded_minimum(-_rounded_minimum(ssb / recruitment.reference_ssb, high), -low)
    log_sd = parameters["log_recruitment_sd"] - parameters["recruitment_sd_power"] * jnp.log(relative)
    return CURVES[recruitment.curve](spawners, rmax, ssb_break), log_sd


def compare_recruitment(
    parameters: Parameters, recruits: Array, ssb: Array, recruitment: RecruitmentModel, last_year: Array
) -> Comparison:
    """By year class. Recruits that no data have seen yet rest on the curve."""
    median, log_sd = recruitment_curve(parameters, ssb, recruitment)
    seen = (jnp.arange(len(ssb)) + recruitment.age <= last_year + 1) & (ssb > 0)
    year_classes = jnp.roll(recruits, -recruitment.age)
    residual = _log_ratio(year_classes, median, seen)
    terms = autoregressive(residual, log_sd, parameters["recruitment_autocorrelation"], recruitment.weight * seen)
    return Comparison(year_classes, median, seen, residual, log_sd, terms)


def _catch_at_age(
    parameters: Parameters, predicted: Table, catch: CatchModel, observations: Observations
) -> Comparison:
    reached = jnp.arange(len(predicted))[:, None] <= observations.last_year
    observed = jnp.where(reached, observations.catch_numbers, jnp.nan)
    seen = jnp.isfinite(observed) & (catch.caught[None, :] > 0)
    resolution = catch_resolution(observed, catch)
    residual = _log_ratio(observed + resolution, predicted + resolution, seen)
    log_sd = jnp.broadcast_to(catch_log_sd(parameters, catch)[None, :], seen.shape)
    return Comparison(observed, predicted, seen, residual, log_sd, independent(residual, log_sd, catch.weight * seen))


def _total_catch(numbers: Table, catch: CatchModel, observations: Observations) -> Comparison:
    observed, predicted = observations.total_catch, (numbers * observations.catch_weight).sum(axis=1)
    year = jnp.arange(len(observed))
    past, expected = year <= observations.last_year, year == observations.last_year + 1
    weight = (observed > 0) * (catch.total_weight * past + expected)
    residual = _log_ratio(observed, predicted, weight > 0)
    log_sd = jnp.log(jnp.where(past, catch.total_sd, EXPECTED_CATCH_SD))
    terms = independent(residual, log_sd, weight)
    # The expected catch only sets that year's F. It is no observation, and adds nothing at the minimum.
    return Comparison(
        observed, predicted, past & (weight > 0), residual, log_sd, terms._replace(log_sd=terms.log_sd * past)
    )


def _surveys(
    parameters: Parameters, population: Population, cells: SurveyCells, observations: Observations
) -> Comparison:
    observed, predicted = observations.indices, expected_indices(parameters, population, cells)
    seen = (observed + cells.resolution > 0) & (cells.year - cells.lag <= observations.last_year)
    residual = _log_ratio(observed + cells.resolution, predicted + cells.resolution, seen)
    log_sd, correlation = survey_errors(parameters, cells)
    terms = autoregressive(residual, log_sd, correlation, cells.weight * seen)
    return Comparison(observed, predicted, seen, residual, log_sd, terms)


def _log_ratio(observed: Array, predicted: Array, seen: Array) -> Array:
    # Masked before the logarithm, as a NaN in a branch that is not taken still spoils the gradient.
    return jnp.log(jnp.where(seen, observed, 1.0) / jnp.where(seen, predicted, 1.0))


def _rounded_minimum(x: Array, limit: ArrayLike) -> Array:
    width = CORNER * jnp.abs(limit)
    inside = jnp.clip(x - limit + width, 0, 2 * width)
    return jnp.where(x > limit + width, limit, x - inside**2 / (4 * width))
