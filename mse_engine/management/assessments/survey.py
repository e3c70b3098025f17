"""An assessment that is just one survey, taken as an absolute estimate."""

import jax.numpy as jnp
from jax import Array

from mse_engine.core.errors import InputError
from mse_engine.core.noise import Noise
from mse_engine.core.registry import register
from mse_engine.management.assessments.assessment import Assessment, ErrorState
from mse_engine.management.records import Perceived, Quota
from mse_engine.stock.operating_model import OperatingModel, Population


def survey_cv(stock: Population, mend: str) -> Array:
    """The log sd of the stock's survey. `mend` tells the user what to do if it has none."""
    if not hasattr(stock, "survey_cv"):
        raise InputError(f"This kind of stock has no survey_cv. {mend}")
    return stock.survey_cv


@register("survey")
class SurveyAssessment(Assessment):
    """The true numbers times a lognormal factor with a median of 1 and the stock's survey_cv, new in every year."""

    def init(self, model: OperatingModel, truth: Population, noise: Noise) -> ErrorState:
        return ErrorState(noise.normal("survey"), self.first_memory(truth))

    def step(self, state: ErrorState, truth: Population, quota: Quota, noise: Noise) -> tuple[ErrorState, Perceived]:
        cv = survey_cv(truth, "Choose assessment=error.")
        factor = jnp.exp(cv * state.deviation)
        past_biology, perceived = self.perceive(state.past_biology, truth, factor[None], quota)
        return ErrorState(noise.normal("survey"), past_biology), perceived
