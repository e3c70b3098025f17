"""From a stock's saved fit to all that the replicates of a run share, for whichever model is to assess the stock."""

import contextlib
import functools
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np

from mse_engine.core.errors import InputError
from mse_engine.data.stock_data import StockData
from mse_engine.feedback.designs import catch_at_age_design, design_from
from mse_engine.feedback.estimate import CatchAtAgeRefits
from mse_engine.feedback.history import HistorySource, as_stock_data, made_up
from mse_engine.feedback.plan import Assumptions, plan_for
from mse_engine.feedback.refits import SavedFit, sample_rows, with_one_draw
from mse_engine.feedback.saved_fit import data_from, restore, saved_fit
from mse_engine.feedback.saved_settings import state_space_settings_from
from mse_engine.feedback.state_space import StateSpaceRefits, state_space_refits
from mse_engine.fitting.catch_at_age.fit import fit
from mse_engine.fitting.catch_at_age.problem import Problem, settings_for
from mse_engine.fitting.state_space.settings import default_settings
from mse_engine.observation.design import Design

ModelName = Literal["separable", "random_walk", "state_space"]


class Prepared(NamedTuple):
    """Each array has a last axis of one draw, as the loop expects."""

    design: Design
    history: HistorySource | None  # for a stock without real observations
    refits: CatchAtAgeRefits | StateSpaceRefits


@contextlib.contextmanager
def _reading_the_saved_fit() -> Iterator[None]:
    try:
        yield
    except (AttributeError, IndexError, KeyError, TypeError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            f"assessment.fit is not as `mse fit` wrote it ({type(error).__name__}: {error}). Run `mse fit` again."
        ) from None


def own_model(saved: SavedFit) -> ModelName:
    """The model that assesses the stock unless another is chosen."""
    with _reading_the_saved_fit():
        if saved.is_catch_at_age:
            return saved.content["settings"].get("model", "separable")
        return "state_space" if "state_space" in saved.content else "separable"


@functools.lru_cache(maxsize=16)
def ages_and_start(saved: SavedFit) -> tuple[list[int], int]:
    with _reading_the_saved_fit():
        return list(saved.content["ages"]), int(data_from(saved.content, *_years(saved)).years[-1])


def _years(saved: SavedFit) -> tuple[int, int]:
    """The first and the last of catch."""
    where: Mapping[str, Any] = saved.content["settings"] if saved.is_catch_at_age else saved.content
    return int(where["first_year"]), int(where["last_year"])


def _data(saved: SavedFit) -> tuple[StockData, np.ndarray]:
    """The history, and the M that an assessment assumes after it."""
    content = saved.content
    data = data_from(content, *_years(saved))
    f_ages = content["settings"]["f_ages"] if saved.is_catch_at_age else content["f_ages"]
    future_m = data.m[-1] if saved.is_catch_at_age else np.array(content["future_m"], float)
    return replace(data, f_ages=tuple(f_ages)), future_m


@functools.lru_cache(maxsize=16)
def prepare(
    saved: SavedFit, model: ModelName, years: int, assumptions: Assumptions, first_recruitment_year: int | None
) -> Prepared:
    with _reading_the_saved_fit():
        truth = None if saved.has_observations else restore(saved.content, years - 1)
        if saved.is_catch_at_age:
            design = catch_at_age_design(restore(saved.content, 2))
        else:
            design = design_from(saved.content["design"])
    refits: Any
    if model == "state_space":
        refits = _state_space(saved, truth, design, years, assumptions, first_recruitment_year)
    else:
        own = saved if saved.is_catch_at_age and model == own_model(saved) else _fitted_by(saved, model)
        with _reading_the_saved_fit():
            plan = plan_for(own, years, assumptions)
        cells: Any = plan.model.surveys
        refits = CatchAtAgeRefits(plan, sample_rows(design.surveys, cells.survey, cells.age))
    history = None if truth is None else HistorySource.of(truth)
    return with_one_draw(Prepared(design, history, refits))


@functools.lru_cache(maxsize=4)
def _fitted_by(saved: SavedFit, model: Any) -> SavedFit:
    """The catch-at-age model's fit, with its default settings, to a history that it did not condition."""
    if not saved.has_observations:
        raise InputError(
            f"This stock has no real observations, so assessment.model can be {own_model(saved)} or state_space."
        )
    with _reading_the_saved_fit():
        data, future_m = _data(saved)
    fitted = fit(data, replace(settings_for(data), model=model))
    if not fitted.minimum.converged:
        raise InputError(
            f"The {model} model does not converge on this stock's history with its default settings, so it cannot be "
            "refitted. Choose another assessment.model."
        )
    content = saved_fit(fitted, fitted.minimum.x, future_m, observations=True)
    return SavedFit.of(content)  # type: ignore[return-value]


def _state_space(
    saved: SavedFit,
    truth: Problem | None,
    design: Design,
    years: int,
    assumptions: Assumptions,
    first_recruitment_year: int | None,
) -> StateSpaceRefits:
    with _reading_the_saved_fit():
        data, future_m = _data(saved)
        stored = saved.content.get("state_space")
        settings = stored and state_space_settings_from(stored)
    if truth is not None:
        scales = assumptions.catch_error, assumptions.survey_error
        data = replace(
            as_stock_data(truth, made_up(truth.model, truth.start, truth.observations, *scales)), f_ages=data.f_ages
        )
    if assumptions.natural_mortality:
        data = replace(data, m=np.broadcast_to(assumptions.natural_mortality, data.m.shape))
        future_m = data.m[-1]
    if not settings:
        first_year, last_year = _years(saved)
        settings = replace(default_settings(data), first_year=first_year, last_year=last_year)
    if first_recruitment_year is not None and not settings.first_year <= first_recruitment_year <= settings.last_year:
        raise InputError(f"assessment.recruitment_from must lie within {settings.first_year}-{settings.last_year}.")
    cells = truth and truth.model.surveys
    return state_space_refits(data, settings, future_m, design.surveys, years, first_recruitment_year, cells)
