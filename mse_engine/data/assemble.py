"""From a reader's findings to `StockData`: one set of years and ages, ICES's units, and stated assumptions."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mse_engine.core.arrays import Floats, Integers
from mse_engine.core.errors import InputError
from mse_engine.data.catches import join_catches
from mse_engine.data.checks import check
from mse_engine.data.cohorts import with_plus_group_settled, with_true_f
from mse_engine.data.grid import Findings, age_range, check_cells, spans, year_range
from mse_engine.data.impossible import settle_grids
from mse_engine.data.quantities import UNIT_KINDS, words
from mse_engine.data.self_check import with_reported
from mse_engine.data.stock_data import ASSESSED, AT_AGE, StockData
from mse_engine.data.units import (
    KIND_NAMES,
    UNITS,
    Evidence,
    infer_units,
    ratio,
    refuse_undone_choice,
    stated_unit,
    thousandfold,
    typical,
)
from mse_engine.data.zeros import settle_zeros

Tables = dict[str, Floats]


def assemble(found: Findings, units: Mapping[str, str]) -> StockData:
    """`units` are those that the user has set. The rest are inferred, once the tables agree among themselves."""
    settle_grids(found)
    years, ages = _extent(found)
    tables = {name: _table(found, name, years, ages) for name in found.grids}
    settle_zeros(found, tables, years, ages)
    _align_weights(found, tables)
    join_catches(found, tables, years)
    file_units = _convert(found, tables, units)
    _assume(found, tables, (len(years), len(ages)))
    assessed = _assessment(found, tables)
    data = StockData(
        name=found.name,
        format=found.format,
        years=years,
        ages=ages,
        plus_group=bool(found.plus_group),
        total_catch=tables["total_catch"][:, 0] if "total_catch" in tables else np.full(len(years), np.nan),
        f_ages=found.f_ages,
        # An index of biomass that states no ages covers them all.
        surveys=tuple(survey if survey.ages.size else replace(survey, ages=ages) for survey in found.surveys),
        file_units=file_units,
        **{name: tables.get(name, np.full((len(years), len(ages)), np.nan)) for name in AT_AGE},  # type: ignore[arg-type]
        **assessed,  # type: ignore[arg-type]
    )
    data = with_true_f(data, found)
    data = with_plus_group_settled(data, found)
    data = replace(data, notes=(*found.notes, *check(data, found, tables.get("total_landings"))))
    return with_reported(data, found)


def _extent(found: Findings) -> tuple[Integers, Integers]:
    """All the years and ages of the tables by age, up to the last age of the catch or the assessment."""
    by_age = {name: grid for name, grid in found.grids.items() if grid.ages is not None}
    if not by_age:
        raise InputError(f"{found.source} holds no table by year and age, such as catch numbers or stock weights.")
    leading = [grid for name, grid in by_age.items() if name.endswith("numbers")] or list(by_age.values())
    years = np.concatenate([grid.years for grid in by_age.values()])
    first_age = min(grid.ages[0] for grid in by_age.values() if grid.ages is not None)
    last_age = max(grid.ages[-1] for grid in leading if grid.ages is not None)
    extent = year_range(years.min(), years.max(), found.source), age_range(first_age, last_age, found.source)
    for grid in by_age.values():
        check_cells(len(grid.values), len(extent[0]), len(extent[1]), grid.source)
        assert grid.ages is not None
        unused = np.setdiff1d(grid.ages, extent[1])
        if unused.size:
            wording = "{source}: ages {ages} have no numbers of fish, and are left out."
            found.warn("ages_without_numbers", wording, source=grid.source, ages=spans(unused))
    return extent


def _table(found: Findings, name: str, years: Integers, ages: Integers) -> Floats:
    """[year, age] of one quantity. Only those of an assessment keep their iterations, as [iteration, year, age]."""
    grid = found.grids[name]
    values = grid.on(years, ages)
    if name in ASSESSED:
        return values
    is_blank = np.isnan(values).all(axis=(1, 2))
    given = values[~is_blank]
    if not len(given):
        return values[0]
    if not np.array_equal(given, np.broadcast_to(given[0], given.shape), equal_nan=True):
        wording = "{source}: {quantity} differs between iterations; the median is used."
        found.assume("median_of_iterations", wording, source=grid.source, quantity=words(name))
        return np.ma.median(np.ma.masked_invalid(given), axis=0).filled(np.nan)
    return given[0]


def _of_kind(kind: str, names: Mapping[str, object]) -> list[str]:
    return [name for name in UNIT_KINDS if UNIT_KINDS[name] == kind and name in names]


def _align_weights(found: Findings, tables: Tables) -> None:
    """Bring all weights to the unit of the first, since one file may be in grams and the next in kilograms."""
    names = _of_kind("weights", tables)
    if found.spawning_output:
        names.remove("spawner_weight")
    for name in names[1:]:
        factor = thousandfold(ratio(tables[names[0]], tables[name]))
        if factor != 1:
            tables[name] = tables[name] * factor
            found.warn(
                "weights_rescaled",
                "{source}: {quantity} is in another unit than {other}, and is multiplied by {factor:g} to match.",
                source=found.grids[name].source,
                quantity=words(name),
                other=words(names[0]),
                factor=factor,
            )


def _convert(found: Findings, tables: Tables, chosen: Mapping[str, str]) -> dict[str, str]:
    """Scale the tables to ICES's units, and return the units that they were in."""
    first = {}  # for each kind of unit, the quantity whose label speaks for all of that kind
    for kind in UNITS:
        names = _of_kind(kind, found.grids)
        if names:
            first[kind] = names[0]
    labels = {kind: stated_unit(kind, found.grids[name].label) for kind, name in first.items()}
    sources = {kind: found.grids[name].source for kind, name in first.items()}
    evidence = _evidence(tables, first.get("weights"))
    units, warnings = infer_units(evidence, labels, chosen, sources)
    if found.reported is not None:
        refuse_undone_choice(evidence, labels, chosen, units, found.source)
    found.notes += warnings
    for kind in chosen.keys() - first.keys():
        wording = "{source} has no {quantity}, so units.{kind} changes nothing."
        found.warn("unit_not_used", wording, source=found.source, quantity=KIND_NAMES[kind], kind=kind)
    unstated = [kind for kind in first if not labels[kind] and kind not in chosen and UNITS[kind][units[kind]] == 1]
    if unstated:
        taken = ", ".join(f"{kind} in {units[kind]}" for kind in unstated)
        found.assume("units_unstated", "Where the files state no unit, ICES's is assumed: {units}.", units=taken)
    for name in tables.keys() & UNIT_KINDS.keys():
        kind = UNIT_KINDS[name]
        factor = UNITS[kind][units[kind]]
        if factor >= 1:
            tables[name] = tables[name] * factor
        else:
            tables[name] = tables[name] / round(1 / factor)  # dividing makes 827 g exactly 0.827
    return {kind: units[kind] for kind in first}


