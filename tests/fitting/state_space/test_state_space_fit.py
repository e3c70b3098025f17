from dataclasses import replace

import numpy as np
import pytest

from experiments import simulated_state_space as known
from experiments.validation.state_space_fits import TRUE_MODEL, differences, outcomes
from mse_engine.fitting.state_space.choices import choose
from mse_engine.fitting.state_space.fit import curvature_of, fit, search_from
from mse_engine.fitting.state_space.problem import set_up
from mse_engine.fitting.state_space.retrospective import retrospective
from mse_engine.fitting.state_space.search import Start
from mse_engine.fitting.state_space.uncertainty import joint_draws, standard_errors

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def fitted():
    return fit(set_up(*choose(known.simulate(0)[0], TRUE_MODEL)))


def test_the_gradient_is_that_of_the_objective(fitted):
    def at(parameters):
        return search_from(Start(parameters, fitted.states, curvature_of(fitted)), fitted.problem, 1).marginal

    point = fitted.parameters + 0.2
    slopes = [(at(point + step).value - at(point - step).value) / 2e-4 for step in 1e-4 * np.eye(len(point))]
    assert at(point).gradient == pytest.approx(np.array(slopes), rel=1e-4, abs=1e-4)


def test_the_draws_spread_as_the_standard_errors_say(fitted):
    errors = standard_errors(fitted)
    for name, draws in joint_draws(fitted, 4000, 0).series().items():
        assert np.log(draws).std(axis=0) == pytest.approx(errors.series[name], rel=0.06)
        assert np.median(draws, axis=0) == pytest.approx(fitted.series()[name], rel=0.02)


def test_intervals_cover_the_truth():
    found = outcomes(20, 200)
    assert found.converged.all() and 0.8 < found.covered.mean() < 0.96


def test_a_peel_is_the_cold_fit_to_the_shorter_data(fitted):
    peel = retrospective(fitted, 2).peels[-1]
    cold = fit(fitted.problem.peeled(2))
    shorter = set_up(*choose(fitted.problem.stock, replace(TRUE_MODEL, last_year=2018)))
    np.testing.assert_array_equal(peel.problem.data.observed[:, :-2], shorter.data.observed)
    assert peel.years[-1] == 2019 and peel.series()["ssb"] == pytest.approx(cold.series()["ssb"], rel=1e-3)


def test_a_fixed_parameter_stays_and_has_no_spread(fitted):
    held = fit(set_up(*choose(fitted.problem.stock, replace(TRUE_MODEL, fixed=(("log_numbers_sd", 1, -3.0),)))))
    place = held.problem.labels.index("log_numbers_sd 1")
    assert held.converged and not held.warnings and held.minimum.value > fitted.minimum.value
    assert set(joint_draws(held, 100, 0).parameters[:, place]) == {-3.0}


def test_an_sd_that_vanishes_is_warned_of_and_held(fitted):
    data, truth = known.simulate(0)
    spring, eggs = data.surveys
    exact = replace(eggs, index=2e-3 * truth.ssb[12:-1, None])
    found = fit(set_up(*choose(replace(data, surveys=(spring, exact)), TRUE_MODEL)))
    assert found.converged and [note.code for note in found.warnings] == ["on_bound"]
    assert np.ptp(joint_draws(found, 100, 0).parameters[:, found.undetermined]) == 0


def test_north_sea_saithe_agrees_with_sam(shared):
    apart = differences(shared / "north-sea" / "saithe")
    assert abs(apart["objective"]) < 0.001 and max(apart["ssb"], apart["f"]) < 0.001 and apart["sd"] < 0.02
