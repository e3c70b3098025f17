"""Catch and survey data from known parameters. It shares no code with the fit, which it is there to check."""

from typing import NamedTuple

import numpy as np

from mse_engine.core.arrays import Floats
from mse_engine.data.stock_data import StockData, Survey

YEARS, AGES = np.arange(1991, 2022), np.arange(1, 9)  # the last year is the assessment year
F_AGES = (3, 6)
PERIOD_END = 2005
SELECTION = np.array([[0.05, 0.3, 0.7, 1.1, 1.2, 1.1, 1, 1], [0.02, 0.12, 0.45, 0.8, 0.95, 1, 1, 1]])
WEIGHT = np.array([0.15, 0.5, 1.0, 1.7, 2.5, 3.3, 4.1, 5.2])
MATURITY = np.array([0, 0.1, 0.4, 0.8, 1, 1, 1, 1])
CATCHABILITY = 1e-3 * np.array([0.2, 0.5, 0.8, 1, 1, 1.1, 1.1, 1.1])
M, SPAWNING_TIME = 0.2, 0.25
RMAX, SSB_BREAK, RECRUITMENT_SD, AUTOCORRELATION = 50_000, 70_000, 0.5, 0.3
CATCH_SD, SURVEY_SD, SURVEY_CORRELATION = 0.2, 0.3, 0.5


class Truth(NamedTuple):
    numbers: Floats
    f: Floats
    ssb: Floats
    mean_f: Floats


def simulate(
    seed: int,
    noise: float = 1.0,
    immigrants: tuple[int, int, float] | None = None,
    extra_m: Floats | float = 0.0,
    power: float = 1.0,
) -> tuple[StockData, Truth]:
    """`noise` scales the observation errors. `extra_m` is added to the true M, and `power` acts on the age-1 index."""
    random, ones = np.random.default_rng(seed), np.ones((len(YEARS), len(AGES)))
    effort = np.interp(YEARS, [1991, 2002, 2008, 2021], [0.25, 0.9, 0.7, 0.3]) * random.lognormal(0, 0.1, len(YEARS))
    f, m = effort[:, None] * SELECTION[(YEARS > PERIOD_END).astype(int)], M * ones + extra_m
    numbers, ssb, deviation = np.zeros_like(ones), np.zeros(len(YEARS)), random.normal()
    numbers[0] = RMAX * np.exp(-0.35 * (AGES - 1) + random.normal(0, RECRUITMENT_SD, len(AGES)))
    for y, year in enumerate(YEARS):
        if immigrants and year == immigrants[0]:
            numbers[y, immigrants[1] - AGES[0]] += immigrants[2]
        ssb[y] = numbers[y] * np.exp(-SPAWNING_TIME * (f[y] + m[y])) @ (WEIGHT * MATURITY)
        if year < YEARS[-1]:
            survivors = numbers[y] * np.exp(-f[y] - m[y])
            recruits = RMAX * min(1, ssb[y] / SSB_BREAK) * np.exp(RECRUITMENT_SD * deviation)
            numbers[y + 1] = [recruits, *survivors[:-2], survivors[-2:].sum()]
            deviation = AUTOCORRELATION * deviation + np.sqrt(1 - AUTOCORRELATION**2) * random.normal()

    catch = numbers * f / (f + m) * (1 - np.exp(-f - m)) * random.lognormal(0, noise * CATCH_SD, ones.shape)
    catch[-1] = np.nan
    root = np.linalg.cholesky(SURVEY_CORRELATION ** np.abs(AGES[:, None] - AGES))
    index = CATCHABILITY * numbers * np.exp(-0.2 * (f + m))
    index[:, 0] = index[:, 0] ** power
    index *= np.exp(noise * SURVEY_SD * random.standard_normal(ones.shape) @ root.T)
    index[12], index[15, 3] = np.nan, np.nan
    spawners = 2e-3 * ssb * random.lognormal(0, noise * SURVEY_SD, len(YEARS))
    surveys = (
        Survey(name="spring", years=YEARS[4:], ages=AGES, index=index[4:], timing=0.2),
        Survey(name="eggs", kind="ssb", years=YEARS[8:-1], ages=AGES, index=spawners[8:-1, None], timing=SPAWNING_TIME),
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
        f_before_spawning=SPAWNING_TIME * ones,
        m_before_spawning=SPAWNING_TIME * ones,
        total_catch=catch @ WEIGHT,
        f_ages=F_AGES,
        surveys=surveys,
        **weights,
    )
    return data, Truth(numbers, f, ssb, f[:, F_AGES[0] - 1 : F_AGES[1]].mean(axis=1))
