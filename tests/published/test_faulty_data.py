"""The inputs of ../shared/faults on which the first release went wrong, each with its right value."""

import numpy as np
import pytest

import mse_engine
from mse_engine.conditioning.assessed import stock_from_data
from mse_engine.core.errors import InputError
from mse_engine.data.read import read_stock
from mse_engine.files.documents import read_document
from mse_engine.fitting.catch_at_age.fit import fit
from mse_engine.fitting.stock_recruit import fit as stock_recruit
from tests.data.changed import warned


@pytest.fixture
def faults(shared):
    return shared.parent / "faults"


def test_closed_years(faults):
    stock = stock_from_data(read_stock(faults / "closed-years/assessed.csv"))
    ssb = np.dot(stock["initial"]["numbers"], np.multiply(stock["stock_weight"], stock["maturity"]))
    assert (stock["start_year"], stock["tac"]) == (2017, 0) and ssb == pytest.approx(251_905, rel=1e-4)


@pytest.mark.slow
def test_fits_to_closed_unsampled_and_unfinished_years(faults):
    closed = fit(read_stock(faults / "closed-years/to_fit.csv"))
    assert closed.problem.years[-1] == 2017 and closed.catch[-4:].tolist() == [0] * 4
    unsampled = fit(read_stock(faults / "unsampled-year/zeros.csv"))
    assert unsampled.series()["ssb"][2010 - 1995] == pytest.approx(65_000, rel=0.03)
    unfinished = fit(read_stock(faults / "last-total/data.csv"))
    assert unfinished.comparisons["total_catch"].predicted[-1] == pytest.approx(5000, rel=1e-3)


def test_landings_and_discards(faults):
    agreeing, above = (read_stock(faults / f"landed-share/{name}.csv") for name in ("agree", "observed_25_above"))
    np.testing.assert_allclose(above.landings_numbers, agreeing.landings_numbers, rtol=1e-4)
    assert "parts_differ_from_catch" in warned(above) - warned(agreeing)
    stock = stock_from_data(read_stock(faults / "discard-weights/data.csv"))
    np.testing.assert_allclose(stock["landed_weight"][1:3], [0.0965, 0.581], rtol=1e-3)


def test_plus_group_harvest_rates_and_lengths(faults):
    data = read_stock(faults / "plus-group/stock.rds")
    assert data.plus_group and "plus_group_unmarked" in warned(data)
    for name in ("stock.rds", "with_units_hr.csv"):
        np.testing.assert_allclose(read_stock(faults / "harvest-rates" / name).f, data.f, rtol=1e-3)
    with pytest.raises(InputError, match="length"):
        read_stock(faults / "lengths/stock.rds")


def test_mature_age_0(faults):
    stock = stock_from_data(read_stock(faults / "mature-age-0/data.csv"))
    assert stock["recruitment"]["ssb_break"] == pytest.approx(150_000, rel=1e-3)
    assert stock_recruit.fit(stock_recruit.pairs_from_history(stock)).ssb_break == pytest.approx(150_000, rel=1e-3)


def test_type_codes_of_north_sea_plaice(shared):
    data = read_stock(shared / "ices/plaice-north-sea-sam")
    assert (data.m[:64] == 0.1).all() and "spawning_time_unstated" not in [note.code for note in data.notes]


def test_typed_numbers(faults):
    with pytest.raises(InputError, match=r"'2\.797' may stand for decimals or for thousands"):
        read_stock(faults / "thousands-dots")
    for name in ("commas", "column"):
        with pytest.raises(InputError, match="44,000"):
            read_document(faults / f"typed-numbers/{name}.yaml")
    with pytest.raises(InputError, match="without quotes"):
        mse_engine.run(stock=faults / "messages/quoted.yaml", replicates=10, report=False)
