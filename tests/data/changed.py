"""A made-up stock as tables that a test can change, saved as a tidy table and read again."""

import numpy as np

from mse_engine.data.read import read_stock
from tests.data.generated import TABLES, made_up_stock, write_rows

YEARS = 20
FIRST_YEAR = 1990


def tables_of(seed=0, closed=(), first_age=1, assessed=True, plus_group=True):
    """[year, age] tables whose numbers, F and catch agree, with no fishing in the `closed` rows."""
    data = made_up_stock(seed, YEARS, first_age=first_age, iterations=1)
    tables = {name: getattr(data, name).copy() for name in TABLES}
    numbers, f, m = data.stock_numbers[0].copy(), data.f[0].copy(), data.m
    f[list(closed)] = 0
    for year in range(1, YEARS):
        survivors = numbers[year - 1] * np.exp(-f[year - 1] - m[year - 1])
        numbers[year, 1:] = survivors[:-1]
        numbers[year, -1] += survivors[-1] * plus_group
    tables["catch_numbers"] = numbers * f / (f + m) * (1 - np.exp(-f - m))
    tables["total_catch"] = tonnes(tables)[:, None] * np.ones_like(f)
    noise = np.random.default_rng(seed).lognormal(0, 0.1, f.shape)
    tables["index_a"] = 0.01 * numbers * np.exp(-0.25 * (f + m)) * noise
    tables["timing_a"] = np.full(f.shape, 0.25)
    tables["age"] = data.ages * np.ones_like(f)
    return tables | ({"stock_numbers": numbers, "f": f} if assessed else {})


def tonnes(tables):
    return (tables["catch_numbers"] * tables["catch_weight"]).sum(axis=1)


def saved(folder, tables):
    rows = [["year", *tables]]
    for year, age in np.ndindex(tables["age"].shape):
        rows.append([FIRST_YEAR + year, *(table[year, age] for table in tables.values())])
    return write_rows(folder / "stock.csv", rows)


def read(folder, tables):
    return read_stock(saved(folder, tables))


def warned(data):
    return {note.code for note in data.notes if note.severity == "warning"}
