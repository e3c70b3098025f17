"""The readers on real files, against figures that came from elsewhere."""

import numpy as np
import pandas as pd
import pytest

from mse_engine.data.checks import products_over_total
from mse_engine.data.read import read_stock
from mse_engine.data.write import write_stock_table
from tests.data.generated import assert_same

# The years and ages of the catch, and the number of surveys.
SETS = {
    "lowestoft/aru-faroe-single-file": (1995, 2018, 5, 21, 0),
    "lowestoft/bft-east-2014": (1950, 2013, 1, 10, 7),
    "lowestoft/cod-faroe-2022": (1959, 2022, 2, 10, 2),
    "lowestoft/cod-iceland-2014": (1955, 2013, 1, 14, 1),
    "lowestoft/cod-north-sea-2012": (1963, 2011, 1, 15, 1),
    "lowestoft/had-north-sea-2012": (1963, 2011, 0, 15, 5),
    "lowestoft/her-ireland-west": (1957, 2011, 1, 7, 0),
    "lowestoft/her-north-sea": (1947, 2014, 0, 8, 3),
    "lowestoft/her-west-scotland-2011": (1957, 2010, 1, 9, 1),
    "lowestoft/mac-northeast-atlantic-2011": (1972, 2010, 0, 12, 1),
    "lowestoft/ple-north-sea": (1957, 2014, 1, 15, 4),
    "lowestoft/tur-north-sea-2018": (1975, 2017, 1, 10, 5),
    "lowestoft/whb-2024": (1981, 2024, 1, 10, 1),
    "lowestoft/yellowtail-cape-cod": (1985, 2016, 1, 6, 4),
    "muppet/inputs/Cod": (1955, 2018, 1, 14, 2),
    "muppet/inputs/Cod/VPA": (1955, 2018, 1, 14, 2),
    "muppet/inputs/Fcod": (1980, 2018, 1, 10, 2),
    "muppet/inputs/Fhad": (1980, 2018, 1, 10, 2),
    "muppet/inputs/Fsai": (1980, 2018, 3, 15, 2),
    "muppet/inputs/Had": (1979, 2017, 1, 13, 2),
    "muppet/inputs/Mackerel": (1980, 2017, 0, 12, 3),
    "muppet/inputs/Plaice": (1991, 2017, 1, 16, 1),
    "muppet/inputs/Saithe": (1980, 2017, 1, 14, 1),
    "eqsim/codCS": (1971, 2012, 1, 7, 0),
    "eqsim/codEB": (1966, 2011, 2, 8, 0),
    "eqsim/codNS": (1963, 2012, 1, 7, 0),
    "eqsim/saiFO": (1961, 2012, 3, 14, 0),
    "eqsim/saiNS": (1967, 2013, 3, 10, 0),
    "eqsim/solKA": (1984, 2012, 2, 9, 0),
    "eqsim/synthetic_age0": (1963, 2012, 0, 6, 0),
    "iceland/cod.27.5a/muppet_inputs_2021": (1955, 2020, 1, 14, 2),
    "iceland/had.27.5a/muppet_inputs_2021": (1979, 2020, 1, 10, 2),
    "iceland/her.27.5a/muppet_inputs": (1947, 2020, 1, 15, 1),
    "iceland/cod.27.5a/flstock_2021": (1955, 2020, 1, 14, 0),
    "iceland/had.27.5a/flstock_2021": (1979, 2020, 1, 10, 0),
    "iceland/her.27.5a/flstock_2021": (1987, 2020, 3, 13, 0),
    "iceland/lin.27.5a/flstock_2021": (1982, 2019, 3, 15, 0),
    "iceland/pok.27.5a/flstock_2021": (1980, 2020, 1, 14, 0),
    "iceland/usk.27.5a14/flstock_2021": (1982, 2019, 3, 18, 0),
    "barents/nea-cod/afwg2018-at-age": (1946, 2017, 3, 15, 0),
    "barents/nea-haddock/afwg2019-lowestoft": (1950, 2018, 3, 13, 4),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", SETS)
def test_each_set_is_read_agrees_with_its_total_catch_and_reads_back(shared, tmp_path, name):
    data = read_stock(shared / name)
    assert (data.years[0], data.last_catch_year, data.ages[0], data.ages[-1], len(data.surveys)) == SETS[name]
    if np.isfinite(data.total_catch).any():
        assert np.nanmedian(products_over_total(data)) == pytest.approx(1, abs=0.1)
    write_stock_table(data, tmp_path / "stock.csv")
    assert_same(read_stock(tmp_path / "stock.csv"), data)


@pytest.mark.parametrize("name", ["cod-faroe-2022", "her-north-sea", "whb-2024"])
def test_lowestoft_sets_match_what_sam_read(shared, name):
    data, fit = read_stock(shared / "lowestoft" / name), pd.read_csv(shared / "lowestoft" / name / "fit/at_age.csv")
    columns = {"catch_n": data.catch_numbers, "stock_weight": data.stock_weight, "maturity": data.maturity, "m": data.m}
    for column, values in columns.items():
        expected = fit.pivot(index="year", columns="age", values=column).fillna(0)
        np.testing.assert_allclose(np.nan_to_num(values), expected, rtol=1e-6, err_msg=column)


@pytest.mark.parametrize("name", ["Cod", "Had", "Plaice", "Saithe"])
def test_muppet_sets_match_what_muppet_read(shared, name):
    data = read_stock(shared / "muppet/inputs" / name)
    results = pd.read_csv(shared / "muppet/results" / name / "resultsbyyearandage", sep="\t")

    def check(column, values, years, ages):
        expected = results.pivot(index="year", columns="age", values=column).clip(lower=0).loc[years, ages]
        np.testing.assert_allclose(np.nan_to_num(values), expected, rtol=1e-5, err_msg=column)

    check("ObsCno", data.catch_numbers, data.years, data.ages)
    check("M", data.m, data.years, data.ages)
    for part in (data, data.model_settings.future):
        check("CatchWeights", part.catch_weight * 1000, part.years, data.ages)
        check("StockWeights", part.stock_weight * 1000, part.years, data.ages)
        check("SSBWeights", part.spawner_weight * 1000, part.years, data.ages)
        check("StockMaturity", part.maturity, part.years, data.ages)
    for number, survey in enumerate(data.surveys, 1):
        check(f"ObsSurveyNr{number}", survey.index, survey.years, survey.ages)


def test_an_rds_matches_its_csv(shared):
    saved, exported = (read_stock(shared / "eqsim/saiNS" / name) for name in ("stock.rds", "stock.csv"))
    assert_same(saved, exported)
    assert_same(saved, exported, ("stock_numbers", "f"))
    assert saved.f_ages == exported.f_ages == (3, 6)


@pytest.mark.parametrize(
    ("name", "units"),
    [
        ("lowestoft/cod-iceland-2014", ("thousands", "g", "kt")),
        ("lowestoft/bft-east-2014", ("ones", "kg", "kg")),
        ("eqsim/solKA", ("thousands", "kg", "tonnes")),
    ],
)
def test_mislabelled_units_are_put_right_with_a_warning(shared, name, units):
    data = read_stock(shared / name)
    assert tuple(data.file_units.values()) == units
    assert "unit_overruled" in [note.code for note in data.notes]
