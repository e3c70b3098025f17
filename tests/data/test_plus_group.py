import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from mse_engine.data.plus_group import fold
from tests.data.generated import stocks


@given(stocks(), st.integers(0, 3))
def test_folding_keeps_the_catch_in_numbers_and_tonnes_and_the_survey_totals(data, fewer):
    folded = fold(data, data.ages[-1] - fewer)
    np.testing.assert_array_equal(folded.ages, data.ages[: len(data.ages) - fewer])
    np.testing.assert_allclose(folded.catch, data.catch)
    np.testing.assert_allclose(np.nansum(folded.catch_numbers, axis=1), np.nansum(data.catch_numbers, axis=1))
    for before, after in zip(data.surveys, folded.surveys, strict=True):
        assert after.ages[-1] <= folded.ages[-1]
        np.testing.assert_allclose(np.nansum(after.index, axis=1), np.nansum(before.index, axis=1))
