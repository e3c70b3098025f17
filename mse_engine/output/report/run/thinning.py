"""The part of a large grid that a page can hold: evenly spaced values of each key, so that it is still a grid."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mse_engine.output.report.page import is_typed
from mse_engine.output.report.run.grid import Case, Grid

# A name stands for itself alone, whereas a number that is left out lies between two that are kept.
WORTH_OF_A_NAME = 4


def _spread(values: list[Any], size: int, first: list[Any]) -> set[Any]:
    """Evenly spaced values, of which up to half give way to the nearest of those that come `first`."""
    places = np.linspace(0, len(values) - 1, size).round().astype(int).tolist()
    wanted = [values.index(value) for value in list(dict.fromkeys(first))[: (size + 1) // 2]]
    for place in wanted:
        places.remove(min(places, key=lambda other: abs(other - place)))
    return {values[place] for place in places + wanted}


def thin(grid: Grid, cases: list[Case], most: int, favourites: Sequence[Case], typed: Mapping[str, str]) -> list[Case]:
    """At most `most` of a run's cases. Values that were typed are kept first, and then those of the favourites."""
    if len(cases) <= most:
        return cases
    columns = list(zip(*(case.scenario + case.rule for case in cases), strict=True))
    levels = [list(dict.fromkeys(column)) for column in columns]
    numeric = [all(isinstance(value, float) for value in values) for values in levels]
    levels = [sorted(values) if is_numeric else values for values, is_numeric in zip(levels, numeric, strict=True)]
    codes, firsts = [], []
    for axis, (key, values) in enumerate(zip(grid.keys, levels, strict=True)):
        places = {value: place for place, value in enumerate(values)}
        codes.append(np.array([places[value] for value in columns[axis]]))
        asked = [value for value in values if key in typed and is_typed(value, typed[key])]
        # Every scenario has a best rule, so only the first has a claim on the keys of scenarios.
        liked = [(case.scenario + case.rule)[axis] for case in favourites[: None if key in grid.rule_keys else 1]]
        firsts.append([places[value] for value in (*asked, *liked)])

    def kept(axis: int) -> np.ndarray:
        return np.isin(codes[axis], list(_spread(list(range(len(levels[axis]))), sizes[axis], firsts[axis])))

    sizes = [min(len(values), most) for values in levels]
    masks = [kept(axis) for axis in range(len(sizes))]
    while np.all(masks, axis=0).sum() > most and max(sizes) > 1:
        axis = max(range(len(sizes)), key=lambda a: (sizes[a] - 1) * (WORTH_OF_A_NAME if numeric[a] else 1))
        sizes[axis] = int(sizes[axis] * 0.95)
        masks[axis] = kept(axis)
    return [cases[place] for place in np.flatnonzero(np.all(masks, axis=0))[:most]] or [favourites[0]]
