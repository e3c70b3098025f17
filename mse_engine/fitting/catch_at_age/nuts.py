"""Sample a bounded posterior with blackjax's NUTS, in coordinates that the Hessian has already whitened.

The warm-up is the project's own, because blackjax's adaptations mix worse. On saithe, the smallest effective size for
a second of CPU is 3.9 with this one, 0.9 with blackjax's low-rank adaptation and 0.4 with its diagonal one
(`experiments.benchmarks.nuts_warmup`).
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mse_engine.core import machine
from mse_engine.fitting.optimise.compiled import compiled, one_thread
from mse_engine.fitting.optimise.minimise import Floats, Minimum, Objective, factorise

BATCH = 25  # transitions in one call, so that a single program serves warm-up and sampling of any length
ACCEPTANCE = 0.95
MAX_DOUBLINGS = 8
WARMUP_STAGES = (0.15, 0.25, 0.4, 0.2)


class Chains(NamedTuple):
    x: Floats  # [chain, draw, parameter]
    divergences: int


class _Space(NamedTuple):
    """From a standard normal `z`, through an unbounded `u`, to the parameters.

    `u` is the parameter itself until it nears a bound. A logit would bend the correlations that the Hessian knows.
    """

    template: Any  # all parameters, for the values of the fixed ones
    free: Any
    lower: Any
    upper: Any
    softness: Any
    centre: Any
    root: Any

    def parameters(self, z: Array) -> tuple[Array, Array]:
        """And the log Jacobian, up to a constant."""
        u = self.centre + self.root @ z
        above, below = (u - self.lower) / self.softness, (self.upper - u) / self.softness
        push_up, push_down = jax.nn.softplus(-above), jax.nn.softplus(-below)
        return self.template.at[self.free].set(u + self.softness * (push_up - push_down)), -(push_up + push_down).sum()


class _Run(NamedTuple):
    z: Any
    slope: Any
    x: Any
    log_step: Any
    divergent: Any


def sample(
    objective: Objective,
    minimum: Minimum,
    args: tuple[Any, ...],
    seed: int,
    chains: int,
    warmup: int,
    samples: int,
    progress: Callable[[float], None],
) -> Chains:
    """The metric is corrected from the draws of all chains after each stage of the warm-up but the last."""
    space = _space(minimum)
    z = 0.3 * np.random.default_rng(seed).standard_normal((chains, len(space.free)))
    log_step = np.full(chains, np.log(0.1))

    def run(stage: int, length: int, adapt: bool) -> _Run:
        def one_chain(chain: int) -> _Run:
            batches, position, step = [], z[chain], np.asarray(log_step[chain])
            with jax.enable_x64(True):  # the setting belongs to the thread
                for batch in range(max(-(-length // BATCH), 1)):
                    gains = adapt / (BATCH * batch + np.arange(BATCH) + 2.0) ** 0.6
                    name = np.array([seed, stage, chain, batch], np.uint32)
                    batches.append(jax.device_get(_transitions(objective, args, space, name, position, step, gains)))
                    position, step = batches[-1].z[-1], np.asarray(batches[-1].log_step[-1])
                    progress(min(BATCH, length - BATCH * batch))
            return jax.tree.map(lambda *parts: np.concatenate(parts)[: max(length, 4)], *batches)

        with ThreadPoolExecutor(min(chains, machine.cores())) as pool:
            return jax.tree.map(lambda *parts: np.stack(parts), *pool.map(one_chain, range(chains)))

    for stage, share in enumerate(WARMUP_STAGES):
        done = run(stage, round(share * warmup), adapt=True)
        half = done.z.shape[1] // 2
        z, log_step = done.z[:, -1], np.full(chains, np.median(done.log_step[:, half:]))
        if stage < len(WARMUP_STAGES) - 1:
            visited, slopes = (part[:, half // 4 :].reshape(-1, z.shape[1]) for part in (done.z, done.slope))
            mean, root = visited.mean(axis=0), _better_root(visited, slopes)
            space = space._replace(centre=space.centre + space.root @ mean, root=space.root @ root)
            z = np.linalg.solve(root, (z - mean).T).T
    done = run(len(WARMUP_STAGES), samples, adapt=False)
    return Chains(done.x, int(done.divergent.sum()))


def mixing(draws: Floats) -> tuple[Floats, Floats]:
    """Split R-hat and bulk effective size, on normalised ranks, of each quantity in [chain, draw, quantity]."""
    from blackjax.diagnostics import effective_sample_size, potential_scale_reduction
    from scipy.special import ndtri
    from scipy.stats import rankdata

    half = draws.shape[1] // 2
    split = np.concatenate([draws[:, :half], draws[:, -half:]])
    ranks = rankdata(split.reshape(-1, split.shape[-1]), axis=0)
    scores = ndtri((ranks - 0.375) / (len(ranks) + 0.25)).reshape(split.shape)
    with jax.enable_x64(True), jax.numpy_rank_promotion("allow"):
        return jax.device_get(jax.jit(lambda x: (potential_scale_reduction(x), effective_sample_size(x)))(scores))


def _space(minimum: Minimum) -> _Space:
    free = np.flatnonzero(minimum.lower < minimum.upper)
    x, lower, upper = minimum.x[free], minimum.lower[free], minimum.upper[free]
    # Against a bound the posterior is about exponential, with the gradient as its rate.
    precision = minimum.hessian[np.ix_(free, free)] + np.diag(minimum.gradient[free] ** 2)
    root = np.asarray(factorise(precision, lower, upper, np.zeros(len(free), bool))[0].root)
    sd = np.linalg.norm(root, axis=1)
    capped = np.minimum(sd, 1.0)  # a parameter that the data leave free may still meet a steep wall
    correlation = root @ root.T / np.outer(sd, sd)
    return _Space(minimum.x, free, lower, upper, 0.5 * capped, x, capped[:, None] * _square_root(correlation))


def _better_root(z: Floats, slopes: Floats) -> Floats:
    """From the geometric mean of the draws' covariance and the inverse of their gradients' covariance.

    For a normal posterior the sampling errors of the two cancel, so far fewer draws do than for a covariance alone.
    """
    with one_thread():
        spread, steepness = (np.cov(part.T) + 5 / len(z) * np.eye(z.shape[1]) for part in (z, slopes))
        root = _square_root(steepness)
        inverse = np.linalg.inv(root)
        return _square_root(inverse @ _square_root(root @ spread @ root) @ inverse)


def _square_root(covariance: Floats) -> Floats:
    """The symmetric root, which keeps each whitened coordinate close to one parameter."""
    with one_thread():
        values, vectors = np.linalg.eigh(covariance)
        return vectors * np.sqrt(values.clip(1e-14)) @ vectors.T


@compiled
def _transitions(
    objective: Objective, args: tuple[Any, ...], space: _Space, name: Array, z: Array, log_step: Array, gains: Array
) -> _Run:
    import blackjax

    def log_density(z: Array) -> Array:
        x, log_jacobian = space.parameters(z)
        return log_jacobian - objective(x, *args)

    kernel = blackjax.nuts.build_kernel()

    def transition(carry: tuple[Any, Array], turn: tuple[Array, Array]) -> tuple[tuple[Any, Array], _Run]:
        (state, log_step), (key, gain) = carry, turn
        state, info = kernel(key, state, log_density, jnp.exp(log_step), jnp.ones_like(z), MAX_DOUBLINGS)
        log_step += gain * (jnp.nan_to_num(info.acceptance_rate) - ACCEPTANCE)
        x = space.parameters(state.position)[0]
        return (state, log_step), _Run(state.position, state.logdensity_grad, x, log_step, info.is_divergent)

    key = jax.random.key(0)
    for part in name:
        key = jax.random.fold_in(key, part)
    start = (blackjax.nuts.init(z, log_density), log_step)
    return jax.lax.scan(transition, start, (jax.random.split(key, BATCH), gains))[1]
