import bz2
import gzip
import lzma

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mse_engine.core.errors import InputError
from mse_engine.data.read import read_stock
from tests.data.generated import (
    TABLES,
    assert_same,
    flstock_rows,
    made_up_stock,
    noted,
    stocks,
    styles,
    write_rows,
)
from tests.data.generated_r import flstock
from tests.r_writer import rds, workspace

ASSESSED = (*TABLES, "total_catch", "stock_numbers", "f")
STOCK = made_up_stock(iterations=3, plus_group=False)


@pytest.mark.slow
@given(stocks(iterations=st.integers(1, 3)), styles())
def test_the_csv_reads_the_same_however_it_is_saved(tmp_path_factory, data, style):
    read = read_stock(write_rows(tmp_path_factory.mktemp("flr") / "stock.csv", flstock_rows(data), style))
    assert_same(read, data, ASSESSED, surveys=False)
    assert read.format == "FLStock"


@pytest.mark.parametrize("plus_group", [True, False])
def test_stock_numbers_show_whether_there_is_a_plus_group(tmp_path, plus_group):
    data = made_up_stock(iterations=1, plus_group=plus_group)
    assert read_stock(write_rows(tmp_path / "stock.csv", flstock_rows(data))).plus_group == plus_group


def test_a_range_table_gives_the_ages_of_mean_f_and_the_units(tmp_path):
    write_rows(tmp_path / "stock.csv", flstock_rows(STOCK))
    rows = [["key", "value"], ["min", 1], ["max", 6], ["plusgroup", 6], ["minfbar", 2], ["maxfbar", 5]]
    write_rows(tmp_path / "range.csv", [*rows, ["units.catch.wt", "g"]])
    read = read_stock(tmp_path)
    assert (read.plus_group, read.f_ages) == (True, (2, 5))
    assert [noted(read, "unit_overruled")[key] for key in ("label", "unit")] == ["g", "kg"]


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
@pytest.mark.parametrize("in_workspace", [False, True])
def test_r_files_with_iterations(tmp_path, pack, in_workspace):
    path = tmp_path / ("cod.RData" if in_workspace else "cod.rds")
    content = workspace({"x": 1, "cod": flstock(STOCK)}) if in_workspace else rds(flstock(STOCK))
    path.write_bytes(pack(content))
    read = read_stock(tmp_path)
    assert_same(read, STOCK, ASSESSED, surveys=False)
    assert (read.name, read.plus_group, read.f_ages) == ("Made up", False, (2, 4))


def test_biology_that_differs_between_iterations_gives_its_median_and_says_so(tmp_path):
    (tmp_path / "cod.rds").write_bytes(rds(flstock(STOCK, m=STOCK.m * np.array([2, 0.5, 1])[:, None, None])))
    read = read_stock(tmp_path / "cod.rds")
    np.testing.assert_array_equal(read.m, STOCK.m)
    assert noted(read, "median_of_iterations", "assumption")["quantity"] == "M"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (rds(1), "holds no FLStock"),
        (
            workspace({"a": flstock(STOCK), "b": flstock(STOCK)}),
            "2 stocks. Choose one with select=NAME: a, b",
        ),
        (rds(flstock(STOCK, harvest="hr")), "harvest rates"),
        (rds(flstock(STOCK))[:2000], "cannot be read as an R file"),
        (gzip.compress(rds(flstock(STOCK)))[:500], "damaged or cut short"),
    ],
    ids=["none", "two", "rates", "cut", "cut gzip"],
)
def test_r_files_that_cannot_be_used(tmp_path, content, message):
    (tmp_path / "cod.rds").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_stock(tmp_path / "cod.rds")
