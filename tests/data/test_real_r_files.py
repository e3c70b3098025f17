"""Assessors' own files of SAM and FLR, against figures that their programs gave."""

import functools

import numpy as np
import pandas as pd
import pytest

from mse_engine.conditioning.assessed import stock_from_data
from mse_engine.data import assessed
from mse_engine.data.formats import r_contents
from mse_engine.data.read import read_stock
from mse_engine.data.self_check import largest_gaps

FITS = (
    *(f"sam/{name}" for name in ("nscod-2015", "nsher-2015", "haddock-northeast-arctic-2019", "blue-whiting-2025")),
    *(f"north-sea/{name}" for name in ("cod", "haddock", "whiting", "saithe")),
)
# The first and last age, the ages of mean F, the number of surveys, and the iterations of any assessment.
FOLDERS = {
    "turbot-2018": (1, 8, (2, 6), 3, 1),
    "horse-mackerel": (0, 20, (1, 10), 0, 1),
    "horse-mackerel/MSE_WGWIDE19_FLStocks_SAM.RData": (0, 15, (1, 10), 0, 101),
    "saithe-north-sea-2025/2025_update_fit.Rdata": (3, 10, (4, 7), 2, 1),
    "white-hake-sam": (1, 9, (5, 8), 2, 0),
    "herring-western-baltic-sam": (0, 8, (3, 6), 5, 0),
    "plaice-7e": (2, 10, (3, 6), 2, 0),
    "red-mullet": (0, 4, (1, 3), 1, 0),
    "plaice-two-sexes": (1, 15, (2, 6), 0, 1),
}


@pytest.mark.parametrize("name", FITS)
def test_a_saved_fit_gives_sams_summary_and_the_data_of_its_folder(shared, name):
    fit, folder = read_stock(shared / name / "sam" / "fit.RData"), read_stock(shared / name / "input")
    summary = pd.read_csv(shared / name / "sam" / "summary.csv")
    np.testing.assert_allclose(assessed.ssb(fit)[0], summary.ssb, rtol=1e-4)
    np.testing.assert_allclose(assessed.mean_f(fit)[0], summary.fbar, rtol=1e-4)
    assert max(gap.share for gap in largest_gaps(fit)) < 1e-6
    np.testing.assert_allclose(np.nan_to_num(fit.catch_numbers), np.nan_to_num(folder.catch_numbers), rtol=1e-9)
    assert [survey.plus_group for survey in fit.surveys] == [survey.plus_group for survey in folder.surveys]


@pytest.mark.parametrize("name", FOLDERS)
def test_the_ices_folders(shared, name):
    data = read_stock(shared / "ices" / name)
    iterations = len(data.f) if data.assessed else 0
    assert (data.ages[0], data.ages[-1], data.f_ages, len(data.surveys), iterations) == FOLDERS[name]
    assert all(gap.share < 0.001 for gap in largest_gaps(data))
    assert bool(largest_gaps(data)) == data.assessed


@pytest.mark.slow
def test_all_82_stocks_have_their_own_ssb_mean_f_and_blim(shared, monkeypatch):
    monkeypatch.setattr(r_contents, "load_r_file", functools.cache(r_contents.load_r_file))
    [path] = (shared / "ices" / "82-stocks").glob("*.RData")
    contents = r_contents.Contents()
    contents.add_file(path)
    assert len(contents.stocks) == 82
    for entry in contents.stocks:
        data = read_stock(path, select=entry.name)
        assert [gap.share < 0.005 for gap in largest_gaps(data)] == [True, True], entry.name
        blim = entry.objects[0].slot("benchmark").named_numbers["Blim"]
        assert np.isnan(blim) or stock_from_data(data)["blim"] == pytest.approx(blim, rel=1e-5), entry.name
