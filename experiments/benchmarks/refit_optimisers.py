"""The searches that a refit could use, on the same warm starts of saithe, to the same tolerance."""

import time
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from experiments.single_refits import one_replicate, plan_of, point_of, year_by_year
from mse_engine.feedback.estimate import carry_forward
from mse_engine.feedback.plan import Plan
from mse_engine.feedback.search import TOLERANCE, minimum_near
from mse_engine.fitting.catch_at_age.likelihood import objective, whitened_residuals
from mse_engine.fitting.catch_at_age.observations import Observations
from mse_engine.fitting.optimise.minimise import descend
from mse_engine.simulation.execution.devices import compile_for

REPLICATES, YEARS = 3, 20
MOST_GRADIENTS, MOST_JACOBIANS = 1000, 50


def lbfgs(plan: Plan, x: Array, known: Observations, hessian_year: Array) -> tuple[Array, Array]:
    preconditioner = jax.tree.map(lambda by_year: by_year[hessian_year], plan.preconditioners)
    arguments = (plan.model, known)
    found = descend(objective, x, plan.lower, plan.upper, preconditioner, arguments, MOST_GRADIENTS, TOLERANCE)
    return found.evaluations, found.remaining


def as_in_a_run(plan: Plan, x: Array, known: Observations, _: Array) -> tuple[Array, Array]:
    found = minimum_near(x, plan, known, MOST_GRADIENTS)
    return found.evaluations, found.remaining


def gauss_newton(plan: Plan, x: Array, known: Observations, _: Array) -> tuple[Array, Array]:
    """Full steps, projected on the bounds, with the Jacobian by forward differentiation."""
    log_sd = jnp.zeros_like(x)
    for name in ("log_catch_sd", "log_survey_sd", "log_recruitment_sd"):
        log_sd = log_sd.at[plan.model.slices[name]].set(1)

    def step(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        x, count, _ = state
        gradient = jax.grad(objective)(x, plan.model, known)
        free = ~((x <= plan.lower) & (gradient >= 0) | (x >= plan.upper) & (gradient <= 0))
        jacobian = jax.jacfwd(whitened_residuals)(x, plan.model, known) * free[None]
        curvature = jacobian.T @ jacobian
        # The residuals show only half the curvature of a log sd, and none for the years to come.
        curvature += jnp.diag(log_sd * jnp.diag(curvature) + 0.1)
        move = jax.scipy.linalg.solve(curvature, gradient * free, assume_a="pos")
        return jnp.clip(x - move, plan.lower, plan.upper), count + 1, 0.5 * gradient @ move

    first = (x, jnp.asarray(0), jnp.asarray(jnp.inf, x.dtype))
    return jax.lax.while_loop(lambda state: (state[2] > TOLERANCE) & (state[1] < MOST_JACOBIANS), step, first)[1:]


def measure(name: str, search: Callable[..., Any], plan: Plan, problems: list[tuple[Any, ...]]) -> None:
    arrays, problems = jax.device_put((plan[:-1], problems))
    program = compile_for(
        jax.devices()[0], lambda arrays, *rest: search(Plan(*arrays, plan.sizes), *rest), arrays, *problems[0]
    )
    start = time.process_time()
    steps, remaining = np.array([jax.device_get(program(arrays, *problem)) for problem in problems]).T
    each, converged = 1e3 * (time.process_time() - start) / len(problems), (remaining <= TOLERANCE).sum()
    print(f"{name}: {each:.1f} ms of CPU and {steps.mean():.0f} steps a fit; {converged} of {len(steps)} converged")


def main() -> None:
    point = point_of("stock=iceland_saithe", "assessment=refit", replicates=REPLICATES, years=YEARS)
    plan, years = plan_of(point), list(year_by_year(point))
    start = jax.jit(lambda last, known: carry_forward(plan, last.search, last.estimate, known).reached)
    problems = []
    for elapsed in range(1, YEARS):
        for replicate in range(REPLICATES):
            last, now = (one_replicate(point, years[year].state, year, replicate) for year in (elapsed - 1, elapsed))
            problems.append((start(last, now.known), now.known, elapsed))
    measure("L-BFGS with each year's Hessian", lbfgs, plan, problems)
    measure("The same, with the search for another break", as_in_a_run, plan, problems)
    measure("L-BFGS with the first year's Hessian", lbfgs, plan, [(x, known, 0) for x, known, _ in problems])
    measure("Gauss-Newton", gauss_newton, plan, problems)


if __name__ == "__main__":
    main()
