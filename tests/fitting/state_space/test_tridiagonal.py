import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mse_engine.fitting.state_space import tridiagonal

YEARS, STATES = 6, 2


@jax.jit
def everything(bands, vector):
    factor = tridiagonal.factorise(tridiagonal.from_bands(bands))
    shape = factor.gain.shape[:2]
    root = jax.vmap(lambda unit: tridiagonal.correlated(factor, unit.reshape(shape)).ravel())(np.eye(vector.size))
    solved = tridiagonal.solve(factor, vector.reshape(shape)).ravel()
    return factor.log_determinant, solved, tridiagonal.inverse_blocks(factor), root


def bands_of(matrix, span):
    by_year = matrix.reshape(YEARS, STATES, YEARS, STATES)
    return [np.stack([by_year[y, :, y - lag] * (y >= lag) for y in range(YEARS)]) for lag in range(span + 1)]


@pytest.mark.parametrize("span", [1, 3])
@given(seed=st.integers(0, 10_000))
def test_all_agrees_with_dense_algebra(span, seed):
    random, year = np.random.default_rng(seed), np.arange(YEARS).repeat(STATES)
    apart = year[:, None] - year
    lower = random.normal(0, 0.3, apart.shape) * ((apart >= 0) & (apart <= span)) + 2 * np.eye(len(year))
    matrix, vector, size = lower @ lower.T, random.normal(size=len(year)), span * STATES
    with jax.enable_x64(True):
        log_determinant, solved, blocks, root = jax.device_get(everything(bands_of(matrix, span), vector))
    inverse = np.linalg.inv(matrix)
    assert log_determinant == pytest.approx(np.linalg.slogdet(matrix)[1])
    assert solved == pytest.approx(inverse @ vector)
    assert root.T @ root == pytest.approx(inverse)
    assert blocks.diagonal[1] == pytest.approx(inverse[size : 2 * size, size : 2 * size])
    assert blocks.below[0] == pytest.approx(inverse[size : 2 * size, :size])


def test_a_matrix_that_is_not_positive_definite_has_no_determinant():
    matrix = np.diag(np.where(np.arange(YEARS * STATES) == 7, -1.0, 1.0))
    with jax.enable_x64(True):
        assert np.isnan(everything(bands_of(matrix, 1), np.ones(len(matrix)))[0])
