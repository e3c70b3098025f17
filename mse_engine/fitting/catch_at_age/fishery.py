"""Set up the population model and the catch likelihood that the settings ask for, with their parameters."""

from typing import Any

import jax.numpy as jnp
import numpy as np

from mse_engine.core.arrays import Floats
from mse_engine.data.gaps import carried_forward
from mse_engine.data.stock_data import StockData
from mse_engine.fitting.catch_at_age.blocks import Block, sd_curve
from mse_engine.fitting.catch_at_age.dynamics import AbstractDynamics, Adapt, Cohorts, RandomWalk, Separable
from mse_engine.fitting.catch_at_age.history import Guess
from mse_engine.fitting.catch_at_age.model import CatchModel
from mse_engine.fitting.catch_at_age.observations import Observations
from mse_engine.fitting.catch_at_age.settings import ONE, Range, Settings
from mse_engine.stock.fishing import baranov

LOG_F_LIMITS = (-12.0, 2.0)
LOG_NUMBER_ROOM = (-13.0, 7.0)  # about the mean log recruitment
# With random-walk F, the distance between the nth walks is that between n ** WALK_DISTANCE_POWER.
WALK_DISTANCE_POWER = 0.3

Blocks = dict[str, Block]


def set_up_catch(data: StockData, settings: Settings, years: np.ndarray) -> tuple[CatchModel, Blocks]:
    """The errors of catch at age and of total catch. At each age, log sd = basis @ estimated log sds + pattern."""
    caught = data.ages >= settings.first_catch_age
    if settings.catch_sd_pattern is None:
        basis, knots = sd_curve(list(data.ages[caught]))
        unfished_ages = (~caught).sum()
        basis = np.pad(basis, ((unfished_ages, 0), (0, 0)))
        pattern = np.zeros(len(caught))
        sds = {f"age {knot}": Range(0.3, *settings.catch_sd_limits) for knot in knots}
    else:
        # The pattern over ages is given, and one multiplier of it is estimated.
        basis = np.ones((len(caught), 1))
        pattern = np.log(np.where(caught, settings.catch_sd_pattern, 1.0))
        sds = {"": Range(1.5, *settings.catch_sd_limits)}
    if settings.model == "random_walk":
        # The steps of F take their share of the variance, and the rest is error in the catch.
        pattern += 0.5 * np.log(1 - _process_share(data, settings))
    only_total = np.isin(years, data.years[np.isnan(data.catch_numbers).all(axis=1)]) & (years <= settings.last_year)
    exact = settings.model == "adapt"  # a VPA takes the catch to have no error
    total_is_fitted = (settings.total_catch_every_year | only_total) & (not exact)
    misreported = settings.last_misreported_year is not None and not exact
    arrays: dict[str, Any] = {
        "caught": caught,
        "log_sd_pattern": pattern,
        "sd_basis": basis,
        "resolution": settings.catch_resolution,
        "resolution_share": settings.catch_resolution_share,
        "misreported": years <= (settings.last_misreported_year or 0),
        "total_sd": settings.total_catch_sd,
        "weight": settings.catch_weight,
        "total_weight": settings.total_catch_weight * total_is_fitted,
    }
    return CatchModel(**_floats(arrays)), {
        "log_catch_sd": Block.vector({label: Range.fixed(1.0) for label in sds} if exact else sds, np.log),
        "log_misreporting": Block.scalar(settings.misreporting if misreported else ONE, np.log),
    }


def set_up_dynamics(
    data: StockData, settings: Settings, years: np.ndarray, observations: Observations, guess: Guess
) -> tuple[AbstractDynamics, Blocks]:
    lower, upper = np.log(guess.numbers[:, 0]).mean() + np.array(LOG_NUMBER_ROOM)
    log_numbers = np.log(guess.numbers + 1e-12)
    if settings.model == "adapt":
        # Survivors are estimated at every age but the oldest, or the oldest two where there is a plus group.
        free = len(data.ages) - 1 - data.plus_group
        start = log_numbers[settings.last_year + 1 - years[0], :free]
        adapt, blocks = _adapt(data, settings, years, observations, guess, free)
        survivors = Block.of(start, lower, upper, [f"age {age}" for age in data.ages[:free]])
        return adapt, {"log_survivors": survivors} | blocks

    events, labels = _events(settings.immigration, years, data.ages)
    cohorts = Cohorts(events, data.plus_group)
    blocks = {
        "log_recruits": Block.of(log_numbers[:, 0], lower, upper, [str(year) for year in years]),
        "log_initial_numbers": Block.of(log_numbers[0, 1:], lower, upper, [f"age {age}" for age in data.ages[1:]]),
        "log_immigrants": Block.of(log_numbers[tuple(events)] - 1.5, lower, upper, labels),
    }
    if settings.model == "random_walk":
        walk, fishing = _random_walk(data, settings, years, observations, guess, cohorts)
        return walk, blocks | fishing
    separable, fishing = _separable(data, settings, years, observations, guess, cohorts)
    return separable, blocks | fishing


