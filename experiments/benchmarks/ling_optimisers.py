"""The age-length fit's Levenberg-Marquardt beside SciPy's bounded least squares, on ling with the published weights.

python -m experiments.benchmarks.ling_optimisers

All start from the same neutral values and use the same exact Jacobian. The CPU time leaves out compiling.
It needs SciPy 1.16 or later.
"""

import time

import jax
import numpy as np
from scipy.optimize import OptimizeResult, least_squares

from experiments.conditioning import ling_data
from mse_engine.fitting.age_length.observations import Observations
from mse_engine.fitting.age_length.score import Sample, Score
from mse_engine.fitting.age_length.search import MOST_ITERATIONS, search
from mse_engine.fitting.age_length.settings import settings_from
from mse_engine.fitting.optimise.compiled import one_thread

# SciPy is stopped once it has had this many times the CPU time of the search in use.
PATIENCE = 2


def show(name: str, score: float, jacobians: int, seconds: float) -> None:
    print(f"{name}: score {score:.1f} after {jacobians} Jacobians and {seconds:.1f} s of CPU", flush=True)


def in_use(score: Score, sample: Sample) -> float:
    """Print how it did, and give its CPU time."""
    search(score, [sample], [score.start])
    start = time.process_time()
    [minimum] = search(score, [sample], [score.start])
    seconds = time.process_time() - start
    show("In use", minimum.score, minimum.iterations, seconds)
    return seconds


def by_scipy(score: Score, sample: Sample, most_seconds: float) -> None:
    residuals = jax.jit(lambda x: score._compare(score._all(x), sample)[0])
    jacobian = jax.jit(jax.jacfwd(residuals))
    jacobian(score.start).block_until_ready()
    residuals(score.start).block_until_ready()

    def stop_when_late(intermediate_result: OptimizeResult) -> None:
        if time.process_time() - start > most_seconds:
            raise StopIteration

    for method, scale in (("trf", 1.0), ("trf", "jac"), ("dogbox", 1.0)):
        start = time.process_time()
        found = least_squares(
            lambda x: np.asarray(residuals(x)),
            score.start,
            lambda x: np.asarray(jacobian(x)),
            bounds=(score.lower, score.upper),
            method=method,
            x_scale=scale,
            max_nfev=10 * MOST_ITERATIONS,
            callback=stop_when_late,
        )
        seconds = time.process_time() - start
        show(f"SciPy's {method}, x_scale={scale}", 2 * found.cost, found.njev, seconds)


def main() -> None:
    with jax.enable_x64(True), one_thread():
        observations = Observations(ling_data.data(), settings_from(ling_data.settings()))
        score = Score(observations)
        components = tuple(observations.components().values())
        sample = Sample(components, observations.given_weights, np.ones(len(observations.years)))
        by_scipy(score, sample, PATIENCE * in_use(score, sample))


if __name__ == "__main__":
    main()
