"""A look inside a run with `assessment=refit`: the data and the fit of one replicate in one year."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import jax
import numpy as np

from mse_engine.core.noise import Noise
from mse_engine.data.stock_data import StockData
from mse_engine.feedback.refits import without_draws
from mse_engine.feedback.saved_fit import data_from, restore
from mse_engine.feedback.saved_settings import state_space_settings_from
from mse_engine.fitting.catch_at_age.fit import Fit, fit
from mse_engine.fitting.catch_at_age.observations import Observations
from mse_engine.fitting.optimise.compiled import compiled
from mse_engine.fitting.state_space import fit as state_space
from mse_engine.fitting.state_space.problem import set_up
from mse_engine.simulation import loop
from mse_engine.simulation.point import Point
from mse_engine.simulation.program import program_for, random_numbers, take_apart
from mse_engine.study.compose import compose
from mse_engine.study.grid import grid
from mse_engine.study.overrides import from_python


class Year(NamedTuple):
    """Arrays end with the replicates."""

    state: Any  # the assessment's
    record: dict[str, np.ndarray]


class WeighedCatch(StockData):
    """The total catch is as reported, and not the sum of numbers times weights."""

    @property
    def catch(self) -> np.ndarray:
        return self.total_catch


def point_of(*overrides: str, **settings: Any) -> Point:
    [point] = grid(compose(from_python(overrides, settings)))
    return point


def year_by_year(point: Point) -> Iterator[Year]:
    """The run's own loop and random numbers, stopped after every year."""
    settings, (structure, arrays) = point.settings, take_apart(point)
    replicates, wanted = np.arange(settings.first_replicates), program_for(structure).needs(arrays)
    first, yearly = random_numbers(wanted, settings.seed, settings.years, range(len(replicates)), "float32")
    state = _start(point.stages, replicates, first)
    for year in range(settings.years):
        state, record = _pass_year(point.stages, replicates, state, {name: x[year] for name, x in yearly.items()})
        state = jax.device_get(state)
        yield Year(state.assessment, jax.device_get(record))


@compiled
def _start(stages: loop.Stages, replicates: Any, draws: loop.Draws) -> loop.State:
    return loop.start(loop._deal_draws(stages, replicates), Noise(len(replicates), draws.__getitem__))


@compiled
def _pass_year(stages: loop.Stages, replicates: Any, state: loop.State, draws: loop.Draws) -> Any:
    return loop.pass_year(loop._deal_draws(stages, replicates), state, Noise(len(replicates), draws.__getitem__))


def plan_of(point: Point) -> Any:
    """That of a run whose model is the catch-at-age one."""
    return without_draws(point.stages.assessment.prepared.refits.plan)


def one_replicate(point: Point, state: Any, elapsed: int, replicate: int) -> Any:
    """What it keeps of its assessment, `elapsed` years after the first."""
    fitted = jax.tree.map(lambda array: array[..., replicate], state.fitted)
    last_year = np.asarray(plan_of(point).sizes.past_years - 1 + elapsed)
    return fitted._replace(known=replace(fitted.known, last_year=last_year))


def estimated_ssb(fitted: Any) -> float:
    """In the assessment year."""
    known, year = fitted.known, fitted.known.last_year + 1
    numbers, f, m = (table[1] for table in fitted.estimate[:3])
    alive = np.exp(-known.f_before_spawning[year] * f - known.m_before_spawning[year] * m)
    return float((numbers * alive) @ known.mature_weight[year])


def cold_fit(point: Point, known: Observations) -> Fit:
    """What `mse fit` makes of the same data: in float64, from its own first guess, with tables cut to the years."""
    assessment, count = point.stages.assessment, int(known.last_year) + 2
    past, cells = restore(assessment.fit.content, 0), plan_of(point).model.surveys
    years, ages = past.years[0] + np.arange(count), past.data.ages
    surveys = []
    for number, survey in enumerate(past.data.surveys):
        index = np.full((count, survey.index.shape[1]), np.nan)
        own = (cells.survey == number) & (cells.year < count)
        columns = ages[cells.age[own]] - survey.ages[0] if survey.kind == "numbers" else 0
        index[cells.year[own], columns] = known.indices[own]
        surveys.append(replace(survey, years=years, index=index, weight=None))
    same = (
        "catch_numbers",
        "total_catch",
        "catch_weight",
        "stock_weight",
        "m",
        "f_before_spawning",
        "m_before_spawning",
    )
    tables = {name: getattr(known, name)[:count].astype(float) for name in same}
    tables |= {"spawner_weight": known.mature_weight[:count].astype(float), "maturity": np.ones((count, len(ages)))}
    data = WeighedCatch(**vars(past.data) | tables | {"years": years, "surveys": tuple(surveys)})
    return fit(data, replace(past.settings, last_year=int(years[-2])))


def state_space_ssbs(point: Point, state: Any, replicate: int) -> tuple[float, float]:
    """SSB in the assessment year: of a replicate's refit, and of a cold fit to the same data in float64."""
    assessment = point.stages.assessment
    fitted = jax.tree.map(lambda array: array[..., replicate], state.fitted)
    known = jax.tree.map(lambda array: array.astype(float) if array.dtype.kind == "f" else array, fitted.known)
    pilot = state_space_problem(assessment.fit, point.settings.years)
    last_year = pilot.settings.first_year + int(known.last_year)
    settings = replace(pilot.settings, last_year=last_year - 1)
    cold = state_space.fit(replace(pilot, data=known, settings=settings, last_year=last_year))
    assert cold.converged
    warm = state_space.evaluate(cold.parameters, fitted.search.accepted.states.astype(float), cold.problem)
    return float(warm.ssb[known.last_year]), float(cold.series()["ssb"][-1])


def state_space_problem(saved: Any, years: int) -> Any:
    """That of a stock that a state-space fit made, with room for a run."""
    content = saved.content
    data = data_from(content, content["first_year"], content["last_year"])
    return set_up(data, state_space_settings_from(content["state_space"]), future_years=years - 1)
