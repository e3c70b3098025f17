"""Each rule against its formula, and the errors against their settings."""

import jax.numpy as jnp
import numpy as np
import pytest

import mse_engine
from tests.helpers import series_of, toy_stock

SMALL = {"replicates": 64, "years": 40}
# High enough that SSB is often on each side of it.
TRIGGER = "rule.btrigger=90e3"


def next_tac(series):
    return series["tac"][1:]


@pytest.mark.slow
def test_with_no_error_realised_f_equals_the_target():
    series = series_of("rule=f_based", "rule.target=0.3", "rule.btrigger=0", stock=toy_stock(2, 9), **SMALL)
    np.testing.assert_allclose(series["f"][20:].mean(), 0.3, rtol=0.01)
    exact = series_of(
        "rule=f_based", "rule.target=0.3", "rule.btrigger=0", "assessment.interim=tac", stock=toy_stock(2, 9), **SMALL
    )
    np.testing.assert_allclose(exact["f"][1:], 0.3, rtol=1e-4)


@pytest.mark.slow
def test_harvest_rate_falls_in_proportion_below_the_trigger():
    series = series_of("rule=harvest_rate", "rule.target=0.2", TRIGGER, stock=toy_stock(), **SMALL)
    assert 0.1 < (series["ssb"] < 90e3).mean() < 0.8
    expected = 0.2 * series["biomass"] * np.minimum(series["ssb"] / 90e3, 1)
    np.testing.assert_allclose(next_tac(series), expected[:-1], rtol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rule", "ssb", "f"),
    [
        ({"kind": "f_based", "target": 0.3, "btrigger": 90e3}, [0, 90e3], [0, 0.3]),
        (
            {"kind": "two_step", "target": 0.2, "high_target": 0.5, "btrigger": 70e3}
            | {"btrigger2": 85e3, "btrigger3": 110e3},
            [0, 70e3, 85e3, 110e3],
            [0, 0.2, 0.2, 0.5],
        ),
    ],
)
def test_f_follows_the_ssb_of_the_advice_year(rule, ssb, f):
    series = series_of("assessment.interim=tac", rule=rule, stock=toy_stock(2, 9), **SMALL)
    assert series["ssb"].min() < ssb[1] and series["ssb"].max() > ssb[-1]
    np.testing.assert_allclose(series["f"][1:], np.interp(series["ssb"][1:], ssb, f), rtol=2e-4)


@pytest.mark.slow
def test_change_limits_are_asymmetric_and_lift_below_the_trigger():
    limits = "rule.max_increase=0.05", "rule.max_decrease=0.1"
    names = ("ssb", "biomass", "tac", "clause_max_increase", "clause_max_decrease", "clause_below_trigger")
    series = series_of(
        "rule=harvest_rate", "rule.target=0.2", TRIGGER, *limits, stock=toy_stock(), names=names, **SMALL
    )
    ssb, last = series["ssb"], series["tac"]
    free = 0.2 * series["biomass"] * np.minimum(ssb / 90e3, 1)
    expected = np.where(ssb < 90e3, free, np.clip(free, 0.9 * last, 1.05 * last))
    np.testing.assert_allclose(next_tac(series), expected[:-1], rtol=1e-5)
    for clause, decided in {"max_increase": expected < free, "max_decrease": expected > free}.items():
        assert decided.any() and (series[f"clause_{clause}"] == decided).all()
    assert (series["clause_below_trigger"] == (ssb < 90e3)).all()


@pytest.mark.slow
def test_a_closed_fishery_reopens_under_change_limits():
    series = series_of("rule=harvest_rate", "rule.max_increase=0.05", stock=toy_stock(tac=0), **SMALL)
    assert (series["catch"][0] == 0).all() and (series["catch"][1] > 1000).all()


