import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from mse_engine.fitting.catch_at_age.near_minimum import reml, scan_profile
from mse_engine.fitting.catch_at_age.nuts import mixing, sample
from mse_engine.fitting.optimise.minimise import descend, minimise

WIDE = np.full(4, 100.0)


def least_squares(x, design, target):
    return 0.5 * jnp.sum((design @ x - target) ** 2)


def regression(x, design, target):
    return 0.5 * jnp.sum((design[:, :3] @ x[:3] - target) ** 2) * jnp.exp(-2 * x[3]) + len(target) * x[3]


def rosenbrock(x):
    return jnp.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2)


def random_problem(seed):
    random = np.random.default_rng(seed)
    return random.normal(size=(12, 4)) * [0.3, 1, 10, 100], 3 * random.normal(size=12)


@pytest.mark.slow
@given(st.integers(0, 10_000), st.floats(0.01, 3))
def test_bounded_least_squares_agrees_with_scipy(seed, limit):
    design, target = random_problem(seed)
    found = minimise(least_squares, np.zeros(4), np.full(4, -limit), np.full(4, limit), (design, target))
    expected = optimize.lsq_linear(design, target, (-limit, limit), method="bvls")
    assert found.converged
    assert found.value == pytest.approx(expected.cost, abs=2e-3)
    assert not (found.on_bound & (expected.active_mask == 0)).any()
    assert found.hessian == pytest.approx(design.T @ design, rel=1e-4, abs=1e-3)


def test_a_curved_valley_is_followed_and_a_short_search_says_that_it_stopped():
    start = np.array([0.2, -1, 0.5, 2])
    found = minimise(rosenbrock, start, -WIDE, WIDE)
    assert found.converged and found.x == pytest.approx(np.ones(4), abs=2e-3)
    assert not minimise(rosenbrock, start, -WIDE, WIDE, rounds=1, steps=3).converged


def test_equal_bounds_fix_a_parameter_and_a_bound_is_reported():
    found = minimise(rosenbrock, np.zeros(4), np.array([0.5, -9, -9, 2]), np.array([0.5, 9, 9, 9]))
    assert found.x[0] == 0.5
    assert found.on_bound.tolist() == [False, False, False, True]
    assert (found.sd > 0).tolist() == [False, True, True, False]


def test_an_objective_that_cannot_be_computed_has_not_converged():
    design, target = random_problem(0)
    assert not minimise(least_squares, np.zeros(4), -WIDE, WIDE, (design, target * np.nan)).converged


def test_draws_have_the_inverse_hessian_as_their_covariance():
    design, target = random_problem(1)
    found = minimise(least_squares, np.zeros(4), -WIDE, WIDE, (design, target))
    whitened = (found.draws(20_000, seed=0) - found.x) @ np.linalg.cholesky(design.T @ design)
    assert np.cov(whitened.T) == pytest.approx(np.eye(4), abs=0.04)


@pytest.mark.slow
def test_descent_is_batched_with_one_preconditioner():
    design, target = random_problem(2)
    first = minimise(least_squares, np.zeros(4), -WIDE, WIDE, (design, target))
    others = [(design * (1 + 0.2 * np.sin(shift + design)), target + shift) for shift in range(3)]
    with jax.enable_x64(True):
        found = jax.vmap(
            lambda *args: descend(least_squares, first.x, -WIDE, WIDE, first.preconditioner, args, 50, 1e-12)
        )(*map(np.stack, zip(*others, strict=True)))
    assert np.asarray(found.x) == pytest.approx(np.array([np.linalg.lstsq(*other)[0] for other in others]), abs=1e-4)


def test_a_profile_of_least_squares_is_the_parabola_of_the_marginal_sd():
    args = random_problem(3)
    found = minimise(least_squares, np.zeros(4), -WIDE, WIDE, args)
    _, heights = scan_profile(least_squares, found, args, 1, found.x[1] + found.sd[1] * np.array([-2.0, 1.0]))
    assert heights - found.value == pytest.approx([2, 0.5], abs=0.01)


def test_reml_divides_by_the_degrees_of_freedom():
    args = random_problem(4)
    found, is_sd = minimise(regression, np.zeros(4), -WIDE, WIDE, args), np.arange(4) == 3
    squares = np.linalg.lstsq(args[0][:, :3], args[1])[1][0]
    assert np.exp(2 * found.x[3]) == pytest.approx(squares / 12, rel=0.01)
    corrected = reml(regression, found, args, is_sd, np.zeros(4, bool))
    assert np.exp(2 * corrected.x[3]) == pytest.approx(squares / 9, rel=0.02)


@pytest.mark.slow
def test_nuts_samples_a_normal_that_its_bounds_cut():
    args, lower, upper = (np.eye(12, 4), np.zeros(12)), np.array([0.5, -1, -100, 2]), np.array([100, 0.5, 100, 2])
    found, done = minimise(least_squares, np.zeros(4), lower, upper, args), []
    chains = sample(least_squares, found, args, 0, 2, 200, 2000, done.append)
    exact = stats.truncnorm(lower[:3], upper[:3])
    assert chains.x[..., :3].mean(axis=(0, 1)) == pytest.approx(exact.mean(), abs=0.06)
    assert chains.x[..., :3].std(axis=(0, 1)) == pytest.approx(exact.std(), rel=0.07)
    assert (chains.x[..., 3] == 2).all() and sum(done) == 4400

    apart = chains.x[..., :3] + np.array([[[0, 0, 0]], [[0, 0, 2]]])
    r_hat, effective_size = mixing(apart)
    assert r_hat[:2].max() < 1.01 and effective_size[:2].min() > 1000
    assert r_hat[2] > 1.2 and effective_size[2] < 50
