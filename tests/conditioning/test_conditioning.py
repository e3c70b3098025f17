from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from mse_engine.conditioning.assessed import stock_from_data
from mse_engine.core.building import build
from mse_engine.core.errors import InputError
from mse_engine.data import assessed
from mse_engine.data.read import read_stock
from mse_engine.stock.operating_model import OperatingModel
from mse_engine.study.keys import NOT_MODEL
from tests.data.generated import made_up_stock

STOCK = made_up_stock(years=20, first_age=2, iterations=1)


def model_of(stock):
    return build(OperatingModel, {key: value for key, value in stock.items() if key not in NOT_MODEL}, "stock")


@pytest.mark.parametrize("plus_group", [True, False])
def test_the_stock_starts_from_the_survivors_of_the_last_assessed_year(plus_group):
    whole = made_up_stock(years=20, iterations=1, plus_group=plus_group)
    hidden = np.where(whole.years == 2009, np.nan, 1)[:, None]
    stock = stock_from_data(replace(whole, stock_numbers=whole.stock_numbers * hidden, f=whole.f * hidden))
    assert (stock["start_year"], model_of(stock).plus_group) == (2009, plus_group)
    np.testing.assert_allclose(stock["initial"]["numbers"][1:], whole.stock_numbers[0, -1, 1:], rtol=1e-4)
    assert stock["initial"]["numbers"][0] == pytest.approx(
        np.exp(np.log(whole.stock_numbers[0, -11:-1, 0]).mean()), 1e-5
    )


def test_the_assessments_own_numbers_for_the_year_after_the_catch_are_kept():
    stock = stock_from_data(
        replace(STOCK, catch_numbers=STOCK.catch_numbers * np.where(STOCK.years == 2009, np.nan, 1)[:, None])
    )
    assert (stock["start_year"], stock["history"]["year"][-1]) == (2009, 2008)
    np.testing.assert_allclose(stock["initial"]["numbers"], STOCK.stock_numbers[0, -1], rtol=1e-5)


def test_history_selection_and_landings_follow_from_the_assessment():
    stock = stock_from_data(replace(STOCK, f_ages=(4, 6), landings_numbers=STOCK.catch_numbers * 0.75))
    numbers, f = STOCK.stock_numbers[0], STOCK.f[0]
    ssb = (numbers * STOCK.stock_weight * STOCK.maturity * np.exp(-0.1 * f - 0.25 * STOCK.m)).sum(axis=1)
    np.testing.assert_allclose(stock["history"]["ssb"], ssb, rtol=1e-5)
    np.testing.assert_allclose(stock["initial"]["ssb"], ssb[-2:], rtol=1e-5)
    np.testing.assert_allclose(stock["history"]["f"], f[:, 2:5].mean(axis=1), rtol=1e-5)
    np.testing.assert_allclose(stock["selection"], f[-1] / f[-1, 2:5].mean(), rtol=5e-3)
    np.testing.assert_allclose(stock["landed_weight"], 0.75 * STOCK.catch_weight[-5:].mean(axis=0), rtol=1e-5)
    assert ssb.min() * 0.9999 <= stock["blim"] <= np.median(ssb) * 1.0001


def test_a_given_tac_is_used_and_noted_in_place_of_the_last_catch():
    stock = stock_from_data(STOCK, tac=1234.5)
    notes = {note["code"]: note for note in stock["notes"]}
    assert stock["tac"] == notes["first_tac_given"]["values"]["tac"] == 1234.5
    assert "first_tac_is_last_catch" not in notes


def test_iterations_become_draws():
    model = model_of(stock_from_data(made_up_stock(years=20, iterations=3)))
    for draws in (model.recruitment.rmax, model.initial.numbers[0]):
        np.testing.assert_allclose(draws / draws[0], [1, 1.05, 1.1], rtol=0.01)


def test_a_short_series_gets_level_recruitment_and_says_so():
    data = made_up_stock(years=6, iterations=1)
    stock = stock_from_data(data)
    assert model_of(stock).recruitment.rmax == pytest.approx(np.exp(np.log(data.stock_numbers[0, :, 0]).mean()), 1e-5)
    assert "recruitment_not_fitted" in [note["code"] for note in stock["notes"]]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"stock_numbers": None, "f": None}, "holds no assessment.*mse fit"),
        ({"m": STOCK.m * np.nan}, "no M at age 2-7"),
        ({"maturity": STOCK.maturity * np.where(STOCK.ages == 5, np.nan, 1)}, "no maturity at age 5"),
        ({"f": STOCK.f * 0}, "no selection"),
        ({"f_ages": (5, 9)}, "must lie within 2-7"),
    ],
)
def test_what_is_lacking_is_named(change, message):
    with pytest.raises(InputError, match=message):
        stock_from_data(replace(STOCK, **change))


@pytest.mark.parametrize(
    "name", ["lowestoft/whb-2024/fit", "lowestoft/her-north-sea/fit", "barents/nea-cod/sam2020-fit"]
)
def test_ssb_matches_that_of_sam(shared, name):
    published = pd.read_csv(shared / name / "summary.csv")
    np.testing.assert_allclose(assessed.ssb(read_stock(shared / name))[0], published.ssb, rtol=1e-4)


@pytest.mark.slow
def test_every_real_assessment_gives_a_stock(shared):
    folders = [*shared.glob("eqsim/*/"), *shared.glob("iceland/*/flstock_2021"), shared / "lowestoft/her-ireland-west"]
    assert len(folders) == 14
    for folder in folders:
        stock = stock_from_data(read_stock(folder))
        start = np.dot(model_of(stock).initial.numbers[:, 0], stock["stock_weight"])
        assert 0.5 < start / stock["initial"]["last_biomass"] < 2, folder
