"""The sums that are kept inside the loop, so that few series have to leave the device."""

import functools
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from mse_engine.simulation.loop import Draws, Record, Stages, simulate
from mse_engine.stock.fishing import stored

# The series that get quantiles, and what each equals in a stock that does not define it.
VARIABLES = ("catch", "ssb", "biomass", "reference_biomass", "f", "harvest_rate", "recruitment")
STAND_INS = {"reference_biomass": "biomass", "landings": "catch"}
COMPOSITIONS = ("stock_at_age", "catch_at_age")
# Means over only some of the years, with the series that marks those years.
CONDITIONAL = {"catch_change": "after_open", "tac_change": "after_tac", "catch_weight": "open"}
# Tonnes. Under a kilogram is no fishery, which also keeps relative changes finite in a collapse.
LEAST_CATCH = 1e-3


class Tally(NamedTuple):
    """One block's results. Measures are in the order of `measure_names`."""

    totals: Any  # [period, measure, replicate]
    means: Any  # [year, measure], over the block's counted replicates
    squares: Any  # [year, measure]: the sum of squares about those means
    compositions: Any  # [year, composition, age], summed over the counted replicates
    series: Any  # [year, stored variable, replicate]


@functools.cache
def stored_variables(series: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(name for name in VARIABLES if name in series)


@functools.cache
def measure_names(series: tuple[str, ...]) -> tuple[str, ...]:
    """The stored variables come first."""
    plain = set(series) - {*VARIABLES, *COMPOSITIONS, "tac", "catch_numbers"}
    return (*stored_variables(series), *sorted(plain | {*CONDITIONAL, *CONDITIONAL.values()}))


def _change(now: Array, before: Array) -> tuple[Array, Array]:
    counts = before > LEAST_CATCH
    return jnp.where(counts, jnp.abs(now / jnp.where(counts, before, 1) - 1), 0), counts


def _measures(record: Record, last_catch: Array, last_tac: Array) -> Array:
    measures = dict(record)
    measures["open"] = is_open = record["catch"] > LEAST_CATCH
    measures["catch_weight"] = jnp.where(is_open, record["catch"] / jnp.where(is_open, record["catch_numbers"], 1), 0)
    measures["catch_change"], measures["after_open"] = _change(record["catch"], last_catch)
    measures["tac_change"], measures["after_tac"] = _change(record["tac"], last_tac)
    return _stack([measures[name] for name in measure_names(tuple(record))], last_catch.dtype)


def _stack(rows: list[Array], dtype: Any) -> Array:
    """Each row of a stack is a kernel to compile and to run, so the yes-or-no rows go in as the bits of one."""
    flags = [place for place, row in enumerate(rows[:31]) if row.dtype == bool]
    bits = stored(sum((rows[place].astype(jnp.int32) << place for place in flags), jnp.zeros(1, jnp.int32)))
    unpacked = (bits[None] >> jnp.minimum(jnp.arange(len(rows), dtype=jnp.int32), 31)[:, None]) & 1
    others = [jnp.zeros(len(row), dtype) if place in flags else row.astype(dtype) for place, row in enumerate(rows)]
    return stored(jnp.stack(others)) + unpacked.astype(dtype)


def tallied(stages: Stages, replicates: Array, years: int, draws: tuple[Draws, Draws], extra: Any) -> Tally:
    """`extra` has each year's period, the first replicate that only pads the block, and blank totals.

    Periods are the spans between the edges of the windows, so a year adds to one period however windows overlap.
    """
    periods, stop, blank = extra
    zeros = jnp.zeros(len(replicates))
    counted = (replicates < stop).astype(zeros.dtype)
    share = 1 / counted.sum()

    def total(values: Array) -> Array:
        # As a product this is vectorised on a CPU, which a sum over the last axis is not.
        return jnp.matmul(values, counted, precision="highest")

    def keep(tally: tuple[Array, Array, Array], record: Record, year: Array) -> tuple[Any, Any]:
        totals, last_catch, last_tac = tally
        measures = _measures(record, last_catch, last_tac)
        totals = totals.at[periods[year]].add(measures, mode="promise_in_bounds")
        means = stored(total(measures) * share)
        squares = total((measures - means[:, None]) ** 2)
        compositions = jnp.stack([total(record[name]) for name in COMPOSITIONS])
        series = measures[: len(stored_variables(tuple(record)))]
        return (totals, record["catch"], record["tac"]), (means, squares, compositions, series)

    start = blank[:, :, None] + zeros[None, None], zeros, zeros
    (totals, _, _), yearly = simulate(stages, replicates, years, draws, keep, start)
    return Tally(totals, *yearly)
