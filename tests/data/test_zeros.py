"""A closed fishery is data, a 0 that cannot be true is missing, and no gap becomes 0."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mse_engine.conditioning.assessed import stock_from_data
from mse_engine.conditioning.past_years import stock_in_the_past
from mse_engine.conditioning.resampled_years import Years, stock_with_resampled_years
from mse_engine.data import assessed
from mse_engine.data.gaps import table_for_fit
from mse_engine.data.read import read_stock
from mse_engine.fitting.stock_recruit.fit import pairs_from_history
from tests.data.changed import FIRST_YEAR, YEARS, read, tables_of, tonnes, warned
from tests.data.generated import made_up_stock, noted, write_lowestoft

LEVEL = {"curve": "constant", "rmax": 1}
LAST = YEARS - 1
rows = st.sampled_from([0, 1, 9, LAST - 1, LAST])


def stock_of(data):
    return stock_from_data(data, LEVEL, blim=1)


def true_ssb(tables):
    died = tables["f_before_spawning"] * tables["f"] + tables["m_before_spawning"] * tables["m"]
    return (tables["stock_numbers"] * np.exp(-died) * tables["stock_weight"] * tables["maturity"]).sum(axis=1)


def test_tables_that_agree_give_no_warning(tmp_path):
    assert not warned(read(tmp_path, tables_of()))


@pytest.mark.parametrize("closed", [(0, 1), (9,), (17, 18, 19)])
@pytest.mark.parametrize("blank", [(), ("catch_numbers",), ("total_catch",), ("catch_numbers", "total_catch")])
def test_a_closed_fishery_is_data_however_it_is_written(tmp_path, closed, blank):
    tables = tables_of(closed=closed)
    catch, ssb = tonnes(tables), true_ssb(tables)
    for name in ("catch_weight", *blank):
        tables[name][list(closed)] = np.nan
    data = read(tmp_path, tables)
    stock = stock_of(data)
    assert warned(data) == {"fishery_closed"}
    assert stock["start_year"] == FIRST_YEAR + YEARS and stock["tac"] == pytest.approx(catch[-1], rel=1e-5)
    np.testing.assert_allclose(stock["history"]["catch"], catch, rtol=1e-5)
    np.testing.assert_allclose(stock["history"]["ssb"], ssb, rtol=1e-5)
    assert min(stock["selection"]) > 0 and stock["management"]["rule"]["f_based"]["target"] > 0.1


def test_reference_points_and_a_replay_take_closed_years(tmp_path):
    data = read(tmp_path, tables_of(closed=(17, 18, 19)))
    stock, _ = stock_with_resampled_years(data, Years(selection_constant=True), None)
    assert stock["start_year"] == 2010 and min(stock["selection"]) > 0
    past, years = stock_in_the_past(stock, data, 2008)
    assert (past["tac"], past["initial"]["last_f"], years) == (0, 0, 3)


@pytest.mark.slow
@settings(max_examples=40)
@given(
    name=st.sampled_from(["catch_numbers", "total_catch", "catch_weight", "stock_weight", "maturity", "m", "f"]),
    row=rows,
)
def test_a_year_of_false_zeros_reads_as_a_blank_one(tmp_path_factory, name, row):
    folder, tables = tmp_path_factory.mktemp("zeros"), tables_of()
    tables[name][row] = 0
    with_zeros = read(folder, tables)
    tables[name][row] = np.nan
    np.testing.assert_array_equal(getattr(with_zeros, name), getattr(read(folder, tables), name))
    assert noted(with_zeros, "zero_is_missing")["years"] == str(FIRST_YEAR + row)


@pytest.mark.slow
@settings(max_examples=40)
@given(
    name=st.sampled_from(["catch_weight", "stock_weight", "maturity", "m", "stock_numbers"]),
    row=rows,
    age=st.integers(3, 5),
    value=st.sampled_from([0, np.nan]),
)
def test_one_gap_is_told_and_never_counts_as_zero(tmp_path_factory, name, row, age, value):
    tables = tables_of()
    ssb, catch = true_ssb(tables), tonnes(tables)
    tables[name][row, age] = value
    data = read(tmp_path_factory.mktemp("gap"), tables)
    if (name, row, value) == ("stock_numbers", 0, 0) and age >= 4:
        return  # no other year shows what the oldest year classes of the first year held
    history = stock_of(data)["history"]
    assert warned(data) and len(history["year"]) == YEARS
    np.testing.assert_allclose(history["ssb"], ssb, rtol=0.3 if (name, row) == ("stock_numbers", 0) else 0.06)
    np.testing.assert_allclose(history["catch"], catch, rtol=0.06)
    if name != "stock_numbers":
        assert table_for_fit(data, name, data.years).min() > 0


def test_recruits_of_zero_in_the_last_year_do_not_sink_the_start(tmp_path):
    tables = tables_of()
    tables["stock_numbers"][-1, 0] = 0
    stock = stock_of(read(tmp_path, tables))
    assert stock["start_year"] == 2010 and min(stock["initial"]["numbers"][:2]) > 25_000


def test_totals_give_the_catch_before_the_ages_start_and_where_an_age_is_missing(tmp_path):
    tables = tables_of()
    catch = tonnes(tables)
    tables["catch_numbers"][:12] = 0
    tables["catch_numbers"][15, 3] = np.nan
    np.testing.assert_allclose(stock_of(read(tmp_path, tables))["history"]["catch"], catch, rtol=1e-5)


def test_a_last_total_with_no_ages_is_the_first_tac(tmp_path):
    tables = tables_of()
    tables["catch_numbers"][-1], tables["total_catch"][-1] = np.nan, 5000
    stock = stock_of(read(tmp_path, tables))
    assert (stock["start_year"], stock["tac"]) == (2009, 5000)


def test_rows_of_zeros_that_pad_a_table_are_no_closure(tmp_path):
    tables = tables_of(assessed=False)
    for name in tables.keys() - {"age", "timing_a"}:
        tables[name][-2:] = 0
    data = read(tmp_path, tables)
    assert data.last_catch_year == 2007 and "fishery_closed" not in warned(data)


def test_true_zeros_stay(tmp_path):
    tables = tables_of()
    tables["stock_weight"][:, 0] = tables["maturity"][:, 0] = tables["index_a"][3, 5] = 0
    tables["catch_numbers"][4, 0] = tables["catch_weight"][4, 0] = 0
    data = read(tmp_path, tables)
    assert not warned(data)
    assert data.stock_weight[5, 0] == data.maturity[5, 0] == data.surveys[0].index[3, 5] == 0


@pytest.mark.parametrize("sam", [False, True])
def test_zeros_mean_the_same_in_lowestoft_files(tmp_path, sam):
    stock = made_up_stock()
    stock.catch_numbers[4] = stock.surveys[0].index[3] = stock.surveys[1].index[0] = 0
    data = read_stock(write_lowestoft(tmp_path, stock, sam=sam))
    assert np.isnan(data.catch_numbers[4]).all() and data.catch[4] == stock.total_catch[4]
    assert np.isnan(data.surveys[0].index[3]).all() and np.isnan(data.surveys[1].index[0]).all()
    assert {"zero_is_missing", "survey_year_of_zeros"} <= warned(data)


def test_age_zero_is_not_among_its_own_parents(tmp_path):
    tables = tables_of(first_age=0)
    tables["maturity"][:] = 1
    data = read(tmp_path, tables)
    ssb = true_ssb(tables)
    tables["maturity"][:, 0] = 0
    np.testing.assert_allclose(assessed.ssb(data)[0], ssb)
    stock = stock_from_data(data)
    np.testing.assert_allclose(pairs_from_history(stock).ssb, true_ssb(tables), rtol=1e-5)
    assert stock["recruitment"] == stock_from_data(read(tmp_path, tables))["recruitment"]