def _evidence(tables: Tables, weight_name: str | None) -> Evidence:
    """The typical figures by which units are judged. `weight_name` is the table that gives the size of the fish."""
    nothing = np.full((1, 1), np.nan)
    # Where only landings are totalled, it is they that numbers times weights must match.
    part = "catch" if "total_catch" in tables else "landings"
    numbers = tables.get(f"{part}_numbers", nothing)
    weight = tables.get(f"{part}_weight", tables.get("catch_weight", nothing))
    products = np.nansum(numbers * weight, axis=1)
    total = tables.get(f"total_{part}", nothing)[:, 0]
    sizes = tables[weight_name] if weight_name else nothing
    return Evidence(
        heaviest=typical(np.fmax.reduce(sizes, axis=1)),
        products=typical(products),
        products_over_total=ratio(products, total),
        total=typical(total),
        ages=sizes.shape[1],
    )


def _assume(found: Findings, tables: Tables, shape: tuple[int, int]) -> None:
    """Fill in the weights and the time of spawning, where the files have no such table."""
    for name, stand_in in (("stock_weight", "catch_weight"), ("catch_weight", "stock_weight")):
        if name not in tables and stand_in in tables:
            tables[name] = tables[stand_in]
            wording = "There is no {quantity}: the {stand_in} is used."
            found.assume("weight_stands_in", wording, quantity=words(name), stand_in=words(stand_in))
    for name, stand_in in (("spawner_weight", "stock_weight"), ("landings_weight", "catch_weight")):
        if name not in tables and stand_in in tables:
            tables[name] = tables[stand_in]
    for name in ("f_before_spawning", "m_before_spawning"):
        if name not in tables:
            tables[name] = np.zeros(shape)
            found.assume("spawning_time_unstated", "There is no {quantity}: it is taken as 0.", quantity=words(name))


def _assessment(found: Findings, tables: Tables) -> Tables:
    """Stock numbers and F with the same iterations, or nothing unless both are given."""
    given = [name for name in ASSESSED if name in tables]
    if len(given) == 1:
        found.warn(
            "half_an_assessment",
            "{source}: {quantity} is left out, because an assessment needs both stock numbers and F at age.",
            source=found.grids[given[0]].source,
            quantity=words(given[0]),
        )
    if len(given) < 2:
        return {}
    numbers, f = tables["stock_numbers"], tables["f"]
    if len(numbers) != len(f) and 1 not in (len(numbers), len(f)):
        raise InputError(f"{found.source}: stock numbers have {len(numbers)} iterations, but F has {len(f)}.")
    # Stock numbers are often in millions beside catches in thousands. F N is about the catch.
    caught = tables.get("catch_numbers", np.full((1, 1), np.nan))
    factor = thousandfold(ratio(caught, numbers[0] * f[0]))
    if factor != 1:
        numbers = numbers * factor
        found.warn(
            "stock_numbers_rescaled",
            "{source}: stock numbers are multiplied by {factor:g}, so that with F they give the catch numbers.",
            source=found.grids["stock_numbers"].source,
            factor=factor,
        )
    return {name: np.array(values) for name, values in zip(ASSESSED, np.broadcast_arrays(numbers, f), strict=True)}
