"""Real runs of Stock Synthesis and ASAP, and a real TAF folder, against the figures that they print."""

import numpy as np
import pandas as pd
import pytest

from mse_engine.data import assessed
from mse_engine.data.read import read_stock
from mse_engine.data.self_check import largest_gaps

LAST_SSB = {
    "ss3-asap/ss3/simple-3.24": (2001, 5620.62),
    "ss3-asap/ss3/simple-small-3.30.25": (2022, 9552.99),
    "ss3-asap/ss3/herring-3.30.15": (2018, 779999),
    "ss3-asap/ss3/northern-hake-3.30.16": (2019, 270618),
    "ss3-asap/asap/gb-yellowtail": (2018, 3152.809),
    "ss3-asap/asap/base-3": (2018, 575636.9),
    "ices/plaice-7d-taf": (2015, 54377.7),
}


@pytest.mark.parametrize("folder", LAST_SSB)
def test_ssb_is_the_sources_own(shared, folder):
    data = read_stock(shared / folder)
    year, ssb = LAST_SSB[folder]
    assert data.years[-1] == year
    assert assessed.ssb(data)[0, -1] == pytest.approx(ssb, rel=0.01)
    assert max(gap.share for gap in largest_gaps(data)) < 0.01
    assert "ssb_matched" not in {note.code for note in data.notes}


@pytest.mark.parametrize("name", ["gb-yellowtail/GBYT.dat", "base-3/ASAP3.DAT"])
def test_asaps_two_files_hold_the_same_data(shared, name):
    path = shared / "ss3-asap/asap" / name
    given, written = read_stock(path), read_stock(path.parent)
    assert given.catch == pytest.approx(pd.read_csv(path.parent / "time_series.csv")["catch_obs"], rel=1e-5)
    for table in ("catch_numbers", "catch_weight", "stock_weight", "spawner_weight", "maturity", "m"):
        np.testing.assert_allclose(getattr(given, table), getattr(written, table), rtol=1e-5)
    for one, other in zip(given.surveys, written.surveys, strict=True):
        np.testing.assert_allclose(one.index, other.index, rtol=1e-5)
        assert one.timing == pytest.approx(other.timing, abs=1e-3)
