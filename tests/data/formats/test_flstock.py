import bz2
import gzip
import lzma
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mse_engine.core.errors import InputError
from mse_engine.data.read import read_stock
from tests.data.generated import (
    FLR_SLOTS,
    TABLES,
    assert_same,
    flstock_rows,
    made_up_stock,
    noted,
    stocks,
    styles,
    write_rows,
)

ASSESSED = (*TABLES, "total_catch", "stock_numbers", "f")
STOCK = made_up_stock(iterations=3, plus_group=False)


# R's serialisation, from "R Internals": a type code, with flags for an object, attributes and a tag.
def integers(*values):
    return struct.pack(f">{len(values)}i", *values)


def text(value):
    return integers(0x40009, len(value)) + value.encode()


def pairs(items):
    return b"".join(integers(0x402, 1) + text(name) + value for name, value in items.items()) + integers(254)


def vector(code, content, length, attributes):
    flags = code | (0x200 if attributes else 0) | (0x100 if "class" in attributes else 0)
    return integers(flags, length) + content + (pairs(attributes) if attributes else b"")


def strings(*values):
    return vector(16, b"".join(text(str(value)) for value in values), len(values), {})


def reals(values, **attributes):
    return vector(14, np.asarray(values, ">f8").tobytes(order="F"), np.size(values), attributes)


def quant(data, values, unit, seasons=1):
    array = np.repeat(values.transpose(2, 1, 0)[:, :, None, None, None, :], seasons, axis=3)
    names = [
        data.ages if len(array) > 1 else ["all"],
        data.years,
        ["unique"],
        range(seasons),
        ["unique"],
        range(len(values)),
    ]
    axes = {"names": strings("age", "year", "unit", "season", "area", "iter")}
    dimnames = vector(19, b"".join(strings(*axis) for axis in names), 6, axes)
    dim = vector(13, integers(*array.shape), 6, {})
    return reals(array, dim=dim, dimnames=dimnames, units=strings(unit), **{"class": strings("FLQuant")})


def flstock(data, harvest="f", seasons=1, m=None):
    slots = {slot: quant(data, getattr(data, name)[None], "NA") for slot, name in zip(FLR_SLOTS, TABLES, strict=True)}
    slots |= {
        "name": strings("Made up"),
        "range": reals([np.nan, 2, 4], names=strings("plusgroup", "minfbar", "maxfbar")),
        "catch": quant(data, data.total_catch[None, :, None], "t"),
        "stock.n": quant(data, data.stock_numbers, "1000", seasons),
        "harvest": quant(data, data.f, harvest),
        "m": quant(data, data.m[None] if m is None else m, "m"),
        "class": strings("FLStock"),
    }
    return integers(0x10319) + pairs(slots)


def rds(content):
    return b"X\n" + integers(2, 0x40300, 0x20300) + content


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
@pytest.mark.parametrize("workspace", [False, True])
def test_r_files_with_iterations(tmp_path, pack, workspace):
    path = tmp_path / ("cod.RData" if workspace else "cod.rds")
    content = b"RDX2\n" + rds(pairs({"x": reals([1]), "cod": flstock(STOCK)})) if workspace else rds(flstock(STOCK))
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
        (rds(reals([1])), "holds no FLStock"),
        (
            b"RDX2\n" + rds(pairs({"a": flstock(STOCK), "b": flstock(STOCK)})),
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
