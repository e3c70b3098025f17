"""The catch-at-age model in the loop: one replicate's data in one year, the search, and what is read from it."""

from dataclasses import replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from mse_engine.feedback.history import History, arrival
from mse_engine.feedback.plan import Plan
from mse_engine.feedback.refits import Estimate, Fitted, no_estimate
from mse_engine.feedback.search import converged, minimum_near
from mse_engine.fitting.catch_at_age.likelihood import recruitment_curve
from mse_engine.fitting.catch_at_age.observations import Observations
from mse_engine.observation.samples import Samples
from mse_engine.stock.fishing import TINY, baranov


class Search(NamedTuple):
    accepted: Array  # the last parameters that converged, carried forward to this year
    reached: Array  # where the last search stopped, converged or not
    failed: Array
    steps: Array


class CatchAtAgeRefits(NamedTuple):
    """A replicate's `known` observations have no `last_year`, which is the same for all."""

    plan: Plan
    sample_row: Any  # of each survey cell among a year's samples, or -1

    def begin(self, coming_years: int, history: History | None, m: Array | None) -> Fitted:
        plan = self.plan
        known, start = plan.observations, plan.start
        if history is not None:
            known = history.observations
            # There is no last year's estimate, so the search starts from the pilot's, moved as the history was.
            start = start.at[plan.model.slices["log_recruits"]].add(history.log_recruit_change)
        if m is not None:
            known = replace(known, m=jnp.broadcast_to(m, known.m.shape))
        search = Search(plan.start, start, jnp.zeros((), bool), jnp.zeros((), jnp.int32))
        return Fitted(_without_year(known), search, no_estimate(known.m.shape[1], coming_years))

    def assess(self, year: Array, fitted: Fitted, samples: Samples, max_steps: Array) -> Fitted:
        plan = self.plan
        year = year - plan.sizes.first_year
        rows = {name: getattr(fitted.known, name).at[year].set(row) for name, row in samples.biology.items()}
        known = replace(fitted.known, last_year=year - 1, **rows)

        def with_new_data() -> tuple[Observations, Search]:
            by_cell = jnp.append(samples.indices, jnp.nan)[self.sample_row]
            more = replace(
                known,
                catch_numbers=known.catch_numbers.at[year - 1].set(samples.catch_at_age),
                total_catch=known.total_catch.at[year - 1].set(samples.total_catch),
                indices=jnp.where(arrival(plan.model.surveys) == year - 1, by_cell, known.indices),
            )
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
