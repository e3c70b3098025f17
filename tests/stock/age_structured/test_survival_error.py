"""Error on survival, and recruitment from smoothed residuals, against the equations written out."""

import numpy as np
import pytest

from mse_engine.core.errors import InputError
from mse_engine.stock.recruitment.smoothed import silverman_bandwidth
from tests.helpers import points_of, series_of, toy_stock

SIZE = {"replicates": 512, "years": 12}
SD = np.array([9, 1, 1, 2, 2, 3, 3, 3]) / 20


def survivors(stock, series):
    """F at age, and the numbers that each year leaves at the ages after the first."""
    selection = np.array(stock["selection"]) / np.mean(stock["selection"][2:6])
    f = series["f"][:, None] * selection[None, :, None]
    left = series["stock_at_age"] * np.exp(-f - 0.2)
    left[:, -2] += left[:, -1]
    return f, left[:-1, :-1]


@pytest.mark.slow
@pytest.mark.parametrize(("timing", "first_age"), [("new_year", 1), ("after_catch", 1), ("after_catch", 0)])
def test_the_order_within_a_year(timing, first_age):
    stock = toy_stock(first_age, first_age + 7, survival_error={"sd": SD.tolist(), "timing": timing})
    series = series_of("rule=constant_catch", "rule.target=9000", stock=stock, **SIZE)
    numbers, weight = series["stock_at_age"], np.array(stock["stock_weight"])[:, None]
    f, left = survivors(stock, series)

    errors = np.log(numbers[1:, 1:] / left)
    np.testing.assert_allclose(errors.std(axis=(0, 2)), SD[1:], rtol=0.04)
    np.testing.assert_allclose(errors.mean(axis=(0, 2)), 0, atol=0.008)
    assert abs(np.corrcoef(errors[:, 2].ravel(), errors[:, 3].ravel())[0, 1]) < 0.05
    first_year_sd = np.log(numbers[0]).std(axis=1)[1:]
    np.testing.assert_allclose(first_year_sd, SD[1:] * (timing == "after_catch"), rtol=0.12, atol=1e-4)

    fished = numbers[1:] if timing == "new_year" else np.concatenate([numbers[1:, :1], left], axis=1)
    caught = fished * (f / (f + 0.2) * (1 - np.exp(-f - 0.2)))[1:]
    np.testing.assert_allclose(series["catch_at_age"][1:], caught, rtol=1e-4)
    np.testing.assert_allclose(series["catch"][1:], 9000, rtol=1e-3)
    ssb = (numbers * weight * np.array(stock["maturity"])[:, None]).sum(1)
    np.testing.assert_allclose(series["ssb"], ssb, rtol=1e-5)


def test_a_weighted_f_needs_one_set_of_numbers():
    with pytest.raises(InputError, match="f_weighted"):
        points_of(stock=toy_stock(f_weighted=True, survival_error={"sd": 0.1, "timing": "after_catch"}))


def test_the_bandwidth_is_silvermans():
    # The sd is 0.7906 and the IQR 1; then an IQR of 0 with an sd of 0.4472.
    residuals = np.array([[-1, -0.5, 0, 0.5, 1], [0, 0, 0, 0, 1]]).T
    expected = 0.9 * np.array([1 / 1.34, 0.44721]) * 5**-0.2
    np.testing.assert_allclose(silverman_bandwidth(residuals), expected, rtol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("autocorrelation", [0, 0.6])
def test_smoothed_residuals_are_each_replicates_own(autocorrelation):
    residuals = np.array([[1, -1, 0.5, 0, -0.5], [0.1, -0.1, 0.05, 0, -0.05]])
    recruitment = {"kind": "smoothed", "curve": "constant", "rmax": 5e4, "ssb_break": 1}
    recruitment |= {"residuals": {"draws": residuals.tolist()}, "autocorrelation": autocorrelation}
    series = series_of("rule=constant_f", stock=toy_stock(recruitment=recruitment), replicates=1024, years=12)
    found = np.log(series["recruitment"][1:] / 5e4)
    for draw, own in enumerate(residuals):
        bandwidth = 0.9 * own.max() / 1.34 * 5**-0.2
        assert found[:, draw::2].std() == pytest.approx(np.hypot(own.std(), bandwidth), rel=0.04)
    assert np.corrcoef(found[1:].ravel(), found[:-1].ravel())[0, 1] == pytest.approx(autocorrelation, abs=0.04)
