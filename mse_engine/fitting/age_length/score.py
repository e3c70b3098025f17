"""The weighted score that the fit minimises (WKICEMSE 2017, equation 2.18), as a function of one vector."""

from collections.abc import Mapping
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from mse_engine.fitting.age_length.components import Comparison, Component
from mse_engine.fitting.age_length.hindcast import Hindcast, hindcast
from mse_engine.fitting.age_length.observations import Observations
from mse_engine.fitting.age_length.parameters import is_number_of_fish, parameter_bounds

# Missing 1% of an average quarter's landings costs as much as a residual of ten standard deviations.
SHORTFALL_PENALTY = 1e6


class Sample(NamedTuple):
    """All that differs between the refits of one model. `emphasis` is how many times each year counts."""

    components: tuple[Component, ...]
    weights: Float[np.ndarray, " component"]
    emphasis: Float[np.ndarray, " year"]


class Evaluation(NamedTuple):
    """`squares` are the components' sums of squares before weighting."""

    score: Float[Array, ""]
    squares: Float[Array, " component"]
    history: Hindcast
    comparisons: list[Comparison]


class Score:
    """One stock's score, which compiles once for all samples.

    The search runs over asinh(value / scale) of the free parameters. A small scale makes that a logarithm. Numbers of
    fish have a large one, which makes it nearly linear: cohorts then trade off along straight lines, and one that the
    search has emptied can come back.
    """

    def __init__(self, observations: Observations) -> None:
        self.observations = observations
        self.bounds = parameter_bounds(observations)
        free = np.array([bound.min < bound.max for bound in self.bounds.values()])
        self.free = [name for name, is_free in zip(self.bounds, free, strict=True) if is_free]
        self._free = np.flatnonzero(free)
        self._start = np.array([bound.start for bound in self.bounds.values()], float)
        start, lower, upper = np.array(list(self.bounds.values()), float)[free].T
        fish = np.array([is_number_of_fish(name) for name in self.free])
        shares = np.array([name.startswith("initial_mature_") for name in self.free])
        self._scale = np.where(shares, 1, np.where(fish, 10 * np.maximum(start, upper / 1e5), start / 10))
        self.start, self.lower, self.upper = (np.arcsinh(values / self._scale) for values in (start, lower, upper))

    def values(self, x: Float[np.ndarray, " free"]) -> dict[str, float]:
        """Every parameter, free or fixed, by name."""
        values = self._start.copy()
        values[self._free] = np.sinh(x) * self._scale
        return dict(zip(self.bounds, values.tolist(), strict=True))

    def at(self, x: Float[np.ndarray, " free"], sample: Sample) -> float:
        return float(self.evaluate(self.values(x), sample).score)

    def evaluate(self, values: Mapping[str, float], sample: Sample) -> Evaluation:
        """In NumPy arrays."""
        with jax.enable_x64(True):
            return jax.device_get(
                _evaluate(self, jnp.asarray(np.array([values[name] for name in self.bounds], float)), sample)
            )

    def derivatives(self, x: Float[Array, " free"], sample: Sample) -> tuple[Array, Array, Array]:
        """The score, its gradient and the Gauss-Newton stand-in for its Hessian."""
        jacobian, residuals = jax.jacfwd(lambda x: 2 * (self._compare(self._all(x), sample)[0],), has_aux=True)(x)
        return residuals @ residuals, 2 * residuals @ jacobian, 2 * jacobian.T @ jacobian

    def _all(self, x: Float[Array, " free"]) -> Float[Array, " parameter"]:
        return jnp.asarray(self._start).at[self._free].set(jnp.sinh(x) * self._scale)

    def _compare(self, values: Float[Array, " parameter"], sample: Sample) -> tuple[Array, Evaluation]:
        """The weighted residuals, and all else."""
        history = hindcast(dict(zip(self.bounds, values, strict=True)), self.observations)
        population = history.population
        comparisons = [part.compare(population, jnp.asarray(sample.emphasis)) for part in sample.components]
        missed = history.shortfall / self.observations.landings.sum(1).mean()
        weighted = [c.residuals.ravel() * root for c, root in zip(comparisons, jnp.sqrt(sample.weights), strict=True)]
        residuals = jnp.concatenate([*weighted, np.sqrt(SHORTFALL_PENALTY) * missed])
        squares = jnp.stack([(comparison.residuals**2).sum() for comparison in comparisons])
        return residuals, Evaluation(residuals @ residuals, squares, history, comparisons)


@eqx.filter_jit
def _evaluate(score: Score, values: Float[Array, " parameter"], sample: Sample) -> Evaluation:
    return score._compare(values, sample)[1]
