import gzip
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mse_engine.core.errors import InputError
from mse_engine.core.notes import warnings_among
from mse_engine.data.describe import describe
from mse_engine.data.read import read_stock
from mse_engine.data.units import stated_unit
from mse_engine.files.text import MAX_BYTES
from tests.data.generated import (
    assert_same,
    flstock_rows,
    made_up_stock,
    noted,
    tidy_rows,
    write_lowestoft,
    write_muppet,
    write_rows,
)

STOCK = made_up_stock(ages=8, iterations=1)


def read_scaled(folder, labels=None, units=None, **factors):
    data = replace(STOCK, **{name: getattr(STOCK, name) * factor for name, factor in factors.items()})
    rows = tidy_rows(data)
    rows[0] = [f"{name} ({labels[name]})" if name in (labels or {}) else name for name in rows[0]]
    return read_stock(write_rows(folder / "cod.csv", rows), units)


@pytest.mark.parametrize(
    ("factors", "labels", "warning"),
    [
        ({"catch_weight": 1e3, "stock_weight": 1e3}, {"catch_weight": "kg"}, "labelled kg, but read as g"),
        ({"catch_weight": 1e3, "stock_weight": 1e3}, {}, "read as g"),
        ({}, {"catch_weight": "g"}, "labelled g, but read as kg"),
        ({"stock_weight": 1e3}, {}, "stock weight is in another unit"),
        ({"catch_weight": 1e3}, {}, "read as g"),
        ({"catch_numbers": 1e3}, {"catch_numbers": "thousands"}, "labelled thousands, but read as ones"),
        ({"total_catch": 1e-3}, {"total_catch": "tonnes"}, "labelled tonnes, but read as kt"),
        ({"total_catch": 1e3}, {}, "read as kg"),
        ({"maturity": 100}, {}, "percentages"),
    ],
)
def test_the_figures_outrank_a_label_and_it_is_said(tmp_path, factors, labels, warning):
    read = read_scaled(tmp_path, labels, **factors)
    assert_same(read, STOCK, surveys=False)
    assert any(warning in note.text for note in warnings_among(read.notes))


def test_true_labels_convert_without_a_warning(tmp_path):
    labels = {"catch_numbers": "millions", "catch_weight": "g", "stock_weight": "g", "total_catch": "kt"}
    read = read_scaled(tmp_path, labels, catch_numbers=1e-3, catch_weight=1e3, stock_weight=1e3, total_catch=1e-3)
    assert_same(read, STOCK, surveys=False)
    assert warnings_among(read.notes) == ()
    assert "numbers in millions, weights in g, total catch in kt" in "".join(map(str, describe(read)))


def test_the_user_outranks_the_figures(tmp_path):
    read = read_scaled(tmp_path, units={"numbers": "thousands", "weights": "grams", "catch": "t"})
    np.testing.assert_allclose(read.catch_weight, STOCK.catch_weight / 1000)
    assert noted(read, "total_mismatch")["part"] == "catch"


def test_a_year_that_misses_its_total_is_named(tmp_path):
    read = read_scaled(tmp_path, total_catch=np.where(STOCK.years == 1995, 2, 1))
    mismatch = noted(read, "total_mismatch")
    assert (mismatch["worst_year"], mismatch["factor"]) == (1995, pytest.approx(0.5, abs=1e-3))


def test_stock_numbers_in_millions_are_matched_to_the_catch(tmp_path):
    rows = flstock_rows(replace(STOCK, stock_numbers=STOCK.stock_numbers / 1000))
    assert_same(read_stock(write_rows(tmp_path / "stock.csv", rows)), STOCK, ("stock_numbers",), surveys=False)


@pytest.mark.parametrize(
    ("kind", "label", "unit"),
    [
        ("catch", "Landings ('000 tonnes)", "kt"),
        ("catch", "Cod T total, 2000 tonnes revised", "tonnes"),
        ("numbers", "catch.n (units : 10^6 )", "millions"),
        ("numbers", "Catch in numbers 1980-2000", None),
        ("weights", "Cod in 7 e-g, catch weight", None),
        ("weights", "stock_weight_g", "g"),
    ],
)
def test_labels(kind, label, unit):
    assert stated_unit(kind, label) == unit


@pytest.mark.parametrize(("units", "message"), [({"weight": "g"}, "Did you mean 'weights'"), ({"catch": "lb"}, "kt")])
def test_an_unknown_unit_is_refused(tmp_path, units, message):
    with pytest.raises(InputError, match=message):
        read_stock(tmp_path, units)


def test_files_past_the_size_limit_are_refused(tmp_path):
    with (tmp_path / "large.csv").open("w") as file:
        file.write("year,age,catch_numbers\n" * 300)
        file.truncate(MAX_BYTES + 1)
    (tmp_path / "swelling.rds").write_bytes(gzip.compress(b"X\n" + bytes(MAX_BYTES // 100)) * 101)
    for name in ("large.csv", "swelling.rds"):
        with pytest.raises(InputError, match="limit of 200 MB"):
            read_stock(tmp_path / name)


def test_too_many_cells_are_refused(tmp_path):
    rows = [["year", "age", "iteration", "f"], *([1600 + at % 400, at % 100, at, 0.1] for at in range(400))]
    with pytest.raises(InputError, match="pass the limit"):
        read_stock(write_rows(tmp_path / "cod.csv", rows))


@pytest.mark.parametrize(
    "content", [None, b"", b"\x89PNG\0\0\0\x01\0\0", b"Just words", b"a,b\n1,2\n", b"PK\x03\x04.."]
)
def test_what_is_no_stock_is_refused_by_name(tmp_path, content):
    if content is not None:
        (tmp_path / "thing.csv").write_bytes(content)
    with pytest.raises(InputError, match=r"thing\.csv"):
        read_stock(tmp_path / "thing.csv")


WRITERS = [
    write_lowestoft,
    lambda folder, data: write_lowestoft(folder, data, sam=True),
    write_muppet,
    lambda folder, data: write_rows(folder / "stock.csv", tidy_rows(data)),
    lambda folder, data: write_rows(folder / "stock.csv", flstock_rows(data)),
]


@pytest.mark.parametrize("write", WRITERS)
@given(st.randoms(use_true_random=False))
def test_a_damaged_file_gives_a_stock_or_a_message_and_never_a_crash(tmp_path_factory, write, random):
    folder = tmp_path_factory.mktemp("damaged")
    write(folder, made_up_stock(years=6, ages=5, iterations=1))
    path = random.choice(sorted(path for path in folder.rglob("*") if path.is_file()))
    content = path.read_bytes()
    start = random.randrange(min(len(content), random.choice([80, 10**6])))
    filler = random.choice([b"", b"\n", b" ", b",", b";", b"-", b"NA", b'"', b"9" * 30, b"\xff", b"\t\t", b"0"])
    path.write_bytes(content[:start] + filler + content[start + random.choice([0, 1, 5, 40, 10**6]) :])
    try:
        read = read_stock(folder)
    except InputError as error:
        assert str(folder) in str(error)
    else:
        assert read.catch_numbers.shape == (len(read.years), len(read.ages))
        assert read.name in [note.text for note in describe(read)]