def test_a_fishing_year_splits_each_tac():
    series = series_of("rule=harvest_rate", stock=toy_stock(new_tac_share=1 / 3), **SMALL)
    np.testing.assert_allclose(series["catch"][:-1], series["tac"][:-1] * 2 / 3 + next_tac(series) / 3, rtol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("distribution", ["lognormal", "normal"])
@pytest.mark.parametrize("stage", ["assessment", "implementation"])
def test_errors_have_their_bias_sd_autocorrelation_and_cut(stage, distribution):
    def errors(truncation):
        error = {"kind": "error", "distribution": distribution, "sd": 0.15, "bias": 0.1, "autocorrelation": 0.6}
        rule = {"kind": "harvest_rate", "target": 0.1, "btrigger": 0}
        settings = {stage: error | {"truncation": truncation}}
        series = series_of(stock=toy_stock(), rule=rule, replicates=3000, years=12, **settings)
        factor = series["catch"][1:] / (0.1 * series["biomass"][:-1])
        return np.log(factor) if distribution == "lognormal" else factor - 1

    free = errors(None)
    assert free.mean() == pytest.approx(0.1, abs=0.006)
    np.testing.assert_allclose(free.std(1), 0.15, rtol=0.05)
    assert np.corrcoef(free[1:].ravel(), free[:-1].ravel())[0, 1] == pytest.approx(0.6, abs=0.02)
    np.testing.assert_allclose(errors(1), np.clip(free, -0.05, 0.25), atol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("stage", ["assessment", "implementation"])
def test_independent_errors_by_age_partly_cancel(stage):
    def spread(by_age):
        error = {"kind": "error", "sd": 0.2, "by_age": by_age}
        series = series_of("rule=harvest_rate", "rule.btrigger=0", stock=toy_stock(), **{stage: error}, **SMALL)
        return np.log(series["catch"][1:] / series["biomass"][:-1]).std()

    assert 0.25 < spread(True) / spread(False) < 0.6


@mse_engine.register("running_mean")
class RunningMean(mse_engine.Rule):
    target: float = 0.1

    def init(self):
        return {"total": 0, "years": 0}

    def step(self, memory, stock):
        memory = {"total": memory["total"] + stock.reference_biomass, "years": memory["years"] + 1}
        tac = self.target * memory["total"] / memory["years"]
        return memory, mse_engine.Advice(tac=tac, clauses={"young": memory["years"] <= 5}, extras={"two": 2.0})


@pytest.mark.slow
def test_a_users_rule_has_memory_and_takes_change_limits():
    series = series_of("rule=running_mean", stock=toy_stock(), **SMALL)
    mean = series["biomass"].cumsum(0) / np.arange(1, 41)[:, None]
    np.testing.assert_allclose(next_tac(series), 0.1 * mean[:-1], rtol=1e-5)
    summary = mse_engine.run(
        "rule=running_mean", "rule.target=0.1,0.2", "rule.max_increase=0", stock=toy_stock(), **SMALL
    ).summary
    assert (summary["catch_p95"] <= 15_000 * 1.004).all()
    assert (summary["two_mean"] == 2).all()
    assert summary["clause_young"].iloc[0] > 0 and summary["clause_young"].iloc[1] == 0


@pytest.mark.slow
def test_a_rule_that_divides_by_zero_is_reported():
    @mse_engine.register("broken")
    class Broken(mse_engine.Rule):
        def step(self, memory, stock):
            return memory, mse_engine.Advice(tac=jnp.log(-stock.ssb))

    with pytest.raises(mse_engine.InputError, match="not finite"):
        mse_engine.run("rule=broken", stock=toy_stock(), **SMALL)


def test_a_python_if_in_a_rule_is_explained():
    @mse_engine.register("branching")
    class Branching(mse_engine.Rule):
        def step(self, memory, stock):
            return memory, mse_engine.Advice(tac=1000 if stock.ssb > 0 else 0)

    with pytest.raises(mse_engine.InputError, match=r"test_rules\.py, line \d+: .*jnp\.where"):
        mse_engine.run("rule=branching", stock=toy_stock(), **SMALL)


def test_a_memory_that_was_never_started_is_explained():
    @mse_engine.register("forgetful")
    class Forgetful(mse_engine.Rule):
        def step(self, memory, stock):
            return stock.ssb, mse_engine.Advice(tac=0.1 * stock.ssb)

    with pytest.raises(mse_engine.InputError, match="Give the rule an init"):
        mse_engine.run("rule=forgetful", stock=toy_stock(), **SMALL)


@pytest.mark.slow
def test_the_first_assessment_perceives_the_given_ssb_after_its_own_interim_f():
    stock = toy_stock(f_before_spawning=0.5, new_tac_share=1 / 3, tac=30_000)
    assessment = {"kind": "error", "sd": 0.3, "first_ssb": 40_000, "interim": "tac"}

    @mse_engine.register("all_spawners")
    class AllSpawners(mse_engine.Rule):
        def step(self, memory, stock):
            return memory, mse_engine.Advice(tac=stock.ssb)

    series = series_of("rule=all_spawners", stock=stock, assessment=assessment, replicates=16, years=2)
    np.testing.assert_allclose(series["tac"][1], 40_000, rtol=1e-3)


def test_a_built_in_name_cannot_be_taken():
    with pytest.raises(mse_engine.InputError, match="built-in"):
        mse_engine.register("f_based")(RunningMean)
