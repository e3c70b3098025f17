"""A number as people type it is read as they meant it, or refused."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mse_engine.core.building import build
from mse_engine.core.errors import InputError
from mse_engine.data.read import read_stock
from mse_engine.files.documents import read_document, write_document
from mse_engine.files.draws import read_draws
from mse_engine.study.overrides import parse
from tests.data.generated import Style, made_up_stock, write_lowestoft
from tests.helpers import points_of

thousands = st.lists(st.integers(1, 999).map(lambda number: 1000 * number), min_size=1, max_size=5)


def document(folder, text):
    (folder / "file.yaml").write_text(text)
    return read_document(folder / "file.yaml")


@pytest.mark.parametrize(
    "text",
    [
        "rmax: {draws: [44,000, 50,000, 56,000]}",
        "rmax: {draws: [44.000, 50.500]}",
        "numbers: [44,123, 50,456, 912]",
        "numbers: [1,250,000,980]",
        "ssb: [52,500]",
        "maturity: [0, 0,2, 0,6, 1]",
        "values: [[0,2, 0,6], [0,3, 0,7]]",
        "initial: {last_biomass: 95,000}",
        "rule: {target: 0,25}",
        "tac: 15.000",
    ],
)
def test_yaml_that_would_be_misread_is_refused_with_its_line(tmp_path, text):
    with pytest.raises(InputError, match=r"file.yaml, line 2: the (comma|point) "):
        document(tmp_path, f"title: x\n{text}\n")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("numbers: [900,500,100]", [900, 500, 100]),
        ("numbers: [900,500,\n  100]", [900, 500, 100]),
        ("ssb: [52, 500]", [52, 500]),
        ("ages: [1,10]", [1, 10]),
        ("ages: [01, 09, 010]", [1, 9, 10]),
        ("stock_weight: [1.000, 12.500]", [1, 12.5]),
        ("tac: 123.456", 123.456),
        ("tac: 60_000", 60000),
        ("walltime: 12:00:00", "12:00:00"),
        ("account: 012345", "012345"),
    ],
)
def test_yaml_that_has_one_reading_is_read(tmp_path, text, value):
    assert document(tmp_path, text)[text.partition(":")[0]] == value


@given(st.lists(st.floats(0, 1e7) | st.integers(0, 10**6), min_size=1, max_size=30))
def test_what_the_engine_writes_is_never_doubtful(tmp_path_factory, values):
    path = tmp_path_factory.mktemp("written") / "file.yaml"
    write_document(path, {"numbers": values, "tac": values[0], "name": "09", "rmax": {"draws": values}})
    read = read_document(path)
    assert (read["numbers"], read["tac"], read["name"]) == (values, values[0], "09")
    np.testing.assert_array_equal(read["rmax"]["draws"], values)


@pytest.mark.parametrize("value", ["60,000", "60 000", "0,25", "25%", {"draws": ["44,000"]}])
def test_text_with_separators_is_refused_with_the_cause(value):
    with pytest.raises(InputError, match="no thousands separator"):
        build(float, value, "stock.blim")


@pytest.mark.parametrize(
    "argument",
    ["stock.tac=44,000", "stock.tac=44,500", "ssb=125.000", "rule.target=0,05", "options.catch=[44,000,50,000]"],
)
def test_a_doubtful_number_on_the_command_line_is_no_sweep(argument):
    with pytest.raises(InputError, match=r"the (comma|point) in"):
        parse([argument], multirun=True)


def test_plain_sweeps_are_sweeps():
    sweep = parse(["rule.btrigger=0,50000", "replicates=100,200", "rule.target=0,0.25"], multirun=True).sweep
    assert list(sweep.values()) == [[0, 50000], [100, 200], [0, 0.25]]


@given(values=thousands, mark=st.sampled_from(",. '"), quote=st.sampled_from(['"', ""]), columns=st.integers(1, 2))
def test_draws_with_thousands_separators_are_right_or_refused(tmp_path_factory, values, mark, quote, columns):
    path = tmp_path_factory.mktemp("draws") / "draws.csv"
    rows = [["sd", "rmax"], *(["0,5", quote + f"{value:,}".replace(",", mark) + quote] for value in values)]
    path.write_text("\n".join(";".join(row[-columns:]) for row in rows))
    if mark == "," and columns == 2:
        return  # beside a decimal comma, 44,000 is 44
    if mark in ",." and columns == 1:
        with pytest.raises(InputError, match="line 2: the mark in"):
            read_draws(path)
    else:
        assert read_draws(path)["rmax"].tolist() == values


@pytest.mark.parametrize(
    ("numbers", "weights", "expected"),
    [
        ("766;2.797", "0,2;0,6", None),
        ("766\t2.797", "0,2\t0,6", None),
        ("766;2,797", "0.2;0.6", None),
        ("766;2.797", "1;2", None),
        ("766,5;2.797", "0,2;0,6", 2797),
        ("766;2.797", "0.2;0.6", 2.797),
        ("766;2,797", "0,2;0,6", 2.797),
    ],
)
def test_a_doubtful_mark_is_judged_by_the_files_beside_it(tmp_path, numbers, weights, expected):
    separator = ";" if ";" in numbers else "\t"
    for name, row in (("catch_numbers", numbers), ("catch_weight", weights)):
        (tmp_path / f"{name}.csv").write_text(f"year;1;2\n2018;{row}\n2019;{row}\n".replace(";", separator))
    if expected is None:
        with pytest.raises(InputError, match=r"catch_numbers.csv, line 2: the mark in '2.797'"):
            read_stock(tmp_path)
    else:
        assert read_stock(tmp_path).catch_numbers[0, 1] == expected


def test_points_for_thousands_among_lowestoft_files_with_decimal_commas_are_refused(tmp_path):
    write_lowestoft(tmp_path, made_up_stock(years=6, ages=3), Style(";", ","), sam=True)
    (tmp_path / "cn.dat").write_text("Catch\n1;2\n1990;1995\n1;3\n1\n" + "766;2.797;13.394\n" * 6)
    with pytest.raises(InputError, match=r"cn.dat, line 6: the mark in '2.797'"):
        read_stock(tmp_path)


@pytest.mark.parametrize("last_row", ["766 2 797 13 094", "766 797 13 394"])
def test_spaces_for_thousands_in_a_lowestoft_file_are_refused(tmp_path, last_row):
    (tmp_path / "cn.dat").write_text("Catch\n1 2\n1990 1992\n1 3\n1\n" + "812 1 650 12 210\n" * 2 + last_row)
    with pytest.raises(InputError, match="may be one number"):
        read_stock(tmp_path)


@pytest.mark.parametrize(
    ("settings", "doubted"),
    [
        (["stock.tac=102.635"], ["stock.tac"]),
        (["stock.blim=125.125", "stock.bpa=220.125", "rule.btrigger=bpa"], ["stock.blim", "stock.bpa"]),
        (["rule=constant_catch", "rule.target=102.635"], ["rule.target"]),
        (["stock.tac=102635.125"], []),
        (["stock.tac=500"], []),
    ],
)
def test_tonnes_with_a_point_that_are_tiny_beside_the_stock_are_warned_of(monkeypatch, settings, doubted):
    heard = []
    monkeypatch.setattr("mse_engine.study.grid.announce", heard.append)
    points_of("stock=iceland_cod", *settings)
    assert [note.values["key"] for note in heard if note.code == "tonnes_may_be_thousands"] == doubted


@pytest.mark.parametrize(
    ("settings", "doubted"),
    [
        (["stock.blim=125e6", "stock.bpa=220e6", "rule.btrigger=bpa"], ["stock.blim"]),
        (["stock.blim=125", "stock.bpa=220", "rule.btrigger=bpa"], ["stock.blim"]),
        (["stock.tac=200e6"], ["stock.tac"]),
        ([], []),
    ],
)
def test_a_blim_or_tac_in_another_unit_than_the_stock_is_warned_of(monkeypatch, settings, doubted):
    heard = []
    monkeypatch.setattr("mse_engine.study.grid.announce", heard.append)
    points_of("stock=iceland_cod", *settings)
    assert [note.values["key"] for note in heard if note.code == "tonnes_do_not_fit_stock"] == doubted
