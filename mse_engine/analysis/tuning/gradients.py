"""How yield, risk and catch variability change with a rule's settings, by differentiating the loop."""

import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mse_engine.analysis.tuning.trials import Trials, rule_settings
from mse_engine.analysis.variants import changed_rule
from mse_engine.simulation.loop import Record, Stages, simulate
from mse_engine.simulation.point import Point, Window
from mse_engine.simulation.program import Body, program_for, take_apart
from mse_engine.simulation.tally import LEAST_CATCH

REPLICATES = 256
# "Below Blim" has no slope, so it is smoothed into a logistic curve of this width in log SSB.
SMOOTHING = 0.1
# The worst year of Prob3 becomes a mean of the years, weighted by their risk to this power.
WORST_YEAR_POWER = 4
# Near a collapse one replicate's slope can be huge, or not finite. None may exceed this, across a setting's bounds.
MOST_SLOPE = 20.0
LEAST_RISK = 1e-3


class Slopes(NamedTuple):
    """Of the logarithms, by position. Each is [row, setting], with the rows of a trial's measures."""

    landings: np.ndarray
    risk: np.ndarray
    catch_change: np.ndarray


def _smooth_risk(below: Array, criterion: str) -> Array:
    """For each replicate, from [year, replicate]."""
    if criterion == "prob2":
        return below.max(0)
    if criterion == "prob1":
        return below.mean(0)
    annual = jax.lax.stop_gradient(below.mean(1)) + 1e-12
    weights = (annual / annual.max()) ** WORST_YEAR_POWER
    return weights @ below / weights.sum()


@functools.cache
def _body(names: tuple[str, ...], criterion: str, main: Window, risky: tuple[Window, ...]) -> Body:
    def body(stages: Stages, replicates: Array, years: int, draws: Any, values: Array) -> tuple[Array, Array]:
        def keep(tally: None, record: Record, year: Array) -> tuple[None, tuple[Array, ...]]:
            return None, (record.get("landings", record["catch"]), record["catch"], record["ssb"])

        def measures(values: Array) -> tuple[Array, Array]:
            rule = changed_rule(stages.rule, rule_settings(dict(zip(names, values[:, None], strict=True))))
            landings, catch, ssb = simulate(stages._replace(rule=rule), replicates, years, draws, keep)[1]
            relative = jnp.maximum(ssb, 1e-6) / jnp.maximum(stages.model.blim.mean(), 1e-6)
            below = jax.nn.sigmoid(-jnp.log(relative) / SMOOTHING)
            change = jnp.where(catch[:-1] > LEAST_CATCH, jnp.abs(catch[1:] / (catch[:-1] + LEAST_CATCH) - 1), 0)
            found = jnp.stack(
                [
                    landings[main.start : main.stop].mean(0),
                    change[max(main.start - 1, 0) : main.stop - 1].sum(0) / (main.stop - main.start),
                    *(_smooth_risk(below[window.start : window.stop], criterion) for window in risky),
                ]
            )
            return found, found

        # Forwards, as there are few settings, and each replicate's own slope can then be limited.
        return jax.jacfwd(measures, has_aux=True)(values)

    return body


def _log_slopes(trials: Trials, point: Point, position: np.ndarray, step: int) -> np.ndarray:
    """[landings, catch change and then each risk; setting]. Each step takes another block of replicates."""
    main, risky = trials.goal.places(point)
    body = _body(trials.names, point.criterion, point.windows[main], tuple(point.windows[place] for place in risky))
    structure, arrays = take_apart(point)
    size = min(REPLICATES, point.settings.looks[0])
    first = step % (point.settings.looks[0] // size) * size
    values = np.array(trials.values(position), point.settings.precision)
    found = program_for(structure).call(
        body, arrays, None, point.settings.seed, range(first, first + size), values, jax.local_devices()[0]
    )
    slopes, levels = (np.nan_to_num(np.asarray(x, float), posinf=0, neginf=0) for x in found)
    levels = levels.mean(1) + LEAST_RISK
    most = MOST_SLOPE * np.array([levels[0], *np.ones(len(levels) - 1)])[:, None, None]
    trials.spend((1 + len(values)) * size / point.settings.looks[0] / len(trials.points))
    return np.clip(slopes * (trials.high - trials.low), -most, most).mean(1) / levels[:, None]


def slopes(trials: Trials, position: np.ndarray, step: int) -> Slopes:
    found = [_log_slopes(trials, point, position, step) for point in trials.points]
    return Slopes(*(np.concatenate([own[rows] for own in found]) for rows in (slice(1), slice(2, None), slice(1, 2))))
