"""Cannibalism, maturity by cohort, cyclic recruitment and given series, each against its equation."""

import jax.numpy as jnp
import numpy as np
import pytest

from mse_engine.core.building import build
from mse_engine.core.noise import Noise, median_noise
from mse_engine.stock.process import Conditions, Process
from mse_engine.stock.recruitment.curves import Recruitment

WEIGHTS = np.array([0.5, 1.0, 2.0, 4.0])[:, None]
CANNIBALISM = {"kind": "cannibalism", "base": 0.2, "share": [1, 0.4, 0, 0], "predator_age": 5} | {
    "intercept": -2.065,
    "prey_power": 1.124,
    "predator_power": 1.223,
    "maximum": 0.9,
}
RESAMPLED = {"kind": "resampled", "curve": "hockey_stick", "rmax": 700, "ssb_break": 300, "residuals": [-1, 0.1, 0.5]}


def conditions(numbers, year=2020):
    numbers = jnp.asarray(numbers, float).reshape(4, -1)
    zero, biology = jnp.zeros(1), {"stock_weight": jnp.asarray(WEIGHTS)}
    return Conditions(jnp.asarray(year), jnp.asarray(0), 3, numbers, zero, zero, {}, biology)


def test_cannibalism_follows_recruits_and_older_biomass_up_to_its_limit():
    now = conditions([[8e5, 9e6, 0], [1e5, 1e5, 0], [5e5, 5e5, 0], [2.5e5, 2.5e5, 0]])
    _, m = build(Process, CANNIBALISM, "m").step(None, now, median_noise(3))
    eaten = np.array([np.exp(1.124 * np.log(0.8) + 1.223 * np.log(2.0) - 2.065), 0.9, 0])
    np.testing.assert_allclose(m, 0.2 + np.outer([1, 0.4, 0, 0], eaten), rtol=1e-5)
    np.testing.assert_allclose(now.covariates["cannibalism"], eaten, rtol=1e-5, atol=1e-12)


@pytest.mark.parametrize("lag", [0, 2])
def test_a_cohort_keeps_the_age_at_maturity_that_the_biomass_of_its_youth_gave_it(lag):
    settings = {"steepness": 1.1, "slope": 0.5, "intercept": 3.5, "past_biomass": [1e6, 2e6], "lag": lag}
    process = build(Process, {"kind": "maturity_by_cohort", "maximum": [1, 1, 1, 0.8], **settings}, "maturity")
    million_tonnes = {2018: 1, 2019: 2, 2020: 3, 2021: 0.5, 2022: 4, 2023: 1.5, 2024: 2.5}
    state = process.init(conditions(np.ones(4)), median_noise(1))
    for year in range(2020, 2025):
        state, maturity = process.step(state, conditions([0, 1e6 * million_tonnes[year], 0, 0], year), median_noise(1))
        for age in range(3, 7):
            age_50 = 3.5 + 0.5 * million_tonnes[max(year - (age - 3) - lag, 2018)]
            expected = min(1 / (1 + np.exp(-1.1 * (age - age_50))), 0.8 if age == 6 else 1)
            assert maturity[age - 3, 0] == pytest.approx(expected, 1e-5)


def test_recruitment_is_the_curve_times_the_cycle_times_each_residual_equally_often():
    cycle = {"amplitude": 0.33, "period": 6.8, "cycle_start": 1940.5, "ceiling": 600}
    recruitment = build(Recruitment, RESAMPLED | cycle, "recruitment")
    evenly = Noise(300, lambda stream: (jnp.arange(300) + 0.5) / 300)
    for year, ssb in ((2015, 150.0), (2018, 900.0)):
        _, recruits = recruitment.step(None, jnp.full(300, ssb), jnp.asarray(year), evenly)
        curve = min(700 / 300 * ssb, 700) * np.exp(0.33 * np.sin(2 * np.pi * (year - 1946 + 5.5) / 6.8))
        np.testing.assert_allclose(recruits, np.minimum(curve * np.exp([-1, 0.1, 0.5]), 600).repeat(100), rtol=1e-4)


def test_given_values_hold_at_their_ends_and_a_repeating_series_starts_over():
    def by_year(settings):
        process = build(Process, {"first_year": 2020, **settings}, "process")
        return [
            float(process.step(None, conditions(np.ones(4), y), median_noise(1))[1][0, 0]) for y in range(2019, 2025)
        ]

    assert by_year({"kind": "by_year", "values": [[1] * 4, [2] * 4, [3] * 4]}) == [1, 1, 2, 3, 3, 3]
    assert by_year({"kind": "repeating", "values": [1, 2, 3]}) == [3, 1, 2, 3, 1, 2]
