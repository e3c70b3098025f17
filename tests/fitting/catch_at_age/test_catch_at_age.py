from dataclasses import replace

import equinox as eqx
import jax
import numpy as np
import pytest
from scipy import stats

from experiments import simulated_stock as known
from experiments.validation import muppet_fits, simulated_fits
from mse_engine.fitting.catch_at_age import fit as fitting
from mse_engine.fitting.catch_at_age.choices import Choices, RecruitmentChoices, SurveyChoices, choose
from mse_engine.fitting.catch_at_age.fit import Fit, fit
from mse_engine.fitting.catch_at_age.history import with_plus_group
from mse_engine.fitting.catch_at_age.likelihood import objective, whitened_residuals
from mse_engine.fitting.catch_at_age.problem import set_up
from mse_engine.fitting.catch_at_age.retrospective import retrospective
from mse_engine.fitting.catch_at_age.simulate import observed_indices
from mse_engine.fitting.optimise.minimise import evaluator


def fitted(data, **choices):
    return fit(*choose(data, Choices(selection_period_ends=(known.PERIOD_END,), **choices)))


@pytest.fixture(scope="module")
def usual():
    return fitted(known.simulate(0)[0])


@pytest.mark.slow
@pytest.mark.parametrize(("model", "tolerance"), [("separable", 0.02), ("adapt", 0.04), ("random_walk", 0.06)])
def test_nearly_exact_data_give_back_the_stock(model, tolerance):
    data, truth = known.simulate(1, noise=0.01)
    data.catch_numbers[9] = np.nan  # a year with only its total
    found = fitted(data, model=model)
    assert found.minimum.converged
    assert found.series()["ssb"][:-1] == pytest.approx(truth.ssb[:-1], rel=tolerance)
    assert found.series()["f"][:-1] == pytest.approx(truth.mean_f[:-1], rel=1.5 * tolerance)
    # The sds cannot go as low as these data would have them, and the fit says so.
    assert "log_survey_sd[spring, age 1] (lower)" in found.warnings[0].values["parameters"]
    peel = retrospective(found, 1).peels[0]
    assert peel.series()["ssb"][:-2] == pytest.approx(truth.ssb[:-2], rel=tolerance)


@pytest.mark.slow
def test_immigration_extra_mortality_a_power_and_misreporting_are_recovered():
    extra = 0.6 * np.isin(known.YEARS, [2009, 2010, 2011])[:, None]
    data, truth = known.simulate(2, noise=0.01, immigrants=(2000, 5, 8000), extra_m=0.4 * extra, power=1.5)
    reported = data.catch_numbers / np.where(known.YEARS <= 1999, 1.3, 1)[:, None]
    found = fitted(
        replace(data, m=data.m + extra, catch_numbers=reported),
        immigration=((2000, 5),),
        base_m=known.M,
        m_multiplier="estimate",
        last_misreported_year=1999,
        surveys={"spring": SurveyChoices(linear_age=2)},
        recruitment=RecruitmentChoices(curve="ricker", sd_power="estimate", shift_year=2005),
    )
    estimates = [
        np.exp(found.parameters[name]).item() for name in ("log_immigrants", "log_m_multiplier", "log_misreporting")
    ]
    assert estimates == pytest.approx([8000, 0.4, 1.3], rel=0.04)
    assert found.parameters["power"] == pytest.approx([1.5], rel=0.02)
    assert found.series()["ssb"][:-1] == pytest.approx(truth.ssb[:-1], rel=0.03)

    # The recruitment term is the multivariate normal of the annexes, with its shift and its SSB-dependent sd.
    p, ssb, recruits = found.parameters, found.population.ssb[:-1], found.population.numbers[1:, 0]
    relative = ssb / np.exp(p["log_ssb_break"])
    median = np.exp(p["log_rmax"] - p["shift"] * (known.YEARS[:-1] > 2005)) * relative * np.exp(1 - relative)
    scaled_ssb = np.clip(ssb / found.problem.model.recruitment.reference_ssb, 0.2, 2)
    sd = np.exp(p["log_recruitment_sd"]) / scaled_ssb ** p["recruitment_sd_power"]
    expected = dense_normal(np.log(recruits / median), sd, p["recruitment_autocorrelation"], np.arange(len(ssb)))
    assert found.components["recruitment"] == pytest.approx(expected, abs=1e-3)


def dense_normal(residuals, sd, correlation, places):
    covariance = np.outer(sd, sd) * correlation ** np.abs(places[:, None] - places)
    return -stats.multivariate_normal(cov=covariance).logpdf(residuals) - 0.5 * len(sd) * np.log(2 * np.pi)


def test_the_survey_term_is_a_multivariate_normal_across_gaps(usual):
    cells, part = usual.problem.model.surveys, usual.comparisons["surveys"]
    expected = 0.0
    for survey, year in set(zip(cells.survey, cells.year, strict=True)):
        here = (cells.survey == survey) & (cells.year == year)
        correlation = usual.parameters["survey_correlation"][survey]
        expected += dense_normal(part.residual[here], np.exp(part.log_sd[here]), correlation, cells.age[here])
    assert 2 in cells.gap and usual.parameters["survey_correlation"][0] > 0.2
    assert usual.components["surveys"] == pytest.approx(expected, abs=1e-8)


