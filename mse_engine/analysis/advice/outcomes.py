"""What a TAC does to the assessed stock, with no chance in it.

Where the rule makes a forecast, that same forecast gives every catch option. Where it makes none, or where the stock
predicts its own growth, the operating model is the forecast.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mse_engine.analysis.advice.interim import Interim, with_tac
from mse_engine.analysis.advice.tac import Advised, as_assessed, on_device
from mse_engine.analysis.deterministic import deterministic_years
from mse_engine.core.noise import median_noise
from mse_engine.management.assessments.assessment import PerfectAssessment
from mse_engine.management.rules.constant import ConstantCatch
from mse_engine.simulation.loop import Stages, assess, start
from mse_engine.stock.age_structured.cohorts import Cohorts
from mse_engine.stock.operating_model import Population

# TACs are tried in multiples of this many, so that one compiled program serves.
WIDTH = 32


class Outcomes(NamedTuple):
    """By TAC: the year in which most of it is taken, and the SSB of the year after."""

    catch: Any
    landings: Any
    f: Any
    reference_biomass: Any
    ssb: Any
    ssb_next: Any


def holding(stages: Stages, interim: Interim, tac: np.ndarray) -> Stages:
    """A TAC for next year is followed by the same again. One that is taken this year is followed by none."""
    later = ConstantCatch(tac * stages.model.tac_delay)
    return with_tac(stages._replace(assessment=PerfectAssessment(), rule=later), interim, tac)


def _landings(stock: Population, f: Array) -> Array:
    if not isinstance(stock, Cohorts) or stock.biology.landed_weight is None:
        return stock.catch(f)
    return (stock.catch_at_age(f) * stock.biology.landed_weight).sum(0)


@eqx.filter_jit
def _by_forecast(stages: Stages, tacs: Array, interim_f: Array, interim_catch: Array | None) -> Outcomes:
    """`interim_catch` is given where a fishing year's new TAC changes it, and the interim F with it."""
    stages, noise = on_device(stages), median_noise(len(tacs))
    _, stock = assess(stages, start(stages, noise), noise)
    share = stock.quota.new_share
    if stock.tac_delay == 0:
        year = stock.forecast
        catch = stock.quota.left + share * tacs
        next_catch = (1 - share) * tacs
    else:
        interim_f = interim_f * jnp.ones_like(tacs)
        if interim_catch is not None:
            own_catch = interim_catch + share * (tacs - stock.last_tac)
            interim_f = jnp.where(share > 0, stock.forecast.f_for(own_catch), interim_f)
        year = stock.forecast.after(interim_f)
        catch = next_catch = tacs
    f = year.f_for(catch)
    next_year = year.after(f)
    ssb_next = next_year.ssb(next_year.f_for(next_catch))
    return Outcomes(year.catch(f), _landings(year, f), f, year.reference_biomass(), year.ssb(f), ssb_next)


def _by_model(stages: Stages, interim: Interim, tacs: np.ndarray) -> Outcomes:
    year = stages.model.tac_delay
    names = ("catch", "landings", "f", "reference_biomass", "biomass", "ssb")
    found = jax.device_get(deterministic_years(holding(stages, interim, tacs), year + 2, names, len(tacs)))
    return Outcomes(
        catch=found["catch"][year],
        landings=found.get("landings", found["catch"])[year],
        f=found["f"][year],
        reference_biomass=found.get("reference_biomass", found["biomass"])[year],
        ssb=found["ssb"][year],
        ssb_next=found["ssb"][year + 1],
    )


class Projection:
    """The assessed stock, ready to be given any TACs."""

    def __init__(self, stages: Stages, advised: Advised, interim: Interim) -> None:
        self.stages, self.interim = as_assessed(stages), interim
        stock = getattr(stages.model, "predator", stages.model)
        follows_the_model = advised.reads.own_tac and getattr(stock, "predict_biology", False)
        has_assumptions = (
            stages.assessment.forecast_selection is not None or getattr(stock, "forecast_recruits", None) is not None
        )
        self.by_forecast = has_assumptions or (advised.reads.forecast and not follows_the_model)

    def outcomes(self, tacs: Sequence[float] | np.ndarray) -> Outcomes:
        count = len(tacs)
        padded = np.resize(np.asarray(tacs, float), WIDTH * -(-count // WIDTH))
        with jax.enable_x64(True):
            if self.by_forecast:
                catch = jnp.array([self.interim.catch]) if self.interim.follows_new_tac else None
                found = _by_forecast(self.stages, jnp.asarray(padded), jnp.array([self.interim.f]), catch)
            else:
                found = _by_model(self.stages, self.interim, padded)
        return Outcomes(*(np.broadcast_to(values, padded.shape)[:count] for values in found))
