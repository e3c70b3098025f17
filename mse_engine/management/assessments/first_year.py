"""The first year's assessment, as it follows from the stock itself."""

from dataclasses import fields, replace

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mse_engine.core.errors import InputError
from mse_engine.core.listening import announce
from mse_engine.core.noise import median_noise
from mse_engine.core.notes import warning
from mse_engine.management.assessments.assessment import Assessment, AssessmentError, PerfectAssessment
from mse_engine.management.records import first_quota
from mse_engine.stock.central import central
from mse_engine.stock.operating_model import OperatingModel

# A first SSB is reached if the assessment comes this close to it.
NEAR_ENOUGH = 1e-3


def without_error(assessment: Assessment) -> PerfectAssessment:
    """An assessment that sees the true numbers, and makes the same assumptions in its forecast."""
    return PerfectAssessment(**{field.name: getattr(assessment, field.name) for field in fields(Assessment)})


@eqx.filter_jit
def _perceived_ssb(model: OperatingModel, assessment: Assessment) -> Array:
    noise = median_noise(1)
    truth = model.observe(model.init(noise))
    state = assessment.init(model, truth, noise)
    return assessment.step(state, truth, first_quota(model, 1), noise)[1].ssb


def perceived_ssb(model: OperatingModel, assessment: Assessment) -> float:
    """The SSB that an assessment gives for the first year, with each parameter at the median of its draws."""
    with jax.enable_x64(True):
        parts = jax.tree.map(lambda x: jnp.asarray(x) if hasattr(x, "shape") else x, central((model, assessment)))
        return float(np.asarray(_perceived_ssb(*parts))[0])


def with_first_ssb(assessment: Assessment, model: OperatingModel, given: bool, typed: bool = False) -> Assessment:
    """With `first_ssb=stock` in tonnes.

    Tonnes that a study has `given` are checked to be within the error's reach. If they are not, those that the user
    has `typed` are refused. Those of a file get a warning, so that its error can still be turned down or off.
    """
    if not isinstance(assessment, AssessmentError) or assessment.first_ssb is None:
        return assessment
    if isinstance(assessment.first_ssb, str):
        return replace(assessment, first_ssb=np.array([perceived_ssb(model, without_error(assessment))]))
    if given:
        wanted = float(np.median(assessment.first_ssb))
        reached = perceived_ssb(model, assessment)
        if abs(reached / wanted - 1) > NEAR_ENOUGH:
            wording = (
                "assessment.first_ssb is {wanted:,.0f} t, but the error's sd and truncation let the first assessment"
                " come no nearer than {reached:,.0f} t. To move the stock itself, set stock.initial.scale."
            )
            note = warning("first_ssb_out_of_reach", wording, wanted=wanted, reached=reached)
            if typed:
                raise InputError(note.text)
            announce(note)
    return assessment