@pytest.mark.slow
def test_simulated_indices_have_the_errors_that_the_likelihood_whitens(usual):
    model, observations = usual.problem.model, usual.problem.observations
    noise = np.random.default_rng(0).standard_normal(len(observations.indices)).clip(-2, 2)
    predicted = usual.comparisons["surveys"].predicted

    @jax.jit
    def whitened(x, noise):
        indices = observed_indices(model.unpack(x), model.surveys, predicted, noise)
        return whitened_residuals(x, model, eqx.tree_at(lambda o: o.indices, observations, indices))

    with jax.enable_x64(True):
        found = np.asarray(whitened(usual.minimum.x, noise))
    start = observations.catch_numbers.size + len(observations.total_catch)
    # A few would fall below zero, and are cut there.
    assert np.isclose(found[start : start + len(noise)], noise).mean() > 0.95


def test_years_not_yet_reached_touch_nothing(usual):
    problem, cells = usual.problem, usual.problem.model.surveys
    early = eqx.tree_at(lambda o: o.last_year, problem.observations, np.asarray(20))
    later = np.arange(len(problem.years))
    spoilt = eqx.tree_at(
        lambda o: (o.catch_numbers, o.total_catch, o.indices),
        early,
        (
            np.where(later[:, None] > 20, 7.0, early.catch_numbers),
            np.where(later > 21, 7.0, early.total_catch),
            np.where(cells.year > np.where(cells.survey == 0, 21, 20), np.nan, early.indices),
        ),
    )
    with jax.enable_x64(True):
        (value, gradient), (other, _) = (
            evaluator(objective, (problem.model, given))(usual.minimum.x[None]) for given in (early, spoilt)
        )
    assert value == other and value != usual.minimum.value
    for name in ("log_recruits", "log_f"):
        assert (problem.model.unpack(gradient[0])[name] != 0).tolist() == (later <= 21).tolist()


@pytest.mark.slow
def test_intervals_cover_the_truth():
    found = simulated_fits.outcomes(data_sets=12, count=100)
    assert found.converged.all()
    assert 0.8 < found.covered.mean() < 0.97
    assert abs(found.error[found.quantity.str.startswith("SSB")].median()) < 0.04
    assert abs(found.error[found.quantity == "Catch sd, age 4"].median()) < 0.15


@pytest.mark.slow
def test_unreported_deaths_in_the_last_years_show_as_a_retrospective_bias():
    clean, _ = known.simulate(3, noise=0.3)
    biased, _ = known.simulate(3, noise=0.3, extra_m=0.3 * (known.YEARS > 2012)[:, None])
    without, found = (retrospective(fitted(data), 6) for data in (clean, biased))
    assert abs(without.mohns_rho["ssb"]) < 0.05 and found.mohns_rho["ssb"] > 0.1 and found.mohns_rho["f"] < 0
    assert found.assessment_error.bias > 0.1 > abs(without.assessment_error.bias)
    revised = [peel.population.ssb[-1 - k] / found.fit.population.ssb[-1 - k] for k, peel in enumerate(found.peels, 1)]
    assert found.mohns_rho["ssb"] == pytest.approx(np.mean(revised[:5]) - 1)


def test_a_fit_that_has_not_converged_says_so(usual, monkeypatch):
    assert "not_converged" not in [warning.code for warning in usual.warnings]
    monkeypatch.setattr(fitting, "ROUNDS", 0)
    stopped: Fit = fitted(usual.problem.data)
    assert stopped.warnings[0].code == "not_converged"
    peeled = retrospective(stopped, 1)
    assert peeled.mohns_rho == {} and peeled.warnings[0].code == "peels_not_converged"


def test_ages_that_are_seldom_caught_join_the_plus_group():
    data, _ = known.simulate(0)
    data.catch_numbers[3:, -2:] = 0
    folded = with_plus_group(data)
    assert folded.ages[-1] == 6 and "Ages 6-8" in folded.notes[-1].text
    assert folded.catch[:-1] == pytest.approx(data.catch[:-1])


@pytest.mark.parametrize(
    ("form", "midpoint", "expected"),
    [
        ("logistic_age", 3.0, 1 / (1 + np.exp(-2 * (known.AGES - 3)))),
        ("logistic_weight", np.log(1.7), 1 / (1 + (known.WEIGHT / 1.7) ** -2)),
    ],
)
def test_logistic_selection(form, midpoint, expected):
    problem = set_up(*choose(known.simulate(0)[0], Choices(selection=form)))
    assert (
        problem.among("selection_slope", "selection_midpoint").sum() == 2 and not problem.among("log_selection").any()
    )
    parameters = {"selection_slope": 2.0, "selection_midpoint": midpoint}
    selection = jax.jit(lambda: problem.model.dynamics.selection(parameters, problem.observations))()
    assert np.asarray(selection)[-1] == pytest.approx(expected, rel=1e-5)


@pytest.mark.slow
def test_muppets_fit_of_cod_is_matched(shared):
    ours = muppet_fits.fitted("Cod")
    assert ours.minimum.converged and max(muppet_fits.differences("Cod", ours)) < 0.02
    assert max(muppet_fits.differences("Cod", muppet_fits.as_muppet("Cod", ours))) < 0.001
