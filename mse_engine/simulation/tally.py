"""The sums that are kept inside the loop, so that few series have to leave the device."""

import functools
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from mse_engine.core.kernels import stored
from mse_engine.simulation.loop import Draws, Record, Stages, simulate

# The series that get quantiles, and what each equals in a stock that does not define it.
VARIABLES = ("catch", "ssb", "biomass", "reference_biomass", "f", "harvest_rate", "recruitment")
STAND_INS = {"reference_biomass": "biomass", "landings": "catch"}
COMPOSITIONS = ("stock_at_age", "catch_at_age")
# Means over only some of the years, with the series that marks those years.
CONDITIONAL = {"catch_change": "after_open", "tac_change": "after_tac", "catch_weight": "open"}
FLAGS = ("below_blim", "below_bpa", "share_f_capped", *CONDITIONAL.values())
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
def _amounts_and_flags(series: tuple[str, ...]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Flags are yes or no. Each row of a stack is a kernel to compile and to run, so they go as the bits of one row."""
    names = {*series, *CONDITIONAL, *CONDITIONAL.values()} - {*VARIABLES, *COMPOSITIONS, "tac", "catch_numbers"}
    flags = sorted(name for name in names if name in FLAGS or name.startswith("clause_"))[:31]
    return (*stored_variables(series), *sorted(names.difference(flags))), tuple(flags)


def measure_names(series: tuple[str, ...]) -> tuple[str, ...]:
    """The stored variables come first."""
    return sum(_amounts_and_flags(series), ())


def blank_totals(series: tuple[str, ...], periods: int, precision: str) -> list[np.ndarray]:
    return [np.zeros((periods, len(names)), precision) for names in _amounts_and_flags(series)]


def _change(now: Array, before: Array) -> tuple[Array, Array]:
    counts = before > LEAST_CATCH
    return jnp.where(counts, jnp.abs(now / jnp.where(counts, before, 1) - 1), 0), counts


def _measures(record: Record, last_catch: Array, last_tac: Array) -> tuple[Array, Array]:
    """The amounts and the flags, each as [measure, replicate]."""
    measures = dict(record)
    measures["open"] = is_open = record["catch"] > LEAST_CATCH
    measures["catch_weight"] = jnp.where(is_open, record["catch"] / jnp.where(is_open, record["catch_numbers"], 1), 0)
    measures["catch_change"], measures["after_open"] = _change(record["catch"], last_catch)
    measures["tac_change"], measures["after_tac"] = _change(record["tac"], last_tac)
    amounts, flags = ([measures[name] for name in names] for names in _amounts_and_flags(tuple(record)))
    bits = stored(functools.reduce(jnp.add, (flag.astype(jnp.int32) << place for place, flag in enumerate(flags))))
    unpacked = (bits[None] >> jnp.arange(len(flags), dtype=jnp.int32)[:, None]) & 1
    return stored(jnp.stack(amounts, dtype=last_catch.dtype)), unpacked.astype(last_catch.dtype)


def tallied(stages: Stages, replicates: Array, years: int, draws: tuple[Draws, Draws], extra: Any) -> Tally:
    """`extra` has each year's period, the first replicate that only pads the block, and `blank_totals`.

    Periods are the spans between the edges of the windows, so a year adds to one period however windows overlap.
    """
    periods, stop, blanks = extra
    zeros = jnp.zeros(len(replicates))
    counted = (replicates < stop).astype(zeros.dtype)
    share = 1 / counted.sum()

    def total(values: Array) -> Array:
        # As a product this is vectorised on a CPU, which a sum over the last axis is not.
        return jnp.matmul(values, counted, precision="highest")

    def keep(tally: tuple[list[Array], Array, Array], record: Record, year: Array) -> tuple[Any, Any]:
        totals, last_catch, last_tac = tally
        amounts, flags = measures = _measures(record, last_catch, last_tac)
        totals = [x.at[periods[year]].add(y, mode="promise_in_bounds") for x, y in zip(totals, measures, strict=True)]
        means = stored(total(amounts) * share)
        squares = total((amounts - means[:, None]) ** 2)
        compositions = jnp.stack([total(record[name]) for name in COMPOSITIONS])
        series = amounts[: len(stored_variables(tuple(record)))]
        return (totals, record["catch"], record["tac"]), (means, squares, total(flags), compositions, series)

    start = [blank[:, :, None] + zeros[None, None] for blank in blanks], zeros, zeros
    (totals, _, _), (means, squares, counts, compositions, series) = simulate(
        stages, replicates, years, draws, keep, start
    )
    means, squares = (
        jnp.hstack([means, counts * share]),
        jnp.hstack([squares, counts * (counted.sum() - counts) * share]),
    )
    return Tally(jnp.hstack(totals), means, squares, compositions, series)
