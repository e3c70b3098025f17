"""The engine beside a plain NumPy loop of haddock rule 2 that shares only its inputs and random numbers."""

import numpy as np
import pytest

from mse_engine.core.noise import Stream
from mse_engine.core.random_numbers import draw
from mse_engine.simulation.execution import devices
from mse_engine.study.conf import load
from tests.helpers import series_of

NAMES = ("ssb", "biomass", "recruitment", "f", "catch", "tac")
YEARS, SEED = 30, 7


def plain_loop(replicates):
    stock = load("stock", "nea_haddock")
    m, selection = np.array(stock["natural_mortality"]), np.array(stock["selection"])

    def normal(name, year, *shape):
        return draw(Stream(name, "normal", shape), SEED, range(year, year + 1), range(replicates), float).ravel()

    def curve(name, *keys):
        return (np.array(stock[name][key]) for key in (*keys, "minimum", "maximum"))

    def catch(numbers, weight, f):
        f_at_age = f[:, None] * selection
        return (numbers * weight * f_at_age / (f_at_age + m) * (1 - np.exp(-f_at_age - m))).sum(1)

    def survive(numbers, f, recruits):
        alive = numbers * np.exp(-f[:, None] * selection - m)
        return np.column_stack([recruits, alive[:, :-2], alive[:, -2] + alive[:, -1]])

    def recruit(ssb, deviation, innovation):
        deviation = 0.5 * deviation + np.sqrt(0.75) * innovation
        return np.minimum(
            136e3 * np.minimum(ssb / 50e3, 1) * np.exp(1.1 * np.clip(deviation, -2, 2)), 1400e3
        ), deviation

    ones, deviation, coming = np.ones(replicates), normal("start/recruitment", 0), []
    for ahead, ssb in enumerate(stock["initial"]["ssb"], 1):
        recruits, deviation = recruit(ssb, deviation, normal(f"{ahead}/recruitment", 0))
        coming.append(recruits)
    numbers = np.outer(ones, stock["initial"]["numbers"])
    biomass, f, tac = stock["initial"]["last_biomass"] * ones, stock["initial"]["last_f"] * ones, 223e3 * ones
    recent, rows = [], []
    for year in range(YEARS):
        a, b, low, high = curve("stock_weight", "intercept", "slope")
        weight = np.clip(a + b * biomass[:, None] / 1e6, low, high)
        a, b, low, high = curve("catch_weight", "intercept", "slope")
        catch_weight = np.clip(a + b * weight, low, high)
        a, b, low, high = curve("maturity", "weight_50", "slope")
        maturity = np.clip(1 / (1 + np.exp(-b * (weight - a))), low, high)
        now = np.array([weight, catch_weight, maturity])
        recent = [*recent[1:], now] if recent else [now] * 3
        biomass, ssb = (numbers * weight).sum(1), (numbers * weight * maturity).sum(1)

        error = np.exp(0.25 * np.clip(normal("assessment", year, 1), -2, 2))
        forecast = survive(numbers, f, coming[0]) * error[:, None]
        mean_weight, mean_catch_weight, mean_maturity = np.mean(recent, 0)
        forecast_ssb = (forecast * mean_weight * mean_maturity).sum(1)
        advice = catch(forecast, mean_catch_weight, 0.35 * np.minimum(forecast_ssb / 80e3, 1))
        limited = (ssb * error >= 80e3) & (forecast_ssb >= 80e3)
        advice = np.where(limited, np.clip(advice, 0.75 * tac, 1.25 * tac), advice)

        low, high = 0 * ones, 1.5 * ones
        for _ in range(30):
            f = (low + high) / 2
            over = catch(numbers, catch_weight, f) > tac
            low, high = np.where(over, low, f), np.where(over, f, high)
        rows.append([ssb, biomass, numbers[:, 0], f, catch(numbers, catch_weight, f), tac])
        recruits, deviation = recruit(ssb, deviation, normal("recruitment", year + 1))
        numbers, coming, tac = survive(numbers, f, coming[0]), [coming[1], recruits], advice
    return dict(zip(NAMES, np.swapaxes(rows, 0, 1), strict=True))


@pytest.mark.slow
def test_every_replicate_matches_in_float64():
    engine = series_of(stock="nea_haddock", replicates=200, years=YEARS, seed=SEED, precision="float64", names=NAMES)
    for name, expected in plain_loop(200).items():
        np.testing.assert_allclose(engine[name], expected, rtol=2e-4, err_msg=name)


@pytest.mark.slow
@pytest.mark.parametrize("one_call", [False, True])
def test_a_large_batch_matches_in_float32(monkeypatch, one_call, large_batch):
    if one_call:
        monkeypatch.setattr(devices, "memory", lambda device: 2**34)
    engine = series_of(stock="nea_haddock", replicates=40_000, years=YEARS, seed=SEED, names=NAMES)
    matches = np.all([np.isclose(engine[name], large_batch[name], rtol=1e-3) for name in NAMES], (0, 1))
    # Rounding can put an SSB on the other side of the trigger, and that replicate then goes its own way.
    assert matches.mean() > 0.9995


@pytest.fixture(scope="module")
def large_batch():
    return plain_loop(40_000)
