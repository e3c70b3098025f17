"""From a reader's findings to `StockData`: one set of years and ages, ICES's units, and stated assumptions."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mse_engine.core.arrays import Floats, Integers
from mse_engine.core.errors import InputError
from mse_engine.data.checks import check, follows_plus_group
from mse_engine.data.grid import Findings, Grid, age_range, check_cells, spans, year_range
from mse_engine.data.quantities import PROPORTIONS, UNIT_KINDS, words
from mse_engine.data.self_check import with_reported
from mse_engine.data.stock_data import ASSESSED, AT_AGE, StockData
from mse_engine.data.units import UNITS, Evidence, infer_units, ratio, stated_unit, thousandfold, typical

Tables = dict[str, Floats]


def assemble(found: Findings, units: Mapping[str, str]) -> StockData:
    """`units` are those that the user has set. The rest are inferred, once the tables agree among themselves."""
    years, ages = _extent(found)
    tables = {name: _table(found, name, years, ages) for name in found.grids}
    _align_weights(found, tables)
    _join_catches(found, tables)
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
    if found.plus_group is None:
        data = replace(data, plus_group=follows_plus_group(data))
        outcome = "it is taken as one." if data.plus_group else "their stock numbers show that it is not."
        wording = "The files do not say whether age {age} is a plus group: " + outcome
        found.assume("plus_group_unstated", wording, age=int(ages[-1]), plus_group=data.plus_group)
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
    grid = _proportion(found, name) if name in PROPORTIONS else found.grids[name]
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


def _proportion(found: Findings, name: str) -> Grid:
    """Shares of 1, from shares or percentages. One that rounding has put just above 1 becomes 1."""
    grid = found.grids[name]
    usual_largest = typical(np.fmax.reduce(grid.values, axis=2)) or 0  # of a year's values
    if usual_largest > 5 and np.nanmax(grid.values) <= 100:
        wording = "{source}: {quantity} is read as percentages."
        found.warn("percentages", wording, source=grid.source, quantity=words(name))
        return replace(grid, values=grid.values / 100)
    if (grid.values > 1.005).any():
        raise InputError(f"{grid.place(grid.values > 1.005)} is above 1, but {words(name)} is a proportion.")
    return replace(grid, values=np.minimum(grid.values, 1))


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


def _join_catches(found: Findings, tables: Tables) -> None:
    """Catch and landings, from whichever of catch, landings, discards and the landed share are given."""
    _complete_numbers(found, tables)
    discarded = np.zeros(1)
    if "catch_numbers" in tables:
        discarded = np.nan_to_num(tables["catch_numbers"] - tables["landings_numbers"])
    if "catch_weight" not in tables and "landings_weight" in tables:
        tables["catch_weight"] = _catch_weight(found, tables, discarded)
    # Total landings give the total catch only if the discards are totalled too, or there are none.
    discards_known = "total_discards" in tables or not discarded.any()
    if "total_catch" not in tables and "total_landings" in tables and discards_known:
        tables["total_catch"] = tables["total_landings"] + np.nan_to_num(tables.get("total_discards", 0.0))


def _complete_numbers(found: Findings, tables: Tables) -> None:
    """Work out the catch in numbers from the landings, or the landings from the catch."""
    discarded = np.nan_to_num(tables.get("discards_numbers", 0.0))
    if "landings_numbers" in tables and "catch_numbers" not in tables:
        landed = tables["landings_numbers"]
        only_discarded = np.isnan(landed) & (discarded > 0)  # young ages are often left blank in the landings
        tables["catch_numbers"] = np.where(only_discarded, 0, landed) + discarded
        if np.any(discarded):
            found.assume("catch_from_parts", "The catch is landings plus discards.")
    elif "catch_numbers" in tables and "landings_numbers" not in tables:
        caught = tables["catch_numbers"]
        if "landed_share" in tables:
            tables["landings_numbers"] = caught * np.nan_to_num(tables["landed_share"], nan=1.0)
        else:
            tables["landings_numbers"] = np.maximum(caught - discarded, 0)


def _catch_weight(found: Findings, tables: Tables, discarded: Floats) -> Floats:
    """The mean of the weights of landings and discards, by their numbers."""
    landed_weight = tables["landings_weight"]
    if not discarded.any():
        return landed_weight
    if "discards_weight" not in tables:
        wording = "{source}: discards have no weights, and get those of the landings."
        found.warn("no_discard_weights", wording, source=found.source)
    discard_weight = tables.get("discards_weight", landed_weight)
    caught = tables["catch_numbers"]
    discarded_share = discarded / np.where(caught > 0, caught, 1)
    # A part with no fish needs no weight.
    from_landings = np.where(discarded_share < 1, (1 - discarded_share) * landed_weight, 0)
    from_discards = np.where(discarded_share > 0, discarded_share * discard_weight, 0)
    return from_landings + from_discards


def _convert(found: Findings, tables: Tables, chosen: Mapping[str, str]) -> dict[str, str]:
    """Scale the tables to ICES's units, and return the units that they were in."""
    first = {}  # for each kind of unit, the quantity whose label speaks for all of that kind
    for kind in UNITS:
        names = _of_kind(kind, found.grids)
        if names:
            first[kind] = names[0]
    labels = {kind: stated_unit(kind, found.grids[name].label) for kind, name in first.items()}
    sources = {kind: found.grids[name].source for kind, name in first.items()}
    units, warnings = infer_units(_evidence(tables, first.get("weights")), labels, chosen, sources)
    found.notes += warnings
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
