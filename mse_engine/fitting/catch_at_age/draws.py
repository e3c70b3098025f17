"""Parameter draws from a fit: from its Hessian, or from the posterior by NUTS."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mse_engine.core.arrays import Floats
from mse_engine.core.notes import Note, warning
from mse_engine.fitting.catch_at_age.fit import Fit
from mse_engine.fitting.catch_at_age.likelihood import compare_recruitment, objective
from mse_engine.fitting.catch_at_age.model import Model, Population
from mse_engine.fitting.catch_at_age.near_minimum import reml
from mse_engine.fitting.catch_at_age.nuts import mixing, sample
from mse_engine.fitting.catch_at_age.observations import Observations
from mse_engine.fitting.optimise.compiled import compiled
from mse_engine.fitting.optimise.minimise import minimise

CURVE_BLOCKS = (
    "log_rmax",
    "log_ssb_break",
    "log_recruitment_sd",
    "recruitment_autocorrelation",
    "recruitment_sd_power",
    "shift",
)
VARIANCES = ("log_catch_sd", "log_survey_sd", "survey_correlation", "process_correlation", "log_recruitment_sd")
# These can be indistinguishable from zero. On the log scale the likelihood is then flat below and steep above.
MAY_VANISH = ("log_initial_numbers", "log_immigrants", "log_selection", "log_m_multiplier", "log_resident_share")
VANISHING_SD = 1.5
METROPOLIS_STEPS = 300
LARGEST_R_HAT = 1.01
SMALLEST_EFFECTIVE_SIZE = 400


@dataclass(frozen=True, eq=False)
class Mixing:
    """How well NUTS did, for every estimated parameter and then the SSB of the assessment year."""

    labels: tuple[str, ...]
    r_hat: Floats
    effective_size: Floats
    divergences: int
    transitions: int

    @property
    def warnings(self) -> tuple[Note, ...]:
        notes = []
        worst = self.r_hat.argmax()
        if self.r_hat[worst] > LARGEST_R_HAT:
            wording = "The chains disagree: R-hat is {r_hat:.3f} for {parameter}. Ask for more samples."
            notes.append(warning("chains_disagree", wording, r_hat=self.r_hat[worst], parameter=self.labels[worst]))
        least = self.effective_size.argmin()
        size = self.effective_size[least]
        if size < SMALLEST_EFFECTIVE_SIZE:
            wording = "The effective size is only {size:.0f} for {parameter}. Ask for more samples."
            notes.append(warning("small_effective_size", wording, size=size, parameter=self.labels[least]))
        if self.divergences:
            wording = "{divergences} of {transitions} transitions diverged, so the tails may be too thin."
            notes.append(warning("divergences", wording, divergences=self.divergences, transitions=self.transitions))
        return tuple(notes)


@dataclass(frozen=True, eq=False)
class Draws:
    fit: Fit
    x: Floats  # [draw, parameter]
    mixing: Mixing | None = None  # None for draws from the Hessian

    @property
    def parameters(self) -> dict[str, Floats]:
        """By name, each with the draws first, whether it is estimated or fixed."""
        model = self.fit.problem.model
        fixed = {name: np.broadcast_to(value, (len(self.x), *np.shape(value))) for name, value in model.fixed.items()}
        return model.unpack(self.x) | fixed  # type: ignore[arg-type,return-value]

    @cached_property
    def population(self) -> Population:
        """Numbers, F and M as [draw, year, age], and SSB as [draw, year]."""
        with jax.enable_x64(True):
            return jax.device_get(_populations(self.x, self.fit.problem.model, self.fit.problem.observations))

    @property
    def last_ssb_log_sd(self) -> float:
        """The uncertainty of SSB in the assessment year."""
        return float(np.log(np.asarray(self.population.ssb)[:, self.fit.problem.observations.last_year + 1]).std())

    @property
    def warnings(self) -> tuple[Note, ...]:
        return self.mixing.warnings if self.mixing else ()


def hessian_draws(fit: Fit, count: int = 1000, seed: int = 0) -> Draws:
    """Normal draws about the estimate, with two corrections.

    With a parameter for every three or four catches, maximum likelihood puts the sds a quarter too low, and intervals
    come out too narrow. So the draws are taken about the REML estimate.

    The likelihood of a break is flat in places and has corners, so no normal describes it. Each draw's curve is
    instead sampled from its exact posterior, given that draw's recruits and SSB.
    """
    problem, minimum = fit.problem, fit.minimum
    vanishing = problem.among(*MAY_VANISH) & (minimum.sd > VANISHING_SD)
    if minimum.converged:
        args, hold = (problem.model, problem.observations), vanishing | problem.among("log_ssb_break")
        minimum = reml(objective, minimum, args, problem.among(*VARIANCES), hold)
        vanishing |= problem.among(*MAY_VANISH) & (minimum.sd > VANISHING_SD)
    normal = Draws(fit, minimum.draws(count, seed, hold=vanishing))
    curve = problem.among(*CURVE_BLOCKS)
    names = tuple(name for name in problem.model.slices if name in CURVE_BLOCKS)
    with jax.enable_x64(True):
        parents = np.asarray(problem.model.parent_ssb(normal.population, problem.observations))
    history = (normal.population.numbers[..., 0], parents, problem.observations.last_year)
    x = normal.x.copy()
    with jax.enable_x64(True):
        bounds = (problem.lower[curve], problem.upper[curve])
        x[:, curve] = _sample_curves(jax.random.key(seed), x[:, curve], bounds, names, problem.model, history)
    return Draws(fit, x)


def nuts_draws(
    fit: Fit,
    count: int = 1000,
    seed: int = 0,
    *,
    chains: int = 4,
    warmup: int = 400,
    samples: int = 1000,
    progress: Callable[[float], None] = lambda transitions: None,
) -> Draws:
    """`count` draws, evenly spaced, out of `samples` from each chain.

    Priors are flat between the bounds: on the numbers themselves for immigrants and the first year's stock, and
    otherwise on the scale of the fit. Flat on their logarithm, nearly all the prior would be on "too few to matter".
    """
    problem = fit.problem
    args = (problem.model, problem.observations)
    flat_in_numbers = 1.0 * problem.among("log_initial_numbers", "log_immigrants")
    mode = minimise(objective, fit.minimum.x, problem.lower, problem.upper, args, tilt=-flat_in_numbers)
    run = sample(_negative_log_posterior, mode, (*args, flat_in_numbers), seed, chains, warmup, samples, progress)
    x, free = run.x.reshape(-1, run.x.shape[-1]), problem.lower < problem.upper
    last_ssb = np.asarray(Draws(fit, x).population.ssb)[:, problem.observations.last_year + 1]
    r_hat, effective_size = mixing(np.dstack([run.x[..., free], last_ssb.reshape(chains, -1)]))
    labels = (*np.array(problem.labels)[free].tolist(), "last_ssb")
    mixed = Mixing(labels, r_hat, effective_size, run.divergences, len(x))
    return Draws(fit, x[np.linspace(0, len(x) - 1, min(count, len(x))).astype(int)], mixed)


def _negative_log_posterior(x: Array, model: Model, observations: Observations, flat_in_numbers: Array) -> Array:
    return objective(x, model, observations) - flat_in_numbers @ x


@compiled
def _populations(x: Array, model: Model, observations: Observations) -> Population:
    return jax.lax.map(lambda one: model.population(model.unpack(one), observations), x)


@compiled
def _sample_curves(
    key: Array, start: Array, bounds: tuple[Array, Array], names: tuple[str, ...], model: Model, history: tuple
) -> Array:
    """A Metropolis chain for each draw. Steps of every size are proposed, so there is nothing to tune."""
    (lower, upper), (recruits, ssb, last_year) = (bound[None, :] for bound in bounds), history

    @jax.vmap
    def cost(values: Array, recruits: Array, ssb: Array) -> Array:
        parameters = model.fixed | dict(zip(names, values, strict=True))
        return compare_recruitment(parameters, recruits, ssb, model.recruitment, last_year).terms.total

    def step(state: tuple[Array, Array], key: Array) -> tuple[tuple[Array, Array], None]:
        values, current = state
        direction, size, chance = jax.random.uniform(key, (3, *values.shape))
        proposed = values + (upper - lower) * (2 * direction - 1) * 10 ** (-2.5 * size)
        proposed_cost = cost(proposed, recruits, ssb)
        inside = ((proposed >= lower) & (proposed <= upper)).all(axis=1)
        accept = inside & (jnp.log(chance[:, 0]) < current - proposed_cost)
        return (jnp.where(accept[:, None], proposed, values), jnp.where(accept, proposed_cost, current)), None

    return jax.lax.scan(step, (start, cost(start, recruits, ssb)), jax.random.split(key, METROPOLIS_STEPS))[0][0]
