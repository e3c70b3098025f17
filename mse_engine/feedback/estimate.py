"""One replicate's assessment in one year: its data, the search, and what is read from the result."""

from dataclasses import replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from mse_engine.feedback.observation import Errors, ObservationModel, ending_at
from mse_engine.feedback.plan import Plan
from mse_engine.feedback.search import converged, minimum_near
from mse_engine.fitting.catch_at_age.likelihood import recruitment_curve
from mse_engine.fitting.catch_at_age.model import Population
from mse_engine.fitting.catch_at_age.observations import Observations
from mse_engine.stock.fishing import TINY, baranov


class Search(NamedTuple):
    accepted: Array  # the last parameters that converged, carried forward to this year
    reached: Array  # where the last search stopped, converged or not
    failed: Array
    steps: Array


class Estimate(NamedTuple):
    """By age, in the last data year and then the assessment year."""

    numbers: Array
    f: Array
    m: Array
    recruits: Array  # of the coming years, on the fitted curve


class Fitted(NamedTuple):
    """What a replicate keeps of its own assessment."""

    known: Observations  # without `last_year`, which is the same for all
    search: Search
    estimate: Estimate


def first_year(
    plan: Plan, coming_years: int, observation: ObservationModel, m: Array | None, numbers: Array, errors: Errors | None
) -> Fitted:
    """Before the first fit. With `errors`, the history is simulated, and ends at the true `numbers`."""
    known, start = plan.observations, plan.start
    if errors is not None:
        fitted = observation.true_parameters(plan.true_model.unpack(plan.estimates))
        own = ending_at(numbers, plan.true_model, fitted, known)
        catch = jnp.zeros_like(known.m).at[: plan.sizes.past_years].set(errors.catch)
        known = observation.history(plan.true_model, own, known, Errors(catch, errors.surveys[plan.noise_place]))
        # There is no last year's estimate, so the search starts from the pilot's, moved as the history was.
        start = start.at[plan.model.slices["log_recruits"]].add(own["log_recruits"] - fitted["log_recruits"])
    if m is not None:
        known = replace(known, m=jnp.broadcast_to(m, known.m.shape))
    search = Search(plan.start, start, jnp.zeros((), bool), jnp.zeros((), jnp.int32))
    blank = Estimate._make([*[jnp.zeros((2, len(numbers)))] * 3, jnp.zeros(coming_years)])
    return Fitted(_without_year(known), search, blank)


def assess(
    plan: Plan,
    year: Array,
    fitted: Fitted,
    max_steps: Array,
    observation: ObservationModel,
    biology: dict[str, Array],
    truth: Population,
    catch: Array,
    drift: Array,
    errors: Errors,
) -> Fitted:
    """Add the new data and fit them. `truth` is the true stock in last year and this, and `catch` is last year's."""
    rows = {name: getattr(fitted.known, name).at[year].set(row) for name, row in biology.items()}
    known = replace(fitted.known, last_year=year - 1, **rows)

    def with_new_data() -> tuple[Observations, Search]:
        parameters = observation.true_parameters(plan.true_model.unpack(plan.estimates))
        by_cell = errors._replace(surveys=errors.surveys[plan.noise_place])
        more = observation.add_year(plan.true_model, parameters, known, truth, catch, drift, by_cell)
        return more, carry_forward(plan, fitted.search, fitted.estimate, more)

    known, search = jax.lax.cond(year > plan.sizes.past_years, with_new_data, lambda: (known, fitted.search))
    search = _refit(plan, search, known, max_steps)
    estimate = _read(plan, search.accepted, known, len(fitted.estimate.recruits))
    return Fitted(_without_year(known), search, estimate)


def _without_year(known: Any) -> Observations:
    return replace(known, last_year=None)


def carry_forward(plan: Plan, search: Search, last: Estimate, known: Observations) -> Search:
    """A year on: F is scaled by the reported over the predicted catch, and the new recruits are on the curve."""
    year, slices = known.last_year, plan.model.slices
    predicted = baranov(last.numbers[1], last.f[1], last.m[1]) @ known.catch_weight[year]
    log_ratio = jnp.log(known.total_catch[year] + TINY) - jnp.log(predicted + TINY)

    def advanced(x: Array) -> Array:
        log_f = plan.model.unpack(x)["log_f"]
        log_f = log_f.at[year].add(log_ratio).at[year + 1].set(log_f[year] + log_ratio)
        x = x.at[slices["log_f"]].set(log_f.ravel())
        x = x.at[slices["log_recruits"].start + year + 1].set(jnp.log(last.recruits[0] + TINY))
        return jnp.clip(x, plan.lower, plan.upper)

    return search._replace(accepted=advanced(search.accepted), reached=advanced(search.reached))


def _refit(plan: Plan, search: Search, known: Observations, max_steps: Array) -> Search:
    """A fit that fails leaves `accepted` as it was, and next year's search goes on from where it got to."""
    # An accelerator's default products keep only three digits.
    with jax.default_matmul_precision("highest"):
        found = minimum_near(search.reached, plan, known, max_steps)
    accepted = jnp.where(converged(found), found.x, search.accepted)
    reached = jnp.where(jnp.isfinite(found.value), found.x, accepted)
    return Search(accepted, reached, ~converged(found), found.evaluations)


def _read(plan: Plan, x: Array, known: Observations, coming_years: int) -> Estimate:
    model, year = plan.model, known.last_year + 1
    parameters = model.unpack(x)
    population = model.population(parameters, known)
    spawned = jnp.clip(year + jnp.arange(1, coming_years + 1) - model.recruitment.age, 0, year)
    recruits = recruitment_curve(parameters, model.parent_ssb(population, known), model.recruitment)[0][spawned]
    tables = (population.numbers, population.f, population.m)
    return Estimate._make([*(jax.lax.dynamic_slice_in_dim(table, year - 1, 2) for table in tables), recruits])
