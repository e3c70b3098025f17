"""Next year's TAC from the current assessment, by the same rule objects as the simulation."""

from dataclasses import replace
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mse_engine.core.errors import InputError
from mse_engine.core.noise import median_noise
from mse_engine.management.assessments.first_year import without_error
from mse_engine.management.implementation.implementation import ExactImplementation
from mse_engine.management.records import Advice, Perceived
from mse_engine.management.rule import Rule
from mse_engine.simulation.loop import Stages, assess, start
from mse_engine.stock.age_structured.cohorts import Cohorts
from mse_engine.stock.central import central

# Two figures that agree to this share are one figure, worked out twice.
SAME = 1e-9


class Reads(NamedTuple):
    """What a rule's advice depends on."""

    interim_f: bool
    # The stock of a later year than the assessment's.
    forecast: bool
    # The share of its own TAC that a fishing year takes in the assessment year.
    own_tac: bool


class Advised(NamedTuple):
    tac: float
    # Those that apply, in the order in which they acted. The last one decided.
    clauses: tuple[str, ...]
    # The assessment year's.
    ssb: float
    reference_biomass: float
    last_f: float
    # The SSB that the rule compared with its trigger, and the lowest that it looked at.
    rule_ssb: float
    lowest_ssb: float
    # The assessment year's F and catch: as the rule's forecast assumes, and if the TAC in force is taken.
    interim_f: float
    interim_catch: float
    f_under_tac: float
    catch_under_tac: float
    # The tonnes that the TAC in force asks of the assessment year, which the stock may be too small to give.
    expected_catch: float
    reads: Reads
    extras: dict[str, float]


class AsTac(Rule):
    """Turns the F that a rule may advise into the catch that it would take, since advice is a TAC."""

    rule: Rule

    @property
    def btrigger(self) -> Any:
        return getattr(self.rule, "btrigger", 0.0)

    def init(self) -> Any:
        return self.rule.init()

    def step(self, memory: Any, stock: Perceived) -> tuple[Any, Advice]:
        memory, advice = self.rule.step(memory, stock)
        if advice.f is None:
            return memory, advice
        tac = stock.advice_year.catch(advice.f * jnp.ones_like(stock.interim_f))
        return memory, replace(advice, f=None, tac=tac)


def as_assessed(stages: Stages) -> Stages:
    """The current assessment: the median of each parameter's draws, seen and fished without error."""
    return stages._replace(
        model=central(stages.model),
        assessment=central(without_error(stages.assessment)),
        rule=AsTac(central(stages.rule)),
        implementation=ExactImplementation(),
    )


def on_device(stages: Stages) -> Stages:
    return jax.tree.map(lambda x: jnp.asarray(x) if hasattr(x, "shape") else x, stages)


def _unknown(tree: Any) -> Any:
    return jax.tree.map(lambda values: values * jnp.nan, tree)


def _with_one_thing_unknown(stock: Perceived) -> tuple[Perceived, Perceived, Perceived]:
    """For each thing in `Reads`, the stock with NaN in its place. Advice that reads it then changes."""
    without_interim_f = replace(stock, interim_f=_unknown(stock.interim_f))
    without_share = replace(stock, quota=stock.quota._replace(new_share=_unknown(stock.quota.new_share)))
    # Only an age-structured stock has a forecast with biology of its own. Any other is reached by the interim F.
    without_forecast = without_interim_f
    if isinstance(stock.forecast, Cohorts):
        biology = _unknown(stock.forecast.forecast_biology)
        without_forecast = replace(stock, forecast=replace(stock.forecast, forecast_biology=biology))
    return without_interim_f, without_forecast, without_share


def _rule_figures(advice: Advice, stock: Perceived) -> dict[str, Any]:
    lowest_ssb = stock.ssb if advice.ssb is None else advice.ssb
    rule_ssb = lowest_ssb if advice.trigger_ssb is None else advice.trigger_ssb
    return {"tac": advice.tac, "ssb": stock.ssb, "rule_ssb": rule_ssb, "lowest_ssb": lowest_ssb}


@eqx.filter_jit
def _first_year(stages: Stages) -> tuple[dict[str, Array], dict[str, Array], dict[str, Array], Any]:
    stages, noise = on_device(stages), median_noise(1)
    state = start(stages, noise)
    _, stock = assess(stages, state, noise)
    _, advice = stages.rule.step(state.rule, stock)
    f_under_tac = stock.forecast.f_for(stock.quota.expected_catch)
    figures = _rule_figures(advice, stock) | {
        "reference_biomass": stock.reference_biomass,
        "last_f": stock.forecast.last_f,
        "interim_f": stock.interim_f,
        "interim_catch": stock.forecast.catch(stock.interim_f),
        "f_under_tac": f_under_tac,
        "catch_under_tac": stock.forecast.catch(f_under_tac),
        "expected_catch": stock.quota.expected_catch,
    }
    blind_figures = []
    for blind in _with_one_thing_unknown(stock):
        _, blind_advice = stages.rule.step(state.rule, blind)
        blind_figures.append(_rule_figures(blind_advice, blind))
    # JAX sorts the keys of a dict, so each clause carries its place in the order.
    places = {name: jnp.where(applies, place, 0) for place, (name, applies) in enumerate(advice.clauses.items(), 1)}
    return figures, places, dict(advice.extras), blind_figures


def advise(stages: Stages) -> Advised:
    with jax.enable_x64(True):
        found = jax.tree.map(lambda x: float(np.ravel(x)[0]), _first_year(as_assessed(stages)))
    figures, places, extras, blind_figures = found
    if not np.isfinite(list(figures.values())).all():
        raise InputError("The advice is not a finite number. Look for a division by zero in a rule of your own.")

    def differs(blind: dict[str, float]) -> bool:
        return not all(np.isclose(value, figures[name], rtol=SAME) for name, value in blind.items())

    clauses = sorted((name for name, place in places.items() if place), key=places.__getitem__)
    return Advised(
        **figures | {"tac": max(figures["tac"], 0.0)},
        clauses=tuple(clauses) or ("target",),
        reads=Reads(*map(differs, blind_figures)),
        extras=extras,
    )
