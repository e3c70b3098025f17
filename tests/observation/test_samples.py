import jax
import jax.numpy as jnp
import numpy as np
import pytest

from mse_engine.observation.design import Measure, Surveys, TrueYear, plain_errors


def test_each_measure_is_what_its_name_says():
    numbers, f, m = np.array([100.0, 50.0]), np.array([0.1, 0.3]), np.array([0.2, 0.2])
    stock_weight, catch_weight = np.array([1.0, 2.0]), np.array([1.5, 3.0])
    year = TrueYear(*(values[:, None] for values in (numbers, f, m, stock_weight, catch_weight)), np.array([77.0]))
    halfway = np.full((len(Measure), 1), 0.5)
    cover = np.array([[0, 1], *[[1, 1]] * 4])[:, :, None]
    surveys = Surveys(*[None] * 3, np.array(list(Measure))[:, None], cover, halfway, halfway, *[None] * 4)
    alive = numbers * np.exp(-(f + m) / 2)
    caught = numbers * f / (f + m) * (1 - np.exp(-f - m))
    expected = [alive[1], alive @ stock_weight, alive @ (catch_weight * [0.25, 0.75]), 77, caught @ catch_weight]
    assert surveys.abundance(year)[:, 0] == pytest.approx(expected)


def test_errors_have_their_sd_and_correlation_and_may_follow_the_value():
    errors = plain_errors(np.array([0.2, 1.0]), np.linalg.cholesky([[1, 0.6], [0.6, 1]]))
    errors = errors._replace(follows_value=np.array([0, 1]), intercept=np.ones(2), slope=np.full(2, -0.5))
    errors = jax.tree.map(lambda values: jnp.asarray(values)[..., None], errors)
    normal = np.random.default_rng(0).standard_normal((2, 20_000))
    logs = np.log(jax.jit(errors.applied)(jnp.full((2, 1), 100.0), normal) / 100)
    assert logs.mean(axis=1) == pytest.approx(0, abs=0.01)
    assert logs.std(axis=1) == pytest.approx([0.2, np.log1p(np.e / 10) ** 0.5], rel=0.02)
    assert np.corrcoef(logs)[0, 1] == pytest.approx(0.6, abs=0.02)
