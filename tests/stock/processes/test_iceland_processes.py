"""Year effects, episodes, growth, and the uncertain start, each against its formula."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from mse_engine.core.errors import InputError
from mse_engine.core.noise import Noise, median_noise
from mse_engine.simulation.loop import needs
from mse_engine.stock.operating_model import Removal
from tests.helpers import points_of, series_of, toy_stock

TOY = toy_stock()
WEIGHT = np.array(TOY["stock_weight"])[:, None]
NAMES = ("stock_at_age", "catch_at_age", "biomass", "ssb", "tac", "catch", "f", "recruitment", "epidemic", "influx")
SETTINGS = {
    "stock": toy_stock(
        stock_weight={"kind": "year_effect", "values": TOY["stock_weight"], "sd": 0.1, "autocorrelation": 0.7},
        covariates={
            "epidemic": {"kind": "episodes", "probability": 0.1, "duration": 3, "starts": [2021], "from_year": 2026},
            "influx": {"kind": "episodes", "starts": [2020, 2023]},
        },
        extra_mortality={"kind": "during", "covariate": "epidemic", "values": 0.16, "sd": 0.3},
        immigration={"kind": "during", "covariate": "influx", "values": [0, 0, 0, 0, 7000, 0, 0, 0]},
        initial=TOY["initial"] | {"sd": 0.2, "scale": 0.9},
        recruitment={"curve": "constant", "rmax": 5e4, "sd": 0.4, "sd_power": 0.5, "reference_ssb": 1e5}
        | {"relative_ssb_limits": [0.5, 1.2]},
    ),
    "rule": {"kind": "harvest_rate", "target": 0.2, "btrigger": 0},
    "assessment": {"kind": "error", "sd": 0, "bias": 0, "autocorrelation": 0.6, "biology_lag": 1},
    "replicates": 512,
    "years": 60,
}


def run(**changes):
    return series_of(names=NAMES, **SETTINGS | changes)


@pytest.fixture(scope="module")
def series():
    return run()


def year_effect(series):
    return np.log(series["biomass"] / (series["stock_at_age"] * WEIGHT).sum(1))


@pytest.mark.slow
def test_the_year_effect_is_stationary_ar1_from_the_first_year(series):
    effect = year_effect(series)
    assert effect.std() == pytest.approx(0.1, rel=0.03) and effect[0].std() == pytest.approx(0.1, rel=0.1)
    assert np.corrcoef(effect[1:].ravel(), effect[:-1].ravel())[0, 1] == pytest.approx(0.7, abs=0.02)


@pytest.mark.slow
def test_the_rule_knows_only_last_years_weights(series):
    known = (series["stock_at_age"][1:] * WEIGHT).sum(1) * np.exp(year_effect(series)[:-1])
    np.testing.assert_allclose(series["tac"][2:], 0.2 * known[:-1], rtol=1e-4)


def test_epidemics_are_forced_and_then_start_at_random_for_three_years(series):
    epidemic = series["epidemic"]
    np.testing.assert_array_equal(epidemic[:6].mean(1), [0, 1, 1, 1, 0, 0])
    # Three years ill, and then on average nine well.
    assert epidemic[15:].mean() == pytest.approx(0.25, abs=0.015)
    ended = (epidemic[:-1] == 1) & (epidemic[1:] == 0)
    assert (epidemic.cumsum(0)[:-1][ended] % 3 == 0).all()


def test_an_epidemic_may_never_end():
    epidemic = run(**{"stock.covariates.epidemic": {"duration": None, "probability": 0}})["epidemic"]
    assert not epidemic[0].any() and epidemic[1:].all()


def test_extra_mortality_is_uncertain_but_the_same_in_each_epidemic_of_a_replicate(series):
    numbers = series["stock_at_age"]
    extra = np.log(numbers[:-1, 2] / numbers[1:, 3]) - 0.2 - series["f"][:-1] * 0.8
    np.testing.assert_allclose(extra, series["epidemic"][:-1] * extra[1], atol=1e-4)
    assert extra[1].mean() == pytest.approx(0.16, rel=0.05) and np.log(extra[1]).std() == pytest.approx(0.3, rel=0.1)


def test_immigrants_join_the_survivors_after_the_first_year(series):
    numbers = series["stock_at_age"]
    # Ages 3 and 4 differ only in selection, so age 3 shows what the year's mortality was.
    survival = numbers[1:, 3] / numbers[:-1, 2] * np.exp(-0.2 * series["f"][:-1])
    arrived = numbers[1:, 4] - numbers[:-1, 3] * survival
    np.testing.assert_allclose(arrived[:4].mean(1), [0, 0, 7000, 0], atol=0.5)
    np.testing.assert_allclose(numbers[0, 4] / numbers[0, 3], 0.6, rtol=1e-5)


def test_the_sd_of_recruitment_falls_with_ssb(series):
    ssb, deviation = series["ssb"][:-1], np.log(series["recruitment"][1:] / 5e4)
    standardised = deviation * np.clip(ssb / 1e5, 0.5, 1.2) ** 0.5 / 0.4
    for part in (ssb < 5e4, ssb > 1e5):
        assert part.sum() > 1000 and standardised[part].std() == pytest.approx(1, abs=0.05)


def test_the_start_is_uncertain_by_one_factor_for_all_ages(series):
    factor = np.log(series["stock_at_age"][0] / np.array(TOY["initial"]["numbers"])[:, None] / 0.9)
    assert factor.std(0).max() < 1e-5 and factor.std() == pytest.approx(0.2, rel=0.1) and abs(factor.mean()) < 0.03


def test_the_assessment_error_starts_from_the_real_assessment():
    series = run(**{"assessment.sd": 0.25, "assessment.bias": 0.1, "assessment.first_ssb": 70e3})
    first = series["tac"][1] / (0.2 * series["biomass"][0])
    np.testing.assert_allclose(first * series["ssb"][0], 70e3, rtol=1e-4)
    second = series["tac"][2] / (0.2 * series["biomass"][1]) * np.exp(np.diff(year_effect(series)[:2], axis=0)[0])
    assert np.polyfit(np.log(first), np.log(second), 1)[0] == pytest.approx(0.6, abs=0.1)


@pytest.mark.slow
def test_haddock_grows_as_muppets_formulas_in_grams_say():
    model = points_of("stock=iceland_haddock")[0].stages.model
    model = jax.tree.map(lambda x: jnp.asarray(x[..., :1]) if hasattr(x, "shape") else x, model)

    @jax.jit
    def two_years():
        first = model.init(median_noise(1))
        # Every innovation is 1, so each year effect is its sd times sqrt(1 - autocorrelation^2).
        second, outcome = model.step(first, Removal(f=first.last_f), Noise(1, lambda s: jnp.ones((*s.shape, 1))))
        return first, second, outcome.reference_biomass, model.observe(first).forecast_biology

    first, second, reference, predicted = jax.tree.map(lambda x: np.asarray(x, float).squeeze(), two_years())
    np.testing.assert_allclose(first.biology.catch_weight, model.initial.catch_weight[:, 0])
    old, new, yearly = 1000 * first.biology.stock_weight, 1000 * second.biology.stock_weight, 0.12 * 0.91**0.5
    growth = min(0.960452795 - 0.000571546 * (first.numbers * old)[1:].sum() / 1e6, 0.9)
    grown = 14.1 * old[1:-1] ** 0.69532 * growth
    age_2 = 198 - 0.115 * np.exp(yearly) * second.numbers[1:3].sum() / 1000
    np.testing.assert_allclose(new, [35, age_2, *grown * np.exp(0.15 * 0.75**0.5)], rtol=1e-5)
    np.testing.assert_allclose(1000 * predicted.stock_weight[2:], grown, rtol=1e-5)
    np.testing.assert_allclose(1000 * second.biology.catch_weight, 8.65813 * new**0.7388 * np.exp(yearly), rtol=1e-5)
    np.testing.assert_allclose(second.biology.maturity[1:], 1 / (1 + np.exp(18.94 - 2.72 * np.log(new[1:]))), rtol=1e-5)
    half = 1000 * model.selection.weight_50[0] * np.exp(0.2 * 0.19**0.5)
    selection = 1 / (1 + (new[1:] / half) ** -float(model.selection.slope[0]))
    np.testing.assert_allclose(second.biology.selection, [0, *selection], rtol=1e-5)
    large = 1 / (1 + np.exp(-25.224 - 5.307 * np.log(old / 44.5**3)))
    assert reference == pytest.approx((first.numbers * old * large).sum() / 1000, rel=1e-5)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (("stock=iceland_haddock", "stock.initial.stock_weight=null"), "needs stock.initial.stock_weight"),
        (("stock=iceland_haddock", "stock.stock_weight.from_age=20"), "Give an age of the stock"),
        (("stock=iceland_herring", "stock.extra_mortality.covariate=epidemy"), "Did you mean 'epidemic'"),
        (("stock=iceland_herring", "stock.recruitment.reference_ssb=null"), "needs reference_ssb"),
        (("stock=iceland_herring", "stock.recruitment.relative_ssb_limits=[2,1]"), "lower limit first"),
    ],
)
def test_settings_that_do_not_fit_together_are_refused(overrides, message):
    with pytest.raises(InputError, match=message):
        needs(points_of(*overrides)[0].stages)
