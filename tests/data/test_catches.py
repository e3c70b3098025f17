"""Catch, landings and discards agree, or the user is told."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mse_engine.conditioning.assessed import stock_from_data
from mse_engine.conditioning.resampled_years import Years, stock_with_resampled_years
from tests.data.changed import read, tables_of, warned

SHARE = np.array([0.1, 0.3, 0.6, 0.9, 1, 1])


def with_parts():
    tables = tables_of()
    caught, weight = tables["catch_numbers"], tables["catch_weight"]
    tables["landings_numbers"], tables["discards_numbers"] = caught * SHARE, caught * (1 - SHARE)
    tables["discards_weight"] = 0.8 * weight
    tables["landings_weight"] = (weight - (1 - SHARE) * 0.8 * weight) / SHARE
    return tables


@pytest.mark.parametrize(("numbers", "weight"), list(itertools.product(["catch", "landings", "discards"], repeat=2)))
def test_any_two_parts_give_the_third(tmp_path, numbers, weight):
    whole = with_parts()
    left_out = (f"{numbers}_numbers", f"{weight}_weight")
    data = read(tmp_path, {name: table for name, table in whole.items() if name not in left_out})
    assert not warned(data)
    for name in ("catch_numbers", "catch_weight", "landings_numbers", "landings_weight"):
        np.testing.assert_allclose(getattr(data, name), whole[name], rtol=1e-9, err_msg=name)


@pytest.mark.slow
@given(factor=st.floats(0.5, 0.95) | st.floats(1.05, 2), first=st.integers(0, 19))
def test_parts_that_miss_the_catch_split_it_in_their_proportions(tmp_path_factory, factor, first):
    tables = with_parts()
    tables["landings_numbers"][first:] *= factor
    tables["discards_numbers"][first:] *= factor
    data = read(tmp_path_factory.mktemp("parts"), tables)
    assert warned(data) == {"parts_differ_from_catch"}
    np.testing.assert_allclose(data.landings_numbers, data.catch_numbers * SHARE, rtol=1e-9)


@pytest.mark.parametrize("part", ["landings_numbers", "discards_numbers"])
def test_one_part_is_never_more_than_the_catch(tmp_path, part):
    tables = tables_of()
    tables[part] = 1.3 * tables["catch_numbers"]
    data = read(tmp_path, tables)
    assert "parts_differ_from_catch" in warned(data)
    assert ((data.landings_numbers >= 0) & (data.landings_numbers <= data.catch_numbers)).all()


@pytest.mark.parametrize("name", ["discards_numbers", "landed_share"])
@pytest.mark.parametrize("row", [0, 17, 19])
def test_a_year_that_lacks_discards_takes_the_share_of_the_others(tmp_path, name, row):
    tables = tables_of()
    tables[name] = tables["catch_numbers"] * (1 - SHARE) if name == "discards_numbers" else SHARE * np.ones((20, 1))
    tables[name][row] = np.nan
    data = read(tmp_path, tables)
    assert warned(data) == {"landed_share_missing"}
    stock = stock_from_data(data, {"curve": "constant", "rmax": 1}, blim=1)
    np.testing.assert_allclose(np.divide(stock["landed_weight"], stock["catch_weight"]), SHARE, rtol=1e-4)
    share = stock_with_resampled_years(data, Years(), None)[0]["landed_weight"]["factors"][0]
    shares = np.atleast_2d(share["values"] if isinstance(share, dict) else share)
    np.testing.assert_allclose(shares, np.broadcast_to(SHARE, shares.shape), rtol=1e-4)


def test_weights_and_totals_that_disagree_are_told(tmp_path):
    tables = with_parts()
    tables["landings_weight"] *= 1.3
    tables["total_landings"] = 1.2 * tables["total_catch"]
    assert warned(read(tmp_path, tables)) == {"part_weights_differ", "totals_differ"}
    tables = tables_of()
    tables["total_landings"] = 0.7 * tables["total_catch"]
    assert warned(read(tmp_path, tables)) == {"discards_only_in_totals"}


def test_a_year_with_nothing_landed_is_warned_of(tmp_path):
    tables = tables_of()
    tables["landed_share"] = np.tile(SHARE, (len(tables["m"]), 1))
    assert "nothing_landed" not in {note.code for note in read(tmp_path, tables).notes}
    tables["landed_share"][-1] = 0
    data = read(tmp_path, tables)
    assert [note.values["years"] for note in data.notes if note.code == "nothing_landed"] == [str(data.years[-1])]
