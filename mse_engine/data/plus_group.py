"""Folding the oldest ages into a plus group."""

from dataclasses import replace
from typing import Any

import numpy as np

from mse_engine.core.arrays import Floats
from mse_engine.data.stock_data import AT_AGE, StockData, Survey


def total(numbers: Floats) -> Floats:
    """The sum over the last axis; NaN only where all are missing."""
    return np.where(np.isnan(numbers).all(axis=-1), np.nan, np.nansum(numbers, axis=-1))


def mean_by(values: Floats, numbers: Floats) -> Floats:
    """The mean over the last axis, weighted by numbers of fish; the first value where there are no fish."""
    weights = np.where(np.isnan(values), 0, np.nan_to_num(numbers))
    fish = weights.sum(axis=-1)
    return np.where(fish > 0, np.nansum(values * weights, axis=-1) / np.where(fish > 0, fish, 1), values[..., 0])


def fold(data: StockData, age: int) -> StockData:
    """The data with `age` as their plus group, and no assessment. Means are by catch, which keeps its tonnes."""
    last = int(age - data.ages[0])

    def folded(values: Floats, numbers: Floats | None, last: int = last) -> Floats:
        older = values[:, last:]
        plus = total(older) if numbers is None else mean_by(older, numbers[:, last:])
        return np.column_stack([values[:, :last], plus])

    def survey_within(survey: Survey) -> Survey:
        if survey.ages[-1] <= age:
            return survey
        if survey.kind != "numbers":
            return replace(survey, ages=np.unique(np.minimum(survey.ages, age)), weight=None)
        own_last = max(int(age - survey.ages[0]), 0)
        return replace(
            survey,
            ages=np.unique(np.minimum(survey.ages, age)),
            index=folded(survey.index, None, own_last),
            weight=None if survey.weight is None else folded(survey.weight, survey.index, own_last),
            plus_group=True,
        )

    weighting = {"catch_numbers": None, "landings_numbers": None, "landings_weight": data.landings_numbers}
    tables: dict[str, Any] = {
        name: folded(getattr(data, name), weighting.get(name, data.catch_numbers)) for name in AT_AGE
    }
    return replace(
        data,
        ages=data.ages[: last + 1],
        plus_group=True,
        f_ages=data.f_ages and (min(data.f_ages[0], age), min(data.f_ages[1], age)),
        surveys=tuple(map(survey_within, data.surveys)),
        stock_numbers=None,
        f=None,
        **tables,
    )
