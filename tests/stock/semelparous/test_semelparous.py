"""The short-lived stock: maturation by length, the winter, and its collapses."""

import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

from mse_engine.core.building import build
from mse_engine.core.noise import median_noise
from mse_engine.stock.operating_model import Removal
from mse_engine.stock.semelparous.maturing import Maturation
from tests.helpers import points_of, series_of

NAMES = ("stock_at_age", "recruitment", "biomass", "reference_biomass", "catch", "ssb", "f", "clause_closed")


def capelin(*overrides):
    return points_of("stock=barents_capelin", *overrides)[0].stages.model


@pytest.mark.slow
def test_sizes_are_those_of_fish_measured_one_by_one():
    maturation = build(Maturation, {"length": 14, "length_sd": [0.13, 0.1], "weight_a": 7e-7, "weight_b": 3.7}, "")
    sizes = maturation.sizes(jnp.array([[10.0], [13.5]]))
    lengths = np.array([[10], [13.5]]) * np.exp([[0.13], [0.1]] * stats.norm.ppf((np.arange(1e5) + 0.5) / 1e5))
    weights, maturing = 7e-7 * lengths**3.7, lengths >= 14
    for found, expected in zip(sizes, (weights, maturing, weights * maturing), strict=True):
        np.testing.assert_allclose(found[:, 0], expected.mean(1), rtol=2e-3)


@pytest.mark.slow
def test_a_year_follows_the_order_of_events():
    winter = "stock.winter={autumn_mortality:0.3,predation:0.6,predators:1.5,catch_by_month:[0.2,0.3,0.5]}"
    model = capelin("stock.survey=2e6", "stock.poor_periods.first_year=0", winter)
    before = model.init(median_noise(3))
    after, outcome = model.step(before, Removal(catch=jnp.array([0, 3e5, 5e6])), median_noise(3))

    biomass = 2e6 * np.exp(-0.3) * np.ones(2)
    for share in (0.2, 0.3, 0.5):
        biomass = (biomass * np.exp(-0.15) - share * np.array([0, 3e5])) * np.exp(-0.15)
    np.testing.assert_allclose(outcome.ssb[:2], biomass, rtol=1e-5)
    np.testing.assert_allclose(outcome.catch[:2], [0, 3e5], rtol=1e-5)
    # A TAC that cannot be caught leaves a remnant, and is counted.
    assert outcome.f_capped.tolist() == [False, False, True] and 0 < outcome.ssb[2] < 5e3 and outcome.catch[2] < 1e6
    np.testing.assert_allclose(
        (outcome.catch_at_age * before.sizes.maturing_weight / before.sizes.maturity).sum(0), outcome.catch, rtol=1e-4
    )

    # Only the immature fish are there a year later, however much was caught.
    alive = np.asarray(before.numbers * (1 - before.sizes.maturity) * np.exp(-model.immature_mortality))
    np.testing.assert_allclose(after.numbers[1:], [alive[0], alive[1], alive[2] + alive[3]], rtol=1e-5)
    # This winter's spawning gives the recruits of the survey after next.
    last, _ = model.step(after, Removal(f=jnp.zeros(1)), median_noise(3))
    rmax, ssb_break = model.recruitment.rmax, model.recruitment.ssb_break
    np.testing.assert_allclose(after.numbers[0], rmax[0], rtol=1e-5)
    np.testing.assert_allclose(last.numbers[0], rmax * np.minimum(np.asarray(outcome.ssb) / ssb_break, 1), rtol=1e-5)


@pytest.fixture(scope="module")
def loop():
    """Recruitment that shows which years were poor."""
    recruitment = {"stock.recruitment": {"curve": "constant", "rmax": 2e8, "sd": 0}}
    periods = {"stock.poor_periods": {"onset": 0.1, "recovery": 0.3, "recruitment_factor": 0.1}}
    return series_of("stock=barents_capelin", "stock.survey=2e6", names=NAMES, replicates=512, **recruitment, **periods)


@pytest.mark.slow
def test_poor_periods_begin_and_end_at_their_rates(loop):
    poor = loop["recruitment"][1:] < 1e8
    np.testing.assert_allclose(np.unique(loop["recruitment"][1:]), [2e7, 2e8], rtol=1e-5)
    assert poor[1:][~poor[:-1]].mean() == pytest.approx(0.1, abs=0.005)
    assert 1 - poor[1:][poor[:-1]].mean() == pytest.approx(0.3, abs=0.015)


def test_the_first_survey_is_the_given_one_and_later_ones_have_the_stated_error(loop):
    np.testing.assert_allclose(np.median(loop["catch"][0]), 277_630, rtol=1e-4)
    assert np.log(loop["reference_biomass"][0] / 2e6).std() == pytest.approx(0.2, abs=0.02)
    # The rule's formula gives the survey back from the catch, where the stock is so large that it is always open.
    large = (loop["reference_biomass"] > 2.5e6) & (loop["f"] < 5) & ~loop["clause_closed"]
    error = np.log((loop["catch"] + 382_370) / 0.33 / loop["reference_biomass"])[1:][large[1:]]
    assert len(error) > 2000 and abs(error.mean()) < 0.02 and error.std() == pytest.approx(0.2, abs=0.015)
    assert (loop["catch"][loop["clause_closed"]] == 0).all()
