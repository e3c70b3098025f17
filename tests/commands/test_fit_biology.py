"""A fitted stock takes the annexes' biological models, and advice predicts with them."""

import numpy as np
import pandas as pd
import pytest

import mse_engine
from experiments import simulated_samples as simulated
from mse_engine.files.documents import read_document
from mse_engine.fitting.biology.at_weight import Ogive

YEARS, AGES = 16, simulated.AGES
# The last year's growth is far above the usual, so that a forecast shows which of them it takes.
DELTA = np.append(0.05 * np.sin(np.arange(YEARS - 2)), 0.2)
MATURITY, SELECTION = Ogive(2.7, 1.5), Ogive(3.0, 0.8)
PLUS_GROUP = 1.2
FIT = {"f_ages": [4, 7], "peels": 0, "draws": 50, "selection": "logistic_weight"}


def grown(weight, delta):
    older = weight[:-1] ** 0.7 * np.exp(0.4 + delta)
    return np.array([weight[0], *older[:-1], PLUS_GROUP * older[-1]])


def survivors(numbers, f):
    left = numbers * np.exp(-f - simulated.M)
    return np.array([*left[:-2], left[-2:].sum()])


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    """Weights follow their models exactly. Catches and the survey have a little noise."""
    random = np.random.default_rng(0)
    weight = [np.array([0.2, 0.5, 0.9, 1.4, 1.9, 2.3, 2.7, 3.6])]
    numbers = [20_000 * np.exp(-0.5 * (AGES - 1))]
    f = []
    for year in range(YEARS):
        f.append((0.4 + 0.1 * np.sin(year)) * SELECTION.at(weight[-1]))
        if year < YEARS - 1:
            numbers.append(np.append(20_000 * random.lognormal(0, 0.3), survivors(numbers[-1], f[-1])))
            weight.append(grown(weight[-1], DELTA[year]))
    truth, weight = simulated.Population(2000 + np.arange(YEARS), np.array(numbers), np.array(f)), np.array(weight)
    past = np.where(truth.years < truth.years[-1], 1, np.nan)[:, None]
    columns = {
        "year": truth.years[:, None],
        "age": AGES,
        "catch_numbers": past * truth.catch * random.lognormal(0, 0.05, weight.shape),
        "catch_weight": past * 1.4 * weight**0.75,
        "stock_weight": weight,
        "maturity": MATURITY.at(weight),
        "m": simulated.M,
        "index_spring": truth.at_survey * random.lognormal(0, 0.05, weight.shape),
        "timing_spring": simulated.TIMING,
    }
    path = tmp_path_factory.mktemp("biology") / "haddock.csv"
    pd.DataFrame({name: np.broadcast_to(x, weight.shape).ravel() for name, x in columns.items()}).to_csv(
        path, index=False
    )
    return truth, weight, path


@pytest.mark.slow
def test_advice_predicts_growth_maturity_and_selection(world):
    truth, weight, path = world
    biology = {"stock_weight": "growth", "maturity": "at_weight", "selection": "at_weight"}
    fitted = mse_engine.fit(data=path, biology=biology, **FIT)
    stock = read_document(fitted.folder / "stock.yaml")
    assert stock["stock_weight"]["last_age_factor"] == pytest.approx(PLUS_GROUP)
    assert np.median(stock["selection"]["weight_50"]["draws"]) == pytest.approx(0.8, rel=0.1)

    landed = truth.catch[-1] @ (1.4 * weight[-1] ** 0.75)
    advice = mse_engine.advice(stock=fitted, rule={"kind": "constant_f", "target": 0.3}, **{"stock.tac": landed})
    advised = advice.options.set_index("option").loc["advice"]
    next_weight = grown(weight[-1], DELTA[-1])
    numbers = np.append(20_000, survivors(truth.numbers[-1], truth.f[-1]))
    assert advised.ssb == pytest.approx(numbers @ (next_weight * MATURITY.at(next_weight)), rel=0.08)
    f = 0.3 * SELECTION.at(next_weight) / SELECTION.at(next_weight)[3:7].mean()
    caught = numbers * f / (f + simulated.M) * (1 - np.exp(-f - simulated.M))
    assert advised.tac == pytest.approx(caught @ (1.4 * next_weight**0.75), rel=0.08)


@pytest.mark.slow
def test_smoothed_maturity_is_that_of_the_past_and_of_the_future(world):
    _, weight, path = world
    biology = {"maturity": "smoothed", "maturity_ages": [3, 6], "stock_weight": "density_growth"}
    fitted = mse_engine.fit(data=path, biology=biology, **FIT)
    stock = read_document(fitted.folder / "stock.yaml")
    maturity = np.array(stock["maturity"])
    assert maturity[[0, 1, 6, 7]].tolist() == [0, 0, 1, 1]
    assert np.diff(np.log(maturity[2:6] / (1 - maturity[2:6])), 2) == pytest.approx(0, abs=1e-4)
    numbers = fitted.at_age.query("year == year.max()").stock_numbers
    assert fitted.history.ssb.iloc[-1] == pytest.approx(numbers @ (weight[-1] * maturity), rel=1e-4)
    assert stock["stock_weight"]["minimum"] < 1.01 and stock["stock_weight"]["maximum"] > 0.99


def test_a_setting_with_no_model_to_use_it_is_refused(world):
    with pytest.raises(mse_engine.InputError, match=r"need biology\.maturity=smoothed"):
        mse_engine.fit(data=world[2], biology={"maturity_df": 3})
    with pytest.raises(mse_engine.InputError, match="within 1 to 8"):
        mse_engine.fit(data=world[2], biology={"maturity": "at_weight", "ages": [2, 12]})
