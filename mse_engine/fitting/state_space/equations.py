"""The equations of the state-space model (Nielsen and Berg 2014; Berg and Nielsen 2016), with Z = F + M:

    log F[y] = log F[y - 1] + a step that is multivariate normal among the F states
    log N[a, y] = log N[a - 1, y - 1] - Z[a - 1, y - 1] + a normal error, and a plus group keeps its own survivors
    log catch = log(N F / Z (1 - exp(-Z))) - log multiplier + an error
    log index = log q + power (log N - t Z) + an error

A fleet's errors in a year are multivariate normal. Nothing is corrected for bias, and the states of the first year have
no density of their own.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.linalg import solve_triangular

from mse_engine.fitting.state_space.model import Data, Fleet, Model, Places

LOG_ROOT_TWO_PI = 0.5 * float(np.log(2 * np.pi))


class Whitening(NamedTuple):
    """The inverse of a covariance's Cholesky factor, which makes errors independent, and the logs of their sds."""

    matrix: Array
    log_sd: Array


class FleetTerms(NamedTuple):
    """Each is [row, 1] or [row, year]."""

    offset: Array  # log q, or minus the log multiplier
    power: Array
    log_sd: Array
    variance_power: Array
    log_extra_sd: Array
    whitening: Whitening | None  # of the correlation, as [row, row, year]


class Terms(NamedTuple):
    """All that follows from the parameters alone, and so stays the same while the states are searched for."""

    log_numbers_sd: Array
    f_steps: Whitening
    recruitment: Array
    fleets: tuple[FleetTerms, ...]


class Stock(NamedTuple):
    """Each is [age, year]."""

    log_numbers: Array
    log_f: Array  # meaningless at an age that is not fished
    f: Array
    z: Array


class Errors(NamedTuple):
    """Independent errors in units of their sds. An error is 0 wherever it is not `counted`."""

    standardised: Array
    log_sd: Array
    counted: Array

    @property
    def negative_log_likelihood(self) -> Array:
        return (0.5 * self.standardised**2 + self.log_sd + LOG_ROOT_TWO_PI * self.counted).sum()


def terms_of(parameters: Array, model: Model, data: Data) -> Terms:
    fleets = tuple(_fleet_terms(parameters, fleet, data) for fleet in model.fleets)
    f_sd = jnp.exp(pick(parameters, model.log_f_sd))
    f_covariance = _f_correlation(parameters, model) * jnp.outer(f_sd, f_sd)
    return Terms(
        log_numbers_sd=pick(parameters, model.log_numbers_sd)[:, None],
        f_steps=_whitening(f_covariance),
        recruitment=pick(parameters, model.recruitment_parameters),
        fleets=fleets,
    )


def pick(parameters: Array, places: Places) -> Array:
    """The parameters at these places, and 0 for none. A product, whose derivative compiles sooner than an index's."""
    chosen = np.array(places, int)[:, None] == np.arange(len(parameters))
    return chosen.astype(parameters.dtype) @ parameters


def _whitening(covariance: Array) -> Whitening:
    root = jnp.linalg.cholesky(covariance)
    identity = jnp.broadcast_to(jnp.eye(root.shape[-1], dtype=root.dtype), root.shape)
    return Whitening(solve_triangular(root, identity, lower=True), jnp.log((root * identity).sum(axis=-1)))


def _f_correlation(parameters: Array, model: Model) -> Array:
    states = np.arange(len(model.log_f_sd))
    if not model.f_rho:
        return jnp.eye(len(states), dtype=parameters.dtype)
    apart = np.abs(states[:, None] - states)
    if model.f_correlation == "equal":
        apart = np.minimum(apart, 1)
    return jnp.tanh(pick(parameters, model.f_rho)[0]) ** apart


def error_correlation(parameters: Array, fleet: Fleet) -> Array:
    """Among the fleet's rows, in a year."""
    rows, values = len(fleet.log_sd), pick(parameters, fleet.correlations)
    if fleet.correlation == "ar":
        ages = np.array(fleet.ages) - fleet.ages[0]
        passed = np.arange(len(values)) < ages[:, None]
        gaps_between = passed[:, None] != passed[None, :]
        return 0.5 ** (gaps_between @ jnp.exp(values))
    root = jnp.eye(rows, dtype=parameters.dtype)
    if fleet.correlation == "unstructured":
        root = root.at[np.tril_indices(rows, -1)].set(values)
    root = root / jnp.linalg.norm(root, axis=1, keepdims=True)
    return root @ root.T


