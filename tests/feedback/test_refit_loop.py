"""Refits inside the loop. The runs differ only in numbers, so they share one compiled program."""

import numpy as np
import pytest

from experiments.single_refits import cold_fit, estimated_ssb, one_replicate, plan_of, point_of, year_by_year
from mse_engine.fitting.catch_at_age.likelihood import catch_log_sd
from tests.helpers import series_of

pytestmark = pytest.mark.slow

YEARS = 8
STUDY = {"replicates": 16, "years": YEARS}
FORECAST = {"interim": "tac", "biology_years": 2}
RULE = {"kind": "f_based", "target": 0.3, "btrigger": 0}


@pytest.fixture(scope="module")
def run(shipped_stock):
    def run(rule=RULE, natural_mortality=0.2, max_steps=1000, **observation):
        settings = {"natural_mortality": natural_mortality, "max_steps": max_steps, "observation": observation}
        point = point_of(stock=shipped_stock, rule=rule, assessment={"kind": "refit"} | settings | FORECAST, **STUDY)
        years = list(year_by_year(point))
        series = {name: np.stack([year.record[name] for year in years]) for name in years[0].record}
        return point, years[-1].state, series

    return run


@pytest.fixture(scope="module")
def base(run):
    return run()


def test_fits_converge_in_float32_in_few_steps(base):
    series = base[2]
    assert not series["share_fit_failed"].any()
    assert np.median(series["fit_steps"][1:]) < 40


@pytest.mark.parametrize("replicate", [0, 1, 2])
def test_a_refit_is_within_one_percent_of_a_cold_fit(base, replicate):
    point, state, _ = base
    warm = one_replicate(point, state, YEARS - 1, replicate)
    cold = cold_fit(point, warm.known)
    assert cold.minimum.converged
    assert estimated_ssb(warm) == pytest.approx(cold.population.ssb[-1], rel=0.01)


def test_small_errors_give_the_results_of_a_perfect_assessment(run, base, shipped_stock):
    perfect = series_of(stock=shipped_stock, rule=RULE, assessment={"kind": "perfect"} | FORECAST, **STUDY)
    precise = run(catch_error=0.05, survey_error=0.05)[2]
    assert np.abs(precise["ssb_error"]).max() < 0.02
    assert 0.03 < base[2]["ssb_error"].std() < 0.2

    def gap(series):
        return np.abs(series["catch"] / perfect["catch"] - 1)[1:].mean()

    # What remains is the coming recruits, which a perfect assessment takes from the true curve.
    assert gap(precise) < min(0.02, gap(base[2]) / 3)


@pytest.mark.parametrize(
    ("wrong", "sign"),
    [({"natural_mortality": 0.35}, 1), ({"natural_mortality": 0.1}, -1), ({"catchability_trend": 0.05}, 1)],
)
def test_a_wrong_assumption_gives_the_expected_bias(run, base, wrong, sign):
    bias, usual = (series["ssb_error"][YEARS // 2 :].mean() for series in (run(**wrong)[2], base[2]))
    assert abs(usual) < 0.04
    assert sign * (bias - usual) > 0.05


def test_drifting_catchability_widens_the_error(run, base):
    assert run(catchability_sd=0.2)[2]["ssb_error"][-3:].std() > 1.5 * base[2]["ssb_error"][-3:].std()


@pytest.mark.parametrize("misreporting", [1, 2])
def test_catch_is_sampled_with_the_fitted_error(run, fitted, misreporting):
    _, state, series = run(misreporting=misreporting)
    catch = fitted.problem.model.catch
    reported = state.fitted.known.catch_numbers[-YEARS:-1] + catch.resolution[:, None]
    expected = series["catch_at_age"][:-1] / misreporting + catch.resolution[:, None]
    standardised = np.log(reported / expected) / np.exp(np.asarray(catch_log_sd(fitted.parameters, catch)))[:, None]
    assert (standardised.mean(), standardised.std()) == pytest.approx((0, 1), abs=0.1)


def test_a_failed_fit_is_counted_and_the_last_estimate_is_carried_forward(run):
    point, state, series = run(max_steps=1)
    assert series["share_fit_failed"].all()
    assert all(np.isfinite(values).all() for values in series.values())
    plan = plan_of(point)
    first, last = plan.model.unpack(plan.start), plan.model.unpack(state.fitted.search.accepted[:, 0])
    np.testing.assert_allclose(last["log_q"], first["log_q"], rtol=1e-6)
    known, estimate = one_replicate(point, state, YEARS - 1, 0)[::2]
    numbers, f, m = (table[0] for table in estimate[:3])
    caught = numbers * f / (f + m) * -np.expm1(-f - m) @ known.catch_weight[known.last_year]
    assert caught == pytest.approx(known.total_catch[known.last_year], rel=0.15)


@pytest.mark.parametrize("target", [0, 3])
def test_a_closure_and_a_collapse_are_assessed(run, target):
    series = run(rule=RULE | {"target": target})[2]
    assert all(np.isfinite(values).all() for values in series.values())
    assert series["share_fit_failed"].mean() < 0.05
    assert abs(np.median(series["ssb_error"][-3:])) < 0.2
