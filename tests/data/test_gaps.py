from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from mse_engine.conditioning.assessed import stock_from_data
from mse_engine.core.errors import InputError
from mse_engine.data import gaps
from tests.data.changed import read, tables_of, warned
from tests.data.generated import made_up_stock

NAN = np.nan
TABLE = np.array([[NAN, 2, NAN, 4, 6, 11, NAN], [NAN] * 7]).T


def test_each_way_to_fill_a_gap():
    np.testing.assert_array_equal(gaps.interpolated(TABLE).T, [[2, 2, 3, 4, 6, 11, 7], [NAN] * 7])
    np.testing.assert_array_equal(gaps.carried_forward(TABLE).T, [[2, 2, 2, 4, 6, 11, 11], [NAN] * 7])
    np.testing.assert_array_equal(gaps.with_mean(TABLE, 9).T, [[5.75, 2, 5.75, 4, 6, 11, 5.75], [9] * 7])
    np.testing.assert_array_equal(gaps.recent_mean(TABLE, 2), [8.5, NAN])


@pytest.mark.parametrize("seed", range(5))
def test_filling_keeps_every_value_and_stays_within_those_of_the_age(seed):
    random = np.random.default_rng(seed)
    table = np.where(random.random((20, 6)) < 0.4, NAN, random.random((20, 6)))
    known = np.isfinite(table)
    for filled in (gaps.interpolated(table), gaps.carried_forward(table), gaps.with_mean(table, 0)):
        np.testing.assert_array_equal(filled[known], table[known])
        assert ((np.nanmin(table, axis=0) <= filled) & (filled <= np.nanmax(table, axis=0))).all()
    np.testing.assert_array_equal(gaps.carried_forward(table), pd.DataFrame(table).ffill().bfill())


def test_a_zero_is_a_gap_in_a_weight_but_not_in_maturity():
    data = made_up_stock()
    data = replace(data, stock_weight=0 * data.stock_weight, maturity=0 * data.maturity)
    assert np.isnan(gaps.with_gaps(data, "stock_weight")).all()
    assert (gaps.with_gaps(data, "maturity") == 0).all()


def test_only_the_youngest_ages_may_be_blank_and_none_in_m():
    data = made_up_stock(first_age=1)
    young = np.array([NAN, NAN, 1, 1, 1, 1])
    assert gaps.without_blank_ages(data, "maturity", young).tolist() == [0, 0, 1, 1, 1, 1]
    with pytest.raises(InputError, match="no M at age 1-2 "):
        gaps.without_blank_ages(data, "m", young)
    with pytest.raises(InputError, match="no maturity at age 5 "):
        gaps.without_blank_ages(data, "maturity", np.array([NAN, 1, 1, 1, NAN, 1]))


@pytest.mark.parametrize("name", ["stock_weight", "maturity"])
def test_biology_that_is_0_in_the_last_assessed_year_is_that_of_the_years_before(tmp_path, name):
    tables = {key: table for key, table in tables_of().items() if key != "spawner_weight"}
    tables[name][-1] = tables[name][-4:-1].mean(axis=0)
    expected = stock_from_data(read(tmp_path, tables))["history"]["ssb"]
    tables[name][-1] = 0
    data = read(tmp_path, tables)
    assert stock_from_data(data)["history"]["ssb"] == pytest.approx(expected)
    assert "zero_is_missing" in warned(data)
