"""The escapement rule against WKNEAMP-2 (2016), section 5.4, and its forecast against brute force."""

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mse_engine
from mse_engine.cli.main import main
from mse_engine.core.building import build
from mse_engine.core.errors import InputError
from mse_engine.core.noise import median_noise
from mse_engine.management.records import Perceived, Quota
from mse_engine.management.rules.escapement import forecast_tac
from mse_engine.stock.semelparous.winter import Winter
from tests.helpers import points_of, series_of

SURVEYS = [0, 375e3, 1150e3, 1170e3, 1500e3, 2000e3, 4000e3]
# The closed form's one lognormal error multiplies what the catch leaves.
REPORTS_WINTER = {"autumn_mortality": -np.log(0.33), "autumn_sd": 0, "predation": 0, "predation_sd": 0.394} | {
    "catch_by_month": [1],
    "catch_time": 0,
}


def advice(*overrides, stock="barents_capelin", **settings):
    [point] = points_of(f"stock={stock}", "rule=escapement", *overrides, **settings)
    model, zeros = point.stages.model, jnp.zeros(len(SURVEYS))
    truth = model.observe(model.init(median_noise(len(SURVEYS))))
    return point.stages.rule.step(None, Perceived(truth, zeros, Quota(zeros, zeros, zeros)))[1]


def tacs(*overrides, **settings):
    return np.asarray(advice(*overrides, **settings, **{"stock.survey": {"draws": SURVEYS}}).tac)


@pytest.mark.slow
def test_the_closed_form_is_the_reports_and_closes_below_about_1150_kt():
    expected = np.maximum(0.33 * np.array(SURVEYS) - 200e3 / np.exp(-1.644854 * 0.394), 0)
    np.testing.assert_allclose(tacs(), expected, atol=1)
    assert list(tacs() > 0) == [survey > 1160e3 for survey in SURVEYS]


@pytest.mark.slow
def test_survey_cv_and_blim_enter_as_in_section_5_6():
    u = np.exp(stats.norm.ppf(0.1) * np.sqrt(0.394**2 - 0.2**2 + 0.4**2))
    expected = np.maximum(0.33 * np.array(SURVEYS) - 150e3 / u, 0)
    for key in ("stock.survey_cv", "rule.survey_cv"):
        np.testing.assert_allclose(tacs(f"{key}=0.4", "rule.risk=0.1", "rule.blim=150e3"), expected, atol=1)


@pytest.mark.slow
def test_the_experiment_gives_table_5_2():
    summary = mse_engine.run("experiment=capelin_risk", "stock.survey=2000e3", "stock.survey_cv=0.2").summary
    assert summary["rule.risk"].tolist() == [0.05, 0.1, 0.15, 0.2]
    assert summary.escapement_bu_mean.round(2).tolist() == [0.17, 0.20, 0.22, 0.24]
    assert summary.escapement_inverse_u_mean.round(2).tolist() == [1.91, 1.66, 1.50, 1.39]
    assert (summary.equivalent_blim_mean / 1e3).round().tolist() == [200, 173, 157, 146]
    np.testing.assert_allclose(summary.advised_tac_mean, 660e3 - 200e3 * summary.escapement_inverse_u_mean, rtol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("risk", [0.05, 0.2])
def test_the_forecast_agrees_with_the_closed_form_under_its_assumptions(risk):
    forecast = tacs(f"rule.risk={risk}", "rule.form=forecast", "stock.survey_cv=0", **{"stock.winter": REPORTS_WINTER})
    np.testing.assert_allclose(forecast, tacs(f"rule.risk={risk}"), atol=1000)


@pytest.mark.slow
def test_the_forecast_has_the_set_risk_in_any_winter():
    random, count = np.random.default_rng(0), 300

    def up_to(most):
        return random.uniform(0, most, count) * (random.random(count) > 0.25)

    survey, risk = np.geomspace(2e5, 3e7, count), np.exp(random.uniform(np.log(0.005), np.log(0.8), count))
    cv, blim, shares = up_to(0.6), up_to(4e5), random.dirichlet([0.5] * 3, count)
    drawn = {"autumn_sd": up_to(0.3), "predation": up_to(2), "predation_sd": 0.01 + up_to(0.5), "catch_time": up_to(1)}
    drawn |= {"predators": 0.5 + up_to(0.7), "catch_by_month": shares}
    winter = build(Winter, {"autumn_mortality": 0.25} | {key: {"draws": x} for key, x in drawn.items()}, "winter")
    tac = np.asarray(jax.jit(forecast_tac)(survey, cv, winter, blim, risk), float)

    # Backwards from Blim, month by month, for many levels of predation.
    deviation = stats.norm.ppf((np.arange(10_000) + 0.5) / 10_000)[:, None]
    monthly = drawn["predators"] * (drawn["predation"] + drawn["predation_sd"] * deviation) / 3
    needed = blim + 1e-9
    for share in shares.T[::-1]:
        needed = (needed * np.exp(monthly * (1 - drawn["catch_time"])) + share * tac) * np.exp(
            monthly * drawn["catch_time"]
        )
    realised = stats.norm.cdf((np.log(needed / survey) + 0.25) / np.hypot(cv, drawn["autumn_sd"] + 1e-9)).mean(0)
    assert 20 < (tac == 0).sum() < 150
    np.testing.assert_allclose(realised[tac > 0], risk[tac > 0], rtol=0.02)
    assert (realised[tac == 0] > 0.98 * risk[tac == 0]).all()


@pytest.mark.slow
def test_realised_risk_is_the_set_risk_when_the_truth_is_drawn_from_the_forecast():
    risks, replicates = [0.05, 0.2], 20_000
    settings = {"stock.survey": 2.2e6, "rule.risk": {"draws": risks}, "replicates": 2 * replicates, "years": 1}
    series = series_of("stock=barents_capelin", "rule.form=forecast", names=("below_blim", "catch"), **settings)
    for place, risk in enumerate(risks):
        assert np.median(series["catch"][0, place::2]) > 1e5
        realised = series["below_blim"][0, place::2].mean()
        assert realised == pytest.approx(risk, abs=3 * np.sqrt(risk * (1 - risk) / replicates))


@pytest.mark.slow
def test_the_advice_command_gives_the_tac_for_a_survey(tmp_path):
    assert (
        main(["advice", "stock=barents_capelin", "survey=2000e3", "rule.risk=0.05", "report=false", f"out={tmp_path}"])
        == 0
    )
    assert pd.read_csv(tmp_path / "advice.csv").tac[0] == pytest.approx(660e3 - 200e3 * np.exp(1.644854 * 0.394), abs=1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("stock", "overrides", "message"),
    [
        ("barents_capelin", ["rule.risk=5"], "write 25% as 0.25"),
        ("barents_capelin", ["stock.survey=2000"], "Did you mean 2000000"),
        ("barents_capelin", ["stock.winter.catch_by_month=[30,70]"], "add up to 1"),
        ("nea_haddock", [], "needs survival"),
        ("nea_haddock", ["rule.survival=0.5", "rule.projection_sd=0.3"], "Set rule.survey_cv"),
        ("nea_haddock", ["rule.form=forecast", "rule.survey_cv=0.2"], "Set rule.form=closed"),
    ],
)
def test_bad_settings_are_named(stock, overrides, message):
    with pytest.raises(InputError, match=message):
        advice(*overrides, stock=stock)
