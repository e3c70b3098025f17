"""A stock that follows the state-space model, with known parameters. It shares no code with the fit."""

from typing import NamedTuple

import numpy as np

from mse_engine.core.arrays import Floats
from mse_engine.data.stock_data import StockData, Survey

YEARS, AGES, F_AGES = np.arange(1981, 2022), np.arange(1, 7), (2, 4)
WEIGHT = np.array([0.2, 0.7, 1.6, 2.8, 4.2, 6.0])
MATURITY = np.array([0, 0.2, 0.6, 0.9, 1, 1])
M = 0.25
FIRST_F = np.array([0.08, 0.3, 0.45, 0.5, 0.5])  # the last two ages share a state
FIRST_NUMBERS = 1e5 * np.exp(-0.6 * np.arange(6))
CATCHABILITY = 1e-3 * np.array([0.3, 0.7, 1, 1.1, 1.1])
F_SD, F_CORRELATION, RECRUITMENT_SD, SURVIVAL_SD = 0.12, 0.8, 0.25, 0.15
CATCH_SD, SURVEY_SD, SURVEY_CORRELATION, INDEX_SD = 0.15, 0.3, 0.5, 0.2


class Truth(NamedTuple):
    ssb: Floats
    mean_f: Floats
    recruits: Floats


def _correlated(random: np.random.Generator, correlation: float, count: int) -> Floats:
    """[year, count]: normal numbers whose correlation falls off with their distance in a row."""
    apart = np.abs(np.subtract.outer(range(count), range(count)))
    return random.standard_normal((len(YEARS), count)) @ np.linalg.cholesky(correlation**apart).T


def simulate(seed: int) -> tuple[StockData, Truth]:
    """Fit it with `surveys.1.correlation=ar`, and otherwise the default settings."""
    random, ones = np.random.default_rng(seed), np.ones((len(YEARS), len(AGES)))
    f_states = FIRST_F * np.exp(np.cumsum(F_SD * _correlated(random, F_CORRELATION, len(FIRST_F)), axis=0))
    f = f_states[:, [0, 1, 2, 3, 4, 4]]
    numbers = FIRST_NUMBERS * ones
    for y in range(1, len(YEARS)):
        survivors = numbers[y - 1] * np.exp(-f[y - 1] - M)
        expected = np.array([numbers[y - 1, 0], *survivors[:-2], survivors[-2:].sum()])
        numbers[y] = expected * random.lognormal(0, [RECRUITMENT_SD] + [SURVIVAL_SD] * (len(AGES) - 1))
    ssb = numbers @ (WEIGHT * MATURITY)

    catch = numbers * f / (f + M) * (1 - np.exp(-f - M)) * random.lognormal(0, CATCH_SD, ones.shape)
    catch[-1] = np.nan
    index = CATCHABILITY * (numbers * np.exp(-0.2 * (f + M)))[:, :-1]
    index *= np.exp(SURVEY_SD * _correlated(random, SURVEY_CORRELATION, len(CATCHABILITY)))
    index[20], index[25, 2] = np.nan, np.nan
    spawners = 2e-3 * ssb * random.lognormal(0, INDEX_SD, len(YEARS))
    surveys = (
        Survey(name="spring", years=YEARS[8:], ages=AGES[:-1], index=index[8:], timing=0.2),
        Survey(name="eggs", kind="ssb", years=YEARS[12:-1], ages=AGES, index=spawners[12:-1, None], timing=0.0),
    )
    weights = dict.fromkeys(("catch_weight", "landings_weight", "stock_weight", "spawner_weight"), WEIGHT * ones)
    data = StockData(
        name="simulated",
        format="simulated",
        years=YEARS,
        ages=AGES,
        plus_group=True,
        catch_numbers=catch,
        landings_numbers=catch,
        maturity=MATURITY * ones,
        m=M * ones,
        f_before_spawning=0 * ones,
        m_before_spawning=0 * ones,
        total_catch=catch @ WEIGHT,
        f_ages=F_AGES,
        surveys=surveys,
        **weights,
    )
    return data, Truth(ssb, f[:, F_AGES[0] - 1 : F_AGES[1]].mean(axis=1), numbers[:, 0])
