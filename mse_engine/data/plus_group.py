"""Folding the oldest ages into a plus group."""

from dataclasses import replace
from typing import Any

import numpy as np

from mse_engine.data.stock_data import AT_AGE, Floats, StockData, Survey


def mean_by(values: Floats, numbers: Floats) -> Floats:
    """The mean over the last axis, weighted by numbers of fish; the first value where there are no fish."""
    weights = np.where(np.isnan(values), 0, np.nan_to_num(numbers))
    total = weights.sum(axis=-1)
    return np.where(total > 0, np.nansum(values * weights, axis=-1) / np.where(total > 0, total, 1), values[..., 0])


def fold(data: StockData, age: int) -> StockData:
    """The data with `age` as their plus group, and no assessment. Means are by catch, which keeps its tonnes."""
    last = int(age - data.ages[0])

    def folded(values: Floats, numbers: Floats | None, last: int = last) -> Floats:
        older = values[:, last:]
        total = np.where(np.isnan(older).all(axis=1), np.nan, np.nansum(older, axis=1))
        return np.column_stack([values[:, :last], total if numbers is None else mean_by(older, numbers[:, last:])])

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
