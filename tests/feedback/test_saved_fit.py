import jax
import numpy as np
import pytest

from mse_engine.feedback.history import HistorySource
from mse_engine.feedback.saved_fit import ERRORS, restore, with_refit
from mse_engine.files.documents import read_document, write_document
from mse_engine.fitting.catch_at_age.draws import Draws
from mse_engine.study.conf import shipped


def saved_fit(stock):
    return stock["management"]["assessment"].get("refit", {}).get("fit")


def test_a_saved_fit_gives_back_its_problem(fitted, own_stock, tmp_path):
    write_document(tmp_path / "stock.yaml", own_stock)
    problem, original = restore(saved_fit(read_document(tmp_path / "stock.yaml")), 0), fitted.problem
    kept = ~original.among(*ERRORS)
    pairs = (
        (problem.model, problem.observations, problem.start[kept], problem.lower, problem.upper),
        (original.model, original.observations, fitted.minimum.x[kept], original.lower, original.upper),
    )
    jax.tree.map(lambda a, b: np.testing.assert_allclose(a, b, rtol=2e-6), *pairs)


def test_the_errors_of_samples_are_those_of_the_draws(fitted, own_stock):
    errors = fitted.problem.among(*ERRORS)
    draws = Draws(fitted, np.tile(fitted.minimum.x + 0.1 * errors, (2, 1)))
    start = restore(saved_fit(with_refit(own_stock, draws)), 0).start
    np.testing.assert_allclose(start, draws.x[0], rtol=2e-6)


def test_a_fit_saved_without_observations_keeps_their_places(fitted, shipped_stock):
    observations = restore(saved_fit(shipped_stock), 0).observations
    for name in ("catch_numbers", "indices"):
        real = getattr(fitted.problem.observations, name)
        np.testing.assert_array_equal(getattr(observations, name), np.where(np.isnan(real), np.nan, 1))


def test_another_form_of_selection_keeps_the_other_estimates(fitted, shipped_stock):
    problem = restore(saved_fit(shipped_stock), 0, selection="logistic_age")
    assert "selection_slope" in problem.model.slices and "log_selection" not in problem.model.slices
    np.testing.assert_allclose(problem.model.unpack(problem.start)["log_q"], fitted.parameters["log_q"], rtol=2e-6)


def test_more_years_leave_each_survey_value_its_random_number(shipped_stock):
    def places(future_years):
        problem = restore(saved_fit(shipped_stock), future_years)
        cells = problem.model.surveys
        keys = zip(cells.survey, cells.year, cells.age, strict=True)
        return dict(zip(keys, HistorySource.of(problem).noise_place, strict=True))

    assert places(2).items() < places(5).items()


@pytest.mark.parametrize("name", ["iceland_cod", "iceland_haddock", "iceland_herring", "iceland_saithe"])
def test_a_shipped_fit_can_be_restored_and_holds_no_tables_of_data(name):
    stock = read_document(shipped("stock")[name])
    saved = saved_fit(stock)
    assert restore(saved, 0).years[-1] == stock["start_year"]
    assert "catch_numbers" not in saved and not any("index" in survey for survey in saved["surveys"])
    assert all(np.ndim(values) <= 1 for values in saved["biology"].values())
