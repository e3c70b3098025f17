"""What all replicates share, worked out once before a run: the models, and a Hessian for each year.

The Hessians come from a pilot: one made-up future, fitted year by year in float64. Log-scale residuals make them
much the same for any other future, so every replicate can use them to precondition its own search.
"""

import functools
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import jax
import numpy as np
from jax import Array

from mse_engine.core.errors import InputError
from mse_engine.feedback.observation import Errors, ObservationModel, arrival
from mse_engine.feedback.saved_fit import restore
from mse_engine.fitting.catch_at_age.likelihood import objective
from mse_engine.fitting.catch_at_age.model import Model
from mse_engine.fitting.catch_at_age.observations import Observations
from mse_engine.fitting.catch_at_age.problem import Problem
from mse_engine.fitting.optimise.compiled import compiled
from mse_engine.fitting.optimise.minimise import Minimum, minimise

MOST_HESSIAN_VALUES = 100_000_000
PILOT_TOLERANCE = 1e-3
PILOT_YEARS = 10  # the pilot's future repeats the recruits of so many years, at their mean F


@dataclass(frozen=True)
class SavedFit:
    """Opaque to JAX, and equal to another of the same content, so that a sweep compiles once."""

    content: Mapping[str, Any] = field(compare=False)
    text: str = field(repr=False)

    @classmethod
    def of(cls, value: Any) -> "SavedFit | None":
        return value if isinstance(value, cls | None) else cls(value, json.dumps(value, default=repr))

    @property
    def has_observations(self) -> bool:
        return "catch_numbers" in self.content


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
    past_cells: int
    yearly_cells: int
    surveys: int


class Plan(NamedTuple):
    # The fit that the stock came from, which gives the observation errors and any simulated history.
    true_model: Model
    estimates: Any
    observations: Observations
    # The assessment's own model, and where its first fit starts.
    model: Model
    start: Any
    lower: Any
    upper: Any
    preconditioners: Any
    noise_place: Any  # of each survey cell, among the random numbers of the history or of its own year
    sizes: Sizes

    def without_draws(self) -> "Plan":
        return Plan._make([*jax.tree.map(lambda array: array[..., 0], self[:-1]), self.sizes])


@functools.lru_cache(maxsize=16)
def plan_for(saved: SavedFit, years: int, assumptions: Assumptions) -> Plan:
    """Each array has a last axis of one draw, as the loop expects."""
    truth, problem = _problems(saved, years, assumptions)
    if years * len(problem.start) ** 2 > MOST_HESSIAN_VALUES:
        raise InputError(
            f"A refit over {years} years has {len(problem.start)} parameters, and its Hessians would fill the memory. "
            "Give fewer years."
        )
    minima = list(_pilot(truth, problem, saved.has_observations, years, assumptions))
    places, past = _noise_places(truth), arrival(truth.model.surveys) <= truth.observations.last_year
    counts = past.sum(), places[~past].max(initial=0) + 1, len(truth.data.surveys)
    sizes = Sizes(int(truth.years[0]), len(truth.years) - years, *(max(int(count), 1) for count in counts))
    arrays = (
        truth.model,
        truth.start,
        truth.observations,
        problem.model,
        minima[0].x,
        problem.lower,
        problem.upper,
        jax.tree.map(lambda *m: np.stack(m), *[minimum.preconditioner for minimum in minima]),
        places,
    )
    return Plan._make([*jax.tree.map(lambda array: np.asarray(array)[..., None], arrays), sizes])


def _problems(saved: SavedFit, years: int, assumptions: Assumptions) -> tuple[Problem, Problem]:
    changes = {"selection": assumptions.selection} if assumptions.selection else {}
    try:
        truth, problem = restore(saved.content, years - 1), restore(saved.content, years - 1, **changes)
    except (AttributeError, IndexError, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"assessment.fit is not as `mse fit` wrote it ({type(error).__name__}: {error}). Run `mse fit` again."
        ) from None
    # The assessment does not know the scale of the errors, but its bounds must leave room for it.
    shift = sum(
        problem.among(name) * np.log(scale)
        for name, scale in (("log_catch_sd", assumptions.catch_error), ("log_survey_sd", assumptions.survey_error))
    )
    bounds = {"lower": problem.lower + np.minimum(shift, 0), "upper": problem.upper + np.maximum(shift, 0)}
    return truth, replace(problem, start=problem.start + shift * (not saved.has_observations), **bounds)


def _noise_places(problem: Problem) -> np.ndarray:
    """Counted so that a longer run leaves the random numbers of a shorter one as they were."""
    groups = np.maximum(arrival(problem.model.surveys), problem.observations.last_year)
    places = np.zeros(len(groups), int)
    for group in np.unique(groups):
        places[groups == group] = np.arange((groups == group).sum())
    return places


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
    random: Any = np.random.default_rng(0)
    everywhere = replace(
        past,
        last_year=np.asarray(len(truth.years) - 1),
        catch_numbers=np.ones(past.m.shape),
        indices=np.ones(past.indices.shape),
    )
    errors = Errors(random.standard_normal(past.m.shape), random.standard_normal(past.indices.shape))
    observation = ObservationModel(np.asarray(assumptions.catch_error), np.asarray(assumptions.survey_error))
    with jax.enable_x64(True):
        made_up = jax.device_get(_simulate(observation, truth.model, _made_up_future(truth), everywhere, errors))
    if not real:
        return made_up
    history = np.arange(len(truth.years)) <= past.last_year
    return replace(
        made_up,
        catch_numbers=np.where(history[:, None], past.catch_numbers, made_up.catch_numbers),
        total_catch=np.where(history, past.total_catch, made_up.total_catch),
        indices=np.where(arrival(truth.model.surveys) <= past.last_year, past.indices, made_up.indices),
    )


@compiled
def _simulate(
    observation: ObservationModel, model: Model, x: Array, blank: Observations, errors: Errors
) -> Observations:
    return observation.history(model, observation.true_parameters(model.unpack(x)), blank, errors)
