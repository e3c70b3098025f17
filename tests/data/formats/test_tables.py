from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mse_engine.core.errors import InputError
from mse_engine.data.formats.years_and_ages import read_stock_tables
from mse_engine.data.read import read_stock
from mse_engine.data.stock_data import Survey
from mse_engine.data.write import write_stock_table
from tests.data.generated import (
    TABLES,
    assert_same,
    made_up_stock,
    noted,
    stocks,
    styles,
    tidy_rows,
    write_rows,
    year_by_age_rows,
)

STOCK = made_up_stock()
TITLES = st.sampled_from([None, "Þorskur", "Catch by year and age, area 5a; revised 2020", "sep=;", "Year 2020"])


def save_workbook(path, sheets, margin=0):
    book = openpyxl.Workbook()
    book.active.append(["Remarks only"])
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None] * margin + [cell if isinstance(cell, str) else float(cell) for cell in row])
    book.save(path)
    return path


@given(stocks(), styles(), TITLES, st.randoms(), st.sampled_from([str, str.upper, lambda name: name.replace("_", ".")]))
def test_a_tidy_table_reads_the_same_however_it_is_saved(tmp_path_factory, data, style, title, random, spell):
    header, *rows = tidy_rows(data)
    random.shuffle(rows)
    path = write_rows(tmp_path_factory.mktemp("tidy") / "cod.csv", [list(map(spell, header)), *rows], style, title)
    read = read_stock(path)
    assert_same(read, data, surveys=False)
    assert read.plus_group


@pytest.mark.slow
@given(stocks(), styles(), TITLES, st.booleans(), st.sampled_from(["Year", "", "year/age"]))
def test_year_by_age_tables_read_the_same_either_way_round(tmp_path_factory, data, style, title, turned, corner):
    folder = tmp_path_factory.mktemp("tables")
    for name in TABLES:
        rows = year_by_age_rows(data, getattr(data, name), [*data.ages[:-1], f"{data.ages[-1]}+"])
        rows[0][0] = "Age" if turned and corner == "Year" else corner
        write_rows(folder / f"{name}.csv", list(zip(*rows, strict=True)) if turned else rows, style, title)
    assert_same(read_stock(folder), data, TABLES, surveys=False)


@pytest.mark.slow
@given(stocks(iterations=st.integers(0, 3)), st.booleans(), st.sampled_from(["=1+1", 'Höfn, "Q1"', "a (b)", "7"]))
def test_the_written_table_reads_back_whole(tmp_path_factory, data, plus_group, name):
    beyond = Survey(
        name=name,
        years=data.years[-1] + np.arange(3),
        ages=data.ages[-1] + np.arange(2),
        index=np.array([[np.nan, np.nan], [0, 2], [3, np.nan]]),
        timing=0.0,
        plus_group=True,
        weight=np.ones((3, 2)),
    )
    data = replace(
        data,
        plus_group=plus_group,
        f_ages=(int(data.ages[1]), int(data.ages[2])),
        surveys=(*data.surveys, beyond),
        landings_numbers=data.catch_numbers / 2,
        spawner_weight=data.stock_weight * 1.5,
    )
    path = tmp_path_factory.mktemp("out") / "stock.csv"
    write_stock_table(data, path)
    read = read_stock(path)
    assert_same(read, data)
    assert (read.plus_group, read.f_ages, read.assessed) == (plus_group, data.f_ages, data.assessed)
    assert [survey.plus_group for survey in read.surveys] == [False, False, True]
    np.testing.assert_array_equal(read.surveys[-1].weight, beyond.weight)
    if data.assessed:
        assert_same(read, data, ("stock_numbers", "f"))
    assert ",=" not in path.read_text(encoding="utf-8")


def test_a_tidy_workbook(tmp_path):
    path = save_workbook(tmp_path / "cod.xlsx", {"Data": [["Cod"], [], *tidy_rows(STOCK)]}, margin=1)
    assert_same(read_stock(path), STOCK, surveys=False)


def test_a_workbook_with_a_sheet_for_each_quantity(tmp_path):
    spring = STOCK.surveys[0]
    sheets = {name.replace("_", " ").title(): year_by_age_rows(STOCK, getattr(STOCK, name)) for name in TABLES}
    sheets["Table 2"] = [["Mean weight in the stock (g)"], *year_by_age_rows(STOCK, STOCK.stock_weight * 1000)]
    del sheets["Stock Weight"]
    sheets["Total catch"] = [["year", "catch"], *zip(STOCK.years, STOCK.total_catch, strict=True)]
    rows = year_by_age_rows(STOCK, np.nan_to_num(spring.index, nan=-1), spring.ages, spring.years)
    sheets["Survey Spring (Q1)"] = [[*row, 0.25 if at else "timing"] for at, row in enumerate(rows)]
    assert_same(read_stock(save_workbook(tmp_path / "cod.xlsx", sheets)), replace(STOCK, surveys=(spring,)))