def _fleet_terms(parameters: Array, fleet: Fleet, data: Data) -> FleetTerms:
    seen = jnp.isfinite(data.observed[fleet.rows])

    def by_row(places: Places) -> Array:
        return pick(parameters, places)[:, None]

    def by_cell(cells: tuple[tuple[int, int, int], ...]) -> Array:
        if not cells:
            return jnp.zeros((1, 1), parameters.dtype)
        rows, years, places = zip(*cells, strict=True)
        return jnp.zeros(seen.shape, parameters.dtype).at[rows, years].set(pick(parameters, places))

    whitening = None
    if fleet.correlation != "independent":
        # A missing observation is cut off from the others, which is the same as leaving it out.
        both_seen = seen.T[:, :, None] & seen.T[:, None, :]
        alone = jnp.eye(len(seen), dtype=parameters.dtype)
        by_year = _whitening(jnp.where(both_seen, error_correlation(parameters, fleet)[None], alone[None]))
        whitening = Whitening(jnp.moveaxis(by_year.matrix, 0, -1), by_year.log_sd.T)
    return FleetTerms(
        offset=by_row(fleet.log_q) - by_cell(fleet.log_multipliers),
        power=jnp.exp(by_row(fleet.log_power)),
        log_sd=by_row(fleet.log_sd),
        variance_power=jnp.exp(by_row(fleet.log_variance_power)),
        log_extra_sd=by_cell(fleet.log_extra_sds),
        whitening=whitening,
    )


def _rows(table: Array, rows: Any) -> Array:
    """`table[rows]`, as a slice where it can be one. Derivatives of a slice are much quicker than those of an index."""
    rows = np.asarray(rows)
    if (np.diff(rows) == 1).all():
        return table[rows[0] : rows[-1] + 1]
    return (rows[:, None] == np.arange(len(table))).astype(table.dtype) @ table


def stock_of(states: Array, model: Model, data: Data) -> Stock:
    f_states = np.array(model.f_states)
    log_f = _rows(states[model.ages :], np.maximum(f_states, 0))
    f = jnp.exp(log_f) * (f_states >= 0)[:, None]
    return Stock(states[: model.ages], log_f, f, f * data.fished + data.m)


def ssb(stock: Stock, data: Data) -> Array:
    died = data.f_before_spawning * (stock.z - data.m) + data.m_before_spawning * data.m
    return (jnp.exp(stock.log_numbers - died) * data.mature_weight).sum(axis=0)


def log_catch(stock: Stock) -> Array:
    """Baranov's equation in logarithms, which no F is too small for."""
    return stock.log_numbers + stock.log_f + jnp.log(-jnp.expm1(-stock.z) / stock.z)


def catch_in_tonnes(stock: Stock, data: Data) -> Array:
    return (jnp.exp(log_catch(stock)) * (stock.f > 0) * data.catch_weight).sum(axis=0)


def expected_log_numbers(stock: Stock, terms: Terms, model: Model, data: Data) -> Array:
    """What the years before lead one to expect. That of the first year is meaningless."""
    survivors = stock.log_numbers - stock.z
    oldest = survivors[-2:-1]
    if model.plus_group:
        oldest = oldest + jnp.log1p(jnp.exp(survivors[-1:] - oldest))
    older = _years_later(jnp.concatenate([survivors[:-2], oldest]), 1)
    return jnp.concatenate([_expected_log_recruits(stock, terms, model, data)[None], older])


def _years_later(table: Array, lag: int) -> Array:
    """Each year has the values of `lag` years before, or of the first year."""
    return jnp.concatenate([*[table[..., :1]] * lag, table[..., : table.shape[-1] - lag]], axis=-1)


def _expected_log_recruits(stock: Stock, terms: Terms, model: Model, data: Data) -> Array:
    if model.recruitment == "constant":
        return terms.recruitment
    if model.recruitment == "random_walk":
        return _years_later(stock.log_numbers[0], 1)
    return _years_later(log_recruits_on_curve(ssb(stock, data), terms, model), model.recruitment_lag)


def log_recruits_on_curve(spawners: Array, terms: Terms, model: Model) -> Array:
    log_slope, log_density_dependence = terms.recruitment
    crowding = jnp.exp(log_density_dependence) * spawners
    loss = crowding if model.recruitment == "ricker" else jnp.log1p(crowding)
    return log_slope + jnp.log(spawners) - loss


def _log_biomass(stock: Stock, fleet: Fleet, data: Data) -> Array:
    if fleet.biomass == "ssb":
        return jnp.log(ssb(stock, data))
    if fleet.biomass == "catch":
        return jnp.log(catch_in_tonnes(stock, data))
    assert fleet.timing is not None
    if fleet.biomass == "exploitable":
        selection = stock.f / stock.f.sum(axis=0, keepdims=True)
        at_age = jnp.exp(stock.log_numbers - stock.z / 2) * data.catch_weight * selection
    else:
        at_age = jnp.exp(stock.log_numbers - fleet.timing * stock.z) * data.stock_weight
    return jnp.log(_rows(at_age, fleet.ages).sum(axis=0))


