"""Values that no stock can have, in any format: those that can be explained are mended, and the rest refused.

`zeros` decides what a 0 means, and `gaps` how a missing value is filled.
"""

from dataclasses import replace

import numpy as np

from mse_engine.core.errors import InputError
from mse_engine.data.grid import Findings, Grid, spans
from mse_engine.data.quantities import PROPORTIONS, TOTALS, words
from mse_engine.data.units import typical
from mse_engine.files.cells import MISSING_CODES

ROUNDED_SHARE = 1.005  # a share up to this is 1, rounded
LARGEST_SHARE = 1.1  # and up to this it is 1, badly smoothed or raised
LARGEST_SHARE_BEFORE_SPAWNING = 2
OLDEST_FIRST_AGE = 15  # no assessment by age starts later, and most by length do


def settle_grids(found: Findings) -> None:
    """Leave the grids with nothing negative, no share in percent, and no lengths in place of ages."""
    for name, grid in list(found.grids.items()):
        _refuse_lengths(grid)
        if name in TOTALS:
            grid = _without(found, grid, _totals_of_codes(found, name))
        grid = without_negatives(found, grid)
        found.grids[name] = _proportion(found, name, grid) if name in PROPORTIONS else grid


def without_negatives(found: Findings, grid: Grid) -> Grid:
    """With NaN for the codes of missing values, and for what arithmetic has made of them.

    A program that does not know the code adds three cells of -1 up to a plus group of -3, or scales them to -0.001.
    """
    values = grid.values
    is_code = np.isin(values, MISSING_CODES)
    from_codes = np.zeros(values.shape, bool)
    if values.shape[2] > 1:
        year_has_nothing = ~(values >= 0).any(axis=2, keepdims=True)
        oldest = values[:, :, -1]
        from_codes[:, :, -1] = (oldest == np.round(oldest)) & ~(values[:, :, -2] >= 0)
        from_codes |= year_has_nothing
    return _without(found, grid, from_codes & (values < 0) & ~is_code).cleaned()


def _totals_of_codes(found: Findings, name: str) -> np.ndarray:
    """The negative totals of years that have no numbers at age: they are sums of codes times weights."""
    totals = found.grids[name]
    numbers = found.grids.get(TOTALS[name])
    if numbers is None or numbers.ages is None:
        return np.zeros(totals.values.shape, bool)
    has_numbers = (numbers.on(totals.years, numbers.ages) >= 0).sum(axis=(0, 2)) > 0
    return (totals.values < 0) & ~has_numbers[None, :, None]


def _without(found: Findings, grid: Grid, from_codes: np.ndarray) -> Grid:
    if not from_codes.any():
        return grid
    found.warn(
        "sum_of_missing_codes",
        "{place} looks like a sum or a multiple of codes for missing values. Such cells are read as missing, in"
        " {years}.",
        place=grid.place(from_codes),
        years=spans(grid.years[from_codes.any(axis=(0, 2))]),
    )
    return replace(grid, values=np.where(from_codes, np.nan, grid.values))


def _proportion(found: Findings, name: str, grid: Grid) -> Grid:
    """Shares of 1, from shares or percentages."""
    usual_largest = typical(np.fmax.reduce(grid.values, axis=2)) or 0  # of a year's values
    if usual_largest > 5 and np.nanmax(grid.values) <= 100 * LARGEST_SHARE:
        wording = "{source}: {quantity} is read as percentages."
        found.warn("percentages", wording, source=grid.source, quantity=words(name))
        grid = replace(grid, values=grid.values / 100)

    above = grid.values > ROUNDED_SHARE
    # An assessment's own SSB rests on its shares before spawning, right or wrong, so a few odd ones are kept.
    is_kept = name.endswith("before_spawning") and above.mean() < 0.25
    impossible = grid.values > (LARGEST_SHARE_BEFORE_SPAWNING if is_kept else LARGEST_SHARE)
    if impossible.any():
        raise InputError(f"{grid.place(impossible)} is above 1, but {words(name)} is a proportion.")
    if above.any():
        outcome = "give the past SSB as they stand, and count as 1 in a simulation." if is_kept else "are read as 1."
        found.warn(
            "share_above_one",
            "{place} is above 1, but {quantity} is a proportion. Such values ({count}, up to {largest:.4g}) " + outcome,
            place=grid.place(above),
            quantity=words(name),
            count=int(above.sum()),
            largest=float(np.nanmax(grid.values)),
        )
    return replace(grid, values=np.where(above & is_kept, grid.values, np.minimum(grid.values, 1)))


def _refuse_lengths(grid: Grid) -> None:
    if grid.ages is None:
        return
    given = grid.ages[np.isfinite(grid.values).any(axis=(0, 1))]
    steps = np.diff(given)
    in_classes = len(steps) >= 3 and (steps > 1).all()
    if grid.ages[0] > OLDEST_FIRST_AGE or in_classes:
        raise InputError(
            f"{grid.source}: its ages would be {spans(given)}, which look like length classes. Give the stock by age,"
            " or see the manual's page on age-length models."
        )
