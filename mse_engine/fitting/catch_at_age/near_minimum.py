"""A likelihood profile and the REML estimate. Each starts from a minimum, and costs about one more Hessian."""

from typing import Any

import jax
import numpy as np
from numpy.typing import NDArray

from mse_engine.fitting.optimise.compiled import one_thread
from mse_engine.fitting.optimise.minimise import Floats, Minimum, Objective, evaluator, minimise

PROBE = 0.3  # the step of a second difference, in standard errors


def scan_profile(
    objective: Objective, minimum: Minimum, args: tuple[Any, ...], index: int, values: Floats
) -> tuple[Floats, Floats]:
    """The best points near the minimum with one parameter held at each of `values`, and the objective at them."""
    points = np.tile(minimum.x, (len(values), 1))
    points[:, index] = values
    root = minimum.covariance_root(hold=np.arange(len(minimum.x)) == index)
    with jax.enable_x64(True), one_thread():
        evaluate = evaluator(objective, args)
        for _ in range(2):  # Newton steps, with the Hessian at hand
            gradients = np.nan_to_num(evaluate(points)[1])
            points = np.clip(points - gradients @ root @ root.T, minimum.lower, minimum.upper)
        heights = evaluate(points)[0]
    return points, np.nan_to_num(heights, nan=np.inf)


def reml(
    objective: Objective, minimum: Minimum, args: tuple[Any, ...], variances: NDArray[np.bool_], hold: NDArray[np.bool_]
) -> Minimum:
    """The minimum with `variances` estimated by restricted maximum likelihood (REML), or as it was if that fails.

    REML adds half the log determinant of the other parameters' Hessian, leaving out those in `hold`. That term is
    nearly linear in a log sd, and its slope is the mean second difference of the gradient along the whitened axes.
    """
    for _ in range(2):
        axes = PROBE * minimum.covariance_root(hold=variances | hold).T
        points = np.vstack([minimum.x, minimum.x + axes, minimum.x - axes])
        with jax.enable_x64(True), one_thread():
            gradients = evaluator(objective, args)(points)[1]
        slope = 0.5 * (gradients[1:] - gradients[0]).sum(axis=0) / PROBE**2
        tilt = np.where(variances, slope, 0.0)
        tilted = minimise(objective, minimum.x, minimum.lower, minimum.upper, args, tolerance=1e-3, steps=20, tilt=tilt)
        if not (tilted.converged and tilted.positive_definite):
            break
        minimum = tilted
    return minimum
