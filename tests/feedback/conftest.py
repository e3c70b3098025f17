import numpy as np
import pytest

from mse_engine.conditioning.catch_at_age import stock_file
from mse_engine.data.stock_data import StockData, Survey
from mse_engine.feedback.saved_fit import with_refit
from mse_engine.fitting.catch_at_age.draws import Draws
from mse_engine.fitting.catch_at_age.fit import fit


def generated_data():
    """Ages 0-6+, with an autumn survey, a spring survey that is in time for the assessment, and an index of SSB."""
    random, years, ages = np.random.default_rng(1), np.arange(2000, 2017), np.arange(7)
    ones = np.ones((len(years), len(ages)))
    weight, maturity = ones * (0.1 + 0.5 * ages), ones * np.clip((ages - 1) / 3, 0, 1)
    f = np.outer(0.4 * np.exp(0.2 * random.standard_normal(len(years))), [0.05, 0.2, 0.5, 0.9, 1, 1, 1])
    z, numbers = f + 0.2, ones * 50_000 * 0.6**ages
    for year in range(1, len(years)):
        alive = numbers[year - 1] * np.exp(-z[year - 1])
        numbers[year] = [50_000 * np.exp(0.4 * random.standard_normal()), *alive[:-2], alive[-2:].sum()]

    def sampled(values, sd):
        return values * np.exp(sd * random.standard_normal(values.shape))

    def survey(name, timing, rows, columns):
        index = sampled(0.01 * (numbers * np.exp(-timing * z))[rows, columns], 0.25)
        return Survey(name=name, years=years[rows], ages=ages[columns], index=index, timing=timing)

    catch = sampled(numbers * f / z * -np.expm1(-z), 0.15)
    catch[-1] = np.nan
    ssb = sampled((numbers * weight * maturity).sum(axis=1, keepdims=True)[:-1], 0.3)
    return StockData(
        name="generated",
        format="tidy",
        years=years,
        ages=ages,
        plus_group=True,
        catch_numbers=catch,
        landings_numbers=catch,
        **dict.fromkeys(("catch_weight", "landings_weight", "stock_weight", "spawner_weight"), weight),
        maturity=maturity,
        m=0.2 * ones,
        f_before_spawning=0.1 * ones,
        m_before_spawning=0.1 * ones,
        total_catch=np.full(len(years), np.nan),
        surveys=(
            survey("autumn", 0.8, slice(0, -1), slice(0, 4)),
            survey("spring", 0.2, slice(3, None), slice(1, 6)),
            Survey(name="eggs", kind="ssb", years=years[:-1], ages=ages, index=ssb, timing=0.1),
        ),
    )


@pytest.fixture(scope="package")
def fitted():
    return fit(generated_data())


@pytest.fixture(scope="package")
def own_stock(fitted):
    """As `mse fit` writes it, with the real observations."""
    return stock_file(Draws(fitted, fitted.minimum.draws(16, seed=0)))


@pytest.fixture(scope="package")
def shipped_stock(fitted):
    """With no observations, and with the estimates as the truth, so that the model is right."""
    draws = Draws(fitted, np.tile(fitted.minimum.x, (16, 1)))
    stock = with_refit(stock_file(draws), draws, observations=False)
    return stock | {"initial": stock["initial"] | {"sd": 0.2}}
