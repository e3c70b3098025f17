import equinox as eqx
import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import betabinom

from mse_engine.stock.age_length.fleets import mean_f, scaled_to_f
from mse_engine.stock.age_length.grid import Grid
from mse_engine.stock.age_length.growth import Growth
from mse_engine.stock.age_length.transition import Banded, Dense

GRID = Grid((3, 15), (5, 10), (20, 160), 4, 15)
jumps_of = eqx.filter_jit(lambda *values: Growth(*values).jumps(GRID))
moved = eqx.filter_jit(lambda form, jumps, numbers: form(jumps)(numbers))
f_reached = jax.jit(lambda numbers, pattern, f: mean_f(numbers, scaled_to_f(numbers, pattern, f)[None]))


@given(linf=st.floats(60, 250), k=st.floats(0.02, 0.8), beta=st.floats(0.5, 1000))
def test_growth_is_beta_binomial_with_the_von_bertalanffy_mean(linf, k, beta):
    jumps = np.asarray(jumps_of(*np.array([[linf], [k], [10], [beta], [4]], np.float32)))[..., 0]
    mean = np.maximum(linf - GRID.lengths, 0) * (1 - np.exp(-k / 4)) / 4
    np.testing.assert_allclose(np.arange(16) @ jumps, mean, rtol=1e-3, atol=1e-5)
    expected = betabinom.pmf(np.arange(16), 15, beta * mean[0] / (15 - mean[0]), beta)
    np.testing.assert_allclose(jumps[:, 0], expected, atol=1e-5)


@pytest.mark.parametrize("lengths", [3, 9])
def test_dense_and_banded_move_the_same_fish_and_lose_none(lengths):
    random = np.random.default_rng(0)
    jumps = np.moveaxis(random.dirichlet(np.ones(5), (2, lengths, 3)), -1, 1)
    numbers, expected = random.random((2, lengths, 3)), np.zeros((2, lengths, 3))
    for jump, length in np.ndindex(5, lengths):
        expected[:, min(length + jump, lengths - 1)] += numbers[:, length] * jumps[:, jump, length]
    for form in (Dense, Banded):
        np.testing.assert_allclose(moved(form, jumps, numbers), expected, rtol=1e-5)


@given(f=st.floats(0, 3), seed=st.integers(0, 100))
def test_a_pattern_is_scaled_to_the_f_that_was_asked_for(f, seed):
    numbers = np.random.default_rng(seed).lognormal(0, 2, (4, 10, 1)).astype(np.float32)
    pattern = np.linspace(0.2, 1, 10, dtype=np.float32)[:, None]
    assert f_reached(numbers, pattern, np.float32([f]))[0] == pytest.approx(f, rel=1e-4, abs=1e-6)


@pytest.mark.slow
def test_the_dynamics_give_gadgets_printed_numbers(shared):
    from experiments.validation.gadget import small_model

    with jax.enable_x64(True), jax.numpy_rank_promotion("allow"):
        assert small_model("maturity-continuous", features=True) < 0.005
