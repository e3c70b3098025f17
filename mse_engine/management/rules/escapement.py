"""The largest TAC that leaves SSB above Blim with a given probability (WKNEAMP-2 2016, section 5)."""

from statistics import NormalDist
from typing import Annotated, Any, Literal

import jax
import jax.numpy as jnp
from jax import Array
from jax.scipy.special import ndtr, ndtri

from mse_engine.core.errors import InputError
from mse_engine.core.kernels import stored
from mse_engine.core.parameters import NonNegative, Numeric, Positive
from mse_engine.core.registry import register
from mse_engine.management.assessments.survey import survey_cv
from mse_engine.management.records import Advice, Perceived
from mse_engine.management.rule import Rule
from mse_engine.stock.semelparous.winter import Winter

Risk = Annotated[Any, Numeric(0, 1, exclusive=True)]

PRECAUTIONARY_QUANTILE = NormalDist().inv_cdf(0.05)
# A standard normal deviation, as a mixture of narrow normals with this sd about evenly spaced nodes.
NODE_SD, NODE_SPACING, NODES_A_SIDE = 0.2, 0.3, 16
NEWTON_STEPS = 4
LEAST_TONNES = 1e-6


def forecast_tac(survey: Array, cv: Array, winter: Winter, blim: Array, risk: Array) -> Array:
    """The TAC at which SSB is below `blim` with probability `risk`, or 0 if the risk is higher than that anyway.

    Survey error and autumn mortality make one lognormal factor, so the risk near any one predation is a normal
    probability. These are summed over predation, which leaves no sampling noise in the advice. The probit of that sum
    is nearly a straight line in the log of Blim plus the spawners caught, where Newton's method is applied.
    """
    nodes = NODE_SPACING * jnp.arange(-NODES_A_SIDE, NODES_A_SIDE + 1.0)[:, None]
    weights = jax.nn.softmax(-(nodes**2) / (2 * (1 - NODE_SD**2)), axis=0)
    at_nodes, over_one_sd = jax.jvp(winter.passage, (nodes,), (jnp.full_like(nodes, NODE_SD),))
    mortality, cost, more_mortality, more_cost = map(stored, (*at_nodes, *over_one_sd))
    usual_cost = cost[NODES_A_SIDE] + 1e-20
    variance = cv**2 + winter.autumn_sd**2 + 1e-10
    log_survey, wanted, blim = stored(jnp.log(survey + LEAST_TONNES)), ndtri(risk), blim + LEAST_TONNES

    def tac_for(needed: Array) -> Array:
        return stored(jnp.maximum(needed - blim, 0) / usual_cost)

    def improve(_: int, tac: Array) -> Array:
        needed = blim[None] + tac[None] * cost
        precision = stored(jax.lax.rsqrt(variance[None] + (more_mortality + tac[None] * more_cost / needed) ** 2))
        shortfall = stored((jnp.log(needed) + mortality - log_survey[None]) * precision)
        probit = ndtri(jnp.clip(stored(weights * ndtr(shortfall)).sum(0), 1e-30, 1 - 1e-6))
        growth = stored(weights * jnp.exp(-(shortfall**2) / 2) * precision * cost / needed).sum(0)
        usually_needed = blim + tac * usual_cost
        slope = growth * usually_needed / (usual_cost * jnp.exp(-(probit**2) / 2))
        return tac_for(usually_needed * jnp.exp(jnp.clip((wanted - probit) / (slope + 1e-20), -1, 1)))

    # The start has predation and the rest share the shortfall by their variances, which is right with no catch.
    predation_sd = winter.predators * winter.predation_sd
    sd = jnp.sqrt(variance + predation_sd**2)
    likeliest_mortality, likeliest_cost = (x[0] for x in winter.passage((-wanted * predation_sd / sd)[None]))
    left = jnp.exp(log_survey - likeliest_mortality + wanted * variance / sd)
    return jax.lax.fori_loop(0, NEWTON_STEPS, improve, jnp.maximum(left - blim, 0) / (likeliest_cost + 1e-20))


@register("escapement")
class Escapement(Rule):
    """The largest TAC that leaves SSB below `blim` with a probability of at most `risk`.

    closed     TAC = S b - Blim / u, for a reference biomass S. b is `survival` to spawning, and u the `risk` quantile
               of a lognormal factor, of sd from `survey_cv` and `projection_sd`. It multiplies what the catch leaves.
    forecast   solved on the stock's own stochastic winter, with its predators and its catch by month.
    """

    risk: Risk = 0.05
    blim: NonNegative = "blim"
    form: Literal["closed", "forecast"] = "closed"
    # The CV that the rule takes the survey to have, if not the true one.
    survey_cv: NonNegative | None = None
    survival: Positive | None = None
    projection_sd: NonNegative | None = None

    def __check_init__(self) -> None:
        if self.form == "closed" and (self.survival is None or self.projection_sd is None):
            raise InputError("the closed form needs survival, from the survey to spawning, and projection_sd.")

    def step(self, memory: None, stock: Perceived) -> tuple[None, Advice]:
        cv = survey_cv(stock.forecast, "Set rule.survey_cv.") if self.survey_cv is None else self.survey_cv
        survey, extras = stock.reference_biomass, {}
        if self.form == "closed":
            assert self.survival is not None and self.projection_sd is not None
            sd = jnp.sqrt(cv**2 + self.projection_sd**2)
            u = jnp.exp(sd * ndtri(self.risk))
            tac = jnp.maximum(survey * self.survival - self.blim / u, 0)
            extras = {
                "escapement_bu": self.survival * u,
                "escapement_inverse_u": 1 / u,
                "closing_survey": self.blim / (self.survival * u),
                # The Blim that gives the same TAC at a risk of 5%.
                "equivalent_blim": self.blim / u * jnp.exp(sd * PRECAUTIONARY_QUANTILE),
            }
        elif hasattr(stock.forecast, "winter"):
            tac = forecast_tac(survey, cv, stock.forecast.winter, self.blim, self.risk)
        else:
            raise InputError("rule.form=forecast needs a stock of the kind semelparous. Set rule.form=closed.")
        return None, Advice(tac=tac, clauses={"closed": tac <= 0}, extras={"advised_tac": tac, **extras})
