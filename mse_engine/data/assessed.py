"""The series that follow from an assessment's numbers and F at age. Each is [iteration, year]."""

import numpy as np

from mse_engine.core.arrays import Floats
from mse_engine.core.errors import InputError
from mse_engine.data.gaps import assessment_without_gaps, interpolated, table_of_the_past
from mse_engine.data.stock_data import StockData


def numbers_and_f(data: StockData) -> tuple[Floats, Floats]:
    if data.stock_numbers is None or data.f is None:
        raise InputError(
            f"{data.name} holds no assessment, that is, stock numbers and F at age. Fit one with `mse fit data=PATH`,"
            " and use the stock.yaml that it writes."
        )
    return assessment_without_gaps(data.stock_numbers, data.f, table_of_the_past(data, "m"), data.plus_group)


def ssb(data: StockData, first_age: int = 0) -> Floats:
    """At spawning time, of the fish from `first_age` up.

    NaN in a year that lacks the numbers, or the F that comes before spawning.
    """
    numbers, f = numbers_and_f(data)
    # What is still blank is an age too young to count, or a year outside the table.
    spawning = np.nan_to_num(table_of_the_past(data, "spawner_weight") * table_of_the_past(data, "maturity"))
    f_before = np.nan_to_num(interpolated(data.f_before_spawning))
    m_before = np.nan_to_num(interpolated(data.m_before_spawning))
    died = np.where(f_before > 0, f_before * f, 0) + np.where(m_before > 0, m_before * table_of_the_past(data, "m"), 0)
    counted = (spawning > 0) & (data.ages >= first_age)
    total = np.where(counted, numbers * spawning * np.exp(-died), 0).sum(axis=2)
    return np.where(spawning.any(axis=1), total, np.nan)


def biomass(data: StockData) -> Floats:
    return np.nansum(numbers_and_f(data)[0] * table_of_the_past(data, "stock_weight"), axis=2)


def mean_f(data: StockData, by_numbers: bool = False) -> Floats:
    first, last = data.mean_f_ages - data.ages[0]
    numbers, f = (values[:, :, first : last + 1] for values in numbers_and_f(data))
    weights = numbers + 1e-20 if by_numbers else np.ones_like(f)
    return (f * weights).sum(axis=2) / weights.sum(axis=2)


def catch(data: StockData) -> Floats:
    """The tonnes that the numbers and F give. NaN in a year that lacks either, or that has no catch weights."""
    from mse_engine.stock.fishing import baranov  # which imports JAX

    numbers, f = numbers_and_f(data)
    caught = np.where(f == 0, 0, baranov(numbers, f, data.m))
    tonnes = (caught * np.nan_to_num(data.catch_weight)).sum(axis=2)
    return np.where((data.catch_weight > 0).any(axis=1), tonnes, np.nan)
