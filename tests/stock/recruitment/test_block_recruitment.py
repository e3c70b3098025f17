import numpy as np
import pytest

from mse_engine.core.errors import InputError
from tests.helpers import points_of, series_of, toy_stock

SERIES = 40_000 + 1000.0 * np.arange(10)


def recruits(ssb_break):
    """An age-structured stock whose fish recruit a year after spawning. Odd replicates have twice the series."""
    recruitment = {"kind": "blocks", "series": {"draws": [SERIES, 2 * SERIES]}, "ssb_break": ssb_break}
    settings = {"rule": "constant_f", "assessment": "perfect", "replicates": 400, "years": 25}
    series = series_of(names=("recruitment", "ssb"), stock=toy_stock(recruitment=recruitment), **settings)
    return series["recruitment"][1:] / np.tile([1, 2], 200), series["ssb"][:-1]


def test_blocks_are_runs_of_six_years_that_start_anywhere():
    place = np.round((recruits(1)[0] - 40_000) / 1000).astype(int)
    follows = (np.diff(place, axis=0) % 10 == 1).mean(1)
    assert (np.delete(follows, [5, 11, 17]) == 1).all()
    assert follows[[5, 11, 17]] == pytest.approx(0.1, abs=0.05)
    assert np.bincount(place.ravel()) / place.size == pytest.approx([0.1] * 10, abs=0.01)


def test_recruitment_falls_in_a_line_below_the_break():
    impaired, ssb = recruits(150_000)
    assert (ssb < 150_000).any() and (ssb > 150_000).any()
    np.testing.assert_allclose(impaired, recruits(1)[0] * np.minimum(ssb / 150_000, 1), rtol=1e-5)


def test_a_block_cannot_be_longer_than_the_series():
    with pytest.raises(InputError, match="block_years is 6"):
        points_of(stock=toy_stock(recruitment={"kind": "blocks", "series": [1, 2], "ssb_break": 1}), rule="constant_f")