def predicted(stock: Stock, fleet: Fleet, terms: FleetTerms, data: Data) -> Array:
    """The logarithms of a fleet's observations, [row, year]."""
    if fleet.timing is None:
        return terms.offset + _rows(log_catch(stock), fleet.ages)
    if fleet.biomass:
        return terms.offset + _log_biomass(stock, fleet, data)[None]
    log_present = stock.log_numbers - fleet.timing * stock.z
    log_surveyed = _rows(log_present, fleet.ages)
    if fleet.plus_group:
        oldest = jnp.log(jnp.exp(log_present[fleet.ages[-1] :]).sum(axis=0, keepdims=True))
        log_surveyed = jnp.concatenate([log_surveyed[:-1], oldest])
    if max(fleet.log_power) >= 0:
        log_surveyed = terms.power * log_surveyed
    return terms.offset + log_surveyed


def observation_log_sd(prediction: Array, fleet: Fleet, terms: FleetTerms, data: Data) -> Array:
    log_sd = terms.log_sd
    follows_prediction = np.array(fleet.log_variance_power)[:, None] >= 0
    if follows_prediction.any():
        variance = jnp.log1p(jnp.exp(terms.log_sd + (terms.variance_power - 1) * prediction))
        log_sd = jnp.where(follows_prediction, 0.5 * jnp.log(variance), log_sd)
    weight = data.weight[fleet.rows]
    log_root_weight = 0.5 * jnp.log(jnp.nan_to_num(weight, nan=1.0))
    if fleet.weight_is_variance:
        return jnp.where(jnp.isnan(weight), log_sd, log_root_weight) + terms.log_extra_sd
    return log_sd - log_root_weight + terms.log_extra_sd


def _observation_errors(stock: Stock, fleet: Fleet, terms: FleetTerms, data: Data) -> Errors:
    observed = data.observed[fleet.rows]
    seen = jnp.isfinite(observed)
    prediction = predicted(stock, fleet, terms, data)
    # See `log_sds_of_gaps`.
    has_sd = seen | data.gap[fleet.rows] if max(fleet.log_variance_power) >= 0 else seen
    log_sd = has_sd * observation_log_sd(prediction, fleet, terms, data)
    standardised = (jnp.where(seen, observed, 0) - prediction) * (seen * jnp.exp(-log_sd))
    if terms.whitening is None:
        return Errors(standardised, log_sd, seen)
    independent = (terms.whitening.matrix * standardised[None]).sum(axis=1)
    return Errors(independent, log_sd + terms.whitening.log_sd, seen)


def stepped_years(model: Model, data: Data) -> Array:
    """The years whose states have a density: all that count, but the first."""
    years = jnp.arange(model.years)
    return (years > 0) & (years <= data.last_year)


def errors_of(outcomes: Array, causes: Array, terms: Terms, model: Model, data: Data) -> list[Errors]:
    """The errors in numbers, the steps of F, and then each fleet's errors.

    `outcomes` and `causes` are both the states: as what is predicted, and as what all predictions are made from. They
    are kept apart so that the Hessian can be taken in parts.
    """
    stock = stock_of(causes, model, data)
    stepped = stepped_years(model, data)[None]
    surprise = outcomes[: model.ages] - expected_log_numbers(stock, terms, model, data)
    f_step = outcomes[model.ages :] - _years_later(causes[model.ages :], 1)
    errors = [
        Errors(surprise * (stepped * jnp.exp(-terms.log_numbers_sd)), stepped * terms.log_numbers_sd, stepped),
        Errors(stepped * (terms.f_steps.matrix @ f_step), stepped * terms.f_steps.log_sd[:, None], stepped),
    ]
    for fleet, fleet_terms in zip(model.fleets, terms.fleets, strict=True):
        errors.append(_observation_errors(stock, fleet, fleet_terms, data))
    return errors


def joint(outcomes: Array, causes: Array, terms: Terms, model: Model, data: Data) -> Array:
    """The negative log-likelihood of the states and the logs of the observations, with all its constants."""
    parts = [errors.negative_log_likelihood for errors in errors_of(outcomes, causes, terms, model, data)]
    return sum(parts[1:], parts[0])


def log_sds_of_gaps(states: Array, terms: Terms, model: Model, data: Data) -> Array:
    """What missing observations add to the joint likelihood, and integrating them out takes away again.

    SAM makes a random effect of each. That is the same as leaving it out, unless its variance follows the prediction:
    its log sd then pulls a little on the most likely states. The pull is kept here, so that the estimates are SAM's.
    """
    stock, total = stock_of(states, model, data), jnp.zeros((), states.dtype)
    for fleet, own_terms in zip(model.fleets, terms.fleets, strict=True):
        if max(fleet.log_variance_power) >= 0:
            log_sd = observation_log_sd(predicted(stock, fleet, own_terms, data), fleet, own_terms, data)
            total += (data.gap[fleet.rows] * log_sd).sum()
    return total


def process_precision(terms: Terms) -> Array:
    """The inverse covariance of a year's states, given the years before."""
    numbers = jnp.diag(jnp.exp(-2 * terms.log_numbers_sd[:, 0]))
    return jax.scipy.linalg.block_diag(numbers, terms.f_steps.matrix.T @ terms.f_steps.matrix)
