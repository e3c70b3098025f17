"""The operating model against theory."""

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mse_engine
from mse_engine.stock.fishing import baranov, f_for_catch
from mse_engine.stock.recruitment.curves import CURVES
from tests.helpers import series_of, toy_stock

STEADY = {"curve": "constant", "rmax": 1000}
SMALL = {"replicates": 16, "years": 60}


@pytest.mark.slow
@pytest.mark.parametrize(("first", "plus_group"), [(0, True), (1, False), (3, True)])
def test_equilibrium_matches_yield_and_spawners_per_recruit(first, plus_group):
    stock = toy_stock(
        first, first + 7, recruitment=STEADY, plus_group=plus_group, f_before_spawning=0.3, m_before_spawning=0.4
    )
    series = series_of("rule=constant_f", "rule.target=0.4", stock=stock, **SMALL)
    f, weight = 0.4 * np.array(stock["selection"]), np.array(stock["stock_weight"])
    z = f + 0.2
    numbers = 1000 * np.exp(-np.append(0, z[:-1].cumsum()))
    numbers[-1] /= 1 - np.exp(-z[-1]) if plus_group else 1
    ssb = (numbers * weight * stock["maturity"] * np.exp(-0.3 * f - 0.4 * 0.2)).sum()
    np.testing.assert_allclose(series["ssb"][-1], ssb, rtol=1e-5)
    np.testing.assert_allclose(series["catch"][-1], (numbers * weight * f / z * (1 - np.exp(-z))).sum(), rtol=1e-5)


@pytest.mark.slow
def test_a_plus_group_equals_many_ages():
    short, long = toy_stock(1, 8), toy_stock(1, 25)
    numbers = long["initial"]["numbers"]
    short["initial"]["numbers"] = [*numbers[:7], sum(numbers[7:])]
    few, many = (series_of("rule=harvest_rate", "assessment=error", stock=stock, **SMALL) for stock in (short, long))
    for name in ("ssb", "catch", "f"):
        np.testing.assert_allclose(few[name], many[name], rtol=1e-4)


