"""An FLStock with several units, seasons or areas, folded into one yearly stock."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mse_engine.core.arrays import Floats, Integers
from mse_engine.core.errors import InputError
from mse_engine.data.folding import Parts, fold, join_fleets, note_folded
from mse_engine.data.formats.flquant import AREA, SEASON, UNIT, Quant
from mse_engine.data.formats.flstock import same_extent, spawning_season
from mse_engine.data.grid import Findings, Grid, check_cells, spans
from mse_engine.data.quantities import TOTALS, words
from mse_engine.data.zeros import TOKEN_CATCH


def add_parts(found: Findings, quants: Mapping[str, Quant]) -> dict[str, Quant]:
    """Add the yearly tables. Returns the slots by age, with any fleets joined, for the stock's own SSB."""
    by_age = {name: quant for name, quant in quants.items() if name not in TOTALS}
    if "stock_weight" not in by_age or not same_extent(list(by_age.values())):
        raise InputError(
            f"{found.source}: the slots differ in their ages, years, units, seasons or areas. Mend it in R."
        )
    first = by_age["stock_weight"]
    assert first.ages is not None
    shape = np.broadcast_shapes(*(quant.values.shape for quant in by_age.values()))
    check_cells(shape[0], shape[1], int(np.prod(shape[2:])), found.source)
    tables = _with_catch({name: _cleaned(quant) for name, quant in by_age.items()}, shape)
    counts = {"units": shape[UNIT], "seasons": shape[SEASON], "areas": shape[AREA]}
    if _areas_are_fleets(tables):
        tables = _fleets_joined(tables)
        counts["fleets"] = counts.pop("areas")

    season = spawning_season(tables["maturity"])
    if (tables["maturity"][:, :, season + 1 :] > 0).any():
        wording = "Fish are mature in several seasons. SSB is that of the first of them, season {season}."
        found.assume("spawning_season", wording, season=season + 1)
    # A group is a unit in an area.
    grouped = {name: table.reshape(*table.shape[:UNIT], -1, shape[-1]) for name, table in tables.items()}
    _settle_gaps_of_parts(found, grouped, first.years, first.ages)
    for name in ("f_before_spawning", "m_before_spawning"):
        grouped[name] = np.nan_to_num(grouped[name])
    for name, table in fold(Parts(**grouped, spawning_season=season)).items():
        like = by_age.get(name, first)
        found.add(name, Grid(like.source, first.years, first.ages, table, label=like.label))
    for name in TOTALS.keys() & quants.keys():
        found.add(name, replace(quants[name], values=_cleaned(quants[name])).grid())
    note_folded(found, counts)
    return {name: replace(quant, values=tables[name]) for name, quant in by_age.items() if name in tables}


def _settle_gaps_of_parts(found: Findings, tables: dict[str, Floats], years: Integers, ages: Integers) -> None:
    """A false 0 or a blank in one part would vanish into the mean or the sum, so it is dealt with before folding.

    Tables are [iteration, year, season, group, age]. Only a part that has such a figure in other years can lack it.
    """

    def warn(name: str, cells: np.ndarray, outcome: str) -> None:
        if cells.any():
            found.warn(
                "missing_in_a_part",
                "{source}: a unit, season or area has no {quantity} in {years} at age {ages}. " + outcome,
                source=found.source,
                quantity=words(name),
                years=spans(years[cells.any(axis=(0, 2, 3, 4))]),
                ages=spans(ages[cells.any(axis=(0, 1, 2, 3))]),
            )

    def is_usual(name: str) -> np.ndarray:
        return np.asarray((tables[name] > 0).any(axis=1, keepdims=True))

    def blank_in_some_groups(name: str) -> np.ndarray:
        return np.isnan(tables[name]) & is_usual(name) & (tables[name] > 0).any(axis=3, keepdims=True)

    for name, fish in (("stock_weight", "stock_numbers"), ("m", "stock_numbers"), ("catch_weight", "catch_numbers")):
        false = (tables[name] == 0) & is_usual(name) & (tables[fish] > TOKEN_CATCH)
        warn(name, false, "Its 0 is read as missing.")
        tables[name] = np.where(false, np.nan, tables[name])
    warn("catch_numbers", blank_in_some_groups("catch_numbers"), "It counts as having caught none.")
    blank = blank_in_some_groups("stock_numbers")
    warn("stock_numbers", blank, "Those of the whole stock are read as missing there.")
    tables["stock_numbers"] = np.where(blank.any(axis=3, keepdims=True), np.nan, tables["stock_numbers"])


def _cleaned(quant: Quant) -> Floats:
    """With the codes for missing values found before anything is summed, as in a table of any other format."""
    by_cell = quant.values.transpose(0, SEASON, UNIT, AREA, 1, 5)
    grid = Grid(quant.source, quant.years, quant.ages, by_cell.reshape(-1, *by_cell.shape[-2:]))
    return grid.cleaned().values.reshape(by_cell.shape).transpose(0, 4, 1, 2, 3, 5)


def _with_catch(slots: Mapping[str, Floats], shape: tuple[int, ...]) -> dict[str, Floats]:
    """The tables of `Parts`, all of one shape. Where the catch is blank, it is landings plus discards."""

    def table(name: str) -> Floats:
        return np.broadcast_to(slots.get(name, np.nan), shape)

    names = ("stock_numbers", "f", "m", "stock_weight", "maturity", "f_before_spawning", "m_before_spawning")
    tables = {name: table(name) for name in (*names, "landings_numbers", "landings_weight")}
    numbers, weight = join_fleets(
        [table("landings_numbers"), table("discards_numbers")], [table("landings_weight"), table("discards_weight")]
    )
    tables["catch_numbers"] = np.where(np.isnan(table("catch_numbers")), numbers, table("catch_numbers"))
    tables["catch_weight"] = np.where(np.isnan(table("catch_weight")), weight, table("catch_weight"))
    return tables


def _areas_are_fleets(tables: Mapping[str, Floats]) -> bool:
    """FLSAM keeps fleets as areas, each with all of the stock. Real areas of equal size would have equal F too."""

    def alike(table: Floats) -> bool:
        return np.array_equal(table, np.broadcast_to(table.take([0], axis=AREA), table.shape), equal_nan=True)

    return alike(tables["stock_numbers"]) and not alike(tables["f"])


def _fleets_joined(tables: Mapping[str, Floats]) -> dict[str, Floats]:
    joined = {name: table.take([0], axis=AREA) for name, table in tables.items()}
    pairs = {"catch_numbers": "catch_weight", "landings_numbers": "landings_weight", "f": "f_before_spawning"}
    for amount, mean in pairs.items():
        both = join_fleets(np.moveaxis(tables[amount], AREA, 0), np.moveaxis(tables[mean], AREA, 0))
        joined[amount], joined[mean] = (np.expand_dims(table, AREA) for table in both)
    return joined
