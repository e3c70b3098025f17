"""FLR's FLQuant: an array of age, year, unit, season, area and iteration."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from mse_engine.core.arrays import Floats, Integers
from mse_engine.core.errors import InputError
from mse_engine.data.formats.years_and_ages import to_age
from mse_engine.data.grid import Grid, age_range, check_cells, year_range
from mse_engine.files.r_objects import RObject

# The axes of `Quant.values` that divide a stock into parts.
SEASON, UNIT, AREA = 2, 3, 4


@dataclass(frozen=True, eq=False)
class Quant:
    source: str
    years: Integers
    ages: Integers | None  # None for a total over ages
    values: Floats  # [iteration, year, season, unit, area, age]
    label: str  # its units

    @property
    def is_whole(self) -> bool:
        """Whether it has one season, unit and area."""
        return self.values.shape[SEASON : AREA + 1] == (1, 1, 1)

    def grid(self) -> Grid:
        """The sum over any seasons, units and areas, which is missing only where they all are."""
        parts = (SEASON, UNIT, AREA)
        total = np.where(np.isnan(self.values).all(axis=parts), np.nan, np.nansum(self.values, axis=parts))
        return Grid(self.source, self.years, self.ages, total, label=self.label)


def read_quant(replicates: Sequence[RObject], source: str, by_age: bool = True) -> Quant:
    """One FLQuant, or those of several replicates as the iterations of one."""
    arrays, names = [saved.array for saved in replicates], replicates[0].dimnames
    shape = arrays[0].shape
    if len(shape) != 6 or 0 in shape or tuple(map(len, names[:2])) != shape[:2]:
        raise InputError(f"{source} is not an FLQuant with six named dimensions.")
    if any(array.shape[:5] != shape[:5] or array.ndim != 6 for array in arrays):
        raise InputError(f"{source} differs in size between the replicates. Choose one of them with select=NAME.")
    first_axis = replicates[0].slot("dimnames").names[:1]
    if by_age and first_axis in (("len",), ("length",)):
        raise InputError(f"{source} is by length. Only stocks by year and age are read.")
    iterations = sum(array.shape[5] for array in arrays)
    check_cells(iterations, shape[1], shape[0] * shape[2] * shape[3] * shape[4], source)
    values = np.concatenate(arrays, axis=5).transpose(5, 1, 3, 2, 4, 0)
    return Quant(
        source,
        _consecutive(names[1], year_range, "years", source),
        _consecutive(names[0], age_range, "ages", source) if by_age else None,
        np.where(np.isfinite(values), values, np.nan),
        replicates[0].slot("units").text,
    )


def _consecutive(names: Sequence[str], limits: Callable[[int, int, str], Integers], what: str, source: str) -> Integers:
    numbers = [number[0] for number in map(to_age, names) if number]
    if not numbers or numbers != list(range(numbers[0], numbers[0] + len(names))):
        raise InputError(
            f"{source}: its {what} are not consecutive whole numbers. Only stocks by year and age are read."
        )
    return limits(numbers[0], numbers[-1], source)