def _separable(
    data: StockData, settings: Settings, years: np.ndarray, observations: Observations, guess: Guess, cohorts: Cohorts
) -> tuple[Separable, Blocks]:
    ages, caught = data.ages, data.ages >= settings.first_catch_age
    ends = sorted(end for end in set(settings.selection_period_ends) if years[0] <= end < settings.last_year)
    f = _f_if_open(guess)
    effort = f[:, -1]
    selection = (f / effort[:, None]).mean(axis=0)
    half = np.argmax(selection >= 0.5)  # the position of the first age that is half selected
    blocks = {"log_f": Block.of(np.log(effort), *LOG_F_LIMITS, [str(year) for year in years])}
    if settings.selection == "age":
        free = len(ages) - settings.fully_selected_ages
        spans = zip([years[0], *(end + 1 for end in ends)], [*ends, settings.last_year], strict=True)
        labels = [f"{first}-{last}, age {age}" for first, last in spans for age in ages[:free]]
        # Ages that are not fished keep their place in the block, fixed.
        lower, upper = np.log(settings.selection_limits)[:, None] * caught[:free]
        start = np.tile(np.log(selection[:free] + 1e-12), (len(ends) + 1, 1))
        blocks["log_selection"] = Block.of(start, lower, upper, labels)
    elif settings.selection == "logistic_age":
        blocks["selection_slope"] = Block.of(1.0, 0.05, 5.0)
        blocks["selection_midpoint"] = Block.of(ages[half], ages[0], ages[-1])
    else:
        weights = np.asarray(observations.stock_weight).mean(axis=0)
        known = np.log(weights[weights > 0])
        blocks["selection_slope"] = Block.of(2.0, 0.2, 8.0)
        blocks["selection_midpoint"] = Block.of(np.log(weights[half] + 1e-12), known.min(), known.max())
    untuned = np.asarray(not np.isfinite(observations.indices).any())
    arrays: dict[str, Any] = {"period": np.searchsorted(ends, years), "untuned": untuned}
    arrays |= _floats({"ages": ages, "caught": caught, "is_open": _is_open(observations)})
    return Separable(
        cohorts=cohorts, form=settings.selection, selection_years=settings.selection_years, **arrays
    ), blocks


def _random_walk(
    data: StockData, settings: Settings, years: np.ndarray, observations: Observations, guess: Guess, cohorts: Cohorts
) -> tuple[RandomWalk, Blocks]:
    """Each fished age has a walk of its own, but for the fully selected ages, which share the last."""
    oldest_walk = max(data.ages[-1] - settings.fully_selected_ages + 1, settings.first_catch_age)
    walks = np.arange(settings.first_catch_age, oldest_walk + 1)
    first_age: Any = walks - data.ages[0]
    share = _process_share(data, settings)[first_age]
    # Steps are more alike among the old than the young. The first two walks stay one apart.
    distance = (walks - walks[0] + 1) ** WALK_DISTANCE_POWER / (2**WALK_DISTANCE_POWER - 1)
    arrays = {
        "is_open": _is_open(observations),
        "walk_ages": walks[:, None] == np.minimum(data.ages, oldest_walk),
        "gap": np.diff(distance, prepend=0),
        "log_sd_ratio": 0.5 * np.log(share / (1 - share)),
    }
    labels = [f"{year}, age {age}" for year in years for age in walks]
    return RandomWalk(cohorts=cohorts, first_age=first_age, **_floats(arrays)), {
        "log_f": Block.of(np.log(_f_if_open(guess)[:, first_age]), *LOG_F_LIMITS, labels),
        "process_correlation": Block.scalar(settings.process_correlation),
    }


def _adapt(
    data: StockData, settings: Settings, years: np.ndarray, observations: Observations, guess: Guess, free: int
) -> tuple[Adapt, Blocks]:
    numbers, f = guess.numbers[:, free:].copy(), guess.f[:, free:].copy()
    if settings.oldest is not None:
        for table, given in zip((numbers, f), settings.oldest, strict=True):
            table[: len(given)] = given[: len(years), -table.shape[1] :]
    # Immigrants show in a VPA only if their year class was surveyed before they came.
    surveyed = min((survey.years[0] for survey in data.surveys), default=years[-1])
    shown = tuple(event for event in settings.immigration if event[0] > surveyed and settings.adapt_immigration)
    events, labels = _events(shown, years, data.ages)
    in_mean_f = (data.ages >= settings.f_ages[0]) & (data.ages <= settings.f_ages[1])
    last_f = _f_if_open(guess)[settings.last_year - years[0], in_mean_f].mean()
    arrays = {
        "is_open": _is_open(observations),
        "oldest_numbers": numbers,
        "oldest_f": f,
        "stand_in_catch": baranov(guess.numbers, jnp.asarray(guess.f), observations.m),
        "caught": data.ages >= settings.first_catch_age,
        "in_mean_f": in_mean_f / in_mean_f.sum(),
    }
    return Adapt(**_floats(arrays), immigration=events, selection_years=settings.selection_years), {
        "log_f": Block.of(np.log(last_f), *LOG_F_LIMITS),
        "log_resident_share": Block.of(np.full(len(labels), -0.1), -5.0, 0.0, labels),
    }


def _is_open(observations: Observations) -> np.ndarray:
    return np.asarray(observations.total_catch) != 0


def _f_if_open(guess: Guess) -> Floats:
    """A closed year takes the F of the year before, since the parameters are logarithms."""
    return carried_forward(np.where(guess.f.any(axis=1, keepdims=True), guess.f, np.nan))


def _events(events: tuple[tuple[int, int], ...], years: np.ndarray, ages: np.ndarray) -> tuple[Any, list[str]]:
    """The immigrations that fall within the model: their positions as [year or age, event], and their labels."""
    inside = [(year, age) for year, age in dict.fromkeys(events) if year in years and age in ages]
    positions = np.array(inside, int).reshape(-1, 2) - (years[0], ages[0])
    return positions.T, [f"{year}, age {age}" for year, age in inside]


def _process_share(data: StockData, settings: Settings) -> Floats:
    """By age, the share of the variance in catch that is put down to real steps in F."""
    return np.interp(data.ages, [settings.first_catch_age, data.ages[-1]], settings.process_share)


def _floats(arrays: dict[str, Any]) -> dict[str, Any]:
    return {name: np.asarray(array, float) for name, array in arrays.items()}
