"""Small generated stocks, and short ways to run them."""

import numpy as np

from mse_engine.simulation.program import take_apart
from mse_engine.simulation.sweep import trajectories
from mse_engine.study.compose import compose
from mse_engine.study.grid import grid
from mse_engine.study.overrides import from_python

SERIES = ("ssb", "biomass", "recruitment", "f", "catch", "tac", "harvest_rate", "stock_at_age", "catch_at_age")


def toy_stock(first=1, last=8, **changes):
    """Biology is the same from the sixth age on, so the last age makes no difference."""
    age = np.minimum(np.arange(last - first + 1), 5)
    return {
        "format": 1,
        "name": "toy",
        "ages": [first, last],
        "f_ages": [first + 2, first + 5],
        "start_year": 2020,
        "blim": 20_000,
        "bpa": 30_000,
        "tac": 15_000,
        "initial": {
            "numbers": (50_000 * 0.6 ** np.arange(len(age))).tolist(),
            "ssb": [60_000],
            "last_biomass": 90_000,
            "last_f": 0.3,
            "sd": 0,
        },
        "recruitment": {"curve": "hockey_stick", "rmax": 50_000, "ssb_break": 20_000, "sd": 0.5},
        "stock_weight": (0.2 + 0.5 * age).tolist(),
        "maturity": (age / 5).tolist(),
        "natural_mortality": 0.2,
        "selection": np.array([0.1, 0.4, 0.8, 1.0, 1.1, 1.1])[age].tolist(),
    } | changes


def points_of(*overrides, **settings):
    return grid(compose(from_python(overrides, settings)))


def assert_same_points(points, others):
    assert [point.labels for point in points] == [point.labels for point in others]
    for one, other in zip(points, others, strict=True):
        assert repr(one.settings) == repr(other.settings)
        (structure, arrays), (other_structure, other_arrays) = take_apart(one), take_apart(other)
        assert structure == other_structure and all(map(np.array_equal, arrays, other_arrays)), one.labels


def series_of(*overrides, names=SERIES, **settings):
    """The whole series of a study with one point."""
    [(_, series)] = trajectories(points_of(*overrides, **settings), names)
    return series
