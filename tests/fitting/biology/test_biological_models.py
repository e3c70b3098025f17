"""Each model finds the parameters that its data were made with."""

import numpy as np
import pytest
from scipy.interpolate import make_smoothing_spline

from mse_engine.core.errors import InputError
from mse_engine.fitting.biology import smoothed_maturity
from mse_engine.fitting.biology.at_weight import Ogive, fit_maturity_at_weight, fit_selection_at_weight
from mse_engine.fitting.biology.regression import logistic, year_effects
from mse_engine.fitting.biology.smoothed_maturity import smooth_maturity
from mse_engine.fitting.biology.weights import fit_catch_weight, fit_density_effect, fit_growth

YEARS, AGES = 35, 8
DELTA = 0.1 * np.sin(np.arange(YEARS - 1))
DELTA -= DELTA.mean()


@pytest.fixture
def weight():
    weight = np.tile(0.2 * np.arange(1, AGES + 1) ** 1.4, (YEARS, 1))
    weight[:, 0] *= np.random.default_rng(0).lognormal(0, 0.1, YEARS)
    for year, delta in enumerate(DELTA):
        weight[year + 1, 1:] = weight[year, :-1] ** 0.7 * np.exp(0.4 + delta)
    weight[5, 3] = np.nan
    return weight


def test_growth_and_its_dependence_on_density(weight):
    growth = fit_growth(weight)
    assert (growth.alpha, growth.beta, growth.last_delta) == pytest.approx((0.4, -0.3, DELTA[-1]))
    assert growth.delta == pytest.approx(DELTA)
    effect = fit_density_effect(growth, biomass=(1.2 - np.exp(DELTA)) / 0.5)
    assert (effect.intercept, effect.slope, effect.remainder.sd) == pytest.approx((1.2, -0.5, 0))


def test_catch_weight_maturity_and_selection_at_weight(weight):
    curve = fit_catch_weight(weight, 1.4 * weight**0.75)
    assert (curve.scale, curve.power) == pytest.approx((1.4, 0.75))
    shares = Ogive(2.7, 1.1).at(weight)
    assert vars(fit_maturity_at_weight(weight, shares)) == pytest.approx({"slope": 2.7, "weight_50": 1.1})
    selection, sd = fit_selection_at_weight(weight, np.linspace(0.2, 0.8, YEARS)[:, None] * shares)
    assert (selection.slope, selection.weight_50, sd) == pytest.approx((2.7, 1.1, 0), abs=1e-5)


def test_year_effects_of_a_long_series():
    series = np.random.default_rng(0).normal(0, 0.1 * np.sqrt(1 - 0.6**2), 5000)
    for year in range(1, len(series)):
        series[year] += 0.6 * series[year - 1]
    assert year_effects(series) == pytest.approx((0.1, 0.6), rel=0.05)


def test_the_roughness_is_that_of_a_cubic_smoothing_spline():
    values = np.random.default_rng(0).normal(size=12)
    ours = np.linalg.solve(np.eye(12) + 3 * smoothed_maturity._roughness(12), values)
    assert ours == pytest.approx(make_smoothing_spline(np.arange(12), values, lam=3)(np.arange(12)))


def test_smoothing_takes_out_noise_and_keeps_the_trend():
    true = logistic(-3 + 1.1 * np.arange(6) + 0.6 * np.sin(np.arange(YEARS) / 5)[:, None])
    observed = np.random.default_rng(0).binomial(40, true) / 40
    smoothed, df = smooth_maturity(observed)
    assert df == 7
    assert np.abs(smoothed - true).mean() < 0.4 * np.abs(observed - true).mean()

    straight = smooth_maturity(observed, df=1)[0]
    assert np.diff(np.log(straight / (1 - straight)), 2, axis=0) == pytest.approx(0, abs=1e-4)

    observed[:4] = observed[20] = observed[-1] = np.nan
    filled = smooth_maturity(observed)[0]
    assert filled[0] == pytest.approx(filled[4:18].mean(axis=0))
    assert filled[20] == pytest.approx(true[20], abs=0.05)
    assert (filled[-1] == filled[-2]).all()


def test_data_that_cannot_give_a_model_are_refused(weight):
    with pytest.raises(InputError, match="too few"):
        fit_growth(weight[:3])
    with pytest.raises(InputError, match="no best fit"):
        fit_maturity_at_weight(weight, (weight > 1).astype(float))
    with pytest.raises(InputError, match="does not rise"):
        fit_maturity_at_weight(weight, Ogive(-1, 1).at(weight))