def test_a_formula_without_a_value_is_not_taken_as_missing(tmp_path):
    rows = tidy_rows(STOCK)
    rows[3][2] = "=1+1"
    with pytest.raises(InputError, match="cell C4: the formula has no saved value"):
        read_stock(save_workbook(tmp_path / "cod.xlsx", {"Data": rows}))


def test_surveys_may_have_a_table_of_their_own(tmp_path):
    spring = STOCK.surveys[0]
    write_rows(tmp_path / "cod.csv", tidy_rows(STOCK))
    rows = [
        [spring.name, spring.years[y], spring.ages[a], value, 0.25] for (y, a), value in np.ndenumerate(spring.index)
    ]
    write_rows(tmp_path / "tuning.csv", [["fleet", "year", "age", "value", "timing"], *rows])
    assert_same(read_stock(tmp_path), replace(STOCK, surveys=(spring,)))


def test_the_fault_of_a_table_in_a_folder_is_passed_on(tmp_path):
    write_rows(tmp_path / "cod.csv", [*tidy_rows(STOCK), [2002, 1, *[1] * 20]])
    with pytest.raises(InputError, match=r"cod.csv, line 74"):
        read_stock(tmp_path)


def test_a_column_of_no_known_meaning_is_reported(tmp_path):
    rows = tidy_rows(STOCK)
    rows[0][4] = "stock_wieght"
    assert noted(read_stock(write_rows(tmp_path / "cod.csv", rows)), "columns_unknown")["columns"] == "stock_wieght"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda row: [*row[:2], "12O", *row[3:]], "line 5, column 'catch_numbers': '12O' should be a number"),
        (lambda row: [*row[:2], "1e999", *row[3:]], "line 5, column 'catch_numbers'"),
        (lambda row: [row[0], 3, *row[2:]], "lines 4 and 5: two values of catch_numbers for 1990, age 3"),
        (lambda row: [row[0], "4+", *row[2:]], r"line 5: 4\+ is marked as a plus group, but the ages go on to 6"),
        (lambda row: [row[0], 2.5, *row[2:]], "line 5, column 'age'"),
        (lambda row: [row[0], "", *row[2:]], "line 5: catch_numbers has no age"),
        (lambda row: [19900, *row[1:]], "line 5: the years run from 1990 to 19900"),
        (lambda row: [*row[:3], *row[4:]], "line 5: the row has 9 cells under 10"),
        (lambda row: [*row, 1], "line 5: the row has 11 cells under 10"),
    ],
)
def test_a_fault_is_named_by_its_line(tmp_path, change, message):
    rows = tidy_rows(STOCK)
    rows[4] = change(rows[4])
    with pytest.raises(InputError, match=f"cod.csv, {message}"):
        read_stock(write_rows(tmp_path / "cod.csv", rows))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("year;n\n1990;1.234,5\n1991;2.000\n", [1234.5, 2000]),
        ("year;n\n1990;1,234\n1991;2\n", [1.234, 2]),
        ('year,n\n1990,"1,234"\n1991,2.5\n', [1234, 2.5]),
        ('year,n\n1990,"1,25"\n1991,"1,234"\n', [1.25, 1.234]),
        ("year\tn\n1990\t1\u00a0234,5\n1991\t\u22121\n", [1234.5, -1]),
        ("# year n\n1990   1.5D+03\n  1991 .5\nSource: a report of 2020\n", [1500, 0.5]),
        ('"year" "n"\n"1" 1990 7\n"2" 1991 8\n', [7, 8]),
        ("year,n,\n,thousands,\n1990,7,revised\n1991,8,\nTotal,15,\n", [7, 8]),
    ],
)
def test_numbers_as_people_write_them(tmp_path, text, expected):
    (tmp_path / "table.txt").write_text(text, encoding="utf-8")
    (table,) = read_stock_tables(tmp_path / "table.txt")
    np.testing.assert_array_equal(table.integers(table.column("year")), [1990, 1991])
    np.testing.assert_array_equal(table.numbers(table.column("n")), expected)


@pytest.mark.parametrize("text", ["year\tn\n1990\t1,234\n", "year;n\n1990;1.234\n1991;0,5\n1992;0.5\n"])
def test_a_mark_that_may_be_decimal_or_thousands_is_refused(tmp_path, text):
    (tmp_path / "table.txt").write_text(text)
    with pytest.raises(InputError, match=r"line 2: the mark in '1.234' may stand for decimals or for thousands"):
        read_stock_tables(tmp_path / "table.txt")
