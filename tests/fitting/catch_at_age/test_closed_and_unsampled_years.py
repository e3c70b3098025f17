"""Fits to years with no fishery, and to years with a total catch but no ages."""

import numpy as np
import pytest

from mse_engine.conditioning.catch_at_age import stock_file
from mse_engine.feedback.saved_fit import restore
from mse_engine.fitting.catch_at_age.choices import Choices, choose
from mse_engine.fitting.catch_at_age.draws import hessian_draws
from mse_engine.fitting.catch_at_age.fit import fit
from mse_engine.fitting.catch_at_age.problem import set_up
from tests.data.changed import read, tables_of

CLOSED = (8, 17, 18, 19)


def sampled(**changes):
    """The tables of a fit, and the true stock numbers."""
    tables = tables_of(**changes)
    tables["catch_numbers"] *= np.random.default_rng(1).lognormal(0, 0.1, tables.pop("f").shape)
    return tables, tables.pop("stock_numbers")


@pytest.mark.parametrize(("without_ages", "last_year", "expected"), [(1, 2008, 5000), (3, 2008, 5000), (0, 2009, None)])
def test_last_totals_with_no_ages_are_used(tmp_path, without_ages, last_year, expected):
    tables, _ = sampled()
    if without_ages:
        tables["catch_numbers"][-without_ages:], tables["total_catch"][-1] = np.nan, 5000
    data, settings = choose(read(tmp_path, tables), Choices())
    assert (settings.last_year, settings.assessment_year_catch) == (last_year, expected)
    assert np.isfinite(set_up(data, settings).observations.total_catch[:20]).all()


def test_a_closed_fishery_stays_closed_unless_a_catch_is_given(tmp_path):
    data = read(tmp_path, sampled(closed=CLOSED)[0])
    closed = set_up(*choose(data, Choices()))
    opened = set_up(*choose(data, Choices(assessment_year_catch=900.0)))
    assert np.flatnonzero(closed.model.dynamics.is_open == 0).tolist() == [*CLOSED, 20]
    assert np.flatnonzero(opened.model.dynamics.is_open == 0).tolist() == [*CLOSED]
    assert closed.settings.notes and not opened.settings.notes


@pytest.mark.slow
@pytest.mark.parametrize("model", ["separable", "random_walk", "adapt"])
def test_closed_years_are_fitted_with_no_f(tmp_path, model):
    tables, numbers = sampled(closed=CLOSED)
    fitted = fit(*choose(read(tmp_path, tables), Choices(model=model)))
    assert fitted.minimum.converged and fitted.minimum.positive_definite
    assert np.flatnonzero(fitted.series()["f"] == 0).tolist() == [*CLOSED, 20]
    np.testing.assert_allclose(fitted.population.numbers[19].sum(), numbers[19].sum(), rtol=0.15)
    if model == "separable":
        stock = stock_file(hessian_draws(fitted, 20, seed=0))
        assert (stock["start_year"], stock["tac"]) == (2010, 0)
        refit = restore(stock["management"]["assessment"]["refit"]["fit"], future_years=2)
        assert np.flatnonzero(refit.model.dynamics.is_open == 0).tolist() == [*CLOSED]
