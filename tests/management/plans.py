"""A stock whose forecast can be worked out by hand, for rules and clauses to advise on."""

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array

from mse_engine.management.records import Perceived, Quota
from mse_engine.stock.operating_model import Population
from tests.helpers import points_of, toy_stock

# The toy stock's.
BLIM, BPA = 20_000, 30_000


class Pool(Population):
    """One biomass, all of it mature. An F takes F times it, and what is left is multiplied by `growth`."""

    tonnes: Array
    growth: float
    year: Array
    last_f: Array
    covariates: dict = eqx.field(default_factory=dict)
    biology: None = None

    def ssb(self, f):
        return self.tonnes

    def reference_biomass(self):
        return self.tonnes

    def catch(self, f):
        return f * self.tonnes

    def f_for(self, catch):
        return jnp.minimum(catch / self.tonnes, 0.9)

    def after(self, f):
        return Pool(self.tonnes * (1 - f) * self.growth, self.growth, self.year + 1, self.last_f)

    def assessed(self, factor, biology, forecast_biology):
        return self


def perceived(ssb, last_tac=10_000, growth=1.0, year=2020, last_f=0.0):
    """By default nothing is caught in the assessment year, so that the advice year has the same SSB."""
    ssb = jnp.atleast_1d(jnp.asarray(ssb, float))
    ones = jnp.ones_like(ssb)
    quota = Quota(last_tac * ones, last_tac * ones, 0 * ones)
    return Perceived(Pool(ssb, growth, jnp.asarray(year), last_f * ones), last_f * ones, quota)


def rule_of(kind, **settings):
    return points_of(stock=toy_stock(), rule={"kind": kind, **settings})[0].stages.rule


def advised(rule, *stock, **details):
    return rule.step(rule.init(), perceived(*stock, **details))[1]


def deciding(advice):
    """The clause that decided, for each replicate."""
    names = np.full(np.size(advice.tac), "target", object)
    for name, applies in advice.clauses.items():
        names = np.where(applies, name, names)
    return names.tolist()