def test_catch_deaths_and_survivors_balance():
    stock = toy_stock()
    series = series_of("rule=harvest_rate", "assessment=error", stock=stock, **SMALL)
    numbers, caught = series["stock_at_age"], series["catch_at_age"]
    died = caught * 0.2 / (series["f"][:, None] * np.array(stock["selection"])[:, None])
    np.testing.assert_allclose((numbers - caught - died)[:-1].sum(1), numbers[1:, 1:].sum(1), rtol=1e-5)
    np.testing.assert_allclose(series["catch"], series["tac"], rtol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("first", [0, 1, 3])
def test_recruits_come_from_the_ssb_of_their_year_of_birth(first):
    recruitment = {"curve": "beverton_holt", "rmax": 60_000, "ssb_break": 40_000}
    series = series_of("rule=harvest_rate", stock=toy_stock(first, first + 7, recruitment=recruitment), **SMALL)
    ssb = series["ssb"][: len(series["ssb"]) - first]
    np.testing.assert_allclose(series["recruitment"][first:], 60_000 * ssb / (40_000 + ssb), rtol=1e-5)
    # Age 0 is fished, and its catch counts against the TAC.
    np.testing.assert_allclose(series["catch"], series["tac"], rtol=1e-4)


def test_curves_have_their_stated_landmarks():
    ssb = np.array([0, 50, 100, 200.0])
    np.testing.assert_allclose(CURVES["hockey_stick"](ssb, 8, 100), [0, 4, 8, 8])
    np.testing.assert_allclose(CURVES["beverton_holt"](ssb, 8, 100), [0, 8 / 3, 4, 16 / 3])
    np.testing.assert_allclose(CURVES["ricker"](ssb, 8, 100), [0, 4 * np.e**0.5, 8, 16 / np.e], rtol=1e-6)


@pytest.mark.slow
def test_recruitment_deviations_have_their_marginal_sd_and_autocorrelation():
    def deviations(**extra):
        stock = toy_stock(recruitment=STEADY | {"sd": 0.6, "autocorrelation": 0.7} | extra)
        return np.log(series_of("rule=constant_f", stock=stock, replicates=4000, years=12)["recruitment"][1:] / 1000)

    free = deviations()
    np.testing.assert_allclose(free.std(1), 0.6, rtol=0.05)
    assert abs(np.median(free)) < 0.03
    assert np.corrcoef(free[1:].ravel(), free[:-1].ravel())[0, 1] == pytest.approx(0.7, abs=0.02)
    np.testing.assert_allclose(deviations(truncation=2, ceiling=2000), np.clip(free, -1.2, np.log(2)), atol=1e-5)


@pytest.mark.slow
def test_draws_are_dealt_to_replicates_in_turn():
    mortality = [0.1, 0.2, 0.4]
    drawn = series_of("rule=constant_f", stock=toy_stock(natural_mortality={"draws": mortality}), **SMALL)["ssb"]
    for place, value in enumerate(mortality):
        fixed = series_of("rule=constant_f", stock=toy_stock(natural_mortality=value), **SMALL)["ssb"]
        np.testing.assert_allclose(drawn[:, place::3], fixed[:, place::3], rtol=1e-5)


@given(seed=st.integers(0, 2**32 - 1), f_max=st.sampled_from([1.5, 3.0, 5.0]), m=st.floats(0, 4), top=st.floats(1, 2.5))
def test_the_f_for_a_catch_takes_that_catch(seed, f_max, m, top):
    random = np.random.default_rng(seed)
    biomass = np.exp(random.normal(5, 1.5, (12, 256)))
    selection = top / (1 + np.exp(random.uniform(0, 6, 256) - np.arange(12)[:, None]))
    mortality, f = np.full((12, 1), m), random.uniform(0, 1.1 * f_max, 256)

    def catch(f):
        z = f * selection + mortality + 1e-300
        return (biomass * f * selection * -np.expm1(-z) / z).sum(0)

    found = np.asarray(jax.jit(f_for_catch)(catch(f), biomass, selection, mortality, np.array([f_max])))
    np.testing.assert_allclose(catch(found), catch(np.minimum(f, f_max)), rtol=2e-4)


def test_weights_in_grams_are_refused():
    with pytest.raises(mse_engine.InputError, match="weights in kilograms"):
        mse_engine.run(stock=toy_stock(stock_weight=[1000 * weight for weight in toy_stock()["stock_weight"]]))


def test_baranov_with_no_mortality_at_all():
    assert baranov(np.ones(2), np.array([0, 1e-5]), np.zeros(2)) == pytest.approx([0, 1e-5], rel=1e-4)


@pytest.mark.slow
@given(
    target=st.sampled_from([0, 1e-9, 1e4, 1e6, 1e12]),
    rmax=st.sampled_from([0, 1e-3, 5e4]),
    numbers=st.sampled_from([0, 1e-20, 1e4]),
    m=st.sampled_from([0, 0.2, 8]),
    sd=st.floats(0, 2),
    rule=st.sampled_from(["constant_catch", "constant_f", "f_based"]),
)
def test_results_stay_finite_and_non_negative(target, rmax, numbers, m, sd, rule):
    results = mse_engine.run(
        stock=toy_stock(natural_mortality=m),
        rule={"kind": rule, "target": target if rule == "constant_catch" else min(target, 10)},
        assessment={"kind": "error", "sd": sd},
        implementation={"kind": "error", "sd": sd, "distribution": "normal"},
        **{"stock.recruitment.rmax": rmax, "stock.initial.numbers": numbers},
        **SMALL,
    )
    values = results.summary.select_dtypes("number").to_numpy()
    assert np.isfinite(values).all() and (values >= 0).all()
    assert (results.summary["replicates"] == 16).all()
    if target == 1e12 and rule == "constant_catch":
        assert results.summary["share_f_capped"].iloc[-1] > 0.5
