"""What all refits of the catch-at-age model share, worked out before a run: the model, and a Hessian for each year.

The Hessians come from a pilot: one made-up future, fitted year by year in float64. Log-scale residuals make them
much the same for any other future, so every replicate can use them to precondition its own search.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import jax
import numpy as np

from mse_engine.core.errors import InputError
from mse_engine.feedback.history import arrival, made_up
from mse_engine.feedback.refits import SavedFit
from mse_engine.feedback.saved_fit import restore
from mse_engine.fitting.catch_at_age.likelihood import objective
from mse_engine.fitting.catch_at_age.model import Model
from mse_engine.fitting.catch_at_age.observations import Observations
from mse_engine.fitting.catch_at_age.problem import Problem
from mse_engine.fitting.optimise.minimise import Minimum, minimise

MOST_HESSIAN_VALUES = 100_000_000
PILOT_TOLERANCE = 1e-3
PILOT_YEARS = 10  # the pilot's future repeats the recruits of so many years, at their mean F


class Assumptions(NamedTuple):
    """The settings that shape the likelihood, without their draws."""

    selection: str | None
    natural_mortality: tuple[float, ...] | None
    catch_error: float
    survey_error: float


@dataclass(frozen=True)
class Sizes:
    """What the compiler must know."""

    first_year: int
    past_years: int


class Plan(NamedTuple):
    observations: Observations  # the history, with room for the years to come
    # The assessment's model, and where its first fit starts.
    model: Model
    start: Any
    lower: Any
    upper: Any
    preconditioners: Any
    sizes: Sizes


def plan_for(saved: SavedFit, years: int, assumptions: Assumptions) -> Plan:
    truth, problem = _problems(saved, years, assumptions)
    if years * len(problem.start) ** 2 > MOST_HESSIAN_VALUES:
        raise InputError(
            f"A refit over {years} years has {len(problem.start)} parameters, and its Hessians would fill the memory. "
            "Give fewer years."
        )
    minima = list(_pilot(truth, problem, saved.has_observations, years, assumptions))
    preconditioners = jax.tree.map(lambda *m: np.stack(m), *[minimum.preconditioner for minimum in minima])
    sizes = Sizes(int(truth.years[0]), len(truth.years) - years)
    return Plan(truth.observations, problem.model, minima[0].x, problem.lower, problem.upper, preconditioners, sizes)


def _problems(saved: SavedFit, years: int, assumptions: Assumptions) -> tuple[Problem, Problem]:
    changes = {"selection": assumptions.selection} if assumptions.selection else {}
    truth, problem = restore(saved.content, years - 1), restore(saved.content, years - 1, **changes)
    # The assessment does not know the scale of the errors, but its bounds must leave room for it.
    shift = sum(
        problem.among(name) * np.log(scale)
        for name, scale in (("log_catch_sd", assumptions.catch_error), ("log_survey_sd", assumptions.survey_error))
    )
    bounds = {"lower": problem.lower + np.minimum(shift, 0), "upper": problem.upper + np.maximum(shift, 0)}
    return truth, replace(problem, start=problem.start + shift * (not saved.has_observations), **bounds)


def _pilot(truth: Problem, problem: Problem, real: bool, years: int, assumptions: Assumptions) -> Iterator[Minimum]:
    x: Any = problem.start
    first = int(truth.observations.last_year)
    observations = _made_up_data(truth, real, assumptions)
    if assumptions.natural_mortality:
        observations = replace(observations, m=np.broadcast_to(assumptions.natural_mortality, observations.m.shape))
    future = problem.model.unpack(_made_up_future(problem))
    for year in range(first, first + years):
        total_catch = np.where(np.arange(len(problem.years)) <= year, observations.total_catch, np.nan)
        known = replace(observations, last_year=np.asarray(year), total_catch=total_catch)
        if year > first:
            x = x.copy()
            for name in ("log_recruits", "log_f"):
                problem.model.unpack(x)[name][year:] = future[name][year:]
        minimum = minimise(
            objective, x, problem.lower, problem.upper, (problem.model, known), tolerance=PILOT_TOLERANCE, steps=30
        )
        if not np.isfinite(minimum.hessian).all():
            raise InputError("The likelihood of assessment.fit cannot be computed. Run `mse fit` again.")
        x = minimum.x
        yield minimum


def _made_up_future(problem: Problem) -> Any:
    x: Any = problem.start.copy()
    year = int(problem.observations.last_year) + 1
    recruits, f = (problem.model.unpack(x)[name] for name in ("log_recruits", "log_f"))  # views of x
    recruits[year + 1 :] = np.resize(recruits[:year][-PILOT_YEARS:], len(recruits) - year - 1)
    f[year:] = f[:year][-PILOT_YEARS:].mean(axis=0)
    return x


def _made_up_data(truth: Problem, real: bool, assumptions: Assumptions) -> Any:
    """Observations for every year, as NumPy arrays."""
    past: Any = truth.observations
    everywhere = replace(
        past,
        last_year=np.asarray(len(truth.years) - 1),
        catch_numbers=np.ones(past.m.shape),
        indices=np.ones(past.indices.shape),
    )
    scales = assumptions.catch_error, assumptions.survey_error
    samples = made_up(truth.model, _made_up_future(truth), everywhere, *scales)
    if not real:
        return samples
    history = np.arange(len(truth.years)) <= past.last_year
    return replace(
        samples,
        catch_numbers=np.where(history[:, None], past.catch_numbers, samples.catch_numbers),
        total_catch=np.where(history, past.total_catch, samples.total_catch),
        indices=np.where(arrival(truth.model.surveys) <= past.last_year, past.indices, samples.indices),
    )
